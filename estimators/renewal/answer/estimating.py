"""From a fit to the published estimate."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from estimators.contract.estimate import SIGNIFICANT, Estimate
from estimators.contract.forecast import Unit
from estimators.numerics.arrays import Bools, Floats
from estimators.numerics.stepping import Steps
from estimators.renewal.answer import assessment, notes
from estimators.renewal.answer.doubting import doubt_marks, doubt_notes, hanging_days, recent_doubts
from estimators.renewal.answer.evidence import Evidence
from estimators.renewal.answer.forecast import forecast, totals_ahead
from estimators.renewal.answer.reconciling import shift_of_log_rt
from estimators.renewal.answer.reproduction import LogRt, log_rt_of, mixture_of, rt_columns
from estimators.renewal.solve.choosing import Choice, Fitted
from estimators.renewal.solve.model import Model
from estimators.renewal.solve.weighing import Solution

_DECIMALS = {"growth_rate": 4, "doubling_time": 1}
DECIMALS = {Unit.COUNT: _DECIMALS | {"fitted": 1}, Unit.LEVEL: _DECIMALS | {"fitted": SIGNIFICANT}}


def estimating(solutions: Sequence[Solution], uncertainty: float) -> Steps[Estimate]:
    """Find Rt, forecast, and say what was found. `uncertainty` is the SD of the mean generation time."""
    (model, choice, _), chances = solutions[0], [each.chance for each in solutions]
    observed, best = model.views[0].observed, choice.fits[0]
    counts, reports = observed.counts, observed.reports
    kept = best.fit.terms[0].noise.typical > 0
    log_rts = [_log_rt(each.model, each.choice) for each in solutions]
    yield None
    evidence = Evidence.of(best.fit.terms, model.end)
    columns = _columns(solutions, mixture_of(log_rts, chances), evidence, uncertainty)
    hangs = hanging_days(log_rts)
    yield None
    last = reports.found.last
    dumps = np.concatenate((reports.marks["dump"], last[~kept]))
    dumps.sort()
    late_dumps = dumps[dumps > last[kept].max(initial=-1)] if len(dumps) else dumps
    tables = []
    for each in solutions:
        tables.append((yield from totals_ahead(each.model, each.choice.forecaster, not len(late_dumps))))
    ahead = forecast(observed, tables, chances)
    yield None
    is_lost = best.missed is not None and best.missed.is_recent
    details = {
        **_assessed(model, choice, columns, evidence, is_lost, hangs),
        "forecast": ahead.published(),
        "diagnostics": _diagnostics(best) | {"missed_curve": is_lost, "borrowed": round(choice.borrowed, 2)},
    }
    yield None
    doubting, trends = solutions[-1].model.views[0].observed, details.get("trends", "")
    if recent := list(recent_doubts(doubting, trends.endswith("U") and bool(hangs[len(trends) - 1]))):
        details["doubts"] = [each._asdict() for each in recent]
    may_fall_off = observed.may_fill_in_unseen and not observed.explains_the_end
    fall_off = notes.fall_off_note(counts, reports, dumps) if may_fall_off else None
    advice = (notes.ON_A_MISS,) * is_lost + (notes.ON_A_FALL_OFF,) * bool(fall_off)
    said = (
        *doubt_notes(doubting, recent),
        notes.surge_note(counts, late_dumps),
        notes.missed_note(best.missed, model.timeline.origin),
        fall_off,
        *notes.reading_notes(counts, reports),
        None if best.fit.converged else notes.NOT_CONVERGED,
    )
    marks, decimals = reports.marks | doubt_marks(doubting) | {"dump": dumps}, DECIMALS[observed.unit]
    return Estimate(
        observed.first_day, columns, decimals, details, marks, tuple(filter(None, said)), ahead, advice
    )


def _log_rt(model: Model, choice: Choice) -> LogRt:
    days, tuning = np.arange(model.views[0].begin, model.end), model.tuning.assessing
    chance = tuning.chance if model.transmission.imported is None else tuning.imported_chance
    return mixture_of(
        [log_rt_of(each.posterior, model.transmission, days, chance) for each in choice.fits], choice.weights
    )


def _columns(
    solutions: Sequence[Solution], log_rt: LogRt, evidence: Evidence, uncertainty: float
) -> dict[str, Floats]:
    model, choice, _ = solutions[0]
    view, transmission = model.views[0], model.transmission
    days = np.arange(view.begin, model.end)
    informed = evidence.informs_rt(round(view.delay.mean), transmission.generation.mean)
    log_rt = log_rt._replace(mean=log_rt.mean + shift_of_log_rt(view.observed, log_rt.mean))
    if model.disagreement is not None:
        log_rt = log_rt._replace(variance=log_rt.variance + model.disagreement[days])
    columns = rt_columns(log_rt, transmission.generation, informed, uncertainty)
    fitted = np.dot(choice.weights, [each.lead_reports()[days] for each in choice.fits])
    return columns | {
        "fitted": np.where(evidence.near_a_report(0), view.observed.reports.unit * fitted, np.nan)
    }


def _assessed(
    model: Model, choice: Choice, columns: dict[str, Floats], evidence: Evidence, is_lost: bool, hangs: Bools
) -> dict[str, Any]:
    lead, tuning, date_of = model.views[0], model.tuning.assessing, model.timeline.date_of
    is_ending = columns["q95"] < 1  # which few counts can show as well as many
    has_trend = (
        evidence.least_of_last_two_weeks() >= tuning.least_weekly_counts or is_ending[-1]
    ) and not is_lost
    partial_from, unassessed_from = assessment.first_unreported_days(model)
    details: dict[str, Any] = {
        "trend": assessment.trend_of(
            (0.5 if hangs[-1] else columns["p_growing"][-1]) if has_trend else math.nan
        ),
        "partial_from": date_of(min(max(partial_from, lead.begin), model.end - 1)),
    }
    if (day := assessment.last_answered(columns["rt"], unassessed_from - lead.begin)) is not None:
        is_small = evidence.fortnights(round(lead.delay.mean) + 6)[: day + 1] < 2 * tuning.least_weekly_counts
        is_told = ~is_small
        if choice.borrowed > 0.5:
            is_told[max(min(day, model.end - lead.begin - model.tuning.following.days), 0) :] = True
        is_borrowed = is_told[-1] and is_small[-1]
        is_told |= is_ending[: day + 1]
        if is_lost:
            is_told[-14:] = False
        details["trends"] = assessment.daily_trends(columns, is_told, hangs)
        trend = assessment.TRENDS[details["trends"][-1]]
        details["assessed"] = {"date": date_of(lead.begin + day), "trend": trend}
        if is_told[-1] and is_borrowed:
            details["assessed"]["borrowed"] = True
    return details


def _diagnostics(fitted: Fitted) -> dict[str, Any]:
    fit, term = fitted.fit, fitted.fit.terms[0]
    typical, latest = term.noise.typical, int(term.found.last[-1])
    return {
        "converged": fit.converged,
        "steps": fit.steps,
        "observations": len(typical),
        "outliers": int(np.count_nonzero((typical > 0) & (typical < 0.5))),
        "effective_parameters": round(sum(each.parameters for each in fit.terms), 1),
        "dispersion": round(term.noise.latest_dispersion(), 4),
        "volatility": round(math.sqrt(fitted.posterior.roughness[latest // 2 + 1]), 4),
    }
