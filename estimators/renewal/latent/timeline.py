"""The days of the spline."""

from datetime import date, timedelta
from typing import NamedTuple

from estimators.contract.forecast import WEEKS

DAYS_AHEAD = 7 * WEEKS


class Timeline(NamedTuple):
    """An even number of `days` from `origin`. The last DAYS_AHEAD or so come after every report."""

    origin: date
    days: int

    @classmethod
    def around(cls, first: date, end: date, lead: int) -> "Timeline":
        """Return the days from `lead` before `first` until the forecast from `end` on is covered."""
        return cls(first - timedelta(lead), ((end - first).days + lead + DAYS_AHEAD + 1) // 2 * 2)

    def day_of(self, when: date) -> int:
        """Return the index of a date."""
        return (when - self.origin).days

    def date_of(self, day: int) -> date:
        """Return the date at an index."""
        return self.origin + timedelta(day)
