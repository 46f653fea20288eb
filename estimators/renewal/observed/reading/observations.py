"""Turn a series into observations: each is the total of one or more days in a row."""

import math
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Bools, Flags, Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.observed.reading.silence import CARRIED, LOST, REPORTED

LONGEST_SPAN = 62
"""Days. The band widens with the span, and a longer total says nothing about Rt."""


class Observations(NamedTuple):
    """Totals over the days from `first` to `last`, in order.

    `doubt` is the variance of a total's logarithm that comes from not knowing what it covers.
    """

    first: Ints
    last: Ints
    total: Floats
    doubt: Floats

    def where(self, chosen: Bools) -> "Observations":
        """Return some of the observations."""
        return Observations(self.first[chosen], self.last[chosen], self.total[chosen], self.doubt[chosen])

    def sums_of(self, daily: Floats) -> Floats:
        """Return the sum of a value by day over the days of each observation."""
        running = daily.cumsum()
        sums: Floats = running[self.last] - running[self.first] + daily[self.first]
        return sums


def observe(values: Floats, states: Flags) -> Observations:
    """Join each report with the days that it carries. A negative report is left out, and those days too."""
    found = Observations(*_totals(values, states))
    _settle_spans(found, states)
    return found


@kernel()
def _totals(values: Floats, states: Flags) -> tuple[Ints, Ints, Floats, Floats]:
    first, last = np.zeros(len(values), np.int64), np.zeros(len(values), np.int64)
    totals = np.zeros(len(values))
    count, opened, total = 0, 0, 0.0
    for day in range(len(values)):
        total += 0.0 if math.isnan(values[day]) else values[day]
        if states[day] == REPORTED and values[day] >= 0:
            first[count], last[count], totals[count] = opened, day, total
            count += 1
        if states[day] == REPORTED or states[day] == LOST:
            opened, total = day + 1, 0.0
    return first[:count], last[:count], totals[:count], np.zeros(count)


@kernel()
def _neighbours(found: Observations, i: int, longest: int) -> tuple[float, float]:
    """Return the count a day over a week or so on each side, and the variance of the neighbours' log rates.

    Only spans up to `longest` are used, and both are NaN if those cover too few days.
    """
    first, last, total, _ = found
    low, high, all_days = math.inf, 0.0, 0
    used, logs, squares = 0, 0.0, 0.0
    for step in (-1, 1):
        counts, days, j = 0.5, 0, i + step
        while 0 <= j < len(total) and days < 7 and max(first[i] - last[j], first[j] - last[i]) <= 10:
            span = last[j] - first[j] + 1
            if span <= longest:
                level = math.log((total[j] + 1) / span)
                counts, days = counts + total[j], days + span
                used, logs, squares = used + 1, logs + level, squares + level * level
            j += step
        if days:
            low, high, all_days = min(low, counts / days), max(high, counts / days), all_days + days
    if all_days < 4:
        return math.nan, math.nan
    # The higher side may hold a dump.
    return min(math.sqrt(low * high), 1.5 * low), squares / used - (logs / used) ** 2


@kernel()
def _rhythm(spans: Ints, day: int) -> int:
    """Return the span that two of the four nearest reports on this weekday reach."""
    longest = second = 0
    for other in range(day - 14, day + 15, 7):
        if other != day and 0 <= other < len(spans):
            second, longest = max(second, min(longest, spans[other])), max(longest, spans[other])
    return second


@kernel()
def _settle_spans(found: Observations, states: Flags) -> None:
    """Shorten each span whose report is too small to hold its silent days: their counts were lost.

    Days that the table says were carried are taken at its word, and so is a rhythm that repeats week by week.
    """
    first, last, total, doubt = found
    count = len(total)
    spans, shorter = np.zeros(len(states), np.int64), np.zeros(count, np.int64)
    odds, votes = np.zeros(count), np.zeros(count)
    for i in range(count):
        spans[last[i]] = last[i] - first[i] + 1
    for i in range(count):
        span, certain = spans[last[i]], 1
        while certain < span and states[last[i] - certain] == CARRIED:
            certain += 1
        if i == 0 and count > 1 and certain == 1:
            # Nothing says when the days of the first report began.
            doubt[i] = math.log(min(spans[last[1]], 7) / min(span, 7)) ** 2
        shorter[i] = span if certain == span else max(certain, min(span, _rhythm(spans, last[i])))
        if shorter[i] == span:
            continue
        rate, scatter = _neighbours(found, i, 1) if shorter[i] == 1 else (math.nan, math.nan)
        if math.isnan(rate):
            rate, scatter = _neighbours(found, i, LONGEST_SPAN)
            beside = min(spans[last[max(i - 1, 0)]], spans[last[min(i + 1, count - 1)]], span, 7)
            shorter[i] = max(shorter[i], beside)
        if not math.isnan(rate):
            # Log odds that the days were carried, for lognormal scatter about the neighbours' rate.
            surplus = math.log((total[i] + 0.5) / (rate * math.sqrt(span * shorter[i])))
            scatter += 0.05 + 1 / (total[i] + 1) + 0.002 * span
            odds[i] = surplus * math.log(span / shorter[i]) / scatter
            votes[i] = min(max(odds[i], -2.0), 2.0)
    # A source that loses one silent day's count tends to lose the others'.
    habit = nearby_sums(votes, 0.98, 1)
    for i in range(count):
        span = spans[last[i]]
        if shorter[i] < span:
            carried = odds[i] + min(max(1 + (habit[i] - votes[i]) / 2, -3.0), 3.0)
            mistaken = 1 / (1 + math.exp(min(abs(carried), 30.0)))
            doubt[i] += (mistaken + 0.002) * math.log(span / shorter[i]) ** 2
            if carried < 0 or span > LONGEST_SPAN:
                first[i] = last[i] - shorter[i] + 1
            if carried >= 0 and span > LONGEST_SPAN:
                doubt[i] += 4.0


@kernel()
def find_dumps(found: Observations, dump_ratio: float) -> Bools:
    """Flag totals that tower over their neighbours on both sides, or that cover too many days to use.

    This catches what would wreck a first fit. The fit finds smaller dumps by itself.
    """
    first, last, total, _ = found
    count = len(total)
    rates, dumps = np.zeros(count), np.zeros(count, np.bool_)
    for i in range(count):
        rates[i] = total[i] / (last[i] - first[i] + 1)
    for i in range(count):
        span = last[i] - first[i] + 1
        dumps[i] = span > LONGEST_SPAN
        if dumps[i] or count < 6 or (i > 0 and rates[i] < 2 * rates[i - 1]):
            continue
        weekly = span >= 5
        highest = second = 0.0
        neighbours = 2 if weekly else 7
        for j in range(max(i - neighbours, 0), min(i + neighbours + 1, count)):
            if j != i:
                second, highest = max(second, min(highest, rates[j])), max(highest, rates[j])
        # Among days, one neighbour may be a dump too. The latest week may be the start of a steep wave.
        usual = span * (highest if weekly else second)
        ratio = 3 * dump_ratio if weekly and i == count - 1 else dump_ratio
        dumps[i] = rates[i] > highest and total[i] > ratio * usual + 3 * math.sqrt(usual) + 7
    return dumps
