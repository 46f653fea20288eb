"""A forecast as five quantiles in its signal's own unit, and the one way to read others from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from statistics import NormalDist
from typing import Any

import numpy as np

from estimators.contract.figures import COUNT_QUANTILES, QUANTILES, significant
from estimators.numerics.arrays import Floats

DAYS = 14  # that are forecast one by one
WEEKS = 4
# A table has a row for each of COUNT_QUANTILES, and a column for each day and then each week.
FIRST_DAYS = np.concatenate((np.arange(DAYS), 7 * np.arange(WEEKS)))
LAST_DAYS = np.concatenate((np.arange(DAYS), 7 * np.arange(WEEKS) + 6))
SPANS = LAST_DAYS - FIRST_DAYS + 1

LEVELS = np.array([QUANTILES.get(name, 0.5) for name in COUNT_QUANTILES])
NORMAL = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
# The same quantiles of Student's t with 15 degrees of freedom, for variances that are estimates themselves.
STUDENT = np.array([-1.753, -0.691, 0.0, 0.691, 1.753])
HEAVIER_TAILS = 1.2  # beyond the 5% and 95% quantiles, than a normal distribution's


def interpolator(levels: Iterable[float], tails: float = 1.0) -> Floats:
    """Return the matrix that turns five quantiles into those at `levels`, straight in the normal score."""
    scores = np.array([NormalDist().inv_cdf(level) for level in levels])
    matrix = np.array([np.interp(scores, NORMAL, unit) for unit in np.eye(len(NORMAL))]).T
    matrix[:, :2] += tails * np.outer(np.maximum(NORMAL[0] - scores, 0) / (NORMAL[1] - NORMAL[0]), [1, -1])
    matrix[:, 3:] += tails * np.outer(np.maximum(scores - NORMAL[4], 0) / (NORMAL[4] - NORMAL[3]), [-1, 1])
    return matrix


_DRAWS = 40
SAMPLER = interpolator((np.arange(_DRAWS) + 0.5) / _DRAWS)
"""Turns five quantiles into equally likely values."""


def mixed(tables: Sequence[Floats], chances: Sequence[float]) -> Floats:
    """Return the quantiles of totals that follow one of several tables, each by its chance."""
    draws = np.concatenate([SAMPLER @ np.log1p(table) for table in tables])
    order, weights = draws.argsort(axis=0), np.repeat(chances, _DRAWS) / _DRAWS
    below = weights[order].cumsum(axis=0) - weights[order] / 2
    logs = [
        np.interp(LEVELS, own, values[at]) for own, values, at in zip(below.T, draws.T, order.T, strict=True)
    ]
    totals: Floats = np.expm1(np.maximum(logs, 0)).T
    return totals


class Unit(Enum):
    """What a forecast's numbers are."""

    COUNT = "a whole number of counts, in all of a day or a week"
    LEVEL = "the mean of a rate or a load over a day or a week, in the source's unit"


@dataclass(frozen=True)
class Forecast:
    """A table of quantiles from the day `start` on. `step` is what one count adds to a week's value."""

    start: date
    table: Floats
    unit: Unit = Unit.COUNT
    step: float = 1.0

    @property
    def weeks(self) -> Floats:
        """The columns of the weeks."""
        return self.table[:, DAYS:]

    @property
    def week_ends(self) -> list[date]:
        """The last day of each week."""
        return [self.start + timedelta(int(day)) for day in LAST_DAYS[DAYS:]]

    def weeks_at(self, levels: Iterable[float]) -> Floats:
        """Return the weeks' quantiles at any levels, by way of log(1 + count)."""
        logs = interpolator(levels, HEAVIER_TAILS) @ np.log1p(self.weeks / self.step)
        values: Floats = self.step * np.expm1(np.maximum(logs, 0))
        return values.round() if self.unit is Unit.COUNT else significant(values)

    def published(self) -> dict[str, Any]:
        """Return the days' quantiles by name, with two weeks' as `weekly` and all as `four_weeks`."""
        days, two, four = (
            dict(zip(COUNT_QUANTILES, part, strict=True))
            for part in (self.table[:, :DAYS], self.weeks[:, :2], self.weeks)
        )
        return {"start": self.start, **days, "weekly": two, "four_weeks": four}
