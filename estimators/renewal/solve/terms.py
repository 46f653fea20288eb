"""One signal's part in a fit."""

from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.algebra import banded
from estimators.renewal.observed.noise.residuals import WINDOW
from estimators.renewal.observed.signal import Noise, View
from estimators.renewal.solve.unknowns import Totals
from estimators.renewal.tuning import Curve


class Stretch(NamedTuple):
    """Some of the spline's days. A recent stretch bears on what is said about the present."""

    first: int
    last: int
    is_recent: bool


class Term:
    """A signal's likelihood about the current infections, under which its observations have `means`."""

    def __init__(self, view: View, noise: Noise, totals: Totals) -> None:
        self.view, self.found, self.noise, self._totals = view, view.found, noise, totals
        self.jacobian, self.parameters = totals.rows, 0.0

    @property
    def precisions(self) -> Floats:
        """The precision of the log of each observation."""
        precisions: Floats = self._weights * self.means**2
        return precisions

    def move_to(self, state: Floats, infections: Floats) -> None:
        """Find what these unknowns, and their infections, lead to."""
        self._point, self._reports = (state, infections), self._totals.reports(state, infections)
        self.means = self.noise.means(self._reports)

    def linearise(self, curvature: Floats, slope: Floats) -> None:
        """Write the log likelihood's curvature and slope."""
        self._totals.differentiate(*self._point, self.noise.exposure)
        scores, self._weights = self.noise.scores_and_weights(self.means)
        banded.normal_equations(self.jacobian, self._weights, scores, curvature, slope)

    def slope_from_shared_errors(self, size: int) -> Floats | None:
        """Return the change in the slope if each report were larger by its shared error."""
        if (errors := self.view.shared_errors) is None:
            return None
        return banded.weighted_sum(self.jacobian, self._weights * self.means * errors, size)

    def free(self) -> None:
        """Let go of the slopes, once the fit is over."""
        del self.jacobian, self._totals

    def refit_weekdays(self) -> Floats:
        """Refit the weekday effects, and return each observation's leverage on them."""
        leverage = self.noise.refit_weekdays(self.means)
        self.means = self.noise.means(self._reports)
        return leverage

    def refit(self, covariance: Floats) -> None:
        """Refit the noise."""
        leverage = self._weights * banded.variances(self.jacobian, covariance)
        self.parameters = float(leverage.sum())
        freedom = np.maximum((1 - leverage) * (1 - self.refit_weekdays()), 0.02)
        self.noise.refit(self.means, freedom, leverage)

    def curve(self, plainness: Curve) -> Stretch | None:
        """Return the latest stretch whose residuals hold a curve, if any does."""
        if (stretch := self.noise.latest_curve(self.means, plainness)) is None:
            return None
        (first, last), found = stretch, self.found
        return Stretch(int(found.first[first]), int(found.last[last]), len(found.total) - last <= WINDOW)
