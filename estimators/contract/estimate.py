"""What a method returns: an estimate, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from estimators.contract.figures import significant
from estimators.contract.forecast import Forecast
from estimators.numerics.arrays import Floats, Ints

RT_DECIMALS = 3
SIGNIFICANT = 99
"""In place of a column's decimals, asks for significant digits."""
# Counts and days, whose decimal says nothing from this size up.
WHOLE_FROM = {"fitted": 100, "rebuilt": 100, "doubling_time": 10}
HIGHEST_PLAUSIBLE_RT = 20


class NotEstimable(Exception):
    """The data cannot support an estimate. This is a status, not an error."""

    def __init__(self, reason: str, status: str = "too_little_data") -> None:
        super().__init__(reason, status)
        self.reason = reason
        self.status = status

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class Estimate:
    """Rt by day from `start`.

    `columns` holds "rt", the quantiles that the method has and any other daily values. All have one length,
    with NaN where there is no estimate. `decimals` names those that are not published to three decimals.
    `details` holds whatever is not daily (text, numbers, dates, arrays, and lists and dicts of them), rounded
    already. `marks` lists, by cause, the days that the method repaired or set aside, as indices into the
    signal's own counts. `notes` are sentences for any reader, and `advice` is for the one who runs the
    estimate. `details` has the `forecast` too, as it is published.
    """

    start: date
    columns: Mapping[str, Floats]
    decimals: Mapping[str, int] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    marks: Mapping[str, Ints] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    forecast: Forecast | None = None
    advice: tuple[str, ...] = ()

    @property
    def rt(self) -> Floats:
        """The central estimate."""
        return self.columns["rt"]

    def rounded(self) -> "Estimate":
        """Return the estimate as it is published."""
        scales, special = _rounding(tuple(self.columns), tuple(self.decimals.items()))
        # All columns at once, since a call to NumPy costs more than a column's arithmetic.
        table = np.array([*self.columns.values()], np.float64)
        table *= scales
        np.rint(table, out=table)
        table /= scales
        for row, name in special:
            if self.decimals.get(name) == SIGNIFICANT:
                table[row] = significant(self.columns[name])
            else:
                np.putmask(table[row], np.abs(table[row]) >= WHOLE_FROM[name], np.rint(self.columns[name]))
        table += 0.0  # turns -0.0 into 0.0
        columns = dict(zip(self.columns, table, strict=True))
        return Estimate(
            self.start,
            columns,
            self.decimals,
            self.details,
            self.marks,
            self.notes,
            self.forecast,
            self.advice,
        )

    def vetted(self) -> "Estimate":
        """Raise NotEstimable if no day has an estimate, and add a note if any is beyond belief."""
        highest = np.fmax.reduce(self.rt, initial=-np.inf)
        if highest == -np.inf:
            raise NotEstimable("no day has enough counts for an estimate")
        if highest <= HIGHEST_PLAUSIBLE_RT:
            return self
        days = np.count_nonzero(self.rt > HIGHEST_PLAUSIBLE_RT)
        note = (
            f"Days with an Rt above {HIGHEST_PLAUSIBLE_RT} ({days}) point to a backlog of reports "
            "or to imported cases, and are no measure of transmission."
        )
        return replace(self, notes=(note, *self.notes))


@lru_cache(maxsize=64)
def _rounding(
    names: tuple[str, ...], decimals: tuple[tuple[str, int], ...]
) -> tuple[Floats, list[tuple[int, str]]]:
    """Return each column's power of ten, and the columns that have a rule of their own."""
    digits = [dict(decimals).get(name, RT_DECIMALS) for name in names]
    scales = np.array([[1.0 if each == SIGNIFICANT else 10.0**each] for each in digits])
    return scales, [
        (row, name) for row, name in enumerate(names) if name in WHOLE_FROM or digits[row] == SIGNIFICANT
    ]
