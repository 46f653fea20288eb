"""What earlier releases said of a series: kept as their differences, and laid out as a reporting triangle.

A release is known by the ordinal of its last report, and not by when it came out. So a table of releases and
a tree of nights give the same triangle. A daily release replaces any earlier one that reached as far.
A week may be released several times, and its nth release is compared with the nth of the weeks before.
"""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import Counts

WINDOW_DAYS = 84
MOST_RELEASES = {1: 60, 7: 30}  # earlier ones, by the days in a period
MOST_OF_A_WEEK = 6


@dataclass(frozen=True)
class Triangle:
    """`values[k, lag]` is what release k said of the day or week `lag` periods before `through[k]`.

    The last release is the present one.
    """

    period: int
    through: Ints
    values: Floats

    @property
    def last_report(self) -> date:
        """The day of the present release's last report."""
        return date.fromordinal(int(self.through[-1]))


@dataclass(frozen=True)
class Revisions:
    """The earlier releases of a series, oldest first, by their last reports in `through`.

    Release `release[i]` gave `value[i]` for the ordinal `day[i]`. For any other day, it gave what the next
    release did. A source that never revises thus costs one number a release.
    """

    through: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    release: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    day: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    value: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def count(self) -> int:
        """The number of different last reports."""
        return len(set(self.through.tolist()))

    @classmethod
    def between(cls, through: Ints, days: Ints, values: Floats) -> "Revisions":
        """Return the differences between the rows of `values`, of which the last is the present release's."""
        earlier, later, ends = values[:-1], values[1:], through[:-1, None]
        known = values == values
        differs = (earlier != later) & (known[:-1] | known[1:]) & (days <= ends)
        release, column = (differs & (days > through[0] - WINDOW_DAYS)).nonzero()
        return cls(through[:-1], release, days[column], earlier[release, column])

    def followed_by(self, previous: Counts, present: Counts) -> "Revisions":
        """Return the revisions of `present`, given that these are the revisions of `previous`."""
        before, now = previous.last_report, present.last_report
        if before is None or now is None or previous.period != present.period:
            return Revisions()
        through, last, period = [*self.through.tolist(), before.toordinal()], now.toordinal(), present.period
        reaches = sorted({each for each in through if each < last and (last - each) % period == 0})
        wanted = set(reaches[-MOST_RELEASES[period] :])
        kept = [k for k, each in enumerate(through) if each in wanted]
        if period > 1 and kept and before == now:
            newest = np.array([last])
            is_new = not np.array_equal(_values_on(previous, newest), _values_on(present, newest))
            kept += [k for k, each in enumerate(through[: len(through) - (not is_new)]) if each == last][
                :MOST_OF_A_WEEK
            ]
        if not kept:
            return Revisions()
        ends = np.array([*(through[k] for k in kept), last])
        days = _days(through[kept[0]], last, period)
        said, says = _values_on(previous, days), _values_on(present, days)
        shared = slice((through[kept[-1]] - last) // period or None)
        if not len(self.day) and np.array_equal(said[shared], says[shared], equal_nan=True):
            return Revisions(ends[:-1])
        rows = self._rows(said, days).take([*kept, 0], axis=0)
        rows[-1] = says
        return Revisions.between(ends, days, rows)

    def triangle(self, present: Counts, unit: float = 1.0) -> Triangle:
        """Return the window of each release, in counts of `unit`. The present counts must have a report."""
        from estimators.nowcasting.undoing import windows_of  # imports Numba, which is slow

        last, period = present.last_report, present.period
        assert last is not None
        through = np.concatenate((self.through, (last.toordinal(),)))
        days = _days(int(through[0]), last.toordinal(), period)
        rows = self._rows(_values_on(present, days), days)
        if self.count < len(self.through) or through[-1] in self.through:
            alike = _alike(through)
            through, rows = through[alike], rows[alike]
        return Triangle(period, through, windows_of(rows, through, period, WINDOW_DAYS // period) / unit)

    def _rows(self, latest: Floats, days: Ints) -> Floats:
        from estimators.nowcasting.undoing import said_by_each

        changes = np.ascontiguousarray(self.release), np.ascontiguousarray(self.day), self.value
        return said_by_each(latest, days, len(self.through), changes)


def _alike(through: Ints) -> Ints:
    """Return one release for each last report: the nth, if the present one is, or else the last."""
    _, first, number = np.unique(through, return_index=True, return_counts=True)
    alike: Ints = first + np.minimum(number, number[-1]) - 1
    return alike


def _days(first_through: int, last_through: int, period: int) -> Ints:
    """Return the ordinals that the windows of these two releases, and of those between them, cover."""
    earlier = (last_through - first_through + WINDOW_DAYS - 1) // period
    return np.arange(last_through - earlier * period, last_through + 1, period)


def _values_on(counts: Counts, days: Ints) -> Floats:
    at = days - counts.start.toordinal()
    if at[0] >= 0 and at[-1] < len(counts):
        return counts.values[at]
    return np.where((at >= 0) & (at < len(counts)), counts.values.take(at, mode="clip"), np.nan)
