"""Put a table's rows in order: one for each region and day, without stray dates."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from estimators.numerics.arrays import Bools, Ints

Integers = NDArray[np.signedinteger[Any]]
Numbers = NDArray[np.floating[Any]]
Name = TypeVar("Name", bound=Hashable)

EPOCH = date(1970, 1, 1)
EARLIEST_DAY = (date(1600, 1, 1) - EPOCH).days
LATEST_DAY = (date(2200, 1, 1) - EPOCH).days

# Why a row is set aside.
IMPOSSIBLE_YEAR, TOO_LATE, STRAY = (
    "impossible year",
    "after the as-of date",
    "date far from the region's others",
)

# An epidemic may well begin with a lone case, so a gap before the series must be longer to count.
STRAY_GAP_BEFORE = 180
STRAY_GAP_AFTER = 60
STRAY_GAP_IN_USUAL_STEPS = 10
STRAY_ROWS = 3
SERIES_ROWS_PER_STRAY_ROW = 4
STRAY_YEARS = 10


@dataclass
class Tally:
    """What was not used, and what was used after a change, by cause."""

    set_aside: Counter[str] = field(default_factory=Counter)
    repaired: Counter[str] = field(default_factory=Counter)

    def drop(self, cause: str, rows: int | np.integer[Any]) -> None:
        """Count rows or cells that were not used."""
        if rows:
            self.set_aside[cause] += int(rows)

    def repair(self, cause: str, rows: int | np.integer[Any]) -> None:
        """Count rows or cells that were used after a change."""
        if rows:
            self.repaired[cause] += int(rows)


@dataclass(frozen=True)
class Rows(Generic[Name]):
    """Columns of equal length. NaN is an empty cell."""

    region: Integers
    day: Integers
    columns: Mapping[Name, Numbers]

    def take(self, which: Bools | Integers | slice) -> "Rows[Name]":
        """Return some of the rows."""
        columns = {name: column[which] for name, column in self.columns.items()}
        return Rows(self.region[which], self.day[which], columns)


def group_edges(region: Integers) -> Ints:
    """Return where each run of equal values starts, and then the length."""
    return np.concatenate([[0], np.flatnonzero(region[1:] != region[:-1]) + 1, [len(region)]])


def groups_with(region: Integers, rows: Integers) -> Iterator[slice]:
    """Yield the rows of each region that has one of these."""
    edges = group_edges(region)
    for group in np.unique(np.searchsorted(edges, rows, side="right") - 1):
        yield slice(edges[group], edges[group + 1])


def compact(values: Numbers) -> Numbers:
    """Return the values in single precision if that loses nothing."""
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    return narrow if ((narrow == values) | np.isnan(narrow)).all() else values


def order_rows(
    region: Integers,
    day: Integers,
    columns: Mapping[Name, Numbers],
    tally: Tally,
    as_of: date | None = None,
) -> Rows[Name]:
    """Sort rows by region and day, and set aside late rows, repeats and stray dates.

    The cut at `as_of` comes first, so that later rows have no say in anything. Where rows share a region and
    day, each column takes the last value that is not empty.
    """
    rows = Rows(region, day, columns)
    rows = _without(rows, (rows.day < EARLIEST_DAY) | (rows.day > LATEST_DAY), IMPOSSIBLE_YEAR, tally)
    if as_of is not None:
        rows = _without(rows, rows.day > (as_of - EPOCH).days, TOO_LATE, tally)
    rank = (rows.region.astype(np.int64) << 32) + rows.day
    if (rank[1:] <= rank[:-1]).any():
        order = np.argsort(rank, kind="stable")
        rows = _merge_repeats(rows.take(order), rank[order], tally)
    return _without(rows, _strays(rows.region, rows.day), STRAY, tally)


def _without(rows: Rows[Name], unwanted: Bools, cause: str, tally: Tally) -> Rows[Name]:
    tally.drop(cause, np.count_nonzero(unwanted))
    return rows.take(~unwanted) if unwanted.any() else rows


def _merge_repeats(rows: Rows[Name], rank: Ints, tally: Tally) -> Rows[Name]:
    edges = group_edges(rank)
    first, sizes = edges[:-1], np.diff(edges)
    if len(first) == len(rank):
        return rows
    merged = {}
    overruled = np.zeros(len(rank), np.bool_)
    for name, column in rows.columns.items():
        filled = ~np.isnan(column)
        last_filled = np.maximum.reduceat(np.where(filled, np.arange(len(rank)), 0), first)
        merged[name] = column[np.maximum(last_filled, first)]
        overruled |= filled & (column != np.repeat(merged[name], sizes))
    conflicts = np.count_nonzero(overruled)
    tally.drop("duplicate with other counts", conflicts)
    tally.drop("duplicate", len(rank) - len(first) - conflicts)
    return Rows(rows.region[first], rows.day[first], merged)


def _strays(region: Integers, day: Integers) -> Bools:
    """Mark the few rows at either end of a region's series that a long gap parts from the rest."""
    stray = np.zeros(len(day), np.bool_)
    gaps = np.flatnonzero((np.diff(day) > STRAY_GAP_AFTER) & (region[1:] == region[:-1]))
    for rows in groups_with(region, gaps):
        days = day[rows]
        stray[rows.start : rows.start + _leading_strays(days, STRAY_GAP_BEFORE)] = True
        stray[rows.stop - _leading_strays(-days[::-1], STRAY_GAP_AFTER) : rows.stop] = True
    return stray


def _leading_strays(days: Integers, shortest_gap: int) -> int:
    steps = np.diff(days)
    breaks = np.flatnonzero(steps > max(shortest_gap, STRAY_GAP_IN_USUAL_STEPS * float(np.median(steps)))) + 1
    strays = 0
    for end in breaks.tolist():
        # The farther away a clump of rows lies, the larger it may be: one more row for each year.
        years = (days[len(days) // 2] - days[end - 1]) // 365
        outnumbered = len(days) - end >= end * SERIES_ROWS_PER_STRAY_ROW or years >= STRAY_YEARS
        if end - strays > STRAY_ROWS + years or not outnumbered:
            break
        strays = end
    return strays
