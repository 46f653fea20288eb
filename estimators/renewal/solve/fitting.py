"""Find the most probable infections by Gauss-Newton, refitting the noise and the prior on the way."""

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.algebra import banded, spline
from estimators.renewal.algebra.lanes import padded
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.latent.walks import Walk
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.solve.terms import Term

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

    def __init__(self, term: Term, least_reach: Ints, walk: Walk) -> None:
        view, size = term.view, len(least_reach)
        self.term, self.walk = term, walk
        self.reach = banded.reach_covering(least_reach, term.jacobian)
        columns = padded(int(self.reach.max()) + 1)
        self.slope, self.curvature = np.zeros(size), np.zeros((size, columns))
        self.factor, self.covariance = np.zeros((size, columns)), np.zeros((size, 2 * columns))
        self.steps, self.converged = 0, False
        first_totals = view.found._replace(total=term.noise.first_totals())
        self._move_to(_first_guess(first_totals, view.completeness, view.delay.mean))

    def run(self) -> None:
        """Alternate between the infections and everything else, then converge on the infections alone."""
        self.term.refit_weekdays()
        self._cost = self._cost_here()
        for _round in range(self.walk.rounds):
            for _ in range(4):
                step, gain = self._newton_step()
                if not self._advance(step, gain) or gain < CLOSE_ENOUGH_TO_REFIT * len(self.term.means):
                    break
            self._refit()
        while True:
            step, gain = self._newton_step()
            self.converged = gain < CONVERGED * len(step)
            if self.converged or self.steps >= MOST_STEPS or not self._advance(step, gain):
                return

    def _move_to(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        self.infections = spline.infections_of(coefficients)
        self.term.move_to(self.infections)

    def _cost_here(self) -> float:
        return self.term.noise.misfit(self.term.means) + self.walk.penalty(self.coefficients, self.infections)

    def _newton_step(self) -> tuple[Floats, float]:
        """Return the step to the top of the local quadratic, and the gain that it promises."""
        self.steps += 1
        self.term.linearise(self.curvature, self.slope)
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

    def _refit(self) -> None:
        banded.invert(self.factor, self.reach, self.covariance)
        self.walk.refit(self.coefficients, self.infections, self.covariance)
        self.term.refit(self.covariance)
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
