"""Rt from smoothed cases: eq. 12 of the method paper."""

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel


@kernel()
def reproduction_number(smoothed: Floats, tested: float, recovery: float, testing: float) -> Floats:
    """Return Rt by day from the smoothed cases j, and the `tested` infectious people T of the first day.

    With T(n + 1) = (1 - gamma) T(n) + j(n), the differences of T in eq. 12 cancel to
    Rt(n) = (j(n + 1) - (1 - c - gamma) j(n)) / (gamma (j(n) + c T(n))).
    It is NaN where the numerator is negative or the denominator is zero, and on the last day.
    """
    rt = np.empty(len(smoothed))
    for day in range(len(smoothed)):
        rt[day] = np.nan
        if day + 1 < len(smoothed):
            numerator = smoothed[day + 1] - (1 - testing - recovery) * smoothed[day]
            denominator = recovery * (smoothed[day] + testing * tested)
            if numerator >= 0 and denominator > 0:
                rt[day] = numerator / denominator
        tested = (1 - recovery) * tested + smoothed[day]
    return rt
