"""`demo`: a tree, or a whole atlas, of a simulated world."""

import logging
import shlex
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.options import Choices
from batch.cli.publishing import PATH, publish, publishing_options
from batch.cli.reporting import program_name

if TYPE_CHECKING:
    from batch.night.supervision import Report, Request
    from publish.releases.tree import Tree

log = logging.getLogger(__name__)


@click.command()
@click.option(
    "--out", type=PATH, default="rtatlas-demo", metavar="DIR", help="Where to publish. Default: rtatlas-demo."
)
@click.option("--atlas", is_flag=True, help="Publish an atlas of three pathogens, over five weekly nights.")
@publishing_options
def demo(atlas: bool, **options: Any) -> None:
    """Run the whole night offline, on a simulated world."""
    out: Path = options["out"]
    if atlas:
        status = _publish_an_atlas(**options)
        click.echo(f"The atlas, made from simulated data, is in {out}. To look at it, run:")
    else:
        status = publish(_simulated_night, source=None, simulated=True, **options)
        click.echo(f"The tree, made from simulated data, is in {out / 'current'}. To look at it, run:")
    click.echo(f"  {shlex.join([program_name(), 'serve', str(out)])}")
    sys.exit(status)


def _simulated_night(tree: "Tree", request: "Request") -> "Report":
    import msgspec

    from batch.demo_world import BORDERS, write_borders, write_demo_world
    from batch.night.run import run_night

    # The tables stay beside the tree, so that `rerun` works on it too.
    write_demo_world(tree.simulated_source)
    operation = request.config.operation
    if not (operation.boundaries or request.config.settings().regions):
        write_borders(tree.private)
        operation = msgspec.structs.replace(operation, boundaries=(str(tree.private / BORDERS),))
    config = replace(request.config, operation=operation)
    return run_night(tree, replace(request, source=str(tree.simulated_source), config=config))


def _publish_an_atlas(
    *,
    out: Path,
    choices: Choices,
    force: bool,
    allow: tuple[str, ...],
    keep: int | None,
    metrics: Path | None,
    cluster: str | None,
    forget: tuple[str, ...],
) -> int:
    from batch.config.atlas_choice import load_atlas
    from batch.demo_world import NIGHTS, DemoAtlas
    from batch.night.atlas.opening import Invocation
    from batch.night.atlas.run import run_atlas
    from batch.night.gates import Gates
    from batch.night.supervision import Request
    from publish.atlas.front import is_atlas, locked_atlas, trees_in
    from publish.releases.release import open_release
    from publish.releases.tree import PRIVATE

    if choices.config_file or forget or choices.flags.keys() - {"methods", "jobs"}:
        raise click.UsageError("of the settings, `demo --atlas` takes only --methods and --jobs")
    with locked_atlas(out):
        trees = trees_in(out).values() if is_atlas(out) else ()
        if not all(open_release(tree).manifest.simulated for tree in trees):
            raise click.UsageError(f"{out} is an atlas of real data; give the demo another folder")
        source = DemoAtlas((out / PRIVATE / "simulated-source").absolute())

    def publish_night(night: date) -> int:
        source.write_tables(night)
        choice = load_atlas(source.config_file, choices.flags_with(keep=keep), {})
        usual = next(iter(choice.configs.values()))
        request = Request(None, usual, Gates(force, allow), cluster=cluster, simulated=True)
        return run_atlas(out, choice, Invocation(str(source.config_file), None, {}), request, metrics)

    # The earlier nights give each region its history. An atlas that is there already has one.
    for night in () if trees else NIGHTS[:-1]:
        log.info(
            "publishing the night of %s%s", night, "; the first may take a minute" * (night == NIGHTS[0])
        )
        logging.disable(logging.INFO)
        try:
            if status := publish_night(night):
                return status
        finally:
            logging.disable(logging.NOTSET)
    return publish_night(NIGHTS[-1])
