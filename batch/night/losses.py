"""What a new series has lost against the one that is live. Revisions and a rolling window lose nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from batch.config.operation import GateLimits
from batch.console.suggestions import some_of
from estimators.series.counts import NO_COUNTS, WASTEWATER, Counts

VANISHED, SHORTENED, SHRUNK = "vanish", "lose most of their history", "lose most of their past totals"
SWOLLEN = "have past totals that are many times what they were"
FILLING_IN_DAYS = 28  # in which counts may well grow many times over
FEWEST_TO_EXCUSE_ONE = 5
FEWEST_REPORTS = 8  # a shorter history is too short to judge
SMALLEST_TOTAL = 20  # of counts: a smaller one may be revised away
LOAD_KEPT = 1e-4  # a load's scale means nothing, so only its falling to zero is a loss


class Pair(NamedTuple):
    """One series of one region, as it is live and as it is now."""

    key: str
    measure: str
    before: Counts
    after: Counts | None


def loss_of(pair: Pair, limits: GateLimits) -> str | None:
    """Return how a series has lost its substance, if it has."""
    _, measure, before, after = pair
    if before.last_report is None:
        return None
    if after is None or after.last_report is None:
        return VANISHED
    reports = _days_reported(before)
    if reports >= FEWEST_REPORTS * before.period and _days_reported(after) < limits.history_kept * reports:
        return SHORTENED
    first, last = max(before.start, after.start), min(before.last_report, after.last_report) + timedelta(1)
    was, now = (_total(each, first, last) for each in (before, after))
    kept = min(LOAD_KEPT, limits.totals_kept) if measure == WASTEWATER else limits.totals_kept
    if was > (0 if measure in NO_COUNTS else SMALLEST_TOTAL) and now < kept * was:
        return SHRUNK
    was, now = (_total(each, first, last - timedelta(FILLING_IN_DAYS)) for each in (before, after))
    if measure not in NO_COUNTS and was > SMALLEST_TOTAL and now > limits.totals_grown * was:
        return SWOLLEN
    return None


def _total(counts: Counts, first: date, stop: date) -> float:
    return float(np.nansum(counts.values[(first - counts.start).days : max((stop - counts.start).days, 0)]))


def _days_reported(counts: Counts) -> int:
    """Count the days that reports cover, so that a change from days to weeks loses none."""
    days = np.flatnonzero(~np.isnan(counts.values))
    return int(np.minimum(np.diff(days), 7).sum()) + counts.period


def are_too_many(count: int, out_of: int, share: float) -> bool:
    """Tell whether more than a share is affected. One among five or more passes, unless the share is 0."""
    return count > max(share * out_of, bool(share) and out_of >= FEWEST_TO_EXCUSE_ONE)


class Loss(NamedTuple):
    """The regions whose series of one measure have one kind of loss, out of so many."""

    measure: str
    kind: str
    keys: list[str]
    out_of: int

    def __str__(self) -> str:
        share = f"{len(self.keys):,} of {self.out_of:,}"
        return f"{share} series of {self.measure} {self.kind} ({some_of(self.keys)})"

    def is_beyond(self, limits: GateLimits) -> bool:
        """Tell whether there are too many."""
        return are_too_many(len(self.keys), self.out_of, limits.gutted)


def losses_among(pairs: Iterable[Pair], limits: GateLimits) -> Iterator[Loss]:
    """Yield the losses, by measure and kind."""
    series: Counter[str] = Counter()
    losers = defaultdict(list)
    for pair in pairs:
        series[pair.measure] += 1
        if kind := loss_of(pair, limits):
            losers[pair.measure, kind].append(pair.key)
    return (Loss(measure, kind, keys, series[measure]) for (measure, kind), keys in sorted(losers.items()))
