"""What every kind of signal gives the model."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from estimators.contract.figures import significant
from estimators.contract.forecast import DAYS, SPANS, Forecast, Unit
from estimators.contract.method import Problem
from estimators.numerics.arrays import Floats
from estimators.pooling.borrowing import Borrowed
from estimators.renewal.algebra import spline
from estimators.renewal.latent.timeline import Timeline
from estimators.renewal.observed.reading.imported import imported_by_day
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.observed.reading.reports import Reports
from estimators.renewal.tuning import Curve, GrowthPrior, Tuning

DELAY_TAIL = 0.01
"""The latest reports, which are taken to come a little sooner. Work grows as the longest delay squared."""
WIDEST_SD = 2.0  # of a forecast's log counts: the delta method means nothing beyond it


class Expected(NamedTuple):
    """What the infections lead one to expect from the spline's day `start` on, before any noise.

    `means` and the `variances` of their logs are by column of a forecast, and `reports` by day of the spline.
    """

    start: int
    means: Floats
    variances: Floats
    reports: Floats


class Noise(Protocol):
    """A signal's likelihood, and the current estimate of its noise."""

    weekday: Floats
    """By day, the factor on the expected reports once they are complete."""
    exposure: Floats
    """By day, the factor on the expected reports as they stand."""
    typical: Floats
    """By observation: 1, less for an outlier, and 0 for one that is set aside."""

    def means(self, reports: Floats) -> Floats:
        """Return each observation's mean, given the expected reports by day."""

    def first_totals(self) -> Floats:
        """Return the totals for a first guess."""

    def misfit(self, means: Floats) -> float:
        """Return the negative log likelihood, less what does not depend on the means."""

    def log_likelihood(self, means: Floats) -> float:
        """Return the log likelihood, less what depends on neither the means nor the noise."""

    def scores_and_weights(self, means: Floats) -> tuple[Floats, Floats]:
        """Return the log likelihood's slope and curvature in each mean."""

    def refit_weekdays(self, means: Floats) -> Floats:
        """Refit the weekday effects, and return each observation's leverage on them."""

    def refit(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Refit the rest. `freedom` is the share of each residual's variance that fitting left."""

    def latest_dispersion(self) -> float:
        """Return the dispersion of the last observation."""

    def latest_curve(self, means: Floats, plainness: Curve) -> tuple[int, int] | None:
        """Return the first and last observation of the latest stretch whose residuals hold a curve."""

    def quantiles(self, expected: Expected, recent_weeks: Floats) -> Floats:
        """Return a forecast's table of totals. `recent_weeks` are those that were reported before it."""


class View(NamedTuple):
    """A signal on the spline's days, which are `offset` more than the indices of its counts.

    `shared_errors` are the SDs of an error in the log of each report that all of them make together.
    """

    observed: "Observed"
    offset: int
    found: Observations
    delay: spline.Lags
    completeness: Floats
    shared_errors: Floats | None

    @property
    def begin(self) -> int:
        """The first day of its estimate."""
        return self.observed.reports.begin + self.offset

    @property
    def end(self) -> int:
        """The first day of its forecast."""
        return self.observed.reports.end + self.offset


class Observed(ABC):
    """One signal's reports, in counts or in what stands for them.

    `shares` are the parts of its last days that are in, and `arrivals` its imported cases by day.
    """

    unit = Unit.COUNT
    shows_outbreaks = True
    """Whether it can show the sharp turns that the walk of Rt is for."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.problem, self.counts, self.tuning = problem, problem.counts, tuning
        counts, known, imported = self.counts, problem.completeness, problem.imported
        assert counts.last_report is not None
        self.shares, self._errors = known.by_day(counts.last_report) if known else (np.empty(0), np.empty(0))
        self.arrivals = None if imported is None else imported_by_day(imported, counts.start, len(counts))
        self.delay = spline.lags_of(problem.delay, DELAY_TAIL)
        self.typical_drift = dict(tuning.joining.drifts)[problem.signal]
        self.reports = self._read()

    @abstractmethod
    def _read(self) -> Reports:
        """Return the reports, or raise NotEstimable."""

    @abstractmethod
    def noise(self, view: View, dispersion: float) -> Noise:
        """Return the likelihood, with a first estimate of the noise."""

    @property
    def growth_prior(self) -> GrowthPrior:
        """How growth may move, for all that this signal can tell."""
        return self.tuning.growth

    @property
    def may_fill_in_unseen(self) -> bool:
        """Whether the last reports may be unfinished, though nothing says so."""
        return False

    @property
    def first_day(self) -> date:
        """The first day of the estimate."""
        return self.counts.date_of(self.reports.begin)

    @property
    def end_day(self) -> date:
        """The first day of the forecast."""
        return self.counts.date_of(self.reports.end)

    @cached_property
    def borrowed(self) -> Borrowed | None:
        """Return what the family offers, if it is to be trusted."""
        return None

    def joining(self, since: date, lag: int) -> Self:
        """Return the signal from a day on, with a delay that is `lag` days longer."""
        joining, delay = copy(self), self.problem.delay
        delay = np.bincount(np.maximum(np.arange(len(delay)) + lag, 0), delay).astype(np.float64)
        joining.problem, joining.delay = replace(self.problem, delay=delay), spline.lags_of(delay, DELAY_TAIL)
        joining.reports = self.reports.since((since - self.counts.start).days)
        return joining

    def on(self, timeline: Timeline) -> View:
        """Lay the reports on the spline's days, allowing for what is not known of their completeness."""
        offset, (first, last, total, doubt) = timeline.day_of(self.counts.start), self.reports.found
        found, shared = Observations(first + offset, last + offset, total, doubt), None
        if (known := self.problem.completeness) and len(self._errors):
            errors = found.sums_of(self._by_day(self._errors, 0.0, timeline)) / (last - first + 1)
            found = found._replace(doubt=doubt + self.tuning.counting.own_error * errors**2)
            shared = None if known.is_given else errors
        return View(self, offset, found, self.delay, self._by_day(self.shares, 1.0, timeline), shared)

    def forecast(self, totals: Floats) -> Forecast:
        """Return a table of totals in the signal's own unit."""
        if self.unit is Unit.COUNT:
            return Forecast(self.end_day, totals)
        levels = totals * self.reports.unit / SPANS
        if self.reports.period > 1:  # a day has its week's level
            levels[:, :DAYS] = levels[:, DAYS + np.arange(DAYS) // 7]
        return Forecast(self.end_day, significant(levels), self.unit, self.reports.unit / 7)

    def _by_day(self, last_days: Floats, otherwise: float, timeline: Timeline) -> Floats:
        by_day, reports = np.full(timeline.days, otherwise), self.reports
        opening, offset = reports.stop - len(last_days), timeline.day_of(self.counts.start)
        if (first := max(opening, reports.begin)) < reports.end:
            by_day[first + offset : reports.end + offset] = last_days[first - opening : reports.end - opening]
        return by_day
