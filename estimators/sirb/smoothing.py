"""Newton-Cotes smoothing (section 5 and step 5 of the method paper), as one set of weights a day."""

from functools import lru_cache

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from estimators.sirb.settings import Smoothing

RULES = ((1,), (1, 4, 1), (7, 32, 12, 32, 7), (41, 216, 27, 272, 27, 216, 41))
"""By the number of days that a rule reaches to either side."""
REACH = 5
TAPS = 2 * REACH + 1


def smoothing_weights(days: int, smoothing: Smoothing) -> Floats:
    """Return weights of shape (days, TAPS). Row n applies to days n - REACH to n + REACH.

    The rules are applied in turn. Near either end, each gives way to the longest that fits.
    """
    # Only the first and last REACH rows differ from the rest.
    rows = _weights_of_short_series(min(days, TAPS), smoothing)
    repeats = np.ones(len(rows), np.int64)
    repeats[len(rows) // 2] += days - len(rows)
    return np.repeat(rows, repeats, axis=0)


@kernel()
def smooth(cases: Floats, weights: Floats) -> Floats:
    """Return j(n), the smoothed cases."""
    smoothed = np.zeros(len(cases))
    for day in range(len(cases)):
        total = 0.0
        for tap in range(max(REACH - day, 0), min(TAPS, len(cases) + REACH - day)):
            total += weights[day, np.uint64(tap)] * cases[np.uint64(day + tap - REACH)]
        smoothed[day] = total
    return smoothed


@lru_cache
def _weights_of_short_series(days: int, smoothing: Smoothing) -> Floats:
    combined = np.eye(days, days + 2 * REACH, REACH)
    for points in smoothing.split("-"):
        one_pass = np.zeros((days, days))
        for day in range(days):
            reach = min(int(points) // 2, day, days - 1 - day)
            one_pass[day, day - reach : day + reach + 1] = np.divide(RULES[reach], sum(RULES[reach]))
        combined = one_pass @ combined
    return np.array([combined[day, day : day + TAPS] for day in range(days)])
