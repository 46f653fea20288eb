"""What the residuals say of a fit as a whole: how likely they are, and whether they still hold a curve."""

import math

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from estimators.renewal.observed.noise.likelihood import deviance
from estimators.renewal.tuning import Curve

WINDOW = 21  # observations
LARGEST_Z = 6.0


@kernel()
def log_likelihood(totals: Floats, means: Floats, sizes: Floats, outlier_z: float) -> float:
    """Return the negative binomial log likelihood, with the heavier tail that outliers' weights stand for."""
    result = 0.0
    for i in range(len(totals)):
        total, size = totals[i], sizes[i]
        squared = deviance(total, means[i], size)
        if squared > outlier_z**2:
            squared = outlier_z**2 * (1 + math.log(squared / outlier_z**2))
        # Stirling's form of the likelihood of a perfect fit, as far as it depends on the size.
        result -= (squared + math.log1p(total / size)) / 2
    return result


@kernel()
def latest_curve(totals: Floats, means: Floats, size: float, curve: Curve) -> tuple[int, int]:
    """Return the first and last observation of the latest window that holds such a curve, or -1 twice.

    The correlation is von Neumann's: 1 - (sum of squared steps) / (2 * sum of squares).
    """
    count, width = len(totals), min(len(totals), WINDOW)
    z = np.zeros(count)
    for i in range(count):
        miss = math.sqrt(max(deviance(totals[i], means[i], size), 0.0))
        z[i] = math.copysign(min(miss, LARGEST_Z), totals[i] - means[i])
    squares = steps = 0.0
    found = -1
    for i in range(count):
        squares += z[i] ** 2 - (z[i - width] ** 2 if i >= width else 0.0)
        steps += (z[i] - z[i - 1]) ** 2 if i else 0.0
        steps -= (z[i - width + 1] - z[i - width]) ** 2 if i >= width else 0.0
        is_large = i >= width - 1 and squares > curve.mean_square * width
        if is_large and steps * width < 2 * (1 - curve.correlation) * squares * (width - 1):
            found = i
    return (found - width + 1, found) if found >= 0 else (-1, -1)
