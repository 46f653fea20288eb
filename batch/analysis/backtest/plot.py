"""Draw what was forecast over what came. matplotlib is an extra, so import this on demand."""

from pathlib import Path
from textwrap import shorten

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from batch.analysis.backtest.outcomes import directions_in, headlines_in
from batch.analysis.plot import COLOURS, MOST_REGIONS, draw_forecast, label_dates, saving
from batch.sources.dataset import Dataset
from estimators.series.counts import LEVELS

MOST_FANS = 14
_VERDICTS = (("right", COLOURS[2]), ("wrong", COLOURS[6]))


def draw(rows: pl.DataFrame, dataset: Dataset, path: Path) -> None:
    """Draw the leading signals of the largest regions, or the others if --least has left none of those."""
    shown = rows.filter("leads") if rows["leads"].any() else rows
    sizes = shown.group_by("region", "signal").agg(pl.col("outcome").sum())
    series = (
        sizes.sort("outcome", "region", descending=True)
        .unique("region", keep="first", maintain_order=True)
        .head(MOST_REGIONS)
    )
    columns = min(len(series), 2)
    lines = -(-len(series) // columns)
    with saving(path) as save:
        figure = Figure(figsize=(10 if columns == 1 else 15, 1 + 3.3 * lines), layout="constrained")
        for number, (key, signal, _) in enumerate(series.rows(), 1):
            axes = figure.add_subplot(lines, columns, number)
            _draw_series(axes, rows.filter(region=key, signal=signal))
            axes.set_title(shorten(dataset.regions[key].name, 60), loc="left", fontweight="bold")
            axes.set_ylabel(signal if signal in LEVELS else f"{signal} a week")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=4)
        save(figure)


def _draw_series(axes: Axes, rows: pl.DataFrame) -> None:
    came = rows.unique("date").sort("date")
    axes.plot(came["date"], came["outcome"], color="#555555", linewidth=1.2, label="reported in the end")
    rounds = rows.filter("answered").partition_by("as_of")
    for number, own in enumerate(rounds[:: max(-(-len(rounds) // MOST_FANS), 1)]):
        draw_forecast(axes, own["date"], own, "" if number else "forecast then, with 50% and 90% bands")
    headlines, at_the_top = headlines_in(rows), axes.get_xaxis_transform()
    headlines = headlines.with_columns(said=directions_in(headlines))
    for sign, (verdict, colour) in zip((1, -1), _VERDICTS, strict=True):
        for said, marker in ((1, "^"), (-1, "v")):
            own = headlines.filter(pl.col("change") == sign * said, said=said)
            label = f"direction named, and {verdict}" if said == 1 else ""
            days, heights = own["date"].dt.offset_by("-7d"), [0.97] * len(own)
            axes.plot(days, heights, marker, color=colour, markersize=4, label=label, transform=at_the_top)
    highest = rows.select(pl.max_horizontal("outcome", "last_week").max()).item()
    axes.set_ylim(0, 1.5 * highest or 1)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    label_dates(axes)
