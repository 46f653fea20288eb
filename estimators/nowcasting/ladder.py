"""The chain ladder: how much a count still grows, by its lag and by the weekday of its release.

    growth[w, lag] = log(final count / count as reported)

It is found from the oldest lag to the newest. At each lag, what the next release said of the same days, times
the growth still to come there, stands for the final count. So a release may follow after any gap.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.nowcasting.triangle import Triangle
from estimators.numerics.arrays import Bools, Floats, Ints
from estimators.numerics.compilation import REORDER, kernel

WEEKDAYS = 7
HALF_LIFE = {1: 21, 7: 70}  # days, by the days in a period
# A rewrite changes this share of the older half of the window, and this many times what releases usually do.
REWRITTEN_SHARE, REWRITTEN_RATIO = 0.03, 6.0
LEAST_SPREAD = 0.003


class Links(NamedTuple):
    """Pairs of releases that follow each other: what each said of the same days, by the earlier one's lag.

    `gap` is in periods. `origin` and `target` are the two weekdays. A day that either lacks is zero in both.
    A link that rewrote history has no `weight`. Unless it was the largest to do so, it is taken to be of a
    kind that `recurs`, and so counts among the errors.
    """

    before: Floats
    after: Floats
    gap: Ints
    origin: Ints
    target: Ints
    weight: Floats
    recurs: Bools

    def before_the_last(self, periods: int) -> "Links":
        """Return the links with no weight on those that came in the last `periods`."""
        return self._replace(weight=self.weight * (self.ages - self.gap >= periods))

    @property
    def ages(self) -> Ints:
        """The periods from each link's earlier release to the present one."""
        ages: Ints = self.gap[::-1].cumsum()[::-1]
        return ages


def links_of(triangle: Triangle) -> Links:
    """Return the links, weighted by their age."""
    through, period = triangle.through, triangle.period
    gap = (through[1:] - through[:-1]) // period
    before, after = _paired(np.ascontiguousarray(triangle.values), gap)
    weight, recurs = _weighed(_rewritten(before, after, gap), through, HALF_LIFE[period])
    weekdays = through % (WEEKDAYS if period == 1 else 1)  # weekly releases share one row of growth
    return Links(before, after, gap, weekdays[:-1], weekdays[1:], weight, recurs)


@kernel()
def _weighed(rewritten: Floats, through: Ints, half_life: int) -> tuple[Floats, Bools]:
    weight, recurs, largest = np.zeros(len(rewritten)), np.zeros(len(rewritten), np.bool_), 0.0
    for k in range(len(rewritten)):
        largest = max(largest, rewritten[k])
    for k in range(len(rewritten)):
        weight[k] = 0.5 ** ((through[-1] - through[k + 1]) / half_life) if rewritten[k] == 0 else 0.0
        recurs[k] = rewritten[k] == 0 or rewritten[k] < largest
    return weight, recurs


class Changes(NamedTuple):
    """`are_any` tells whether a link with weight changed anything. The other two cover all links.

    `falls` is the share of the changes that were downward, and `size` is the mean count that is not zero.
    """

    are_any: bool
    falls: float
    size: float


def changes_in(links: Links) -> Changes:
    """Return what the links changed, all told."""
    return Changes(*_summed_changes(links.before, links.after, links.weight))


@kernel()
def _summed_changes(before: Floats, after: Floats, weight: Floats) -> tuple[bool, float, float]:
    are_any, fallen, moved, total, present = False, 0.0, 0.0, 0.0, 0
    for k in range(len(weight)):
        for lag in range(before.shape[1]):
            fall = before[k, lag] - after[k, lag]
            are_any |= fall != 0 and weight[k] > 0
            fallen, moved = fallen + max(fall, 0.0), moved + abs(fall)
            total, present = total + after[k, lag], present + (after[k, lag] != 0)
    return are_any, fallen / (moved + 1), total / max(present, 1)


@kernel()
def _paired(values: Floats, gap: Ints) -> tuple[Floats, Floats]:
    lags = values.shape[1]
    before, after = np.zeros((len(gap), lags)), np.zeros((len(gap), lags))
    for k in range(len(gap)):
        for lag in range(lags - gap[k]):
            if values[k, lag] >= 0 and values[k + 1, lag + gap[k]] >= 0:
                before[k, lag], after[k, lag] = values[k, lag], values[k + 1, lag + gap[k]]
    return before, after


@kernel()
def _rewritten(before: Floats, after: Floats, gap: Ints) -> Floats:
    """Return the share of the older counts that each link rewrote, or zero if it was an ordinary one."""
    shares, by_period = np.zeros(len(gap)), np.zeros(len(gap))
    for k in range(len(gap)):
        present, passed, changed, size = 0, 0, 0.0, 1.0
        for lag in range(before.shape[1]):
            present += before[k, lag] + after[k, lag] > 0
        for lag in range(before.shape[1]):
            passed += before[k, lag] + after[k, lag] > 0
            if 2 * passed > present:
                changed += abs(after[k, lag] - before[k, lag])
                size += max(before[k, lag], after[k, lag])
        # Single cases come in late all the time, and are no rewrite.
        shares[k] = max(changed - 3, 0.0) / size
        by_period[k] = shares[k] / gap[k]
    usual = median_of(by_period) if len(gap) >= 3 else 0.0
    for k in range(len(gap)):
        if shares[k] <= max(REWRITTEN_RATIO * usual * gap[k], REWRITTEN_SHARE):
            shares[k] = 0.0
    return shares


@kernel()
def median_of(values: Floats) -> float:
    """Return the median of a few dozen values. Numba's own takes seconds to compile."""
    ordered = np.zeros(len(values))
    for i in range(len(values)):
        at = i
        while at > 0 and ordered[at - 1] > values[i]:
            ordered[at] = ordered[at - 1]
            at -= 1
        ordered[at] = values[i]
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


@kernel(fastmath=REORDER, allocates=False)
def _excess(links: Floats, count: int, scale: float) -> tuple[float, float]:
    """Return by what share the counts seen pass those expected, and the variance of that share.

    The first `count` columns of `links` each hold a count as expected, as seen, its variance by chance, its
    weight, and room for its trust. Links count for less the further they stray, beyond chance and a share
    `scale`, so that a few large corrections do not set the rule.
    """
    excess = due = 0.0
    for turn in range(4):
        due = total = 0.0
        for k in range(count):
            expected, seen, trust = links[0, k], links[1, k], links[3, k]
            if turn:
                miss = seen - (1 + excess) * expected
                trust /= math.sqrt(1 + miss**2 / (4 * (links[2, k] + 1) + (scale * expected) ** 2))
            due, total, links[4, k] = due + trust * expected, total + trust * seen, trust
        if due == 0 or total == 0:
            return 0.0, 0.0
        excess = total / due - 1
    scatter = least = squares = all_trust = 0.0
    for k in range(count):
        trust = links[4, k]
        scatter += (trust * (links[1, k] - (1 + excess) * links[0, k])) ** 2
        least += trust**2 * links[2, k]
        squares, all_trust = squares + trust**2, all_trust + trust
    return excess, max(scatter / max(1 - squares / all_trust**2, 0.25), least) / (due * (1 + excess)) ** 2


@kernel()
def refined(links: Links, prior: Floats, by_weekday: bool, spread: float) -> Floats:
    """Return the growth by weekday and lag, after the links have had their say on a `prior` table.

    Each step's departure from the prior is shrunk by its standard error, for a prior SD of `spread` times
    the step. With an infinite `spread` this is a chain ladder.
    """
    before, after, gap, origin, target, weight, _ = links
    lags = prior.shape[1]
    shift = np.zeros((WEEKDAYS, lags + 1))
    members, sizes = np.zeros((WEEKDAYS, len(gap)), np.int64), np.zeros(WEEKDAYS, np.int64)
    for k in range(len(gap)):
        if weight[k] > 0:
            group = origin[k] if by_weekday else 0
            members[group, sizes[group]] = k
            sizes[group] += 1
    chosen, compared = np.zeros(len(gap), np.int64), np.zeros((5, len(gap)))
    for lag in range(lags - 1, -1, -1):
        for weekday in range(WEEKDAYS if by_weekday else 1):
            count, carried, step, total, is_exact = 0, 0.0, 0.0, 0.0, True
            for k in members[weekday, : sizes[weekday]]:
                if lag + gap[k] < lags:
                    chosen[count] = k
                    carried += weight[k] * shift[target[k], lag + gap[k]]
                    count, total = count + 1, total + weight[k]
            found = carried / total if count else shift[(weekday + 1) % WEEKDAYS, lag + 1]
            for at in range(count):
                k = chosen[at]
                usual = prior[origin[k], lag] - prior[target[k], lag + gap[k]]
                step += weight[k] * abs(usual)
                was, seen = before[k, lag], after[k, lag]
                rise = usual + found - shift[target[k], lag + gap[k]]
                expected = was * math.exp(rise) if was and rise else was
                is_exact &= expected == seen
                compared[0, at], compared[1, at], compared[3, at] = expected, seen, weight[k]
                compared[2, at] = abs(expected - was) + abs(seen - was) / 2
            if not is_exact:  # or the links have nothing to add, as at lags that a source never revises
                step = step / total + LEAST_SPREAD
                excess, error = _excess(compared, count, step)
                # A region that plainly differs from its source is not held to it.
                doubt = spread**2 * max(step**2, excess**2 / 4 - error)
                found += math.log1p(excess) / (1 + error / doubt)
            for row in range(weekday, weekday + 1 if by_weekday else WEEKDAYS):
                shift[row, lag] = found
    growth = np.zeros(prior.shape)
    for row in range(WEEKDAYS):
        for lag in range(lags):
            growth[row, lag] = prior[row, lag] + shift[row, lag]
    return growth


@kernel()
def past_misses(links: Links, growth: Floats) -> Floats:
    """Return, by release and lag, the log of what a count has come to over what `growth` made of it."""
    before, after, gap, origin, target, _, recurs = links
    lags = growth.shape[1]
    misses = np.zeros((len(gap) + 1, lags))
    for k in range(len(gap) - 1, -1, -1):
        for lag in range(lags - gap[k]):
            misses[k, lag] = misses[k + 1, lag + gap[k]]
            if recurs[k] and before[k, lag] + after[k, lag] > 0:
                usual = math.exp(growth[origin[k], lag] - growth[target[k], lag + gap[k]])
                misses[k, lag] += math.log((after[k, lag] + 0.5) / (before[k, lag] * usual + 0.5))
    return misses[:-1]
