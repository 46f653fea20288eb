"""The likelihood of wastewater samples: Student's t on the log scale, censored at the limit of detection.

    log load = log mean + scale * t,    P(not detected) = failed + (1 - failed) * P(load < limit)

The scale drifts along the series, since laboratories and sites change, and low loads scatter more.
"""

import numpy as np

from estimators.contract.forecast import LAST_DAYS, SPANS, STUDENT
from estimators.numerics.arrays import Bools, Floats
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.observed.noise.likelihood import expected_totals
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.observed.signal import Expected
from estimators.renewal.tuning import Curve, Sampling

LOGISTIC_SCALE = 0.7  # of the logistic distribution that stands in for t's, below the limit


class SampleNoise:
    """The current estimate of the noise. A sample that is not `detected` holds the limit as its total."""

    def __init__(self, found: Observations, detected: Bools, days: int, tuning: Sampling) -> None:
        self._tuning = tuning
        self._found, self._detected, self._logs = found, detected, np.log(found.total)
        self.weekday = self.exposure = np.ones(days)
        self.variance = np.full(len(detected), tuning.typical_scale**2)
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
        tuning, misses = self._tuning, self._logs - np.log(means)
        measured = (tuning.freedom + 1) / 2 * np.log1p(misses**2 / (tuning.freedom * self.variance))
        censored = -np.log(tuning.failed + (1 - tuning.failed) * self._below_the_limit(misses))
        return float(np.where(self._detected, measured, censored).sum())

    def scores_and_weights(self, means: Floats) -> tuple[Floats, Floats]:
        """Return the log likelihood's slope and curvature in each mean."""
        tuning, misses = self._tuning, self._logs - np.log(means)
        precision = (tuning.freedom + 1) / (tuning.freedom * self.variance + misses**2)
        below, scale = self._below_the_limit(misses), LOGISTIC_SCALE * np.sqrt(self.variance)
        is_sound = 1 - tuning.failed / (tuning.failed + (1 - tuning.failed) * below)
        pull = is_sound * (1 - below) / scale
        scores = np.where(self._detected, precision * misses, -pull)
        # The weights that reweighted least squares gives overstate the information in a sample.
        overstated = (tuning.freedom + 3) / (tuning.freedom + 1)
        weights = np.where(self._detected, precision / overstated, pull * np.maximum(below, 0.25) / scale)
        return scores / means, weights / means**2

    def refit_weekdays(self, means: Floats) -> Floats:
        """Return no leverage: sewers keep no weekends."""
        return np.zeros(len(means))

    def refit(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Refit the scale, from each residual as it would be had the fit not followed it."""
        tuning = self._tuning
        squares = (self._logs - np.log(means)) ** 2 / freedom
        say = self._detected * freedom
        for _ in range(3):
            weights = (tuning.freedom + 1) / (tuning.freedom + squares / self.variance)
            scatter = say * weights * squares
            overall = (scatter.sum() + tuning.typical_weight * tuning.typical_scale**2) / (
                say.sum() + tuning.typical_weight
            )
            local = nearby_sums(scatter, tuning.memory, 1) + tuning.overall_weight * overall
            self.variance = np.maximum(
                local / (nearby_sums(say, tuning.memory, 1) + tuning.overall_weight), tuning.least_scale**2
            )
        self.typical = np.where(self._detected, np.minimum(1.5 * weights, 1.0), 1.0)

    def latest_dispersion(self) -> float:
        """Return the square of the last sample's scale."""
        return float(self.variance[-1])

    def log_likelihood(self, means: Floats) -> float:
        """Return the log likelihood."""
        return -self.misfit(means) - float(self._detected @ np.log(self.variance)) / 2

    def latest_curve(self, means: Floats, plainness: Curve) -> tuple[int, int] | None:
        """Return none: samples are too noisy to tell."""
        return None

    def quantiles(self, expected: Expected, recent_weeks: Floats) -> Floats:
        """Return a day's or a week's total load, as one report would measure it.

        After a sample without a detection it starts below the limit, which a Gaussian posterior cannot say.
        """
        tuning, (first, last, total, _) = self._tuning, self._found
        noise = self.latest_dispersion() * tuning.freedom / (tuning.freedom - 1)
        table: Floats = expected.means * np.exp(np.sqrt(expected.variances + noise) * STUDENT[:, None])
        if not self._detected[-1]:
            limit = total[-1] / (last[-1] - first[-1] + 1) * SPANS
            rise = np.sqrt(noise + (tuning.unseen_growth_sd * (LAST_DAYS + 1)) ** 2)
            table = np.minimum(table, limit * np.exp(rise * STUDENT[:, None]))
        return table

    def _below_the_limit(self, misses: Floats) -> Floats:
        chances: Floats = (1 + np.tanh(misses / (2 * LOGISTIC_SCALE * np.sqrt(self.variance)))) / 2
        return chances
