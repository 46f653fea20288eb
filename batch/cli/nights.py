"""`run`, `rerun` and `repair`: the commands that publish a release."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.options import Choices, estimation_options, flags_named
from batch.cli.reporting import log_format_option

if TYPE_CHECKING:
    from batch.night.supervision import Report, Request
    from publish.releases.tree import Tree


class _NamedPath(click.Path):
    """Refuses the empty string of an unset shell variable, which would mean the working folder."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the path is empty", param, ctx)
        return super().convert(value, param, ctx)


PATH = _NamedPath(path_type=Path)
_out_option = click.option("--out", type=PATH, required=True, metavar="DIR", help="The tree.")


GATES = (
    *("vanished", "back-in-time", "series", "history", "totals", "names", "tables", "estimates", "failed"),
    *("simulated", "unreadable"),
)
_allow_option = click.option(
    "--allow",
    type=click.Choice(GATES),
    multiple=True,
    metavar="GATE",
    help=f"Override one gate: {', '.join(GATES)}.",
)


def boundary_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the flags about a user's own boundaries."""
    for name, metavar, help_text in (
        (
            "--boundaries-property",
            "NAME",
            "The property with regions' keys or names. Default: the best match.",
        ),
        ("--boundaries", "FILE", "GeoJSON or TopoJSON for the maps. May be given more than once."),
    ):
        function = click.option(name, metavar=metavar, multiple=True, help=help_text)(function)
    return function


def publishing_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options of every command that publishes a tree."""
    for option in (
        log_format_option,
        click.option(
            "--metrics", type=PATH, metavar="FILE", help="For Prometheus. Default: DIR/metrics.prom."
        ),
        click.option("--cluster", metavar="ADDRESS", help="Estimate on this Dask scheduler's workers."),
        click.option(
            "--forget", metavar="KEY", multiple=True, help="Drop a region's exclusions and overrides."
        ),
        click.option(
            "--keep",
            type=click.IntRange(min=1),
            metavar="N",
            help="Nights to keep. Default: as before, or 3.",
        ),
        click.option(
            "--force", is_flag=True, help="Publish even if any gate objects or nothing has changed."
        ),
        _allow_option,
    ):
        function = option(function)
    return estimation_options(function)


def publish(
    work: "Callable[[Tree, Request], Report]",
    *,
    out: Path,
    choices: Choices,
    keep: int | None,
    metrics: Path | None,
    force: bool,
    allow: tuple[str, ...],
    boundaries: tuple[str, ...] = (),
    boundaries_property: tuple[str, ...] = (),
    **request: Any,
) -> int:
    """Do the work as the options ask, and return the exit status."""
    from batch.config.file_and_flags import load_config
    from batch.night.gates import Gates
    from batch.night.supervision import Request, supervise

    given = {"keep": keep, "boundaries": boundaries, "boundaries_property": boundaries_property}
    config = load_config(
        choices.config_file, choices.flags | {name: each for name, each in given.items() if each}
    )
    return supervise(out, Request(config=config, gates=Gates(force, allow), **request), work, metrics)


@click.command()
@_out_option
@click.option(
    "--source", metavar="S", help="A base URL, a folder, or one file or its URL. Default: upstream v3."
)
@boundary_options
@publishing_options
def run(**options: Any) -> None:
    """Run the night: pull, estimate and publish."""
    from batch.night.run import run_night

    sys.exit(publish(run_night, **options))


@click.command()
@click.argument("keys", nargs=-1, metavar="KEY...")
@_out_option
@click.option("--source", metavar="S", help="Default: the live release's.")
@click.option("--descendants", is_flag=True, help="Also redo every region within these.")
@click.option("--failed", is_flag=True, help="Redo every region that raised an error.")
@publishing_options
def rerun(keys: tuple[str, ...], descendants: bool, failed: bool, **options: Any) -> None:
    """Redo some regions, with the live release's source and settings."""
    from batch.night.rerun import rerun_regions
    from batch.night.rerun_scope import Targets
    from publish.releases.tree import Tree

    choices: Choices = options["choices"]
    keys += tuple(choices.flags.get("regions", ()))
    if not (keys or failed or options["forget"] or choices.config_file or "exclusions" in choices.flags):
        raise click.UsageError("name a region, or give --failed, --forget, --exclusions or --config")
    Tree(options["out"]).must_be_live()  # before the lock, which would create the folder
    sys.exit(publish(partial(rerun_regions, targets=Targets(keys, descendants, failed)), **options))


@click.command()
@click.argument("out", type=PATH, metavar="DIR")
@click.option("--source", metavar="S", help="Default: the live release's.")
@flags_named("config", "jobs")
@_allow_option
@click.option("--metrics", type=PATH, metavar="FILE", help="For Prometheus. Default: DIR/metrics.prom.")
@log_format_option
def repair(config: Path | None, jobs: int | None, **options: Any) -> None:
    """Write damaged files again, with the live release's source and settings.

    This is a night that reads every live file before it reuses it. All gates apply.
    """
    from batch.night.repair import repair_tree
    from publish.releases.tree import Tree

    Tree(options["out"]).must_be_live()  # before the lock, which would create the folder
    choices = Choices(config, {"jobs": jobs} if jobs else {})
    sys.exit(publish(repair_tree, choices=choices, keep=None, force=False, **options))
