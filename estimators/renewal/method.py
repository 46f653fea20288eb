"""From a series of counts to the published estimate."""

import math
from itertools import pairwise
from typing import Annotated, Any

import msgspec
import numpy as np

from estimators.arrays import Floats
from estimators.completeness import GIVEN_ERROR
from estimators.counts import LEVELS, RATE, WASTEWATER
from estimators.estimate import SIGNIFICANT, Estimate
from estimators.method import MethodSettings, Problem
from estimators.pooling.borrowing import Borrowed, borrowed_from
from estimators.pooling.family import Family
from estimators.rates import in_counts
from estimators.renewal import assessment, notes
from estimators.renewal.algebra import spline
from estimators.renewal.assessment import trend_of
from estimators.renewal.fit.choosing import DAYS_AHEAD, Choice, Fitted, fit_samples, fit_series
from estimators.renewal.fit.rt_walk import LEAD
from estimators.renewal.fit.walks import Guide
from estimators.renewal.forecast import as_levels, as_published, forecast, sample_forecast, with_family
from estimators.renewal.reporting.evidence import Evidence
from estimators.renewal.reporting.imported import imported_by_day, imported_infections
from estimators.renewal.reporting.levels import read_rates, read_samples
from estimators.renewal.reporting.observations import Observations
from estimators.renewal.reporting.reports import read_reports
from estimators.renewal.reproduction import log_rt_of, mixture_of, rt_columns
from estimators.renewal.transmission import Transmission
from estimators.stages import InStages, completed

DECIMALS = {"growth_rate": 4, "doubling_time": 1, "fitted": 1}
LEAST_WEEKLY_COUNTS = 10
DELAY_TAIL = 0.01
"""The latest reports, which are taken to come a little sooner. Work grows as the longest delay squared."""
OWN_ERROR = 1.0
"""The share of the variance of its completeness that a report has for itself, beside what all share."""
GUIDED_DAYS = 126  # a family says little about a region's older history
LEAST_TRUST = 0.2
FOLLOWING_ODDS = 10.0  # for a family that is fully trusted


class Settings(MethodSettings, frozen=True, forbid_unknown_fields=True):
    """The `renewal` section of the configuration."""

    generation_time_uncertainty: Annotated[float, msgspec.Meta(ge=0, le=5)] = 0.0
    """The SD of the mean generation time, in days."""
    completeness: Annotated[
        tuple[Annotated[float, msgspec.Meta(ge=0.01, le=1)], ...], msgspec.Meta(max_length=120)
    ] = ()
    """The share of each of the last days' counts that is in so far, ending with the last day's."""
    pooling: bool = True
    """Whether a region learns from its siblings and from earlier years."""

    def __post_init__(self) -> None:
        if any(later > earlier for earlier, later in pairwise(self.completeness)):
            raise ValueError("completeness runs up to the last day, so it cannot rise: [0.9, 0.7, 0.4]")


class _Series:
    """One signal's reports, laid on the spline's days, which are `offset` more than the counts' indices."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        counts, imported = problem.counts, problem.imported
        assert counts.last_report is not None
        self.shares, self._errors = np.array(settings.completeness), np.empty(0)
        if problem.completeness and not settings.completeness:
            self.shares, self._errors = problem.completeness.by_day(counts.last_report)
        self.arrivals = None if imported is None else imported_by_day(imported, counts.start, len(counts))
        if problem.signal == WASTEWATER:
            self.shares = self._errors = np.empty(0)  # a sample is whole when it comes
            reports = read_samples(counts, problem.detection_limit)
        elif problem.signal == RATE:
            reports = read_rates(counts, self.shares)
        else:
            reports = read_reports(counts, self.shares, self.arrivals)
        self.reports = reports
        self.delay = spline.lags_of(problem.delay, DELAY_TAIL)
        generation = spline.lags_of(problem.generation_time)
        # The spline starts early enough to explain the first report and to give the first Rt.
        self.offset = max(self.delay.longest, generation.longest + LEAD) - reports.begin
        self.origin = counts.date_of(-self.offset)
        self._days = (reports.end + self.offset + DAYS_AHEAD + 1) // 2 * 2
        elsewhere = (
            None if imported is None else imported_infections(imported, self.origin, self._days, self.delay)
        )
        self.transmission = Transmission(generation, elsewhere)
        self.borrowed: Borrowed | None = None
        self._guide: Guide | None = None

    def consult(self, family: Family, problem: Problem) -> None:
        """Find how far the family is to be trusted, and let its curve guide the fit if it is."""
        counts, reports = problem.counts, self.reports
        final = problem.nowcast.applied_to(counts) if problem.nowcast else counts
        unit = reports.unit / reports.period if problem.signal == RATE else 1.0
        self.borrowed = borrowed_from(family, in_counts(final, unit), counts.date_of(reports.end - 1))
        if self.borrowed and self.borrowed.siblings >= LEAST_TRUST:
            curve = self.borrowed.log_curve(self.origin, spline.centres(self._days), self.delay.mean)
            first = (reports.end + self.offset - GUIDED_DAYS) // spline.KNOT_SPACING
            self._guide = Guide(curve, first, math.log(FOLLOWING_ODDS * self.borrowed.siblings**2))

    def fit(self) -> InStages[Choice]:
        """Fit the reports, allowing for what is not known of their completeness."""
        first, last, total, doubt = self.reports.found
        found = Observations(first + self.offset, last + self.offset, total, doubt)
        if (detected := self.reports.detected) is not None:
            return (
                yield from fit_samples(found, detected, self.delay, self.transmission.generation, self._days)
            )
        completeness, spans, errors = self._by_day(self.shares, 1.0), last - first + 1, None
        if len(self._errors):
            errors = found.sums_of(self._by_day(self._errors, 0.0)) / spans
            found = found._replace(doubt=doubt + OWN_ERROR * errors**2)
        elif len(self.shares):
            found = found._replace(
                doubt=doubt + (GIVEN_ERROR * np.log(found.sums_of(completeness) / spans)) ** 2
            )
        return (
            yield from fit_series(found, self.delay, self.transmission, completeness, errors, self._guide)
        )

    def _by_day(self, last_days: Floats, otherwise: float) -> Floats:
        by_day, reports = np.full(self._days, otherwise), self.reports
        opening = reports.stop - len(last_days)
        if (first := max(opening, reports.begin)) < reports.end:
            by_day[first + self.offset : reports.end + self.offset] = last_days[
                first - opening : reports.end - opening
            ]
        return by_day


def fit_renewal(problem: Problem, settings: Settings) -> Estimate:
    """Fit the model to one signal, or raise NotEstimable."""
    return completed(fit_in_stages(problem, settings))


def fit_in_stages(problem: Problem, settings: Settings) -> InStages[Estimate]:
    """Read the reports, consult the family, fit, find Rt, forecast, and say what was found."""
    counts, series = problem.counts, _Series(problem, settings)
    yield
    if problem.family and settings.pooling and series.reports.period == counts.period:
        series.consult(problem.family, problem)
    yield
    reports, choice = series.reports, (yield from series.fit())
    yield
    best = choice.fits[0]
    kept = best.fit.noise.typical > 0
    evidence = Evidence(reports, kept, series.arrivals)
    columns = _columns(series, choice, evidence, settings.generation_time_uncertainty)
    yield

    last = reports.found.last
    dumps = np.concatenate((reports.marks["dump"], last[~kept]))
    dumps.sort()
    late_dumps = dumps[dumps > last[kept].max(initial=-1)] if len(dumps) else dumps
    table, decimals = _forecast(series, choice, may_borrow=not len(late_dumps)), DECIMALS
    yield

    is_lost = best.missed is not None and best.missed.is_recent
    has_trend = evidence.least_of_last_two_weeks(reports.stop) >= LEAST_WEEKLY_COUNTS and not is_lost
    partial_from, unassessed_from = assessment.first_unreported_days(reports, problem.delay, series.shares)
    if problem.signal in LEVELS:
        table, decimals = as_levels(table, reports.unit, reports.period), DECIMALS | {"fitted": SIGNIFICANT}
    details: dict[str, Any] = {
        "trend": trend_of(columns["p_growing"][-1] if has_trend else math.nan),
        "partial_from": counts.date_of(min(max(partial_from, reports.begin), reports.end - 1)),
        "forecast": {"start": counts.date_of(reports.end), **as_published(table)},
        "diagnostics": _diagnostics(best) | {"missed_curve": is_lost, "borrowed": round(choice.borrowed, 2)},
    }
    if (day := assessment.last_answered(columns["rt"], unassessed_from - reports.begin)) is not None:
        is_small = evidence.fortnights(round(series.delay.mean) + 6)[: day + 1] < 2 * LEAST_WEEKLY_COUNTS
        is_told = ~is_small
        if choice.borrowed > 0.5:
            is_told[max(min(day, reports.end - reports.begin - GUIDED_DAYS), 0) :] = True
        if is_lost:
            is_told[-14:] = False
        details["trends"] = assessment.daily_trends(columns, is_told)
        trend = assessment.TRENDS[details["trends"][-1]]
        details["assessed"] = {"date": counts.date_of(reports.begin + day), "trend": trend}
        if is_told[-1] and is_small[-1]:
            details["assessed"]["borrowed"] = True

    may_fill_in_unseen = not (problem.completeness or settings.completeness or problem.signal in LEVELS)
    said = (
        notes.surge_note(counts, late_dumps),
        notes.missed_note(best.missed, series.origin),
        notes.fall_off_note(counts, reports, dumps) if may_fill_in_unseen else None,
        *notes.reading_notes(counts, reports),
        None if best.fit.converged else notes.NOT_CONVERGED,
    )
    marks = reports.marks | {"dump": dumps}
    return Estimate(
        counts.date_of(reports.begin), columns, decimals, details, marks, tuple(filter(None, said))
    )


def _forecast(series: _Series, choice: Choice, *, may_borrow: bool) -> Floats:
    reports, start = series.reports, series.reports.end + series.offset
    fit, posterior = choice.forecaster.fit, choice.forecaster.posterior
    if reports.detected is not None:
        return sample_forecast(fit, posterior, start, bool(reports.detected[-1]))
    table = forecast(fit, posterior, start, reports.recent_weeks)
    if series.borrowed and reports.latest + 1 == reports.end and may_borrow:
        return with_family(table, series.borrowed, reports.period)
    return table


def _columns(series: _Series, choice: Choice, evidence: Evidence, uncertainty: float) -> dict[str, Floats]:
    delay, transmission = series.delay, series.transmission
    days = np.arange(series.reports.begin, series.reports.end) + series.offset
    informed = evidence.informs_rt(round(delay.mean), transmission.generation.mean)
    log_rt = mixture_of(
        [log_rt_of(each.posterior, transmission, days) for each in choice.fits], choice.weights
    )
    fitted = np.dot(choice.weights, [delay.sums(each.posterior.infections)[days] for each in choice.fits])
    columns = rt_columns(log_rt, transmission.generation, informed, uncertainty)
    return columns | {"fitted": np.where(evidence.near_a_report(0), series.reports.unit * fitted, np.nan)}


def _diagnostics(fitted: Fitted) -> dict[str, Any]:
    fit, posterior = fitted.fit, fitted.posterior
    latest = int(fit.found.last[-1])
    return {
        "converged": fit.converged,
        "steps": fit.steps,
        "observations": len(fit.found.total),
        "outliers": int(np.count_nonzero((fit.noise.typical > 0) & (fit.noise.typical < 0.5))),
        "effective_parameters": round(fit.parameters, 1),
        "dispersion": round(fit.noise.latest_dispersion(), 4),
        "volatility": round(math.sqrt(posterior.roughness[latest // 2 + 1]), 4),
    }
