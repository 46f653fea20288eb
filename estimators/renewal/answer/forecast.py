"""The next four weeks: the fit carried forward, with its signal's noise and its family's outlook."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import DAYS, FIRST_DAYS, LAST_DAYS, SPANS, STUDENT, Forecast, mixed
from estimators.numerics.arrays import Floats
from estimators.numerics.stepping import Steps
from estimators.renewal.algebra import banded
from estimators.renewal.answer.reconciling import reconciled_weeks
from estimators.renewal.observed.noise import likelihood
from estimators.renewal.observed.signal import WIDEST_SD, Expected, Observed
from estimators.renewal.solve.choosing import Fitted
from estimators.renewal.solve.model import Model
from estimators.renewal.tuning import Tuning


class _Outlook(NamedTuple):
    """What one signal's family expects of the lead's weeks: log(1 + total), and its variance.

    `most` is the part that it may have in a forecast, and `weight` its signal's share times its trust.
    """

    log_totals: Floats
    variances: Floats
    most: float
    weight: float


def totals_ahead(model: Model, fitted: Fitted, borrows: bool) -> Steps[Floats]:
    """Return the table of the lead's totals. It `borrows` unless its own last reports tell against that."""
    observed, expected = model.views[0].observed, _carried_forward(0, fitted, model.tuning)
    yield None
    table = fitted.fit.terms[0].noise.quantiles(expected, observed.recent_weeks())
    yield None
    if borrows and (outlooks := list(_outlooks(model, fitted, expected))):
        table = _with_weeks(table, _borrowed_weeks(table, outlooks, model.tuning.forecasting.variance_scale))
    return table


def forecast(lead: Observed, tables: Sequence[Floats], chances: Sequence[float]) -> Forecast:
    """Return the forecast in the lead's unit, from its totals under each way of taking its reports."""
    table = tables[0] if len(tables) == 1 else mixed(tables, chances).round()
    if (weeks := reconciled_weeks(lead, table)) is not None:
        table = _with_weeks(table, weeks)
    return lead.forecast(table)


def _outlooks(model: Model, fitted: Fitted, lead: Expected) -> Iterator[_Outlook]:
    """Another signal's family corrects the lead as it would correct that signal, for the same infections."""
    following, ends = model.tuning.following, LAST_DAYS[DAYS:] + 1.0
    for at, (view, share) in enumerate(zip(model.views, model.shares, strict=True)):
        family, reports = view.observed.borrowed, view.observed.reports
        if not family or reports.latest + 1 < reports.end or np.isnan(family.log_totals).any():
            continue
        doubted = [each[-len(ends) :] for each in view.observed.doubted]
        logs, variances = family.log_totals + doubted[0], family.variances + doubted[1]
        if at:
            own = _carried_forward(at, fitted, model.tuning)
            days = ends + (lead.start - model.views[0].delay.mean) - (own.start - view.delay.mean)
            corrections = np.interp(days, np.append(0, ends), np.append(0, logs - np.log1p(own.means[DAYS:])))
            logs, variances = np.log1p(lead.means[DAYS:]) + corrections, np.interp(days, ends, variances)
        most = following.daily_forecast if reports.period == 1 else following.weekly_forecast
        yield _Outlook(logs, variances, most, share * family.trust)


def _carried_forward(signal: int, fitted: Fitted, tuning: Tuning) -> Expected:
    term, posterior = fitted.fit.terms[signal], fitted.posterior
    view, weekday, point = term.view, term.noise.weekday, (posterior.state, posterior.infections)
    parts = []
    for totals in fitted.fit.unknowns.ahead(signal, view):
        totals.differentiate(*point, weekday)
        reports = totals.reports(*point)
        means = likelihood.expected_totals(totals.first, totals.last, reports, weekday)
        parts.append((means, banded.variances(totals.rows, posterior.state_covariance) / means**2))
    means, variances = np.concatenate(parts, axis=1)
    since = max(view.end - tuning.forecasting.usual_days, view.begin)
    usual = (reports[since : view.end].mean() + likelihood.BACKGROUND) * SPANS
    variances = np.minimum(variances, WIDEST_SD**2)
    means, variances = towards_the_usual(means, variances, usual, tuning.forecasting.usual_sd)
    logs, doubts = (each[-len(means) :] for each in view.observed.doubted)
    return Expected(view.end, means * np.exp(logs), variances + doubts, reports)


def _borrowed_weeks(table: Floats, outlooks: list[_Outlook], variance_scale: float) -> Floats:
    """Return log(1 + total) of weeks that lie between a forecast's own and the families'."""
    log_totals, variances, most, weights = map(np.array, zip(*outlooks, strict=True))
    # The others show where the lead is going, but it scatters about that in its own way.
    own, sd = (
        np.log1p(table[:, DAYS:]),
        np.sqrt(variance_scale * (variances[0] + weights @ variances / weights.sum()) / 2),
    )
    theirs = np.maximum(log_totals[:, None] + sd * STUDENT[:, None], 0)
    weeks: Floats = own + (theirs - own).transpose(1, 2, 0) @ (most * weights)
    return weeks


def _with_weeks(table: Floats, weeks: Floats) -> Floats:
    """Return a forecast with other weeks, given as log(1 + total). Its days move with their weeks."""
    own = np.log1p(table[:, DAYS:])
    middles, moves = np.append(-1, FIRST_DAYS[DAYS:] + 3), np.append(0.0, (weeks - own)[2])
    moved = np.exp(np.interp(FIRST_DAYS[:DAYS], middles, moves))
    return np.hstack((table[:, :DAYS] * moved, np.expm1(weeks))).round()


def towards_the_usual(
    means: Floats, log_variances: Floats, usual: Floats, sd: float
) -> tuple[Floats, Floats]:
    """Return lognormal forecasts after a weak prior that counts stay near the `usual` ones.

    Waves break and lulls end, but a walk in the growth rate has no level to return to. The less sure a
    forecast is, the further it moves.
    """
    pull = log_variances / (log_variances + sd**2)
    return means * (usual / means) ** pull, log_variances * (1 - pull)
