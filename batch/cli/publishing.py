"""What the commands that publish have in common: their options, and the step from those to a request."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.options import Choices, shared_options, with_options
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
GATES = (
    *("vanished", "back-in-time", "series", "history", "totals", "names", "tables", "estimates", "failed"),
    *("simulated", "unreadable"),
)
allow_option = click.option(
    "--allow",
    type=click.Choice(GATES),
    multiple=True,
    metavar="GATE",
    help=f"Override one gate: {', '.join(GATES)}.",
)
metrics_option = click.option(
    "--metrics", type=PATH, metavar="FILE", help="For Prometheus. Default: DIR/metrics.prom."
)
cluster_option = click.option(
    "--cluster", metavar="ADDRESS", help="Estimate on this Dask scheduler's workers."
)
keep_option = click.option(
    "--keep", type=click.IntRange(min=1), metavar="N", help="Nights to keep. Default: as before, or 3."
)
boundary_options = with_options(
    click.Option(
        ["--boundaries"],
        metavar="FILE",
        multiple=True,
        help="GeoJSON or TopoJSON for the maps. May be given more than once.",
    ),
    click.Option(
        ["--boundaries-property"],
        metavar="NAME",
        multiple=True,
        help="The property with regions' keys or names. Default: the best match.",
    ),
)


def publishing_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options of every command that publishes a tree."""
    for option in (
        log_format_option,
        metrics_option,
        cluster_option,
        click.option(
            "--forget", metavar="KEY", multiple=True, help="Drop a region's exclusions and overrides."
        ),
        keep_option,
        click.option(
            "--force", is_flag=True, help="Publish even if any gate objects or nothing has changed."
        ),
        allow_option,
        shared_options(),
    ):
        function = option(function)
    return function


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
    from batch.night.gates import Gates
    from batch.night.supervision import Request, supervise

    config = choices.config(keep=keep, boundaries=boundaries, boundaries_property=boundaries_property)
    return supervise(out, Request(config=config, gates=Gates(force, allow), **request), work, metrics)
