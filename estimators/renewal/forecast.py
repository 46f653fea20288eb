"""Counts for the next four weeks: the fit carried forward, with its noise and its family's outlook."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from estimators.arrays import Floats
from estimators.compilation import kernel
from estimators.estimate import COUNT_QUANTILES, QUANTILES, significant
from estimators.pooling.borrowing import Borrowed
from estimators.pooling.weeks import WEEKS_AHEAD
from estimators.renewal.algebra import banded
from estimators.renewal.fit import likelihood
from estimators.renewal.fit.averaging import Posterior
from estimators.renewal.fit.fitting import Fit
from estimators.renewal.fit.sample_noise import FREEDOM
from estimators.renewal.reproduction import NORMAL_SCORES

HORIZON = 14  # days that are forecast one by one
MOST_BORROWED = {1: 0.25, 7: 0.75}  # by the days in a period: daily reports show turns that weeks hide
WIDEST_SD = 2.0  # of log counts: the delta method means nothing beyond it
LARGEST_MISHAP = 2.0  # in log counts: a vast backlog is cleared only once
# Two corrections that real series ask for. Their growth moves less than the fit fears, and cases come in
# clusters, which adds this multiple of the Poisson variance to a week's total.
VARIANCE_SCALE = 0.8
CLUSTERS = 1.0
UNSEEN_GROWTH_SD = 0.04  # a day, of a load that is below detection
USUAL_DAYS = 182
USUAL_SD = 2.7  # of log counts, about their mean over those days

_NORMAL = np.array([NORMAL_SCORES.get(name, 0.0) for name in COUNT_QUANTILES])
# The same quantiles of Student's t with 15 degrees of freedom, since the variances are estimates themselves.
_STUDENT = np.array([-1.753, -0.691, 0.0, 0.691, 1.753])
_LEVELS = np.array([QUANTILES.get(name, 0.5) for name in COUNT_QUANTILES])
# Turns five quantiles into forty equally likely values, along straight lines in the normal score.
_GRID = np.array([NormalDist().inv_cdf((i + 0.5) / 40) for i in range(40)])
_SAMPLER = np.array([np.interp(_GRID, _NORMAL, unit) for unit in np.eye(5)]).T
_SAMPLER[:, :2] += np.outer(np.maximum(_NORMAL[0] - _GRID, 0) / (_NORMAL[1] - _NORMAL[0]), [1, -1])
_SAMPLER[:, 3:] += np.outer(np.maximum(_GRID - _NORMAL[4], 0) / (_NORMAL[4] - _NORMAL[3]), [-1, 1])
# Fourteen days, then the weeks.
_DAYS = np.arange(HORIZON)
_WEEKS = 7 * np.arange(WEEKS_AHEAD)
_FIRST, _LAST = np.concatenate((_DAYS, _WEEKS)), np.concatenate((_DAYS, _WEEKS + 6))


def forecast(fit: Fit, posterior: Posterior, start: int, recent_weeks: Floats) -> Floats:
    """Return five rows of quantiles: of each day's count from the spline's day `start`, then of each week's.

    `recent_weeks` are the totals as reported in the weeks before it, or NaN if not known.
    """
    means, variances, reports = _carried_forward(fit, posterior, start)
    scatter = fit.count_noise.dispersion[start + _LAST]
    scatter[HORIZON:] *= fit.count_noise.clustering[-1] / 7
    scatter = np.log1p(scatter)
    variances = VARIANCE_SCALE * variances + scatter
    variances[HORIZON:] += np.log1p(CLUSTERS / (means[HORIZON:] + 1))
    table = count_quantiles(means * np.exp(-scatter / 2), np.minimum(variances, WIDEST_SD**2))
    if (mishaps := _mishaps(fit, reports, start, recent_weeks)).any():
        table[:, HORIZON:] = with_mishaps(table[:, HORIZON:], mishaps)
    return table


def sample_forecast(fit: Fit, posterior: Posterior, start: int, is_detected: bool) -> Floats:
    """Like `forecast`, for wastewater: a day's or a week's total load, as one report would measure it.

    Unless the last sample `is_detected`, the load starts below the limit. A Gaussian posterior cannot say so.
    """
    means, variances, _ = _carried_forward(fit, posterior, start)
    noise = fit.noise.latest_dispersion() * FREEDOM / (FREEDOM - 1)
    table: Floats = means * np.exp(np.sqrt(variances + noise) * _STUDENT[:, None])
    if not is_detected:
        limit = fit.found.total[-1] / (fit.found.last[-1] - fit.found.first[-1] + 1) * (_LAST - _FIRST + 1)
        rise = np.sqrt(noise + (UNSEEN_GROWTH_SD * (_LAST + 1)) ** 2)
        table = np.minimum(table, limit * np.exp(rise * _STUDENT[:, None]))
    return table


def as_levels(table: Floats, unit: float, period: int) -> Floats:
    """Turn forecast totals into a rate's or a load's own unit. With weekly reports, a day has its week's."""
    levels = table * unit / (_LAST - _FIRST + 1)
    if period > 1:
        levels[:, :HORIZON] = levels[:, HORIZON + _DAYS // 7]
    return significant(levels)


def _carried_forward(fit: Fit, posterior: Posterior, start: int) -> tuple[Floats, Floats, Floats]:
    """Return each total's mean and the variance of its log, and the expected reports by day."""
    first, last = start + _FIRST, start + _LAST
    gradients = fit.delay.rows_for(first, last)
    fit.delay.differentiate(posterior.infections, fit.noise.weekday, first, last, gradients)
    reports = fit.delay.sums(posterior.infections)
    means = likelihood.expected_totals(first, last, reports, fit.noise.weekday)
    variances = np.minimum(banded.variances(gradients, posterior.covariance) / means**2, WIDEST_SD**2)
    usual = reports[max(start - USUAL_DAYS, fit.found.first[0]) : start].mean() + likelihood.BACKGROUND
    return *towards_the_usual(means, variances, usual * (_LAST - _FIRST + 1)), reports


def with_family(table: Floats, borrowed: Borrowed, period: int) -> Floats:
    """Return a forecast whose weeks lie between its own and the family's. Its days move with their weeks."""
    if np.isnan(borrowed.log_totals).any():
        return table
    own = np.log1p(table[:, HORIZON:])
    theirs = np.maximum(
        borrowed.log_totals + np.sqrt(VARIANCE_SCALE * borrowed.variances) * _STUDENT[:, None], 0
    )
    weeks = own + borrowed.trust * MOST_BORROWED[period] * (theirs - own)
    moved = np.exp(np.interp(_DAYS, np.append(-1, _WEEKS + 3), np.append(0.0, (weeks - own)[2])))
    return np.hstack((table[:, :HORIZON] * moved, np.expm1(weeks))).round()


def as_published(table: Floats) -> dict[str, Any]:
    """Return the days' quantiles by name, with those of two weeks as `weekly` and of all as `four_weeks`."""
    days, two, four = (
        dict(zip(COUNT_QUANTILES, part, strict=True))
        for part in (table[:, :HORIZON], table[:, HORIZON : HORIZON + 2], table[:, HORIZON:])
    )
    return {**days, "weekly": two, "four_weeks": four}


def towards_the_usual(means: Floats, log_variances: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """Return lognormal forecasts after a weak prior that counts stay near the `usual` ones.

    Waves break and lulls end, but a walk in the growth rate has no level to return to. The less sure a
    forecast is, the further it moves.
    """
    pull = log_variances / (log_variances + USUAL_SD**2)
    return means * (usual / means) ** pull, log_variances * (1 - pull)


def _mishaps(fit: Fit, reports: Floats, stop: int, totals: Floats) -> Floats:
    """Return the log of each recent week's total over its fit, less what ordinary noise explains."""
    days = slice(stop - 7 * len(totals), stop)
    due = (reports[days] * fit.noise.exposure[days]).reshape(-1, 7).sum(axis=1) + 1
    miss = np.minimum(np.log((np.maximum(totals, 0) + 1) / due), LARGEST_MISHAP)
    ordinary = 1 / due + fit.count_noise.dispersion[stop - 1] / 7
    return np.where(miss**2 > ordinary, miss * (1 - ordinary / np.maximum(miss**2, ordinary)), 0.0)


def with_mishaps(table: Floats, mishaps: Floats) -> Floats:
    """Return the quantiles of totals whose log(1 + count) is moved by one of `mishaps`, drawn at random.

    The fit sets aside dumps and late reports, but a source that had them lately will have them again.
    """
    draws = (_SAMPLER @ np.log1p(table) + mishaps[:, None, None]).reshape(-1, table.shape[1])
    draws.sort(axis=0)
    above = np.rint(_LEVELS * len(draws)).astype(np.int64)
    counts: Floats = np.expm1(np.maximum((draws[above - 1] + draws[above]) / 2, 0)).round()
    return counts


@kernel()
def count_quantiles(medians: Floats, log_variances: Floats) -> Floats:
    """Return five rows of quantiles of Poisson counts whose log means have Student's t distribution.

    A quantile's score is split between the mean and the Poisson draw in proportion to their variances. The
    draw's quantile is the Cornish-Fisher one, m + z sqrt(m) + (z^2 - 1) / 6.
    """
    table = np.zeros((len(_NORMAL), len(medians)))
    for i in range(len(medians)):
        for level in range(len(_NORMAL)):
            rate, share = medians[i], 0.0
            for _ in range(3):
                share = log_variances[i] / (log_variances[i] + 1 / (rate + 0.25))
                rate = medians[i] * math.exp(_STUDENT[level] * math.sqrt(share * log_variances[i]))
            z = _NORMAL[level] * math.sqrt(1 - share)
            count = np.floor(max(rate + z * math.sqrt(rate) + (z * z - 1) / 6, 0.0) + 0.5)
            table[level, i] = max(count, table[max(level - 1, 0), i])
    return table
