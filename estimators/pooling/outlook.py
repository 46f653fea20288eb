"""Where a family's curve goes next: a regression on its own past, which starts from a prior.

    change over h weeks = b1 (recent growth, fading) + b2 (this time of earlier years) - b3 h (height)

The height is the curve above its mean of the last half year or so: waves break, and lulls end.
"""

from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import WEEKS
from estimators.numerics.arrays import Floats, zero_if_nan
from estimators.pooling.tuning import POOLING, Pooling
from estimators.series.weeks import running_mean

YEAR = 365.25 / 7


class Outlook(NamedTuple):
    """By week ahead, the change in the log curve and its variance.

    `season_skill` is the share of past errors, as a variance, that earlier years took away.
    """

    change: Floats
    variance: Floats
    season_skill: float


def seasonal_growth(growth: Floats, ahead: int, width: float) -> Floats:
    """Return for each week, and some to come, the mean growth at that time of earlier years, or else 0."""
    age = np.arange(len(growth) + ahead)
    distance = (age + YEAR / 2) % YEAR - YEAR / 2
    weights, known = np.exp(-((distance / width) ** 2) / 2) * (age > YEAR / 2), growth == growth
    sums, days = (np.convolve(each, weights)[: len(age)] for each in (zero_if_nan(growth), known))
    means: Floats = sums / (days + 0.3 * width)
    return means


def outlook_of(growth: Floats, tuning: Pooling = POOLING) -> Outlook:
    """Forecast from the family's growth from week to week, which may have gaps."""
    weeks, known = len(growth), ~np.isnan(growth)
    curve, recent = zero_if_nan(growth).cumsum(), running_mean(growth, tuning.growth_memory)
    height = curve - running_mean(curve, tuning.height_memory)
    season = (
        seasonal_growth(growth, WEEKS, tuning.season_width).cumsum()
        if weeks > YEAR - WEEKS
        else np.zeros(weeks + WEEKS)
    )
    prior, prior_sd = np.array(tuning.outlook_prior), np.array(tuning.outlook_prior_sd)
    changes, variances, skills = [], [], []
    for ahead in range(1, WEEKS + 1):
        carried = tuning.fading * (1 - tuning.fading**ahead) / (1 - tuning.fading)
        terms = np.column_stack(
            (carried * recent, season[ahead : weeks + ahead] - season[:weeks], -ahead * height)
        )
        past, outcomes = terms[:-ahead], curve[ahead:] - curve[:-ahead]
        weights, misses = 1.0 * (known[ahead:] & known[:-ahead]), outcomes - past @ prior
        usual = (weights @ misses**2 + tuning.prior_weeks * tuning.usual_error**2 * ahead**1.7) / (
            weights.sum() + tuning.prior_weeks
        )
        # Changes over several weeks overlap, so each says less.
        weighted = past.T * weights / (usual * ahead)
        fitted = prior + np.linalg.solve(weighted @ past + np.diag(prior_sd**-2), weighted @ misses)
        fitted = np.maximum(fitted, 0.0)
        misses = outcomes - past @ fitted
        changes.append(terms[-1] @ fitted)
        variances.append(
            (weights @ misses**2 + tuning.prior_weeks * usual) / (weights.sum() + tuning.prior_weeks)
        )
        without = weights @ (misses + past[:, 1] * fitted[1]) ** 2
        skills.append((without - weights @ misses**2) / (without + tuning.prior_weeks * usual))
    return Outlook(np.array(changes), np.array(variances), max(float(np.mean(skills)), 0.0))
