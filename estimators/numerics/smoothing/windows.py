"""Centred moving means."""

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel


@kernel()
def moving_mean(values: Floats, reach: int) -> Floats:
    """Return the mean within `reach` days of each day, ignoring NaN, or NaN where nothing else is."""
    days = len(values)
    sums, known = np.empty(days + 1), np.empty(days + 1)
    total = count = sums[0] = known[0] = 0.0
    for day in range(days):
        if not np.isnan(values[day]):
            total += values[day]
            count += 1.0
        sums[day + 1], known[day + 1] = total, count
    means = np.empty(days)
    for day in range(days):
        first, stop = max(day - reach, 0), min(day + reach + 1, days)
        means[day] = (sums[stop] - sums[first]) / (known[stop] - known[first])
    return means
