"""The noise of counts that are still to come, about what the infections lead one to expect."""

import math

import numpy as np

from estimators.contract.forecast import DAYS, LEVELS, NORMAL, SAMPLER, STUDENT
from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from estimators.renewal.observed.signal import WIDEST_SD, Expected
from estimators.renewal.tuning import Forecasting


def forecast_of_counts(expected: Expected, scatter: Floats, mishaps: Floats, tuning: Forecasting) -> Floats:
    """Return a forecast's table. `scatter` is each total's dispersion."""
    scatter = np.log1p(scatter)
    variances = tuning.variance_scale * expected.variances + scatter
    variances[DAYS:] += np.log1p(tuning.clusters / (expected.means[DAYS:] + 1))
    table = count_quantiles(expected.means * np.exp(-scatter / 2), np.minimum(variances, WIDEST_SD**2))
    if mishaps.any():
        table[:, DAYS:] = with_mishaps(table[:, DAYS:], mishaps)
    return table


def mishaps_in(totals: Floats, due: Floats, dispersion: float, tuning: Forecasting) -> Floats:
    """Return the log of each recent week's total over its fit, less what ordinary noise explains."""
    miss = np.minimum(np.log((np.maximum(totals, 0) + 1) / (due + 1)), tuning.largest_mishap)
    ordinary = 1 / (due + 1) + dispersion / 7
    return np.where(miss**2 > ordinary, miss * (1 - ordinary / np.maximum(miss**2, ordinary)), 0.0)


def with_mishaps(table: Floats, mishaps: Floats) -> Floats:
    """Return the quantiles of totals whose log(1 + count) is moved by one of `mishaps`, drawn at random.

    The fit sets aside dumps and late reports, but a source that had them lately will have them again.
    """
    draws = (SAMPLER @ np.log1p(table) + mishaps[:, None, None]).reshape(-1, table.shape[1])
    draws.sort(axis=0)
    above = np.rint(LEVELS * len(draws)).astype(np.int64)
    counts: Floats = np.expm1(np.maximum((draws[above - 1] + draws[above]) / 2, 0)).round()
    return counts


@kernel()
def count_quantiles(medians: Floats, log_variances: Floats) -> Floats:
    """Return five rows of quantiles of Poisson counts whose log means have Student's t distribution.

    A quantile's score is split between the mean and the Poisson draw in proportion to their variances. The
    draw's quantile is the Cornish-Fisher one, m + z sqrt(m) + (z^2 - 1) / 6.
    """
    table = np.zeros((len(NORMAL), len(medians)))
    for i in range(len(medians)):
        for level in range(len(NORMAL)):
            rate, share = medians[i], 0.0
            for _ in range(3):
                share = log_variances[i] / (log_variances[i] + 1 / (rate + 0.25))
                rate = medians[i] * math.exp(STUDENT[level] * math.sqrt(share * log_variances[i]))
            z = NORMAL[level] * math.sqrt(1 - share)
            count = np.floor(max(rate + z * math.sqrt(rate) + (z * z - 1) / 6, 0.0) + 0.5)
            table[level, i] = max(count, table[max(level - 1, 0), i])
    return table
