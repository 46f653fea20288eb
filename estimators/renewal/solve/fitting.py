"""Find the most probable infections by Gauss-Newton, refitting the noise and the prior on the way."""

from collections.abc import Sequence

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.algebra import banded, spline
from estimators.renewal.algebra.lanes import padded
from estimators.renewal.latent.walks import Walk
from estimators.renewal.solve.terms import Term
from estimators.renewal.solve.unknowns import Unknowns

MOST_STEPS = 80
LONGEST_STEP = 2.0  # in log infections
# Gains in log posterior that a step promises.
CLOSE_ENOUGH_TO_REFIT = 0.8  # for each observation: after such a step, the next would gain next to nothing
CONVERGED = 0.01  # for each coefficient: the averaging takes this last step, under each of its priors


class Fit:
    """A fit in progress.

    Once it has run, `slope` and `curvature` are the log likelihood's at `state`, and `factor` and
    `covariance` are free for the caller to work in.
    """

    def __init__(self, terms: Sequence[Term], unknowns: Unknowns, reach: Ints, walk: Walk) -> None:
        """`reach` is the band of the covariance that the caller will need."""
        self.terms, self.unknowns, self.walk, self.reach = terms, unknowns, walk, reach
        for term in terms:
            self.reach = banded.reach_covering(self.reach, term.jacobian)
        shape = len(reach), padded(int(self.reach.max()) + 1)
        self._parts = [(np.zeros(shape), np.zeros(shape[0])) for _ in terms]
        self.curvature, self.slope = self._parts[0]
        self.factor, self.covariance = np.zeros(shape), np.zeros((shape[0], 2 * shape[1]))
        self.steps, self.converged = 0, False
        self._move_to(unknowns.first_state)

    def run(self) -> None:
        """Alternate between the unknowns and everything else, then converge on the unknowns alone."""
        for term in self.terms:
            term.refit_weekdays()
        self._cost, observations = self._cost_here(), sum(len(term.means) for term in self.terms)
        for _round in range(self.walk.rounds):
            for _ in range(4):
                step, gain = self._newton_step()
                if not self._advance(step, gain) or gain < CLOSE_ENOUGH_TO_REFIT * observations:
                    break
            self._refit()
        while True:
            step, gain = self._newton_step()
            self.converged = gain < CONVERGED * len(step)
            if self.converged or self.steps >= MOST_STEPS or not self._advance(step, gain):
                return

    def free(self) -> None:
        """Let go of the large arrays, so that the next fit works in memory that is still in the cache."""
        del self._parts, self.curvature, self.factor, self.covariance
        for term in self.terms:
            term.free()

    def with_prior(self, pull: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Return the log posterior's slope and the prior's band, from a walk's gradient and band."""
        pull, precision = self.unknowns.prior(self.state, pull, precision, self.factor.shape[1])
        return self.slope - pull, precision

    def _move_to(self, state: Floats) -> None:
        self.state, self.coefficients = state, self.unknowns.coefficients(state)
        self.infections = spline.infections_of(self.coefficients)
        for term in self.terms:
            term.move_to(state, self.infections)

    def _cost_here(self) -> float:
        misfit = sum(term.noise.misfit(term.means) for term in self.terms)
        return (
            misfit + self.walk.penalty(self.coefficients, self.infections) + self.unknowns.penalty(self.state)
        )

    def _newton_step(self) -> tuple[Floats, float]:
        """Return the step to the top of the local quadratic, and the gain that it promises."""
        self.steps += 1
        for term, part in zip(self.terms, self._parts, strict=True):
            term.linearise(*part)
        self.curvature, self.slope = self._parts[0]
        for curvature, slope in self._parts[1:]:
            self.curvature, self.slope = self.curvature + curvature, self.slope + slope
        slope, precision = self.with_prior(*self.walk.quadratic(self.coefficients, self.infections))
        banded.factorise(self.curvature, precision, self.reach, self.factor)
        return banded.solve(self.factor, self.reach, slope)

    def _advance(self, step: Floats, gain: float) -> bool:
        """Take as much of the step as pays, and tell whether any did."""
        start = self.state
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
        self.walk.refit(self.coefficients, self.infections, self.unknowns.of_spline(self.covariance))
        self.unknowns.refit(self.state, self.covariance)
        for term in self.terms:
            term.refit(self.covariance)
        self._cost = self._cost_here()
