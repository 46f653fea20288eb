"""What is known of a series whose last reports are still filling in."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats

GIVEN_ERROR = 0.2
"""The SD of the error in the log of a share that the user gives, as a share of that log."""
DOCUMENTED_ERROR = 0.5
"""The same for a share that is typical of a feed, from which its regions stray widely."""


class Habit(NamedTuple):
    """How a source fills in: `growth` by weekday and lag, and by lag the variance of its error.

    `scatter` is the smaller variance that is left when the growth is fitted to the same releases.
    """

    growth: Floats
    variance: Floats
    scatter: Floats


@dataclass(frozen=True)
class Completeness:
    """By day or by week, ending with the report on `last_report`.

    `shares` are the parts of the final counts that are in, and pass 1 where counts will be revised down.
    `errors` are the SDs of their logarithms. `falls` is the share of past revisions that were downward.
    `lasting_error` is the SD of corrections that may come to any count, however old.
    """

    last_report: date
    period: int
    shares: Floats
    errors: Floats
    falls: float = 0.0
    lasting_error: float = 0.0
    given_by_day: tuple[float, ...] = ()

    @property
    def is_given(self) -> bool:
        """Whether the shares are a user's."""
        return bool(self.given_by_day)

    @classmethod
    def final(cls, last_report: date, period: int) -> "Completeness":
        """Return that of a series which is known not to fill in."""
        return cls(last_report, period, np.empty(0), np.empty(0))

    @classmethod
    def given(cls, last_report: date, period: int, by_day: tuple[float, ...]) -> "Completeness":
        """Return that of a user's shares, which are by day even for weekly totals."""
        shares = (
            np.pad(by_day, (-len(by_day) % period, 0), constant_values=1.0).reshape(-1, period).mean(axis=1)
        )
        return cls(last_report, period, shares, GIVEN_ERROR * np.abs(np.log(shares)), given_by_day=by_day)

    @classmethod
    def documented(cls, last_report: date, period: int, shares: tuple[float, ...]) -> "Completeness":
        """Return that of a feed's usual shares, by report and ending with the last."""
        return cls(last_report, period, np.array(shares), DOCUMENTED_ERROR * np.abs(np.log(shares)))

    def by_day(self, through: date) -> tuple[Floats, Floats]:
        """Return the shares and their errors for each day, ending with `through`."""
        later = (through - self.last_report).days
        shares, errors = self.shares.repeat(self.period), self.errors.repeat(self.period)
        if self.is_given:
            shares = np.pad(self.given_by_day, (len(shares) - len(self.given_by_day), 0), constant_values=1.0)
        if later > 0:
            return np.append(shares, np.ones(later)), np.append(errors, np.zeros(later))
        stop = max(len(shares) + later, 0)
        return shares[:stop], errors[:stop]
