"""How much the observations that a fit kept say about each day of its estimate."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from estimators.numerics.arrays import Bools, Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.renewal.solve.terms import Term

# Rt needs this many counts in the weeks around its infections' mean day of report...
LEAST_NEARBY_COUNTS = 4
DAYS_BEFORE, DAYS_AFTER = 24, 4
GENERATIONS_BEFORE = 2  # where that is longer
# ...and a report that covers at most a month, within a week of that day.
LONGEST_INFORMATIVE_SPAN = 31
FARTHEST_REPORT = 10


class Evidence:
    """Answers are by day of the estimate. Each looks `lag` days later, but not past the last report."""

    def __init__(
        self, first: Ints, last: Ints, total: Floats, kept: Bools, span: tuple[int, int, int]
    ) -> None:
        """`span` has the estimate's first day, the day after its last, and the day after the data."""
        self._begin, self._end, self._stop = span
        self._latest = int(last.max())
        self._counts, self._covered = running_sums(first, last, total, kept, self._stop)

    @classmethod
    def of(cls, terms: Sequence[Term], end: int) -> "Evidence":
        """Pool the signals' observations, each on the days on which the lead would have reported it."""
        lead, parts = terms[0].view, []
        stop = max(end, *(term.view.offset + term.view.observed.reports.stop for term in terms))
        for term in terms:
            view, observed = term.view, term.view.observed
            reports, later = observed.reports, round(lead.delay.mean - view.delay.mean)
            total = reports.found.total if reports.worth is None else reports.worth
            if observed.arrivals is not None:
                total = total + reports.found.sums_of(observed.arrivals)
            first, last = view.found.first, view.found.last
            if later:
                first, last = (first + later).clip(0, stop - 1), (last + later).clip(0, stop - 1)
            parts.append((first, last, total, term.noise.typical > 0))
        first, last, total, kept = map(np.concatenate, zip(*parts, strict=True))
        return cls(first, last, total, kept, (lead.begin, end, stop))

    def near_a_report(self, lag: int) -> Bools:
        """Tell whether reports cover the time around then."""
        return self._up_to(lag, self._covered, 2 * FARTHEST_REPORT + 1, FARTHEST_REPORT) > 0

    def informs_rt(self, lag: int, mean_generation: float) -> Bools:
        """Tell whether each day's infections, reported some `lag` days later, left enough of a trace."""
        days = max(DAYS_BEFORE, round(GENERATIONS_BEFORE * mean_generation)) + DAYS_AFTER
        nearby = self._up_to(lag + DAYS_AFTER, self._counts, days)
        informed: Bools = self.near_a_report(lag) & (nearby >= LEAST_NEARBY_COUNTS)
        if np.count_nonzero(informed) < len(informed):
            _smooth_over_flickers(informed)
        return informed

    def fortnights(self, lag: int) -> Floats:
        """Return the counts reported in the 14 days up to then."""
        return self._up_to(lag, self._counts, 14)

    def least_of_last_two_weeks(self) -> float:
        """Return the fewer of the counts reported in each of the data's last two weeks."""
        first, middle, last = (self._counts[max(self._stop - back, 0)] for back in (14, 7, 0))
        return float(min(middle - first, last - middle))

    def _up_to(self, lag: int, running: Floats, days: int, beyond: int = 0) -> Floats:
        return window_sums(
            running, self._begin + lag + beyond, self._end - self._begin, self._latest + beyond, days
        )


@kernel()
def running_sums(first: Ints, last: Ints, total: Floats, kept: Bools, days: int) -> tuple[Floats, Floats]:
    """Return, at entry d, the counts reported before day d, and how many of those days inform on Rt."""
    counts, covered = np.zeros(days + 1), np.zeros(days + 1)
    for i in range(len(total)):
        if kept[i]:
            counts[last[i] + 1] += total[i]
            if last[i] - first[i] < LONGEST_INFORMATIVE_SPAN:
                for day in range(first[i], last[i] + 1):
                    covered[day + 1] = 1.0
    for day in range(days):
        counts[day + 1] += counts[day]
        covered[day + 1] += covered[day]
    return counts, covered


@kernel()
def window_sums(running: Floats, first: int, count: int, latest: int, days: int) -> Floats:
    """Return `count` sums over `days` days. The first ends on the day `first`, and none after `latest`."""
    sums, size = np.zeros(count), len(running) - 1
    for i in range(count):
        stop = min(first + i, latest) + 1
        sums[i] = running[np.uint64(min(stop, size))] - running[np.uint64(max(stop - days, 0))]
    return sums


def _smooth_over_flickers(informed: Bools) -> None:
    """Fill each hole of under a week, then drop each such island: both are accidents of a threshold."""
    for value in (True, False):
        changes = (informed[1:] != informed[:-1]).nonzero()[0] + 1
        for start, stop in pairwise(changes.tolist()):
            if stop - start < 7 and informed[start] != value:
                informed[start:stop] = value
