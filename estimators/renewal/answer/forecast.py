"""The next four weeks: the fit carried forward, with its signal's noise and its family's outlook."""

import numpy as np

from estimators.contract.forecast import DAYS, FIRST_DAYS, LAST_DAYS, SPANS, STUDENT, Forecast
from estimators.numerics.arrays import Floats
from estimators.pooling.borrowing import Borrowed
from estimators.renewal.algebra import banded
from estimators.renewal.observed import likelihood
from estimators.renewal.observed.signal import WIDEST_SD, Expected
from estimators.renewal.solve.averaging import Posterior
from estimators.renewal.solve.terms import Term
from estimators.renewal.tuning import Tuning


def forecast(term: Term, posterior: Posterior, borrowed: Borrowed | None, tuning: Tuning) -> Forecast:
    """Return the forecast of one signal."""
    observed = term.view.observed
    reports = observed.reports
    table = term.noise.quantiles(_carried_forward(term, posterior, tuning), reports.recent_weeks)
    if borrowed and reports.latest + 1 == reports.end:
        table = with_family(table, borrowed, reports.period, tuning)
    return observed.forecast(table)


def _carried_forward(term: Term, posterior: Posterior, tuning: Tuning) -> Expected:
    view, weekday, start = term.view, term.noise.weekday, term.view.end
    first, last = start + FIRST_DAYS, start + LAST_DAYS
    gradients = view.delay.rows_for(first, last)
    view.delay.differentiate(posterior.infections, weekday, first, last, gradients)
    reports = view.delay.sums(posterior.infections)
    means = likelihood.expected_totals(first, last, reports, weekday)
    variances = np.minimum(banded.variances(gradients, posterior.covariance) / means**2, WIDEST_SD**2)
    since = max(start - tuning.forecasting.usual_days, view.begin)
    usual = (reports[since:start].mean() + likelihood.BACKGROUND) * SPANS
    return Expected(start, *towards_the_usual(means, variances, usual, tuning.forecasting.usual_sd), reports)


def with_family(table: Floats, borrowed: Borrowed, period: int, tuning: Tuning) -> Floats:
    """Return a forecast whose weeks lie between its own and the family's. Its days move with their weeks."""
    if np.isnan(borrowed.log_totals).any():
        return table
    own, sd = np.log1p(table[:, DAYS:]), np.sqrt(tuning.forecasting.variance_scale * borrowed.variances)
    theirs = np.maximum(borrowed.log_totals + sd * STUDENT[:, None], 0)
    most = tuning.following.daily_forecast if period == 1 else tuning.following.weekly_forecast
    weeks = own + borrowed.trust * most * (theirs - own)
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
