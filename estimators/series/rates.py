"""A rate as counts of an unknown unit: what one case, or one visit, adds to it.

    rate = unit * count,    variance = unit * mean + dispersion * mean^2

A share of visits in a small area moves in steps of one visit, and in a large area it is smooth. The scatter
about the local level tells the two apart, whatever the rate is multiplied by.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.series.counts import RATE, Counts

COUNTS_IN_A_ROUNDING_STEP = 5.0  # at most, so that a rounded zero is not taken for an exact one
MOST_COUNTS = 1e5  # in a usual report
FEWEST_TRIPLES = 6
DAYS_CONSULTED = 1100
DIGITS = 8  # finer differences come from multiplying floats, and must not change the result
_UNITS = np.geomspace(1 / MOST_COUNTS, 10, 28)[:, None, None]
_DISPERSIONS = np.geomspace(1e-4, 0.3, 6)[None, :, None]
_FREEDOM = 5  # of Student's t
ROLLING_CORRELATION = -0.3
FEWEST_ROLLING_DAYS = 50


def usual_level(values: Floats) -> float:
    """Return the median of the positive values, or 1 if there are none."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 1.0


def unit_of(measure: str, counts: Counts) -> float:
    """Return what one count adds to a report of this measure. That is 1 for all but a rate."""
    if measure != RATE or counts.last_report is None:
        return 1.0
    stop = (counts.last_report - counts.start).days + 1
    return _unit_of(counts.values[:stop][-DAYS_CONSULTED:].tobytes())


@lru_cache(maxsize=4)
def _unit_of(packed: bytes) -> float:
    """The nowcast and the fit ask about the same series in turn."""
    values = np.frombuffer(packed)
    level = usual_level(values)
    values = (values / level).round(DIGITS)
    step = np.diff(np.unique(np.append(values[values > 0], 0.0))).min(initial=1.0)
    return level * max(_unit_by_scatter(values), float(step) / COUNTS_IN_A_ROUNDING_STEP)


def in_counts(counts: Counts, unit: float) -> Counts:
    """Return a rate as the counts that it is worth."""
    return counts if unit == 1 else replace(counts, values=(counts.values / unit).round(DIGITS // 2))


def _unit_by_scatter(values: Floats) -> float:
    """Return the posterior's geometric mean, from second differences by week, or else by report."""
    for reports, lag in ((values, 7), (values[values >= 0], 1)):
        before, middle, after = reports[: -2 * lag], reports[lag:-lag], reports[2 * lag :]
        means = (before + middle + after) / 3
        known = means > 0
        if np.count_nonzero(known) >= FEWEST_TRIPLES:
            squares, means = (before - 2 * middle + after)[known] ** 2 / 6, means[known]
            variances = _UNITS * means + _DISPERSIONS * means**2
            costs = np.log(variances) + (_FREEDOM + 1) * np.log1p(squares / (_FREEDOM - 2) / variances)
            # Neighbouring differences share their reports, so each counts as half of one.
            cost = costs.sum(axis=2) / 4
            weights = np.exp(cost.min() - cost).sum(axis=1)
            return float(np.exp(weights @ np.log(_UNITS.ravel()) / weights.sum()))
    return 1 / math.sqrt(MOST_COUNTS)


def is_rolling_week(values: Floats) -> bool:
    """Tell whether daily values are means, or sums, over seven days.

    A day's report enters such a mean once and leaves it a week later, so its noise shows twice with opposite
    signs. Weekday effects show in the mean's steps in proportion to its growth, and are taken out first.
    """
    if len(values) < FEWEST_ROLLING_DAYS:
        return False
    roots = np.sqrt(np.maximum(values, 0) / usual_level(values)).round(DIGITS)
    steps, growth = np.diff(roots)[3:-3], roots[7:] - roots[:-7]
    for weekday in range(7):
        own, due = steps[weekday::7], growth[weekday::7]
        own -= due * np.nansum(own * due) / (np.nansum(due**2) + 1e-300)
    bends = np.diff(steps, 2)
    known = ~np.isnan(bends[7:] + bends[:-7])
    later, earlier = bends[7:][known], bends[:-7][known]
    is_mirrored = 2 * later @ earlier < ROLLING_CORRELATION * (later @ later + earlier @ earlier)
    return bool(is_mirrored and 2 * len(later) >= FEWEST_ROLLING_DAYS)
