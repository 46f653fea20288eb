"""The prior on one signal's scale: its log is a random walk from week to week, which may also jump.

    expected report = scale(t) x (delay * infections)

The variance of each step is fitted, so a step that the data insist on is freed, and the others stay small.
"""

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.latent.timeline import Timeline
from estimators.renewal.tuning import Joining

WEEK = 7


def scale_knots(timeline: Timeline, end: int) -> Ints:
    """Return weekly days that span the timeline. The middle of the week before `end` is one of them."""
    return np.arange((end - 4) % WEEK - WEEK, timeline.days + WEEK, WEEK)


class Drift:
    """`usual` is the variance of a week's step, and `variances` are those of each step."""

    def __init__(self, typical_step: float, first_guess: Floats, tuning: Joining) -> None:
        self.usual = self._typical = typical_step**2
        self.variances = self.usual + np.diff(first_guess) ** 2
        self._tuning = tuning

    def penalty(self, logs: Floats) -> float:
        """Return the negative log density, less its least value."""
        steps = logs[1:] - logs[:-1]
        return float(steps @ (steps / self.variances)) / 2

    def pull(self, logs: Floats) -> Floats:
        """Return the penalty's gradient."""
        forces, pull = (logs[1:] - logs[:-1]) / self.variances, np.zeros(len(logs))
        pull[1:] = forces
        pull[:-1] -= forces
        return pull

    def refit(self, logs: Floats, unsure: Floats) -> None:
        """Set each variance to the steps squared over the share of their variance that the data removed.

        `unsure` is the posterior variance of each step.
        """
        tuning, squares = self._tuning, np.diff(logs) ** 2
        resolved = np.maximum(1 - unsure / self.variances, 0.0)
        # A jump says nothing of how the scale usually moves.
        ordinary = np.minimum(squares, tuning.jump_z**2 * self.usual * resolved)
        weight = tuning.typical_weight
        self.usual = float(ordinary.sum() + weight * self._typical) / float(resolved.sum() + weight)
        self.variances = (squares + tuning.usual_weight * self.usual) / (resolved + tuning.usual_weight)
