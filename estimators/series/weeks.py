"""Weekly totals, and running means over weeks that may have gaps."""

from datetime import date
from functools import lru_cache

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.series.counts import IS_LOST, Counts


def weekly_totals(counts: Counts, end: date, weeks: int) -> Floats:
    """Return the totals of the weeks up to `end`, oldest first.

    A week has NaN if it lies partly outside the series, has no report, has lost a day or comes out negative.
    """
    stop = (end - counts.start).days + 1
    first, last = max(-((stop - 7 * weeks) // 7), 0), weeks - max(-((len(counts) - stop) // 7), 0)
    totals = np.full(weeks, np.nan)
    if first < last:
        days = slice(stop - 7 * (weeks - first), stop - 7 * (weeks - last))
        values, flags = counts.values[days], counts.flags[days]
        reported, starts = values == values, np.arange(0, len(values), 7)
        sums = np.add.reduceat(np.where(reported, values, 0.0), starts)
        sums[~np.logical_or.reduceat(reported, starts)] = np.nan
        sums[sums < 0] = sums[IS_LOST.take(flags).nonzero()[0] // 7] = np.nan
        totals[first:last] = sums
    return totals


def weekly_values(counts: Counts, end: date, weeks: int, is_level: bool) -> Floats:
    """Return the weeks' totals, or for a rate or a load the means of their reports."""
    if not is_level:
        return weekly_totals(counts, end, weeks)
    reports = Counts(counts.start, np.where(counts.values == counts.values, 1.0, np.nan), counts.flags)
    return weekly_totals(counts, end, weeks) / weekly_totals(reports, end, weeks)


def _fading(memory: float, weeks: int) -> Floats:
    # Each is a corner of any larger one, so a few sizes serve all lengths.
    return _fading_table(memory, 1 << weeks.bit_length())[:weeks, :weeks]


@lru_cache(maxsize=64)
def _fading_table(memory: float, weeks: int) -> Floats:
    age = np.arange(weeks) - np.arange(weeks)[:, None]
    return np.where(age >= 0, memory ** np.abs(age), 0.0)


def running_mean(values: Floats, memory: float) -> Floats:
    """Return for each week the mean up to it, in which a week counts `memory` times as much as the next."""
    weights, known = _fading(memory, values.shape[-1]), ~np.isnan(values)
    means: Floats = np.where(known, values, 0.0) @ weights / (known @ weights + 1e-300)
    return means


def recency(memory: float, weeks: int) -> Floats:
    """Return weights that end with 1."""
    return _fading(memory, weeks)[:, -1] if weeks > 0 else np.empty(0)
