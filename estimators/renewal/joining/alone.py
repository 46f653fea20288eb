"""What one signal's fit by itself tells a joint fit."""

from datetime import date
from functools import cached_property

import numpy as np

from estimators.contract.estimate import Estimate
from estimators.contract.forecast import NORMAL
from estimators.numerics.arrays import Floats, Ints, aligned
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.solve.choosing import Choice
from estimators.renewal.solve.model import Model

MEMORY = 0.8  # a day, in smoothing what single reports tell


class Alone:
    """A signal and its own fit. Days of infection are ordinals, by the signal's assumed delay."""

    def __init__(self, model: Model, choice: Choice, estimate: Estimate) -> None:
        self.estimate = estimate
        self.observed, self._model, self._best = model.views[0].observed, model, choice.fits[0]
        self.signal, self.term = self.observed.problem.signal, self._best.fit.terms[0]
        self._origin = model.timeline.origin.toordinal()

    @property
    def last_report(self) -> date:
        """The day of the last observation."""
        return self.observed.counts.date_of(self.observed.reports.latest)

    def log_infections(self, days: Ints | Floats) -> Floats:
        """Return the fitted curve, which stays level beyond its ends."""
        infections = self._best.posterior.infections
        logs: Floats = np.interp(days - self._origin, np.arange(len(infections)), np.log(infections))
        return logs

    def log_rt(self, first: int, days: int) -> tuple[Floats, Floats]:
        """Return log Rt and its variance on so many days from the `first`, or NaN where there is none."""
        at, columns = first - self.estimate.start.toordinal(), self.estimate.columns
        middle, high = (np.log(aligned(columns[name], at, days)) for name in ("rt", "q95"))
        return middle, ((high - middle) / NORMAL[-1]) ** 2

    def say(self, days: Ints | Floats) -> Floats:
        """Return the precision with which the reports show a week's growth about these days of infection."""
        reported = days - self._origin + self.observed.delay.mean
        weekly = np.interp(reported, np.arange(len(self._precision)), self._precision, left=0.0, right=0.0)
        say: Floats = weekly / (1 + weekly * self.observed.typical_drift**2)
        return say

    @cached_property
    def _precision(self) -> Floats:
        """By day of report, the precision of the log of a week's total, which is none outside the reports."""
        found, daily = self.term.found, np.zeros(self._model.timeline.days)
        daily[(found.first + found.last) // 2] = self.term.precisions
        weekly = nearby_sums(daily, MEMORY, 1) * 7 * (1 - MEMORY) / (1 + MEMORY)
        weekly[: found.first[0]] = weekly[found.last[-1] + 1 :] = 0.0
        return weekly
