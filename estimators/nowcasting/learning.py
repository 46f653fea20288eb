"""How complete a series' last reports are, and how sure that is: from its releases and its source's."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from estimators.nowcasting.ladder import WEEKDAYS, Links, changes_in, links_of, past_misses, refined
from estimators.nowcasting.triangle import Triangle
from estimators.numerics.arrays import Bools, Floats
from estimators.numerics.compilation import kernel
from estimators.series.completeness import Completeness, Habit

# How far a weekday may lie from the week, and a region from its source, as a share of each step.
WEEKDAY_SPREAD, REGION_SPREAD = 1.0, 0.7
USUAL_LINKS = 4.0  # the weight of the source's errors in a region's
FIRST_ERROR = 0.3  # of the growth still to come, before any past error is known
DUE_REVISIONS = 10.0  # counts: a region that was due this many, and had none, does not share the habit
SMALL_REGION = 20.0  # counts a period, below which a region has less say in its source's habit
LARGEST_MISS = 1.0  # in log counts
NEGLIGIBLE = 0.002  # in log counts
REPLAYS = (0.2, 0.4, 0.6)  # the newest shares of the releases that each replay is denied
# Corrections go on after the window has closed. Their SD is taken as this share of the error at a week's lag.
LASTING = 0.5


def habit_of(triangles: Iterable[Triangle]) -> Habit | None:
    """Pool the triangles of one period and measure. Returns None if none was revised."""
    each = [links for links in map(links_of, triangles) if changes_in(links).are_any]
    if not each:
        return None
    growth = _pooled(each)
    first = (FIRST_ERROR * np.abs(growth).mean(axis=0)) ** 2
    scatter = _pooled_variance(
        [_errors(links, _own(links, growth), first) for links in each], first, len(each)
    )
    # Replay: learn from the older releases alone, and judge by those that followed.
    longest, errors = max(int(links.ages[0]) for links in each), []
    cuts = sorted({round(longest * share) for share in REPLAYS} - {0, longest})
    for newest, oldest in pairwise([0, *cuts]):
        earlier = [links.before_the_last(oldest) for links in each]
        then = _pooled(earlier)
        for links, known in zip(each, earlier, strict=True):
            judged = (links.ages > newest) & (links.ages <= oldest)
            errors.append(_errors(links, _own(known, then), scatter, judged))
    variance = _pooled_variance(errors, scatter, len(each)) if errors else scatter
    return Habit(growth, np.maximum(variance, scatter), scatter)


def completeness_of(triangle: Triangle, habit: Habit) -> Completeness:
    """Return what is known of the present release."""
    links, last_report, period = links_of(triangle), triangle.last_report, triangle.period
    are_any, falls, size = changes_in(links)
    if not are_any and np.abs(habit.growth).max() * size * len(links.gap) > DUE_REVISIONS:
        return Completeness.final(last_report, period)
    growth = _own(links, habit.growth)
    excess, weight = _errors(links, growth, habit.scatter)
    own = (np.maximum(excess, 0) + USUAL_LINKS * habit.scatter) / (weight + USUAL_LINKS)
    variance = habit.variance * (own + NEGLIGIBLE**2) / (habit.scatter + NEGLIGIBLE**2)
    growth, sd = growth[last_report.toordinal() % WEEKDAYS if period == 1 else 0], np.sqrt(variance)
    unfinished = ((np.abs(growth) > NEGLIGIBLE) | (sd > 2 * NEGLIGIBLE)).nonzero()[0]
    if not len(unfinished):
        return Completeness.final(last_report, period)
    lags, lasting = slice(unfinished[-1], None, -1), LASTING * float(sd[7 // period])
    return Completeness(last_report, period, np.exp(-growth[lags]), sd[lags], falls, lasting)


def _pooled(each: list[Links]) -> Floats:
    # Each region of some size has the same say, so that no large one, and no broken one, sets the habit.
    shares = [
        links._replace(weight=links.weight / (changes_in(links).size / SMALL_REGION + 1)) for links in each
    ]
    pooled = Links(*map(np.concatenate, zip(*shares, strict=True)))
    growth = refined(pooled, np.zeros((WEEKDAYS, pooled.before.shape[1])), False, np.inf)
    return refined(pooled, growth, True, WEEKDAY_SPREAD) if pooled.origin.any() else growth


def _pooled_variance(errors: list[tuple[Floats, Floats]], prior: Floats, regions: int) -> Floats:
    # Many regions' errors in one release are not many releases' errors.
    excess, weight = np.sum(errors, axis=0) / max(regions / 3, 1)
    variance: Floats = (np.maximum(excess, 0) + prior) / (weight + 1)
    return variance


def _own(links: Links, usual: Floats) -> Floats:
    growth = refined(links, usual, False, REGION_SPREAD)
    return refined(links, growth, True, REGION_SPREAD / 2) if np.count_nonzero(links.origin) else growth


def _errors(
    links: Links, growth: Floats, usual: Floats, judged: Bools | None = None
) -> tuple[Floats, Floats]:
    """Return by lag the weighted sum of past errors squared, beyond chance, and the sum of the weights.

    A recent count has not finished, so a part of its error is still unknown, and is taken as `usual`.
    """
    is_judged = np.ones(len(links.gap), np.bool_) if judged is None else judged
    return _summed_errors(links, is_judged, growth, past_misses(links, growth), usual)


@kernel()
def _summed_errors(
    links: Links, is_judged: Bools, growth: Floats, misses: Floats, usual: Floats
) -> tuple[Floats, Floats]:
    lags = growth.shape[1]
    excess, weights = np.zeros(lags), np.zeros(lags)
    age = 0
    for k in range(len(is_judged) - 1, -1, -1):
        age += links.gap[k]
        for lag in range(lags if is_judged[k] else 0):
            to_come = math.expm1(growth[links.origin[k], lag])
            final = max(links.after[k, lag], links.before[k, lag] * (1 + to_come))
            if final > 0:
                chance = abs(to_come) / (final + 1)
                unknown = usual[lag + age] if lag + age < lags else 0.0
                resolved = 1 - min(unknown / (usual[lag] + 1e-12), 0.9)
                weight = resolved * ((usual[lag] + 1e-4) / (usual[lag] + 1e-4 + chance)) ** 2
                excess[lag] += weight * (min(abs(misses[k, lag]), LARGEST_MISS) ** 2 / resolved - chance)
                weights[lag] += weight
    return excess, weights
