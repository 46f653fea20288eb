"""`verify`, `status`, `rollback`, `prune` and `serve`: the commands that work on a published tree."""

import json
import logging
import re
import shlex
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

from batch.cli.reporting import log_format_option
from batch.console import interruption
from batch.console.errors import CommandError
from batch.console.suggestions import counted, printable, some_of

if TYPE_CHECKING:
    from publish.releases import Release

log = logging.getLogger(__name__)

FAULTS_SHOWN = 20
_SECONDS = {"s": 1, "m": 60, "h": 3600, "": 3600, "d": 86400}

_tree_argument = click.argument("tree", type=click.Path(path_type=Path), metavar="DIR")
_jobs_option = click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Default: one a core.")


def _faults(release: "Release", jobs: int | None, *, sample: bool) -> list[str]:
    from batch.compute.workers.local import verifiers
    from publish.releases.verification import faults_of_release

    return faults_of_release(
        release, verifiers(jobs, len(release.ledger.files), sample=sample), sample=sample
    )


@click.command()
@_tree_argument
@_jobs_option
@log_format_option
def verify(tree: Path, jobs: int | None) -> None:
    """Check every file of the live release: hashes, schemas and links."""
    from publish.atlas.front import is_atlas, trees_in

    for each in trees_in(tree).values() if is_atlas(tree) else [tree]:
        _verify(each, jobs)


def _verify(tree: Path, jobs: int | None) -> None:
    from publish.releases.release import open_release
    from publish.releases.verification import unlisted_files

    release = open_release(tree)
    faults = _faults(release, jobs, sample=False)
    if unlisted := unlisted_files(release):
        log.warning("%s holds files that rtatlas did not write: %s", release.folder, some_of(unlisted))
    for fault in faults[:FAULTS_SHOWN]:
        log.error("%s", fault)
    if faults:
        raise CommandError(
            f"{release.folder} has {counted(len(faults), 'fault')}; "
            f"`{shlex.join(['rtatlas', 'repair', str(tree)])}` writes damaged files again"
        )
    manifest, files = release.manifest, sum(map(len, release.ledger.files.values()))
    click.echo(f"{manifest.release} is sound: {manifest.counts.regions:,} regions, {files:,} files")


def _age(_context: click.Context, _option: click.Parameter, given: str | None) -> timedelta | None:
    if given is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,8}(?:\.\d+)?) ?([smhd]?)", given.strip().lower())):
        raise click.BadParameter(f"{given!r} is not an age such as 90m, 26h or 2d")
    return timedelta(seconds=float(match[1]) * _SECONDS[match[2]])


@click.command()
@_tree_argument
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--max-age", metavar="AGE", callback=_age, help="Fail if the live night is older: 90m, 26h, 2d."
)
@click.option(
    "--max-idle", metavar="AGE", callback=_age, help="Fail if no night has ended well for this long."
)
def status(tree: Path, as_json: bool, max_age: timedelta | None, max_idle: timedelta | None) -> None:
    """Describe the live release, or each of an atlas's.

    --max-age fails when nothing new was published for that long, and --max-idle only when the nights have
    stopped or failed. An atlas's feeds are weekly, so there both mean the second.
    """
    from publish.atlas.front import is_atlas, trees_in
    from publish.releases.status import status_lines, tree_status

    if is_atlas(tree):
        max_idle = min((limit for limit in (max_age, max_idle) if limit is not None), default=None)
        each = {name: tree_status(folder, None, max_idle) for name, folder in trees_in(tree).items()}
        is_idle = any(found["too_idle"] for found in each.values())
        shown = {"pathogens": each, "too_old": is_idle, "too_idle": is_idle}
        lines = [line for name, found in each.items() for line in ("", name, *status_lines(found))][1:]
    else:
        shown = tree_status(tree, max_age, max_idle)
        each, lines = {"the tree": shown}, status_lines(shown)
    click.echo(json.dumps(shown, indent=1) if as_json else "\n".join(map(printable, lines)))
    for name, found in each.items():
        if found["too_old"]:
            age = timedelta(seconds=round(found["age_seconds"]))
            raise CommandError(f"{name} is {age} old, over {max_age}")
        if found["too_idle"]:
            idle = timedelta(seconds=round(found["idle_seconds"]))
            raise CommandError(f"no night of {name} has ended well for {idle}, which is over {max_idle}")


@click.command()
@_tree_argument
@click.option("--to", metavar="RELEASE", help="Default: the release that the live one replaced.")
@_jobs_option
@log_format_option
def rollback(tree: Path, to: str | None, jobs: int | None) -> None:
    """Make an earlier release live again."""
    from batch.night.metrics import renew_release_metrics
    from publish.atlas.front import renew_front_above
    from publish.releases.release import releases_in
    from publish.releases.rollback import rollback_target
    from publish.releases.tree import Tree, locked_tree

    if not releases_in(tree):
        Tree(tree).must_be_live()  # before the lock, which would create the folder
    with locked_tree(tree) as locked:
        target = rollback_target(locked, to)
        if faults := _faults(target, jobs, sample=True):
            raise CommandError(f"{target.folder.name} is damaged, and was not made live: {faults[0]}")
        interruption.pass_the_point_of_no_return()
        locked.point_at(target.folder.name)
        renew_release_metrics(locked)
    renew_front_above(tree)
    log.info("%s is live again, with data through %s", target.folder.name, target.manifest.data_through)


@click.command()
@_tree_argument
@click.option(
    "--keep", type=click.IntRange(min=1), metavar="N", help="Nights to keep. Default: as the last night did."
)
@log_format_option
def prune(tree: Path, keep: int | None) -> None:
    """Free the room of old releases now. This works on a full disk, and changes no setting."""
    from batch.night.delivery import tidy_up
    from publish.atlas.front import is_atlas, trees_in
    from publish.releases.release import releases_in
    from publish.releases.tree import Tree, locked_tree

    for folder in trees_in(tree).values() if is_atlas(tree) else [tree]:
        Tree(folder).must_be_live()  # before the lock, which would create the folder
        with locked_tree(folder) as locked:
            tidy_up(locked, keep or locked.must_be_live().manifest.keep)
        log.info("%s keeps %s", folder, ", ".join(each.folder.name for each in releases_in(folder)))


@click.command()
@_tree_argument
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, help="Default: 8000. 0 takes a free one."
)
def serve(tree: Path, port: int) -> None:
    """Serve a tree or an atlas, with its viewer, on this machine only."""
    from publish.serving import TreeServer

    try:
        server = TreeServer(tree, port)
    except OSError as error:
        raise CommandError(
            f"cannot listen on port {port}: {error.strerror}; choose another with --port"
        ) from None
    with server, suppress(KeyboardInterrupt):
        click.echo(f"Serving {tree} at http://127.0.0.1:{server.server_port}/ (Ctrl-C stops)")
        server.serve_forever()
