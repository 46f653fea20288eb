"""Draw a fitted delay. matplotlib is an extra, so import this on demand."""

from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from batch.analysis.plot import COLOURS, REPORTED, ShownFigure, saving
from batch.sources.table.pairs import Measured


def drawn_delay(measured: Measured, path: str | Path | None) -> Figure:
    """Return the figure, and save it if there is a path."""
    fit = measured.fit
    whole = fit.families[0].by_day()
    days = np.arange(max(np.flatnonzero(fit.observed)[-1], np.searchsorted(whole.cumsum(), 0.99)) + 1)
    days, pairs = days[: len(whole)], fit.observed.sum()
    with saving(path) as save:
        figure = ShownFigure(figsize=(8, 4.5), layout="constrained")
        axes = figure.subplots()
        axes.bar(days, fit.observed[days] / pairs, color=REPORTED, label="Pairs seen so far")
        expected = fit.expected[days] / pairs
        axes.plot(days, expected, "--", color=COLOURS[1], label="The fit, as it would be seen so far")
        axes.plot(days, whole[days], color=COLOURS[0], label="The fit, once all have been seen")
        axes.set(xlabel="Days", ylabel="Share of the pairs")
        axes.set_title(fill(f"The {measured.summary}", 95), loc="left")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
        save(figure)
    return figure
