"""`run`, `rerun`, `repair` and `demo`: the commands that publish a release."""

import shlex
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.options import Choices, estimation_options, flags_named
from batch.cli.reporting import log_format_option, program_name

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


def _publishing_options(function: Callable[..., None]) -> Callable[..., None]:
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


def _publish(
    work: "Callable[[Tree, Request], Report]",
    *,
    out: Path,
    choices: Choices,
    keep: int | None,
    metrics: Path | None,
    force: bool,
    allow: tuple[str, ...],
    **request: Any,
) -> int:
    from batch.config.file_and_flags import load_config
    from batch.night.gates import Gates
    from batch.night.supervision import Request, supervise

    config = load_config(choices.config_file, choices.flags | ({"keep": keep} if keep else {}))
    return supervise(out, Request(config=config, gates=Gates(force, allow), **request), work, metrics)


@click.command()
@_out_option
@click.option(
    "--source", metavar="S", help="A base URL, a folder, or one file or its URL. Default: upstream v3."
)
@_publishing_options
def run(**options: Any) -> None:
    """Run the night: pull, estimate and publish."""
    from batch.night.run import run_night

    sys.exit(_publish(run_night, **options))


@click.command()
@click.argument("keys", nargs=-1, metavar="KEY...")
@_out_option
@click.option("--source", metavar="S", help="Default: the live release's.")
@click.option("--descendants", is_flag=True, help="Also redo every region within these.")
@click.option("--failed", is_flag=True, help="Redo every region that raised an error.")
@_publishing_options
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
    sys.exit(_publish(partial(rerun_regions, targets=Targets(keys, descendants, failed)), **options))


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
    sys.exit(_publish(repair_tree, choices=choices, keep=None, force=False, **options))


@click.command()
@click.option(
    "--out", type=PATH, default="rtatlas-demo", metavar="DIR", help="The tree. Default: rtatlas-demo."
)
@_publishing_options
def demo(**options: Any) -> None:
    """Run the whole night offline, on a simulated world."""
    from batch.demo_world import write_demo_world
    from batch.night.run import run_night

    def simulated_night(tree: "Tree", request: "Request") -> "Report":
        # The tables stay beside the tree, so that `rerun` works on it too.
        tree.simulated_source.mkdir(exist_ok=True)
        write_demo_world(tree.simulated_source)
        return run_night(tree, replace(request, source=str(tree.simulated_source)))

    status = _publish(simulated_night, source=None, simulated=True, **options)
    click.echo(f"The tree, made from simulated data, is in {options['out'] / 'current'}. To look at it, run:")
    click.echo(f"  {shlex.join([program_name(), 'serve', str(options['out'])])}")
    sys.exit(status)
