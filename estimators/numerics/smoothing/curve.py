"""What a smoother returns."""

import math
from typing import NamedTuple

from estimators.numerics.arrays import Floats


class Curve(NamedTuple):
    """A smooth curve by day, and its slope per day.

    The variances are those that follow if each observation is independent, with the variance 1 / weight.
    """

    level: Floats
    slope: Floats
    level_variance: Floats
    slope_variance: Floats


def check_observations(values: Floats, weights: Floats) -> None:
    """Raise ValueError unless there are four days or more, each with a finite value and a positive weight."""
    if values.ndim != 1 or values.shape != weights.shape or len(values) < 4:
        raise ValueError("a smoother needs one value and one weight a day, for at least four days")
    if not (math.isfinite(values @ weights) and weights.min() > 0):
        raise ValueError("a smoother needs finite values and positive weights")
