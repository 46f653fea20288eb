"""Draw a fitted delay. matplotlib is an extra, so import this on demand."""

from pathlib import Path
from textwrap import fill

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from batch.analysis.destination import opened
from batch.analysis.plot import COLOURS, REPORTED, STYLE, ShownFigure
from batch.sources.table.pairs import Measured


def drawn_delay(measured: Measured, path: Path | None) -> Figure:
    """Return the figure, and save it if there is a path."""
    fit = measured.fit
    whole = fit.families[0].by_day()
    days = np.arange(max(np.flatnonzero(fit.observed)[-1], np.searchsorted(whole.cumsum(), 0.99)) + 1)
    days, pairs = days[: len(whole)], fit.observed.sum()
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = ShownFigure(figsize=(8, 4.5), layout="constrained")
        axes = figure.subplots()
        axes.bar(days, fit.observed[days] / pairs, color=REPORTED, label="Pairs seen so far")
        axes.plot(
            days,
            fit.expected[days] / pairs,
            "--",
            color=COLOURS[1],
            label="The fit, as it would be seen so far",
        )
        axes.plot(days, whole[days], color=COLOURS[0], label="The fit, once all have been seen")
        axes.set(xlabel="Days", ylabel="Share of the pairs")
        axes.set_title(fill(f"The {measured.summary}", 95), loc="left")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
        if path:
            with opened(path) as file:
                figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
    return figure
