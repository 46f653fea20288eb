"""Holidays as the model sees them, and what they do to a source's reports.

log report = log of what was due + effect . (working days lost to single holidays, and to a season of them)
"""

from collections.abc import Collection, Iterable
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, Ints

LONGEST_BRIDGE = 7  # days between two holidays, over which many stay away
LONG_WEEKEND = 4  # days between two holidays that are still two single ones
DAYS_AROUND = 2  # a season, on which work is half done, as it is between its holidays
HALF_CLOSED = 0.5
WORKING_DAYS = 5
LOST = slice(0, 2)
UNUSUAL = slice(2, 4)


class DaysOff(NamedTuple):
    """Running sums of four weights, with a row for the start of each day from the ordinal `origin` on.

    The weights are the working days LOST to single holidays and to a season, and the days that either makes
    UNUSUAL, whatever their weekday.
    """

    origin: int
    running: Floats

    @classmethod
    def of(cls, holidays: Iterable[date], weekend: Collection[int] = (5, 6)) -> "DaysOff":
        """A season, as from Christmas to New Year, joins holidays that lie within a week of each other."""
        closed, season = {day.toordinal() for day in holidays}, dict[int, float]()
        for one, other in pairwise(sorted(closed)):
            if LONG_WEEKEND < other - one <= LONGEST_BRIDGE:
                while one - 1 in closed:
                    one -= 1
                for day in range(one - DAYS_AROUND, other + DAYS_AROUND + 1):
                    season[day] = 1.0 if day in closed or day + 1 in closed else HALF_CLOSED
        origin = min(closed, default=0) - DAYS_AROUND
        weights = np.zeros((max(closed, default=0) + DAYS_AROUND + 2 - origin, 4))
        for day in {*closed, *season, *(day + 1 for day in closed)}:
            works = (day - 1) % 7 not in weekend
            if day in season:
                weights[day + 1 - origin] = 0.0, season[day] * works, 0.0, 1.0
            else:  # a holiday, or the day after it, which has its backlog
                weights[day + 1 - origin] = works and day in closed, 0.0, 1.0, 0.0
        return cls(origin, weights.cumsum(axis=0))

    def within(self, first: Ints, last: Ints) -> Floats:
        """Return the four weights' sums from each ordinal `first` to its `last`."""
        before, after = (
            self.running.take(days, 0, mode="clip")
            for days in (first - self.origin, last + (1 - self.origin))
        )
        sums: Floats = after - before
        return sums

    def by_week(self, end: date, weeks: int) -> Floats:
        """Return the working days lost in each of the weeks up to `end`."""
        last = end.toordinal() - 7 * np.arange(weeks - 1, -1, -1)
        return self.within(last - 6, last)[:, LOST]


class HolidayEffect(NamedTuple):
    """What a lost working day does to the log of its week's total, for a single holiday and for a season.

    `sds` cover both what is not known of the `means`, and how much one year differs from the next.
    """

    means: Floats
    sds: Floats

    def on(self, lost: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of the effect on weeks that lose so many days."""
        return lost @ self.means, (lost @ self.sds) ** 2
