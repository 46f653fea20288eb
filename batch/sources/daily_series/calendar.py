"""Lay one measure's rows out as Counts, one value a day."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np

from batch.sources.daily_series.dated_rows import EPOCH, Integers, Numbers, Tally, compact, group_edges
from batch.sources.daily_series.running_totals import fill_from_totals
from estimators.numerics.arrays import Bools, Flags, Floats, Ints
from estimators.series.counts import Counts, DayFlag

WEEK = 7
FEWEST_WEEKLY_REPORTS = 4


class SeriesTable(Mapping[int, Counts]):
    """Counts by region code, held in two flat arrays and copied out on demand."""

    def __init__(
        self, regions: Integers, starts: Ints, periods: Ints, edges: Ints, values: Floats, flags: Flags
    ) -> None:
        self._position = {region: position for position, region in enumerate(regions.tolist())}
        self._starts, self._periods, self._edges = starts, periods, edges
        self._values, self._flags = compact(values), flags

    def __getitem__(self, region: int) -> Counts:
        position = self._position[region]
        days = slice(self._edges[position], self._edges[position + 1])
        return Counts(
            EPOCH + timedelta(days=int(self._starts[position])),
            self._values[days].astype(np.float64),
            self._flags[days].copy(),
            int(self._periods[position]),
        )

    def __iter__(self) -> Iterator[int]:
        return iter(self._position)

    def __len__(self) -> int:
        return len(self._position)


def daily_series(
    region: Integers,
    day: Integers,
    daily: Numbers | None,
    totals: Numbers | None,
    tally: Tally,
    *,
    flags: Flags | None = None,
    period: int | None = None,
) -> Mapping[int, Counts]:
    """Return one measure's Counts for each region that reported it, from rows as `order_rows` leaves them.

    NaN is an empty cell, and None an absent column. A daily count wins over the running totals, which fill in
    where it is empty. `flags` says by row why a cell is empty (SUPPRESSED or GLITCH). With `period` 7 a
    row is the total of the week that ends on its day. With None, a region's own rhythm decides.
    """
    new = np.full(len(day), np.nan) if daily is None else daily.astype(np.float64)
    total = np.full(len(day), np.nan) if totals is None else totals.astype(np.float64)
    why_empty = np.zeros(len(day), np.uint8) if flags is None else flags.astype(np.uint8)
    filled = ~(np.isnan(new) & np.isnan(total)) | (why_empty != DayFlag.NONE)
    if not filled.any():
        return {}
    if not filled.all():
        region, day, new, total, why_empty = (rows[filled] for rows in (region, day, new, total, why_empty))

    weekly = _weekly_rows(region, day) if period is None else np.full(len(day), period == WEEK)
    covered_days = fill_from_totals(region, day, new, total, why_empty, tally)
    covered_days[weekly] = np.maximum(covered_days[weekly], WEEK)

    shown = ~np.isnan(new) | (why_empty != DayFlag.NONE)
    if not shown.any():
        return {}
    return _on_calendar(*(rows[shown] for rows in (region, day, new, why_empty, covered_days, weekly)))


def _weekly_rows(region: Integers, day: Integers) -> Bools:
    """Mark the rows of regions whose reports are whole weeks apart, most of them one week."""
    edges = group_edges(region)
    reports = np.diff(edges)
    step = np.diff(day, prepend=0)
    step[edges[:-1]] = 0
    weekly = 2 * np.add.reduceat(step == WEEK, edges[:-1], dtype=np.int64) >= reports - 1
    weekly &= reports >= FEWEST_WEEKLY_REPORTS
    if weekly.any():
        weekly &= ~np.logical_or.reduceat(step % WEEK != 0, edges[:-1])
    return np.repeat(weekly, reports)


def _on_calendar(
    region: Integers, day: Integers, new: Floats, row_flags: Flags, covered_days: Ints, weekly: Bools
) -> SeriesTable:
    """Lay rows out one value a day. A row's count covers `covered_days`, up to and including its own."""
    row_edges = group_edges(region)
    first, last = row_edges[:-1], row_edges[1:] - 1
    starts = day[first] - covered_days[first] + 1
    edges = np.concatenate([[0], np.cumsum(day[last] - starts + 1)])
    place = day + np.repeat(edges[:-1] - starts, np.diff(row_edges))

    values = np.full(edges[-1], np.nan)
    flags = np.zeros(edges[-1], np.uint8)
    values[place], flags[place] = new, row_flags

    wide = np.flatnonzero(covered_days > 1)
    earlier = covered_days[wide] - 1
    covered = np.arange(earlier.sum()) + np.repeat(place[wide] - np.cumsum(earlier), earlier)
    # The days that lead up to a withheld week are withheld with it.
    reason = np.repeat(np.where(np.isnan(new[wide]), row_flags[wide], DayFlag.CARRIED), earlier)
    unreported = np.isnan(values[covered])
    flags[covered[unreported]] = reason[unreported]
    return SeriesTable(region[first], starts, np.where(weekly[first], WEEK, 1), edges, values, flags)
