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
from estimators.renewal.observed.doubts.doubt import NOTABLE, Doubt, Rival, Spans
from estimators.renewal.observed.doubts.surprises import shared_doubt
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

    `completeness` has all that is expected to raise or lower a day's report, apart from its weekday.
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
        self.spans = Spans.of(self.reports, counts.start.toordinal())
        self.doubts = [doubt for doubt in self._doubts() if doubt is not None]

    @abstractmethod
    def _read(self) -> Reports:
        """Return the reports, or raise NotEstimable."""

    @abstractmethod
    def noise(self, view: View, dispersion: float) -> Noise:
        """Return the likelihood, with a first estimate of the noise."""

    def _doubts(self) -> list[Doubt | None]:
        """Return what speaks against taking some reports literally."""
        return []

    def zeros_beside(self, others: Floats) -> Doubt | None:
        """Return a doubt about zeros, given what something that moves with this signal had at each report."""
        return None

    def rival(self) -> Rival | None:
        """Return a doubt about the newest reports that may or may not hold."""
        return None

    def believing(self) -> tuple[Self, Rival] | None:
        """If all siblings have just jumped, return the signal that believes it, and the doubt as a rival."""
        family = self.problem.family
        doubt = next((each for each in self.doubts if each.cause == "shared_jump"), None)
        if not (family and doubt and family.doubts[-1] and doubt.variances @ self.spans.newest):
            return None
        believing, family = copy(self), family.believed()
        believing.problem = replace(self.problem, family=family)
        earlier = shared_doubt(self.spans, family) or doubt._replace(variances=0 * doubt.variances)
        return believing.doubting(earlier), Rival(doubt, self.tuning.doubting.fault_chance)

    def doubting(self, doubt: Doubt) -> Self:
        """Return the signal with one more doubt, which replaces any of the same cause."""
        doubting = copy(self)
        doubting.doubts = [*(each for each in self.doubts if each.cause != doubt.cause), doubt]
        doubting._forget("borrowed", "doubted")
        return doubting

    @cached_property
    def doubted(self) -> tuple[Floats, Floats]:
        """By span, the mean and the variance of the log of the factor that all the doubts make."""
        nothing = np.zeros(len(self.spans.first))
        return sum((each.logs for each in self.doubts), nothing), sum(
            (each.variances for each in self.doubts), nothing
        )

    @property
    def explains_the_end(self) -> bool:
        """Whether a doubt accounts for the newest report."""
        log, variance = (each[self.spans.observations - 1] for each in self.doubted)
        return bool(log**2 + variance > NOTABLE**2)

    def recent_weeks(self) -> Floats:
        """Return the reports' recent weeks, with NaN for those that a doubt accounts for."""
        weeks, own = self.reports.recent_weeks.copy(), slice(self.spans.observations)
        age = (self.reports.end - 1 - self.reports.found.last[self.doubted[1][own] > NOTABLE**2]) // 7
        weeks[len(weeks) - 1 - age[age < len(weeks)]] = np.nan
        return weeks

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
        dropped = self.spans.observations - len(joining.reports.found.total)
        joining.spans = Spans.of(joining.reports, self.counts.start.toordinal())
        joining.doubts = [doubt.since(dropped) for doubt in self.doubts]
        joining._forget("doubted")
        return joining

    def on(self, timeline: Timeline) -> View:
        """Lay the reports on the spline's days, with their completeness and their doubts."""
        offset, (first, last, total, doubt) = timeline.day_of(self.counts.start), self.reports.found
        logs, variances = (each[: len(total)] for each in self.doubted)
        doubt, shared = doubt + variances, None
        if (known := self.problem.completeness) and len(self._errors):
            errors = self._errors_by_report()
            doubt, shared = (
                doubt + self.tuning.counting.own_error * errors**2,
                None if known.is_given else errors,
            )
        for each in self.doubts:
            total = total if each.stand_ins is None else total + each.stand_ins[: len(total)]
        found = Observations(first + offset, last + offset, total, doubt)
        completeness = self._by_day(self.shares, 1.0, offset, timeline.days)
        if logs.any():
            steps = np.zeros(timeline.days + 1)
            steps[found.first] = logs
            steps[found.last + 1] -= logs
            completeness *= np.exp(steps[:-1].cumsum())
        return View(self, offset, found, self.delay, completeness, shared)

    def forecast(self, totals: Floats) -> Forecast:
        """Return a table of totals in the signal's own unit."""
        if self.unit is Unit.COUNT:
            return Forecast(self.end_day, totals)
        levels = totals * self.reports.unit / SPANS
        if self.reports.period > 1:  # a day has its week's level
            levels[:, :DAYS] = levels[:, DAYS + np.arange(DAYS) // 7]
        return Forecast(self.end_day, significant(levels), self.unit, self.reports.unit / 7)

    def _forget(self, *cached: str) -> None:
        for name in cached:
            self.__dict__.pop(name, None)

    def _errors_by_report(self) -> Floats:
        return self._by_report(self._errors, 0.0)

    def _by_report(self, last_days: Floats, otherwise: float) -> Floats:
        found = self.reports.found
        if not len(last_days):
            return np.full(len(found.total), otherwise)
        means: Floats = found.sums_of(self._by_day(last_days, otherwise, 0, self.reports.end)) / (
            found.last - found.first + 1
        )
        return means

    def _by_day(self, last_days: Floats, otherwise: float, offset: int, days: int) -> Floats:
        by_day, reports = np.full(days, otherwise), self.reports
        opening = reports.stop - len(last_days)
        if (first := max(opening, reports.begin)) < reports.end:
            by_day[first + offset : reports.end + offset] = last_days[first - opening : reports.end - opening]
        return by_day
