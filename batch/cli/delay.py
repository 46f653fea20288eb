"""`delay`: fit the time between two dates of a line list."""

from pathlib import Path

import click

from batch.cli.estimate import FILE
from batch.cli.options import Choices, shared_options
from batch.cli.reporting import log_format_option


@click.command("delay")
@click.argument("source", metavar="LINELIST")
@click.option("--from", "start", required=True, metavar="COLUMN", help="The column of the first dates.")
@click.option("--to", "end", metavar="COLUMN", help="The column of the second dates.")
@click.option("--output", "-o", type=FILE, metavar="FILE", help="Also write a CSV of day,probability.")
@click.option("--plot", type=FILE, metavar="FILE", help="Also draw the pairs and the fit: PNG, SVG or PDF.")
@log_format_option
@shared_options(
    "as_of",
    "id_column",
    "infector_column",
    "release_column",
    "where",
    "missing",
    "date_order",
    "encoding",
    "separator",
    "sheet",
    "header_row",
)
def command(
    source: str, start: str, end: str | None, output: Path | None, plot: Path | None, choices: Choices
) -> None:
    """Fit a delay or a serial interval from a line list.

    --from and --to name two dates of a case. With --id-column and --infector-column in place of --to, the fit
    is of the days from the infector's --from to the infectee's. It allows for the long intervals that have
    not been seen by the list's last date, or by --as-of.
    """
    from batch.analysis.delays import delay_in
    from batch.analysis.destination import Destination, opened

    Destination.checked(None, None, plot, source, output=output)
    delay = delay_in(source, start, end, choices.config())
    if output:
        with opened(output) as file:
            file.write(delay.as_csv().encode())
    if plot:
        delay.plot(plot)
    click.echo(delay)
