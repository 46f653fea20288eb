"""What moves all of a family's reports at once and is no epidemic: holidays, and faults of the source.

An epidemic's growth changes gradually. A shock to one week's reports is undone by the next week's.
"""

from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, zero_if_nan
from estimators.pooling.tuning import Pooling
from estimators.series.days_off import HolidayEffect
from estimators.series.weeks import recency

WEEKS_UNSETTLED = 2  # the newest, whose holidays cannot be told from a turn yet
WEEKS_SUSPECTED = 3


def holiday_effect(
    growth: Floats, noise: Floats, lost: Floats, prior_sd: float, tuning: Pooling
) -> HolidayEffect:
    """Regress the bends of a weekly curve on those of its lost working days.

    `growth` and the variance `noise` of its chance are by week after the first, and `lost` is by week.
    `prior_sd` is that of a day in a season.
    """
    prior = prior_sd * np.array([tuning.single_holiday, 1.0])
    settled = slice(max(len(growth) - 1 - WEEKS_UNSETTLED, 0))
    bends, terms = np.diff(growth)[settled], np.diff(lost, 2, axis=0)[settled]
    variances = tuning.holiday_bend**2 + 3 * noise[1:][settled]
    known = ~np.isnan(bends + variances) & terms.any(axis=1)
    bends, terms, variances = bends[known], terms[known], variances[known]
    means = np.zeros(2)
    for _ in range(2):  # a dump or a gap near a holiday counts for less the second time
        weighted = terms.T / (
            variances + np.maximum((bends - terms @ means) ** 2 / 4 - variances, 0) * means.any()
        )
        covariance = np.linalg.inv(weighted @ terms + np.diag(prior**-2))
        means = covariance @ weighted @ bends
    return HolidayEffect(means, np.sqrt(np.diag(covariance) + (tuning.holiday_scatter * means) ** 2))


class Shocks(NamedTuple):
    """By week: the shock to the log of the reports, and the variance of one that nothing explains.

    `unsure` is the variance of the last week's shock.
    """

    sizes: Floats
    doubts: Floats
    unsure: float


def shocks_in(growth: Floats, noise: Floats, expected: Floats, suspects: bool, tuning: Pooling) -> Shocks:
    """Find the shocks that leave the smoothest growth. `expected` is their variance by week, as of holidays.

    If it `suspects`, any of the last weeks that is far off the course of those before may hold one too.
    `noise` is the variance of each growth by chance.
    """
    weeks = len(expected)
    # Each row is a week's growth, less what it keeps of the week before's.
    steps = np.diff(np.eye(weeks), axis=0)
    rows, turns = steps[1:] - tuning.fading * steps[:-1], growth[1:] - tuning.fading * growth[:-1]
    rows, turns, weights = rows * ~np.isnan(turns)[:, None], zero_if_nan(turns), recency(0.97, len(turns))
    weights = weights * rows.any(axis=1) * (np.abs(rows) @ expected < tuning.usual_error**2)
    squares = np.minimum(turns**2, (3 * tuning.usual_error) ** 2)
    usual = (weights @ squares + tuning.prior_weeks * tuning.usual_error**2) / (
        weights.sum() + tuning.prior_weeks
    )

    def solved(variances: Floats, seen: int) -> tuple[Floats, Floats]:
        """Return the shocks that the weeks before `seen` show, and their covariance."""
        free, covariance = variances > 0, np.zeros((weeks, weeks))
        terms = rows[: seen - 2, free]
        covariance[np.ix_(free, free)] = np.linalg.inv(terms.T @ terms / usual + np.diag(1 / variances[free]))
        return covariance @ rows[: seen - 2].T @ turns[: seen - 2] / usual, covariance

    doubts = np.zeros(weeks)
    for week in range(max(weeks - WEEKS_SUSPECTED, 4), weeks) if suspects else ():
        least = tuning.shock_z**2 * (usual + noise[week - 1] + noise[week - 2])
        if turns[week - 2] ** 2 > least:
            sizes, covariance = solved(expected + doubts, week)
            row = rows[week - 2]
            # Growth that merely stops is no shock, however sudden that is.
            miss = min((turns[week - 2] - row @ sizes) ** 2, (growth[week - 1] + sizes[week - 1]) ** 2)
            doubts[week] = miss * (miss > least + tuning.shock_z**2 * row @ covariance @ row)
    if weeks < 3 or not (expected + doubts).any():
        return Shocks(np.zeros(weeks), doubts, 0.0)
    sizes, covariance = solved(expected + doubts, weeks)
    return Shocks(sizes, (doubts > 0) * (sizes**2 + np.diag(covariance)), float(covariance[-1, -1]))
