"""Find the most probable infections by Gauss-Newton, refitting the noise and the prior on the way."""

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.renewal.algebra import banded, spline
from estimators.renewal.algebra.lanes import padded
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.fit.noise import Noise
from estimators.renewal.fit.sample_noise import SampleNoise
from estimators.renewal.fit.walks import Walk
from estimators.renewal.reporting.observations import Observations

MOST_STEPS = 80
LONGEST_STEP = 2.0  # in log infections
# Gains in log posterior that a step promises.
CLOSE_ENOUGH_TO_REFIT = 0.8  # for each observation: after such a step, the next would gain next to nothing
CONVERGED = 0.01  # for each coefficient: the averaging takes this last step, under each of its priors


class Fit:
    """A fit in progress.

    Days are the spline's. `least_reach` is the band of the covariance that the caller will need. Once the fit
    has run, `slope` and `curvature` are the log likelihood's at `coefficients`, and `factor` and `covariance`
    are free for the caller to work in.
    """

    def __init__(
        self,
        found: Observations,
        delay: spline.Lags,
        completeness: Floats,
        least_reach: Ints,
        walk: Walk,
        noise: Noise | SampleNoise,
    ) -> None:
        size = spline.coefficients_for(len(completeness))
        self.found, self.delay, self.walk, self.noise = found, delay, walk, noise
        self._jacobian = delay.rows_for(found.first, found.last)
        self.reach = banded.reach_covering(least_reach, self._jacobian)
        columns = padded(int(self.reach.max()) + 1)
        self.slope, self.curvature = np.zeros(size), np.zeros((size, columns))
        self.factor, self.covariance = np.zeros((size, columns)), np.zeros((size, 2 * columns))
        self.steps, self.converged, self.parameters = 0, False, 0.0
        self._move_to(_first_guess(found._replace(total=noise.first_totals()), completeness, delay.mean))

    def run(self) -> None:
        """Alternate between the infections and everything else, then converge on the infections alone."""
        self._refit_weekdays()
        self._cost = self._cost_here()
        for _round in range(self.walk.rounds):
            for _ in range(4):
                step, gain = self._newton_step()
                if not self._advance(step, gain) or gain < CLOSE_ENOUGH_TO_REFIT * len(self.found.total):
                    break
            self._refit()
        while True:
            step, gain = self._newton_step()
            self.converged = gain < CONVERGED * len(step)
            if self.converged or self.steps >= MOST_STEPS or not self._advance(step, gain):
                return

    @property
    def count_noise(self) -> Noise:
        """The noise, for what only counts have."""
        assert isinstance(self.noise, Noise)
        return self.noise

    def slope_from(self, log_errors: Floats) -> Floats:
        """Return the change in `slope` if each observation were larger by so much, on the log scale."""
        last = slice(int((log_errors != 0).argmax()), None)  # only unfinished reports have such errors
        values, start, stop = self._jacobian
        rows, weights = banded.Rows(values[last], start[last], stop[last]), self._weights[last]
        slope, scores = np.zeros(len(self.slope)), weights * self.means[last] * log_errors[last]
        banded.normal_equations(rows, weights, scores, np.empty(self.curvature.shape), slope)
        return slope

    def _move_to(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        self.infections = spline.infections_of(coefficients)
        self._reports = self.delay.sums(self.infections)
        self.means: Floats = self.noise.means(self._reports)

    def _cost_here(self) -> float:
        return self.noise.misfit(self.means) + self.walk.penalty(self.coefficients, self.infections)

    def _newton_step(self) -> tuple[Floats, float]:
        """Return the step to the top of the local quadratic, and the gain that it promises."""
        found, noise = self.found, self.noise
        self.steps += 1
        self.delay.differentiate(self.infections, noise.exposure, found.first, found.last, self._jacobian)
        scores, self._weights = noise.scores_and_weights(self.means)
        banded.normal_equations(self._jacobian, self._weights, scores, self.curvature, self.slope)
        pull, precision = self.walk.quadratic(self.coefficients, self.infections)
        banded.factorise(self.curvature, precision, self.reach, self.factor)
        return banded.solve(self.factor, self.reach, self.slope - pull)

    def _advance(self, step: Floats, gain: float) -> bool:
        """Take as much of the step as pays, and tell whether any did."""
        start = self.coefficients
        length = LONGEST_STEP / max(float(np.abs(step).max()), LONGEST_STEP)
        for _ in range(12):
            self._move_to(start + length * step)
            cost = self._cost_here()
            if cost <= self._cost - 0.2 * length * gain:
                self._cost = cost
                return True
            length /= 2
        self._move_to(start)
        return False

    def _refit_weekdays(self) -> Floats:
        leverage = self.noise.refit_weekdays(self.means)
        self.means = self.noise.means(self._reports)
        return leverage

    def _refit(self) -> None:
        banded.invert(self.factor, self.reach, self.covariance)
        self.walk.refit(self.coefficients, self.infections, self.covariance)
        leverage = self._weights * banded.variances(self._jacobian, self.covariance)
        self.parameters = float(leverage.sum())
        freedom = np.maximum((1 - leverage) * (1 - self._refit_weekdays()), 0.02)
        self.noise.refit(self.means, freedom, leverage)
        self._cost = self._cost_here()


def _first_guess(found: Observations, completeness: Floats, mean_delay: float) -> Floats:
    """Return the log of the smoothed reports, moved back by the mean delay."""
    middle = (found.first + found.last) // 2
    totals, days = np.zeros(len(completeness)), np.zeros(len(completeness))
    totals[middle], days[middle] = found.total, found.sums_of(completeness)
    for _ in range(2):
        totals, days = nearby_sums(totals, 0.65, 1), nearby_sums(days, 0.65, 1)
    level = np.log(totals[middle] / days[middle] + 0.05)
    guess: Floats = np.interp(spline.centres(len(completeness)) + mean_delay, middle, level)
    return guess
