"""What every column is. `proposing` makes these values, and `to_series` only carries them out."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from batch.sources.options import Layout
from batch.sources.table.text.names import Kind
from batch.sources.table.to_grid.grid import Codes, numbered_pairs
from batch.sources.table.to_grid.table import Table

Side = Literal["start", "end"]
NO_DAY = np.iinfo(np.int32).min


@dataclass(frozen=True)
class CountColumn:
    """One measure's cells: one column, or one for each date, region or delay. A line list has none.

    Further columns may be `added` to the one. It `is_guess` if there is no evidence of what it counts.
    """

    measure: str
    kind: Kind
    label: str
    columns: tuple[int, ...]
    added: tuple[int, ...] = ()
    is_guess: bool = False


@dataclass(frozen=True)
class RegionColumns:
    """`keys` runs from the largest level to the smallest, and `name` spells out the last of them.

    Regions that lie `across` the columns have their names here instead.
    """

    keys: tuple[int, ...] = ()
    name: int | None = None
    across: tuple[str, ...] = ()
    is_guess: bool = False


class Witness(NamedTuple):
    """A column that shows on which side of its week a date lies. It may allow both."""

    label: str
    sides: frozenset[Side]


@dataclass(frozen=True)
class Dating:
    """The day of each row, or of each column of counts where dates lie across. They may name whole weeks."""

    columns: tuple[int, ...]
    days: Codes
    are_weeks: bool = False
    witness: Witness | None = None

    def occasions_with(self, releases: "Dating | None") -> Codes:
        """Number the rows' dates and releases. Those of one region differ in that."""
        return self.days if releases is None else numbered_pairs(self.days, releases.days)


@dataclass(frozen=True)
class Plan:
    """`table` has only the rows of data. A triangle has the days of its columns' `delays`."""

    table: Table
    layout: Layout
    dates: Dating
    regions: RegionColumns
    counts: list[CountColumn]
    releases: Dating | None = None
    delays: tuple[int, ...] = ()


class Repeats(NamedTuple):
    """What to do with the rows of one region and date, and whether each release `adds` to the last."""

    rule: str | None
    adds: bool = False


@dataclass(frozen=True)
class Habits:
    """The days that a row covers, and whether each column of counts that is kept is `cumulative`.

    Running totals start again from zero at the `restarts`, which are positions of rows by column.
    """

    period: int
    from_start: bool
    cumulative: dict[int, bool]
    restarts: dict[int, list[int]]
