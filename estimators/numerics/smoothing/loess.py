"""LOESS: a straight line fitted around each day, with tricube weights."""

import math

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import REORDER, kernel
from estimators.numerics.smoothing.curve import Curve, check_observations

# The tricube kernel keeps half of a wave whose period is its reach divided by this.
REACH_PER_PERIOD = 0.48


def loess(values: Floats, weights: Floats, period: float) -> Curve:
    """Fit a line around each day t, weighting day s by weight x (1 - |(s - t) / reach|^3)^3.

    The fit keeps half of a wave whose period is `period` days. Near the ends the reach grows so that the
    window keeps its width, as with a span of nearest neighbours.
    """
    check_observations(values, weights)
    if not period >= 5:
        raise ValueError("the smoothing period must be at least 5 days")
    return Curve(*_local_lines(values, weights, period * REACH_PER_PERIOD))


@kernel(fastmath=REORDER)
def _local_lines(values: Floats, weights: Floats, reach: float) -> tuple[Floats, Floats, Floats, Floats]:
    days = len(values)
    level, slope = np.empty(days), np.empty(days)
    level_variance, slope_variance = np.empty(days), np.empty(days)
    for day in range(days):
        width = max(reach, 2 * reach - min(day, days - 1 - day))
        first, stop = max(math.ceil(day - width), 0), min(int(day + width) + 1, days)
        near_values, near_weights = values[first:stop], weights[first:stop]
        s0 = s1 = s2 = y0 = y1 = v0 = v1 = v2 = 0.0
        for i in range(stop - first):
            lag = float(first + i - day)
            tricube = (1 - (abs(lag) / width) ** 3) ** 3
            weight = tricube * near_weights[i]
            s0, s1, s2 = s0 + weight, s1 + weight * lag, s2 + weight * lag * lag
            y0, y1 = y0 + weight * near_values[i], y1 + weight * lag * near_values[i]
            weight *= tricube
            v0, v1, v2 = v0 + weight, v1 + weight * lag, v2 + weight * lag * lag
        determinant = s0 * s2 - s1 * s1
        level[day] = (s2 * y0 - s1 * y1) / determinant
        slope[day] = (s0 * y1 - s1 * y0) / determinant
        level_variance[day] = (s2 * s2 * v0 - 2 * s2 * s1 * v1 + s1 * s1 * v2) / determinant**2
        slope_variance[day] = (s1 * s1 * v0 - 2 * s1 * s0 * v1 + s0 * s0 * v2) / determinant**2
    return level, slope, level_variance, slope_variance
