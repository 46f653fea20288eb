"""The negative binomial likelihood of the observations: variance = mean + mean^2 / size.

`trust` multiplies each observation's log likelihood.
"""

import math

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import REORDER, kernel

BACKGROUND = 0.01
"""Reports a day that no local infection explains, so that one stray case need not be a new wave."""


@kernel(fastmath=REORDER)
def expected_totals(first: Ints, last: Ints, reports: Floats, exposure: Floats) -> Floats:
    """Return the mean total from each `first` day to its `last`, from daily reports and their factors."""
    means = np.zeros(len(first))
    for i in range(len(means)):
        mean = 0.0
        for day in range(first[i], last[i] + 1):
            mean += (reports[np.uint64(day)] + BACKGROUND) * exposure[np.uint64(day)]
        means[i] = mean
    return means


@kernel()
def deviance(total: float, mean: float, size: float) -> float:
    """Return twice the log likelihood that `mean` loses to a perfect fit."""
    # Arranged so that no two terms of the size of the counts cancel.
    surplus = math.log1p(size * (total - mean) / (mean * (total + size))) if total > 0 else 0.0
    return 2 * (total * surplus - size * math.log((total + size) / (mean + size)))


@kernel(fastmath=REORDER)
def misfit(totals: Floats, means: Floats, sizes: Floats, trust: Floats) -> float:
    """Return the negative log likelihood, less that of a perfect fit."""
    result = 0.0
    for i in range(len(totals)):
        result += trust[i] * deviance(totals[i], means[i], sizes[i])
    return result / 2


@kernel(fastmath=REORDER)
def scores_and_weights(totals: Floats, means: Floats, sizes: Floats, trust: Floats) -> tuple[Floats, Floats]:
    """Return the log likelihood's slope in each mean, and its curvature in the log mean over mean squared."""
    scores, weights = np.zeros(len(totals)), np.zeros(len(totals))
    for i in range(len(totals)):
        precision = trust[i] * sizes[i] / (means[i] * (means[i] + sizes[i]))
        scores[i] = precision * (totals[i] - means[i])
        weights[i] = precision * (totals[i] + sizes[i]) / (means[i] + sizes[i])
    return scores, weights
