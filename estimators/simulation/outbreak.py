"""What the models take and return."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Outbreak:
    """How an epidemic begins. R0 is beta / gamma, and `changes` maps days to its new values."""

    days: int
    population: int
    initial: int
    r0: float
    infectious_days: float
    changes: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= self.initial <= self.population:
            raise ValueError(
                f"{self.initial} initial infections do not fit in a population of {self.population}"
            )
        if not self.infectious_days >= 1:
            raise ValueError("people must be infectious for at least a day")
        if not all(r0 >= 0 for r0 in (self.r0, *self.changes.values())):
            raise ValueError("R0 cannot be negative")
        for day in self.changes:
            if not 0 <= day < self.days:
                raise ValueError(f"R0 cannot change on day {day}, as the days run from 0 to {self.days - 1}")

    def r0_by_day(self) -> Floats:
        """Return the R0 that holds on each day."""
        r0 = np.full(self.days, float(self.r0))
        for day in sorted(self.changes):
            r0[day:] = self.changes[day]
        return r0


@dataclass(frozen=True)
class Epidemic:
    """A simulated epidemic by day.

    `counts` has the expected cases and any other measures. `rt` is the number of people whom one infectious
    person would infect if conditions stayed as at the start of the day: NaN once nobody is infectious.
    `compartments` has the numbers of people at the start of the day.
    """

    counts: Mapping[str, Floats]
    rt: Floats
    compartments: Mapping[str, Floats]

    def reported(self, noise: np.random.Generator | None) -> dict[str, Ints]:
        """Return whole counts: Poisson, with binomial positives where there are tests, or else rounded."""
        whole = {measure: np.rint(values).astype(np.int64) for measure, values in self.counts.items()}
        if noise is None:
            return whole
        for measure, expected in self.counts.items():
            if measure == "cases" and "tests" in whole:
                whole[measure] = noise.binomial(whole["tests"], expected / self.counts["tests"])
            elif measure != "tests":
                whole[measure] = noise.poisson(expected)
        return whole
