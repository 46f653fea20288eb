"""The paper's own check: R should give back the counts that it came from."""

import math

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel


@kernel()
def rebuild(growth: Floats, daily: Floats) -> tuple[Floats, float]:
    """Integrate the growth rate back into counts (section 3.2), giving each run of days its observed total.

    Returns them, and the sum of their distances from `daily` as a share of its sum.
    """
    days = len(growth)
    rebuilt = np.empty(days)
    distance = grand_total = 0.0
    stop = 0
    while stop < days:
        start, log, highest = stop, 0.0, -np.inf
        while stop < days and not np.isnan(growth[stop]):
            log += growth[stop]
            rebuilt[stop], highest = log, max(highest, log)
            stop += 1
        observed = modelled = 0.0
        for day in range(start, stop):
            rebuilt[day] = math.exp(rebuilt[day] - highest)
            if not np.isnan(daily[day]):
                observed += daily[day]
                modelled += rebuilt[day]
        scale = observed / modelled if modelled > 1e-100 else np.nan
        for day in range(start, stop):
            rebuilt[day] *= scale
            if not np.isnan(rebuilt[day] - daily[day]):
                distance += abs(rebuilt[day] - daily[day])
                grand_total += daily[day]
        if stop < days:
            rebuilt[stop] = np.nan
        stop += 1
    return rebuilt, distance / grand_total if grand_total > 0 else np.nan
