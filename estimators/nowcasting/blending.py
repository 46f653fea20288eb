"""Weigh two guesses at an unfinished count by their variances.

One is the count so far over its completeness. The other is what the days or weeks before it lead one to
expect, which matters where little is in yet.
"""

import math

import numpy as np

from estimators.nowcasting.ladder import median_of
from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel

LOOKED_BACK = 26  # periods
KEPT_GROWTH = 0.5  # of the last week's, in the week after
FEWEST_MISSES = 4
STEADYING = 10.0  # counts, added to both sides of a ratio so that chance does not pass for growth
SETTLED = 0.2  # the largest error of completeness at which a count can judge an expectation
DISTRUST = 6.0  # the variance of an expectation, over its median miss squared


@kernel()
def blended(reported: Floats, shares: Floats, errors: Floats, week: int) -> tuple[Floats, Floats]:
    """Return the final counts and their variances. Each, oldest first, leans on those before it."""
    finals, variances, misses = np.zeros(len(reported)), np.zeros(len(reported)), np.zeros(len(reported))
    judged = 0
    for at in range(len(reported)):
        finals[at] = scaled = reported[at] / shares[at]
        if math.isnan(scaled):
            continue
        expected = _expected(finals, at, week)
        size = scaled + 0.5 if math.isnan(expected) else (scaled + expected + 1) / 2
        variances[at] = abs(1 - shares[at]) / shares[at] * size + (errors[at] * size) ** 2
        if math.isnan(expected):
            continue
        if variances[at] != 0 and judged >= FEWEST_MISSES:
            # A miss has two parts: chance, and a change that nobody could foresee.
            unforeseen = max(median_of(misses[max(judged - LOOKED_BACK, 0) : judged]) - 0.5 / size, 0.0)
            doubt = 1.5 * size + DISTRUST * unforeseen * size**2
            # Where counts are about complete, the error stands for rare corrections, and most get none.
            typical = variances[at] - max(errors[at] ** 2 - 4 * math.log(shares[at]) ** 2, 0.0) * size**2
            weight = typical / (typical + doubt)
            finals[at] += weight * (expected - scaled)
            variances[at] *= 1 - weight
        if errors[at] < SETTLED or judged < FEWEST_MISSES:
            misses[judged] = ((scaled - expected) / size) ** 2
            judged += 1
    return finals, variances


@kernel()
def _expected(finals: Floats, at: int, week: int) -> float:
    """Return the count due `at`: the last week's level, with its weekday's share and some of its growth."""
    if at < 2 * week or math.isnan(finals[at - week] + finals[at - 2 * week]):
        return math.nan
    latest, before = _known_mean(finals[at - week : at]), _known_mean(finals[at - 2 * week : at - week])
    growth = (latest + STEADYING) / (before + STEADYING)
    if week == 1:
        borrowed = STEADYING / (latest + before + 2 * STEADYING)
        return float((latest + borrowed * (before - latest)) * growth**KEPT_GROWTH)
    weekday = (finals[at - 7] + finals[at - 14] + 2 * STEADYING) / (latest + before + 2 * STEADYING)
    return float(latest * growth * weekday)


@kernel()
def _known_mean(values: Floats) -> float:
    total, count = 0.0, 0
    for i in range(len(values)):
        if not math.isnan(values[i]):
            total, count = total + values[i], count + 1
    return total / count
