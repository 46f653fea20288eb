"""`backtest`: would it have been right on this table?"""

import sys
from datetime import date
from pathlib import Path

import click

from batch.cli.estimate import FILE, rate_unit_option
from batch.cli.options import Choices, shared_options
from batch.cli.reporting import log_format_option
from batch.cli.source_flags import iso_day


@click.command("backtest")
@click.argument("source", metavar="TABLE", required=False)
@click.option(
    "--hub",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    metavar="FOLDER",
    help="A clone of a hubverse hub, whose teams are scored too.",
)
@click.option("--hub-target", metavar="NAME", help="The hub's target. Default: the one that the table has.")
@click.option("--from", "first", metavar="DATE", callback=iso_day, help="The first round.")
@click.option("--to", "last", metavar="DATE", callback=iso_day, help="The last round.")
@click.option("--every", type=click.IntRange(min=1), default=1, metavar="N", help="Take every Nth round.")
@click.option(
    "--least",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Skip a series whose last week had fewer counts.",
)
@click.option("--plot", type=FILE, metavar="FILE", help="Draw the forecasts over what came: PNG, SVG or PDF.")
@click.option(
    "--output",
    "-o",
    type=FILE,
    metavar="FILE",
    help="Write each forecast with its outcome: CSV, JSON or Parquet.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@rate_unit_option
@log_format_option
@shared_options()
def command(
    source: str | None,
    hub: Path | None,
    hub_target: str | None,
    rate_unit: str | None,
    first: date | None,
    last: date | None,
    every: int,
    least: int,
    plot: Path | None,
    output: Path | None,
    as_json: bool,
    choices: Choices,
) -> None:
    """Replay a table, and score what would have been said.

    A table of releases is replayed release by release, and any other week by week. It takes the flags of
    `estimate`. With --hub, the rounds are the hub's, and TABLE defaults to its target data.
    """
    from batch.analysis.backtest.command import Trial, backtest_to_files
    from batch.analysis.destination import Destination
    from batch.analysis.hubverse import Hub

    if hub is None and (source is None or hub_target):
        raise click.UsageError("--hub-target needs --hub" if source else "name a TABLE, or a hub with --hub")
    if output == Path("-"):
        raise click.UsageError("the figures go to standard output, so --output needs a file")
    destination = Destination.checked(output, None, plot, source or "")
    trial = Trial(first or date.min, last or date.max, every, least, hub, Hub(hub_target, rate_unit))
    sys.exit(backtest_to_files(source, choices.config(), trial, destination, as_json))
