"""What earlier releases said of a series: kept as their differences, and laid out as a reporting triangle.

A release is known by the ordinal of its last report, and not by when it came out. So a table of releases and
a tree of nights give the same triangle. A release replaces any earlier one that reached as far.
"""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.counts import Counts

WINDOW_DAYS = 84
MOST_RELEASES = {1: 60, 7: 30}  # earlier ones, by the days in a period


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

    @classmethod
    def between(cls, through: Ints, days: Ints, values: Floats) -> "Revisions":
        """Return the differences between the rows of `values`, of which the last is the present release's."""
        earlier, later, ends = values[:-1], values[1:], through[:-1, None]
        differs = (earlier != later) & ~(np.isnan(earlier) & np.isnan(later)) & (days <= ends)
        release, column = np.nonzero(differs & (days > through[0] - WINDOW_DAYS))
        return cls(through[:-1], release, days[column], earlier[release, column])

    def followed_by(self, previous: Counts, present: Counts) -> "Revisions":
        """Return the revisions of `present`, given that these are the revisions of `previous`."""
        before, now = previous.last_report, present.last_report
        if before is None or now is None or previous.period != present.period:
            return Revisions()
        through, last = np.append(self.through, before.toordinal()), now.toordinal()
        kept = np.flatnonzero((through < last) & ((last - through) % present.period == 0))
        kept = kept[-MOST_RELEASES[present.period] :]
        if not len(kept):
            return Revisions()
        days = _days(int(through[kept[0]]), last, present.period)
        said, says = _values_on(previous, days), _values_on(present, days)
        shared = days <= through[kept[-1]]
        if not len(self.day) and np.array_equal(said[shared], says[shared], equal_nan=True):
            return Revisions(through[kept])
        rows = np.vstack((self._rows(said, days)[kept], says))
        return Revisions.between(np.append(through[kept], last), days, rows)

    def triangle(self, present: Counts, unit: float = 1.0) -> Triangle:
        """Return the window of each release, in counts of `unit`. The present counts must have a report."""
        assert present.last_report is not None
        through, period = np.append(self.through, present.last_report.toordinal()), present.period
        days = _days(int(through[0]), int(through[-1]), period)
        rows = self._rows(_values_on(present, days), days)
        columns = ((through - days[0]) // period)[:, None] - np.arange(WINDOW_DAYS // period)
        return Triangle(period, through, np.take_along_axis(rows, columns, axis=1) / unit)

    def _rows(self, latest: Floats, days: Ints) -> Floats:
        """Return what each release said of the `days`, by undoing one release's changes after another."""
        rows = np.tile(latest, (len(self.through) + 1, 1))
        column = np.searchsorted(days, self.day).clip(max=len(days) - 1)
        is_wanted = days[column] == self.day
        source = np.full(rows.shape, len(self.through))
        changed = self.release[is_wanted], column[is_wanted]
        rows[changed], source[changed] = self.value[is_wanted], self.release[is_wanted]
        return np.take_along_axis(rows, np.minimum.accumulate(source[::-1])[::-1], axis=0)


def _days(first_through: int, last_through: int, period: int) -> Ints:
    """Return the ordinals that the windows of these two releases, and of those between them, cover."""
    return np.arange(last_through, first_through - WINDOW_DAYS, -period)[::-1]


def _values_on(counts: Counts, days: Ints) -> Floats:
    at = days - counts.start.toordinal()
    return np.where((at >= 0) & (at < len(counts)), counts.values.take(at, mode="clip"), np.nan)
