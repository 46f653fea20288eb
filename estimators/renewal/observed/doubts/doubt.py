"""What is expected to move some reports apart from the infections, and how sure that is."""

from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import FIRST_DAYS, LAST_DAYS
from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.observed.reading.reports import Reports

NO_DATA = 1e4  # the variance of a report that says nothing
STAND_IN = 4.0  # and of a guess in its place
NOTABLE = 0.1  # in log counts


class Spans(NamedTuple):
    """The first and last ordinal of each observation, and then of each column of the forecast."""

    first: Ints
    last: Ints
    observations: int

    @classmethod
    def of(cls, reports: Reports, start: int) -> "Spans":
        """Return those of reports whose day 0 is the ordinal `start`."""
        found = reports.found
        first = np.concatenate((found.first, reports.end + FIRST_DAYS))
        last = np.concatenate((found.last, reports.end + LAST_DAYS))
        return cls(first + start, last + start, len(found.total))

    @property
    def newest(self) -> Floats:
        """One for the last observation, and zero for the other spans."""
        return np.where(np.arange(len(self.first)) == self.observations - 1, 1.0, 0.0)

    def padded(self, by_observation: Floats) -> Floats:
        """Return values for all the spans, with zeros for the forecast."""
        return np.append(by_observation, np.zeros(len(FIRST_DAYS)))


class Doubt(NamedTuple):
    """By span, the mean and the variance of the log of a factor on its report. `cause` names the mark.

    `stand_ins` are fitted in place of zeros, and count as no evidence.
    """

    cause: str
    logs: Floats
    variances: Floats
    stand_ins: Floats | None = None

    def since(self, first: int) -> "Doubt":
        """Return the doubt without its first spans."""
        stand_ins = None if self.stand_ins is None else self.stand_ins[first:]
        return Doubt(self.cause, self.logs[first:], self.variances[first:], stand_ins)

    @property
    def notable(self) -> Ints:
        """The spans for which it is worth telling."""
        return (self.logs**2 + self.variances > NOTABLE**2).nonzero()[0]


class Rival(NamedTuple):
    """A doubt that holds only by some `chance`, so that the reports are fitted with it and without."""

    doubt: Doubt
    chance: float
