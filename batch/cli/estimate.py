"""`estimate` and `inspect`: the commands that work on one table."""

import sys
from pathlib import Path

import click

from batch.cli.options import Choices, shared_options
from batch.cli.reporting import log_format_option

FILE = click.Path(path_type=Path, dir_okay=False, readable=False)
rate_unit_option = click.option(
    "--rate-unit",
    type=click.Choice(["percent", "proportion"], case_sensitive=False),
    help="The unit of the table's rate, for a hub's target of visits. Default: by its size.",
)


@click.command("estimate")
@click.argument("source", metavar="SOURCE")
@click.option("--output", "-o", type=FILE, metavar="FILE", help="Default: standard output.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["csv", "json", "parquet"], case_sensitive=False),
    help="Default: by the name of --output, or else csv.",
)
@click.option(
    "--plot", type=FILE, metavar="FILE", help="Also draw counts, fit, Rt and forecast: PNG, SVG or PDF."
)
@click.option("--summary", type=FILE, metavar="FILE", help="Also write a row a region: is it growing?")
@click.option("--nowcast", type=FILE, metavar="FILE", help="Also write what unfinished counts will come to.")
@click.option("--forecast", type=FILE, metavar="FILE", help="Also write the next four weeks' totals.")
@click.option("--hubverse", type=FILE, metavar="FILE", help="Also write the forecast as a hub takes it.")
@click.option("--hub-target", metavar="NAME", help="The hub's target. Default: as in `wk inc flu hosp`.")
@rate_unit_option
@log_format_option
@shared_options()
def command(
    source: str,
    output: Path | None,
    output_format: str | None,
    plot: Path | None,
    hub_target: str | None,
    rate_unit: str | None,
    choices: Choices,
    **extras: Path | None,
) -> None:
    """Estimate Rt from one table, and print it as tidy CSV.

    SOURCE is a file, its URL, a folder of upstream's tables, or - for standard input. The method is renewal
    unless --method names others. Standard error says how the table was read.
    """
    from batch.analysis.command import estimate_to_files
    from batch.analysis.destination import Destination
    from batch.analysis.hubverse import Hub

    destination = Destination.checked(output, output_format, plot, source, **extras)
    sys.exit(estimate_to_files(source, choices.config(), destination, Hub(hub_target, rate_unit)))


@click.command()
@click.argument("source", metavar="TABLE")
@click.option("--print-config", is_flag=True, help="Print the [source] section that pins this reading.")
@log_format_option
@shared_options()
def inspect(source: str, print_config: bool, choices: Choices) -> None:
    """Show how a table is read, and estimate nothing.

    It takes the flags of `estimate`, and shows each column's role, the regions, the span, the totals and the
    first rows.
    """
    from batch.analysis.inspection import inspection

    click.echo(inspection(source, choices.config(), print_config))
