"""Reported counts by day. A series travels with its start date, so no stage can shift it silently."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from estimators.numerics.arrays import Flags, Floats

RATE, WASTEWATER = LEVELS = ("rate", "wastewater")
"""The measures that are no counts, but are in proportion to incidence. Their unit is the source's own."""
SIGNALS = ("cases", "deaths", "hospitalizations", "positivity", *LEVELS)
IMPORTED = "imported"
"""The measure of cases infected elsewhere. They infect others, and are no part of "cases"."""
REPORTING = "reporting"
"""The measure of the sites that reported, as a number or a share. Counts are in proportion to it."""
NO_COUNTS = (*LEVELS, REPORTING)


class DayFlag(IntEnum):
    """What the source, or an operator, says about one day."""

    NONE = 0
    CARRIED = 1
    """No report, and the day's count is known to be part of the next report."""
    SUPPRESSED = 2
    """The source withheld the value, as in `<5`. It is not part of a later report."""
    EXCLUDED = 3
    """An operator set the value aside. It is not part of a later report."""
    GLITCH = 4
    """The source's value was impossible and is set aside. It is not part of a later report."""
    DERIVED = 5
    """The value is a difference of running totals, standing in for an empty daily count."""


IS_LOST = np.isin(np.arange(256), (DayFlag.SUPPRESSED, DayFlag.EXCLUDED, DayFlag.GLITCH))
"""By flag, whether the day's count is in no report."""


@dataclass(frozen=True)
class Counts:
    """One value a day from `start`. NaN is no report; zero is zero; corrections may be negative.

    A NaN without a flag leaves open whether that day's count arrived later. `period` is 7 for a table of
    weekly totals: each total stands on its week's last day, after six CARRIED days.
    """

    start: date
    values: Floats
    flags: Flags
    period: int = 1

    def __post_init__(self) -> None:
        if self.values.ndim != 1 or self.values.shape != self.flags.shape:
            raise ValueError("counts need one value and one flag a day")
        # One writable, contiguous layout, so that each kernel is compiled for one signature.
        for name, array, kind in (("values", self.values, np.float64), ("flags", self.flags, np.uint8)):
            if not (array.dtype == kind and array.flags.carray):
                object.__setattr__(self, name, np.array(array, kind, order="C"))
        if np.count_nonzero(np.isinf(self.values)):
            raise ValueError("counts must be finite, or NaN where there is no report")

    @classmethod
    def daily(cls, start: date, values: ArrayLike) -> "Counts":
        """Wrap plain daily counts."""
        array = np.asarray(values, dtype=np.float64)
        return cls(start, array, np.zeros(array.shape, np.uint8))

    def __len__(self) -> int:
        return len(self.values)

    def date_of(self, day: int) -> date:
        """Return the date of the value at index `day`."""
        return date.fromordinal(self.start.toordinal() + int(day))

    @property
    def last_report(self) -> date | None:
        """The last day that has a value."""
        if len(self.values) and not math.isnan(self.values[-1]):
            return self.date_of(len(self.values) - 1)
        reported = (self.values == self.values).nonzero()[0]
        return self.date_of(reported[-1]) if len(reported) else None


@dataclass(frozen=True)
class RegionCounts:
    """Everything that one region reported. Each series has its own start and length.

    `totals` is keyed by "cases", "deaths", "hospitalizations", "tests", "imported", "rate", "wastewater" and
    "reporting"; a measure that was never reported is absent.
    `by_age` and `by_sex` are keyed by a group's label ("20-29",
    "female"), then by measure.
    """

    totals: Mapping[str, Counts]
    by_age: Mapping[str, Mapping[str, Counts]] = field(default_factory=dict)
    by_sex: Mapping[str, Mapping[str, Counts]] = field(default_factory=dict)


def measures_of(signal: str) -> tuple[str, ...]:
    """Return the keys of `RegionCounts.totals` that a signal needs, its own counts first."""
    return ("cases", "tests") if signal == "positivity" else (signal,)
