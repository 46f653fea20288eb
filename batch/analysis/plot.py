"""Draw counts, fit and forecast above Rt and its bands. matplotlib is an extra, so import this on demand."""

import io
import logging
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from textwrap import fill, shorten
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import StrMethodFormatter

from batch.analysis.answer import in_words
from batch.analysis.destination import opened
from batch.compute.estimation import estimate_region
from batch.compute.region_documents import RegionDocuments, assessed_of
from batch.compute.workload import Workload
from estimators.contract.estimate import Estimate, NotEstimable
from estimators.nowcasting.final_counts import Nowcast
from estimators.numerics.arrays import Floats
from estimators.series.counts import LEVELS, SIGNALS, Counts, DayFlag, measures_of

log = logging.getLogger(__name__)

MOST_REGIONS = 6
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
REPORTED = "#B8B8B8"
FORECAST, NOWCAST = COLOURS[1:3]
DAY = np.timedelta64(1, "D")
WORTH_DRAWING = 0.03  # the share of a count that is still to come
BANDS = (("q05", "q95", 0.15), ("q25", "q75", 0.25))
STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
}


@dataclass(frozen=True)
class Panel:
    """One signal of one region, with each method's result."""

    title: str
    signal: str
    counts: Counts
    results: Mapping[str, Estimate | NotEstimable]
    nowcast: Nowcast | None = None


class ShownFigure(Figure):
    """Jupyter shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
            self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def largest_regions(workload: Workload, failed: Collection[str]) -> list[str]:
    """Return the regions that can be drawn, the largest first."""
    dataset, plan = workload.dataset, workload.plan
    measures = [
        measures_of(s)[0] for s in SIGNALS if any(s in served for served in plan.usual.signals.values())
    ]

    sizes = {}
    for key in sorted(dataset.counts.keys() - failed):
        totals = dataset.counts[key].totals
        if sums := [np.nansum(totals[measure].values) for measure in measures if measure in totals]:
            sizes[key] = max(sums)
    return sorted(sizes, key=lambda key: -sizes[key])


def draw_regions(workload: Workload, failed: Collection[str], path: Path) -> None:
    """Draw the regions, or the largest of them, into a file."""
    keys = largest_regions(workload, failed)
    if not keys:
        log.warning("%s was not drawn, as no region has counts that the methods use", path)
        return
    if len(keys) > MOST_REGIONS:
        log.info(
            "%s shows the %d largest of %d regions; choose others with --regions",
            path,
            MOST_REGIONS,
            len(keys),
        )
    drawn(workload, keys[:MOST_REGIONS], path)


def drawn(workload: Workload, keys: list[str], path: str | Path | None) -> Figure:
    """Draw each region by the signal that leads, and save the figure if there is a path."""
    panels = [_panel(key, workload) for key in keys]
    with saving(path) as save:
        save(figure := _figure_of(panels))
    return figure


@contextmanager
def saving(path: str | Path | None) -> Iterator[Callable[[Figure], None]]:
    """Draw in our style, and yield a function that saves a figure if there is a path."""

    def save(figure: Figure) -> None:
        if path is not None:
            with opened(Path(path)) as file:
                figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)

    with matplotlib.rc_context(STYLE), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        yield save
    if any("Glyph" in str(warning.message) for warning in caught):
        log.warning("the font lacks some letters of the names in %s; an SVG uses the viewer's fonts", path)


def _figure_of(panels: list[Panel]) -> Figure:
    """Lay the panels out in one or two columns."""
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = ShownFigure(
        figsize=(10 if columns == 1 else 15, 6 if rows == 1 else 4.6 * rows), layout="constrained"
    )
    for panel, part in zip(panels, figure.subfigures(rows, columns, squeeze=False).flat, strict=False):
        _draw_panel(panel, part)
    return figure


def _panel(key: str, workload: Workload) -> Panel:
    dataset = workload.dataset
    estimates = estimate_region(*workload.inputs(key))
    by_signal = {
        signal: {
            method: results[signal] for method, results in estimates.results.items() if signal in results
        }
        for signal in SIGNALS
        if measures_of(signal)[0] in estimates.used.totals
    }
    lead = RegionDocuments(estimates).latest().signal

    def merit(signal: str) -> tuple[bool, bool]:
        return any(isinstance(result, Estimate) for result in by_signal[signal].values()), signal == lead

    signal = max((signal for signal in by_signal if by_signal[signal]), key=merit)
    name = dataset.regions[key].name
    title = key if name == key else f"{name} ({key})"
    return Panel(
        shorten(title, 70) if " " in title else title[:70],
        signal,
        estimates.used.totals[measures_of(signal)[0]],
        by_signal[signal],
        estimates.nowcasts.get(signal),
    )


def _draw_panel(panel: Panel, part: SubFigure) -> None:
    above, below = part.subplots(2, 1, sharex=True)
    estimates = {method: result for method, result in panel.results.items() if isinstance(result, Estimate)}
    assessed = assessed_of(next(iter(estimates.values()))) if estimates else None
    heading = f"{panel.title}: {panel.signal}" + (f"\n{in_words(assessed)}" if assessed else "")
    part.suptitle(heading, x=0.02, ha="left", fontweight="bold")
    _draw_counts(above, panel, estimates)
    if estimates:
        _draw_rt(below, estimates)
    else:
        reasons = "\n".join(fill(f"{method}: {reason}", 80) for method, reason in panel.results.items())
        below.text(0.5, 0.5, f"No estimate\n{reasons}", ha="center", va="center", transform=below.transAxes)
        below.set_yticks([])
    label_dates(below)


def label_dates(axes: Axes) -> None:
    """Give the axis of time short labels."""
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.margins(x=0.01)


def draw_forecast(axes: Axes, days: Any, quantiles: Any, label: str) -> None:
    """Draw the median within its bands. `quantiles` gives each by its name."""
    for low, high, opacity in BANDS:
        axes.fill_between(days, quantiles[low], quantiles[high], color=FORECAST, alpha=opacity, linewidth=0)
    axes.plot(days, quantiles["median"], color=FORECAST, linewidth=1.3, label=label)


def _days(start: date, count: int) -> Any:
    return np.datetime64(start) + DAY * np.arange(count)


def _per_day(counts: Counts) -> Floats:
    """Share each report with the days that it covers, which puts a week's total on the scale of the fit."""
    ends_report = counts.flags != DayFlag.CARRIED
    report = np.cumsum(ends_report) - ends_report
    totals = np.append(counts.values[ends_report], np.nan)
    shares: Floats = totals[report] / np.bincount(report)[report]
    return shares


def _draw_counts(axes: Axes, panel: Panel, estimates: Mapping[str, Estimate]) -> None:
    counts, is_level = panel.counts, panel.signal in LEVELS
    if is_level:
        values, middles = counts.values, _days(counts.start, len(counts)) - DAY * (counts.period // 2)
        axes.scatter(middles, values, s=9, color="#888888", label="reported")
    else:
        values = np.nan_to_num(_per_day(counts))
        edges = _days(counts.start, len(counts) + 1) - np.timedelta64(12, "h")
        label = "weekly total / 7" if counts.period == 7 else "reported"
        axes.stairs(values.clip(min=0), edges, fill=True, color=REPORTED, linewidth=0, label=label)
    if panel.nowcast is not None and (shown := abs(panel.nowcast.shares - 1) > WORTH_DRAWING).any():
        low, _, middle, _, high = panel.nowcast.quantiles[shown].T / (1 if is_level else counts.period)
        days = np.datetime64(counts.start) + DAY * (panel.nowcast.days[shown] - counts.period // 2)
        errors = middle - low, high - middle
        axes.errorbar(days, middle, errors, fmt=".", color=NOWCAST, linewidth=0.8, label="nowcast")
    # Positivity is fitted on another scale than its counts.
    for estimate in estimates.values() if panel.signal != "positivity" else ():
        if "fitted" in estimate.columns:
            fitted = estimate.columns["fitted"]
            axes.plot(
                _days(estimate.start, len(fitted)), fitted, color=COLOURS[0], linewidth=1.3, label="fit"
            )
        for number, doubt in enumerate(estimate.details.get("doubts", ())):
            label = "" if number else "not taken literally"
            axes.axvspan(doubt["start"], doubt["end"], color=COLOURS[4], alpha=0.15, linewidth=0, label=label)
        if forecast := estimate.details.get("forecast"):
            draw_forecast(axes, _days(forecast["start"], len(forecast["median"])), forecast, "forecast")
    # The forecast's upper band may run off the top, so that it does not flatten the counts.
    highest = max(
        [np.nan_to_num(values).max(), *(np.nanmax(line.get_ydata(), initial=0) for line in axes.lines)]
    )
    axes.set_ylim(0, max(0 if is_level and highest else 1, min(axes.get_ylim()[1], 1.5 * highest)))
    axes.set_ylabel(panel.signal if is_level else f"{measures_of(panel.signal)[0]} a day")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)


def _draw_rt(axes: Axes, estimates: Mapping[str, Estimate]) -> None:
    axes.axhline(1, color="#555555", linewidth=0.8, linestyle="--")
    for (method, estimate), colour in zip(estimates.items(), COLOURS, strict=False):
        days, columns = _days(estimate.start, len(estimate.rt)), estimate.columns
        bands = [band for band in BANDS if band[0] in columns and band[1] in columns]
        for low, high, opacity in bands[: 2 if len(estimates) == 1 else 1]:
            axes.fill_between(days, columns[low], columns[high], color=colour, alpha=opacity, linewidth=0)
        label = method
        if bands and len(estimates) == 1:
            label += " with its bounds" if "interval" in estimate.details else " with 50% and 90% bands"
        axes.plot(days, estimate.rt, color=colour, linewidth=1.3, label=label)
    first = next(iter(estimates.values()))
    if partial_from := first.details.get("partial_from"):
        last_day = _days(first.start, len(first.rt))[-1]
        axes.axvspan(partial_from, last_day, color="#000000", alpha=0.06, linewidth=0, label="partial data")
    if assessed := assessed_of(first):
        axes.plot(np.datetime64(assessed.date), assessed.rt, "o", color=COLOURS[0], markeredgecolor="white")
    # The first days' wide bands would flatten everything else.
    top = max(
        float(np.nanpercentile(estimate.columns.get("q95", estimate.rt)[~np.isnan(estimate.rt)], 97))
        for estimate in estimates.values()
    )
    axes.set_ylim(0, float(np.clip(np.nan_to_num(1.15 * top), 2, 8)))
    axes.set_ylabel("Rt")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)
