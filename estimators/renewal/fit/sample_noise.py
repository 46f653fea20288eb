"""The likelihood of wastewater samples: Student's t on the log scale, censored at the limit of detection.

    log load = log mean + scale * t,    P(not detected) = FAILED + (1 - FAILED) * P(load < limit)

The scale drifts along the series, since laboratories and sites change, and low loads scatter more.
"""

import math

import numpy as np

from estimators.arrays import Bools, Floats
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.fit.likelihood import expected_totals
from estimators.renewal.reporting.observations import Observations

FREEDOM = 4.0
TYPICAL_SCALE, LEAST_SCALE = 0.4, 0.05
TYPICAL_WEIGHT = 2.0  # in samples: how hard the series' scale is pulled to the typical one
OVERALL_WEIGHT = 10.0  # and how hard the local scale is pulled to the series'
MEMORY = math.exp(-1 / 15)  # a sample
FAILED = 0.01  # the share of samples that show nothing whatever the load
LOGISTIC_SCALE = 0.7  # of the logistic distribution that stands in for t's, below the limit
# The weights that reweighted least squares gives overstate the information in a sample, on average by this.
_OVERSTATED = (FREEDOM + 3) / (FREEDOM + 1)


class SampleNoise:
    """The current estimate of the noise. A sample that is not `detected` holds the limit as its total."""

    def __init__(self, found: Observations, detected: Bools, days: int) -> None:
        self._found, self._detected, self._logs = found, detected, np.log(found.total)
        self.weekday = self.exposure = np.ones(days)
        self.variance = np.full(len(detected), TYPICAL_SCALE**2)
        self.typical = np.ones(len(detected))

    def means(self, reports: Floats) -> Floats:
        """Return each sample's median, given the expected load by day."""
        return expected_totals(self._found.first, self._found.last, reports, self.exposure)

    def first_totals(self) -> Floats:
        """Return running medians for a first guess, so that the fit does not start on a spike."""
        loads = np.pad(np.where(self._detected, 1, 0.5) * self._found.total, 2, "reflect")
        medians: Floats = np.median(np.lib.stride_tricks.sliding_window_view(loads, 5), axis=1)
        return medians

    def misfit(self, means: Floats) -> float:
        """Return the negative log likelihood, less what does not depend on the means."""
        misses = self._logs - np.log(means)
        measured = (FREEDOM + 1) / 2 * np.log1p(misses**2 / (FREEDOM * self.variance))
        censored = -np.log(FAILED + (1 - FAILED) * self._below_the_limit(misses))
        return float(np.where(self._detected, measured, censored).sum())

    def scores_and_weights(self, means: Floats) -> tuple[Floats, Floats]:
        """Return the log likelihood's slope and curvature in each mean."""
        misses = self._logs - np.log(means)
        precision = (FREEDOM + 1) / (FREEDOM * self.variance + misses**2)
        below, scale = self._below_the_limit(misses), LOGISTIC_SCALE * np.sqrt(self.variance)
        is_sound = 1 - FAILED / (FAILED + (1 - FAILED) * below)
        pull = is_sound * (1 - below) / scale
        scores = np.where(self._detected, precision * misses, -pull)
        weights = np.where(self._detected, precision / _OVERSTATED, pull * np.maximum(below, 0.25) / scale)
        return scores / means, weights / means**2

    def refit_weekdays(self, means: Floats) -> Floats:
        """Return no leverage: sewers keep no weekends."""
        return np.zeros(len(means))

    def refit(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Refit the scale, from each residual as it would be had the fit not followed it."""
        squares = (self._logs - np.log(means)) ** 2 / freedom
        say = self._detected * freedom
        for _ in range(3):
            weights = (FREEDOM + 1) / (FREEDOM + squares / self.variance)
            scatter = say * weights * squares
            overall = (scatter.sum() + TYPICAL_WEIGHT * TYPICAL_SCALE**2) / (say.sum() + TYPICAL_WEIGHT)
            local = nearby_sums(scatter, MEMORY, 1) + OVERALL_WEIGHT * overall
            self.variance = np.maximum(local / (nearby_sums(say, MEMORY, 1) + OVERALL_WEIGHT), LEAST_SCALE**2)
        self.typical = np.where(self._detected, np.minimum(1.5 * weights, 1.0), 1.0)

    def latest_dispersion(self) -> float:
        """Return the square of the last sample's scale."""
        return float(self.variance[-1])

    def _below_the_limit(self, misses: Floats) -> Floats:
        chances: Floats = (1 + np.tanh(misses / (2 * LOGISTIC_SCALE * np.sqrt(self.variance)))) / 2
        return chances
