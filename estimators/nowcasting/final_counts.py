"""What unfinished counts will come to.

Two guesses are weighed by their variances: the count so far over its completeness, and what
the days or weeks before it lead one to expect. The second matters where little is in yet.
"""

import math
import statistics
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.completeness import Completeness
from estimators.counts import Counts
from estimators.estimate import COUNT_QUANTILES, significant

# Normal scores, with quartiles drawn in: most errors of completeness are small, and a few are large.
SCORES = np.array([-1.645, -0.6, 0.0, 0.6, 1.645])
KEPT_GROWTH = 0.5  # of the last week's, in the week after
LOOKED_BACK, FEWEST_MISSES = 26, 4  # periods
STEADYING = 10.0  # counts, added to both sides of a ratio so that chance does not pass for growth
SETTLED = 0.2  # the largest error of completeness at which a count can judge an expectation
DISTRUST = 6.0  # the variance of an expectation, over its median miss squared
RARELY_FALLS = 0.02


class Nowcast(NamedTuple):
    """Indices into the counts, and for each the share that is in and its COUNT_QUANTILES."""

    days: Ints
    shares: Floats
    quantiles: Floats

    def applied_to(self, counts: Counts) -> Counts:
        """Return the counts with each unfinished one replaced by its median."""
        values = counts.values.copy()
        values[self.days] = self.quantiles[:, COUNT_QUANTILES.index("median")]
        return replace(counts, values=values)


def nowcast_of(counts: Counts, completeness: Completeness, unit: float = 1.0) -> Nowcast:
    """Return a nowcast for each unfinished report that has a value. A count adds `unit` to a rate."""
    period, unfinished = completeness.period, len(completeness.shares)
    last = (completeness.last_report - counts.start).days
    days = np.arange(last % period, last + 1, period)[-(unfinished + 2 * LOOKED_BACK) :]
    reported = counts.values[days] / unit
    shares = np.append(np.ones(len(days)), completeness.shares)[-len(days) :]
    errors = np.append(np.zeros(len(days)), completeness.errors)[-len(days) :]
    known = np.where(reported >= 0, reported, np.nan)
    finals, variances = _combined(known, shares, errors, 7 // period)
    if completeness.is_given:
        finals = known / shares  # the user's shares are not second-guessed

    kept = ~np.isnan(finals) & (np.arange(len(days)) >= len(days) - unfinished)
    sd = np.sqrt(np.log1p(variances / (finals + 0.5) ** 2) + completeness.lasting_error**2)
    quantiles = (finals[:, None] + 0.5) * np.exp(sd[:, None] * SCORES) - 0.5
    least = known * ((completeness.falls < RARELY_FALLS) & (shares <= 1))
    quantiles = np.maximum(quantiles, least[:, None])[kept]
    rounded = quantiles.round() if unit == 1 else significant(quantiles * unit)
    return Nowcast(days[kept], shares[kept], rounded + 0.0)


def _combined(reported: Floats, shares: Floats, errors: Floats, week: int) -> tuple[Floats, Floats]:
    """Return the final counts and their variances. Each, oldest first, leans on those before it."""
    finals, variances = reported / shares, np.zeros(len(reported))
    misses: list[float] = []
    for at in np.flatnonzero(~np.isnan(finals)).tolist():
        expected, scaled = _expected(finals[:at], week), float(finals[at])
        size = scaled + 0.5 if math.isnan(expected) else (scaled + expected + 1) / 2
        variances[at] = abs(1 - shares[at]) / shares[at] * size + (errors[at] * size) ** 2
        if math.isnan(expected):
            continue
        if variances[at] and len(misses) >= FEWEST_MISSES:
            # A miss has two parts: chance, and a change that nobody could foresee.
            unforeseen = max(statistics.median(misses[-LOOKED_BACK:]) - 0.5 / size, 0.0)
            doubt = 1.5 * size + DISTRUST * unforeseen * size**2
            # Where counts are about complete, the error stands for rare corrections, and most get none.
            typical = variances[at] - max(errors[at] ** 2 - 4 * math.log(shares[at]) ** 2, 0.0) * size**2
            weight = typical / (typical + doubt)
            finals[at] += weight * (expected - scaled)
            variances[at] *= 1 - weight
        if errors[at] < SETTLED or len(misses) < FEWEST_MISSES:
            misses.append(((scaled - expected) / size) ** 2)
    return finals, variances


def _expected(finals: Floats, week: int) -> float:
    """Return the next count: the last week's level, with its weekday's share and some of its growth."""
    if len(finals) < 2 * week or math.isnan(finals[-week] + finals[-2 * week]):
        return math.nan
    latest, before = _known_mean(finals[-week:]), _known_mean(finals[-2 * week : -week])
    growth = (latest + STEADYING) / (before + STEADYING)
    if week == 1:
        borrowed = STEADYING / (latest + before + 2 * STEADYING)
        return float((latest + borrowed * (before - latest)) * growth**KEPT_GROWTH)
    return float(
        latest * growth * (finals[-7] + finals[-14] + 2 * STEADYING) / (latest + before + 2 * STEADYING)
    )


def _known_mean(values: Floats) -> float:
    """For a few values, this is far quicker than `np.nanmean`."""
    return statistics.fmean([value for value in values.tolist() if not math.isnan(value)])
