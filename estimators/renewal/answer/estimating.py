"""From a fit to the published estimate."""

import math
from typing import Any

import numpy as np

from estimators.contract.estimate import SIGNIFICANT, Estimate
from estimators.contract.forecast import Unit
from estimators.numerics.arrays import Floats
from estimators.pooling.borrowing import Borrowed
from estimators.renewal.answer import assessment, notes
from estimators.renewal.answer.evidence import Evidence
from estimators.renewal.answer.forecast import forecast
from estimators.renewal.answer.reproduction import log_rt_of, mixture_of, rt_columns
from estimators.renewal.solve.choosing import Choice, Fitted, Model

_DECIMALS = {"growth_rate": 4, "doubling_time": 1}
DECIMALS = {Unit.COUNT: _DECIMALS | {"fitted": 1}, Unit.LEVEL: _DECIMALS | {"fitted": SIGNIFICANT}}


def estimate_of(model: Model, choice: Choice, borrowed: Borrowed | None, uncertainty: float) -> Estimate:
    """Find Rt, forecast, and say what was found. `uncertainty` is the SD of the mean generation time."""
    observed, best, tuning = model.view.observed, choice.fits[0], model.tuning
    counts, reports = observed.counts, observed.reports
    kept = best.fit.term.noise.typical > 0
    evidence = Evidence(reports, kept, observed.arrivals)
    columns = _columns(model, choice, evidence, uncertainty)

    last = reports.found.last
    dumps = np.concatenate((reports.marks["dump"], last[~kept]))
    dumps.sort()
    late_dumps = dumps[dumps > last[kept].max(initial=-1)] if len(dumps) else dumps
    forecaster = choice.forecaster
    ahead = forecast(forecaster.fit.term, forecaster.posterior, None if len(late_dumps) else borrowed, tuning)

    is_lost = best.missed is not None and best.missed.is_recent
    details = {
        **_assessed(model, choice, columns, evidence, is_lost),
        "forecast": ahead.published(),
        "diagnostics": _diagnostics(best) | {"missed_curve": is_lost, "borrowed": round(choice.borrowed, 2)},
    }
    said = (
        notes.surge_note(counts, late_dumps),
        notes.missed_note(best.missed, model.timeline.origin),
        notes.fall_off_note(counts, reports, dumps) if observed.may_fill_in_unseen else None,
        *notes.reading_notes(counts, reports),
        None if best.fit.converged else notes.NOT_CONVERGED,
    )
    marks, decimals = reports.marks | {"dump": dumps}, DECIMALS[observed.unit]
    return Estimate(observed.first_day, columns, decimals, details, marks, tuple(filter(None, said)), ahead)


def _columns(model: Model, choice: Choice, evidence: Evidence, uncertainty: float) -> dict[str, Floats]:
    view, transmission, chance = model.view, model.transmission, model.tuning.assessing.chance
    delay, days = view.delay, np.arange(view.begin, view.end)
    informed = evidence.informs_rt(round(delay.mean), transmission.generation.mean)
    log_rt = mixture_of(
        [log_rt_of(each.posterior, transmission, days, chance) for each in choice.fits], choice.weights
    )
    fitted = np.dot(choice.weights, [delay.sums(each.posterior.infections)[days] for each in choice.fits])
    columns = rt_columns(log_rt, transmission.generation, informed, uncertainty)
    fitted = np.where(evidence.near_a_report(0), view.observed.reports.unit * fitted, np.nan)
    return columns | {"fitted": fitted}


def _assessed(
    model: Model, choice: Choice, columns: dict[str, Floats], evidence: Evidence, is_lost: bool
) -> dict[str, Any]:
    observed, tuning = model.view.observed, model.tuning.assessing
    counts, reports, least = observed.counts, observed.reports, tuning.least_weekly_counts
    has_trend = evidence.least_of_last_two_weeks(reports.stop) >= least and not is_lost
    partial_from, unassessed_from = assessment.first_unreported_days(
        reports, observed.problem.delay, observed.shares, tuning.enough_reported
    )
    details: dict[str, Any] = {
        "trend": assessment.trend_of(columns["p_growing"][-1] if has_trend else math.nan),
        "partial_from": counts.date_of(min(max(partial_from, reports.begin), reports.end - 1)),
    }
    if (day := assessment.last_answered(columns["rt"], unassessed_from - reports.begin)) is not None:
        is_small = evidence.fortnights(round(observed.delay.mean) + 6)[: day + 1] < 2 * least
        is_told = ~is_small
        if choice.borrowed > 0.5:
            is_told[max(min(day, reports.end - reports.begin - model.tuning.following.days), 0) :] = True
        if is_lost:
            is_told[-14:] = False
        details["trends"] = assessment.daily_trends(columns, is_told)
        trend = assessment.TRENDS[details["trends"][-1]]
        details["assessed"] = {"date": counts.date_of(reports.begin + day), "trend": trend}
        if is_told[-1] and is_small[-1]:
            details["assessed"]["borrowed"] = True
    return details


def _diagnostics(fitted: Fitted) -> dict[str, Any]:
    fit, term = fitted.fit, fitted.fit.term
    typical, latest = term.noise.typical, int(term.found.last[-1])
    return {
        "converged": fit.converged,
        "steps": fit.steps,
        "observations": len(typical),
        "outliers": int(np.count_nonzero((typical > 0) & (typical < 0.5))),
        "effective_parameters": round(term.parameters, 1),
        "dispersion": round(term.noise.latest_dispersion(), 4),
        "volatility": round(math.sqrt(fitted.posterior.roughness[latest // 2 + 1]), 4),
    }
