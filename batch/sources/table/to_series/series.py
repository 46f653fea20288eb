"""From observations to each selected region's series."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series import order_rows
from batch.sources.daily_series.calendar import WEEK
from batch.sources.daily_series.dated_rows import Rows, group_edges
from batch.sources.table.plan import CountColumn, Habits
from batch.sources.table.reading import Reading
from batch.sources.table.to_series.cells import measure_series, read_cells
from batch.sources.table.to_series.observing import Name, Observations
from batch.sources.table.to_series.releases import Released, RevisionsByRegion, without_running_weeks
from batch.sources.table.to_series.span import check_span, with_zeros
from estimators.nowcasting.triangle import Revisions
from estimators.numerics.arrays import Bools, Floats, Ints
from estimators.series.counts import NO_COUNTS, WASTEWATER, Counts, DayFlag, RegionCounts

WEEKLY_RUN = 3


class CountsByRegion(Mapping[str, RegionCounts]):
    """Each region's series, unpacked on demand. Those of some measures `may_turn_weekly`."""

    def __init__(
        self, numbers: dict[str, int], series: dict[str, Mapping[int, Counts]], may_turn_weekly: set[str]
    ) -> None:
        self._numbers, self._series = dict(sorted(numbers.items())), series
        self._may_turn_weekly = may_turn_weekly

    def __getitem__(self, key: str) -> RegionCounts:
        found = {}
        for measure, series in self._series.items():
            if (counts := series.get(self._numbers[key])) is not None:
                found[measure] = (
                    _with_weekly_stretches(counts) if measure in self._may_turn_weekly else counts
                )
        return RegionCounts(found)

    def __contains__(self, key: object) -> bool:
        return key in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def sorted_rows(seen: Observations, columns: list[CountColumn], reading: Reading) -> tuple[Rows[Name], Ints]:
    """Return the values by region, day and release, and the observation behind each row."""
    rank = (seen.region.astype(np.int64) << 32) + seen.day
    order = np.argsort(rank, kind="stable") if seen.release is None else np.lexsort((seen.release, rank))
    return read_cells(seen, columns, reading).take(order), order


def build_series(
    rows: Rows[Name],
    table: Released | None,
    seen: Observations,
    columns: list[CountColumn],
    habits: Habits,
    selected: Bools,
    as_of: date | None,
    is_upstream: bool,
    reading: Reading,
) -> tuple[CountsByRegion, Mapping[str, Mapping[str, Revisions]]]:
    """Carry out the habits, and keep the selected regions and days. A `table` of releases gives revisions."""
    options, period = reading.options, habits.period
    if table and period == 1:
        table = replace(table, listed_through=seen.listed_through)
    if habits.from_start:
        rows = replace(rows, day=rows.day + (WEEK - 1))
        later = (WEEK - 1) * bool(seen.plan.delays)  # a delay counts from the week's end
        table = table and replace(
            table, rows=replace(table.rows, day=table.rows.day + (WEEK - 1)), release=table.release + later
        )
    if table and period == WEEK:
        table = without_running_weeks(table, reading)
        rows = table.latest()
    for at, restarts in habits.restarts.items():
        rows = replace(rows, columns={**rows.columns, (at, DayFlag.NONE): _carried_on(rows, at, restarts)})
    if options.line_list or options.fill_zeros:
        if any(habits.cumulative.values()):
            raise InputError("--fill-zeros is for new counts, and these are running totals")
        rows = with_zeros(rows, selected, period, as_of, seen.listed_through, reading)
    else:
        rows = rows if selected.all() else rows.take(selected[rows.region])
        rows = order_rows(rows.region, rows.day, rows.columns, reading.tally, as_of)
    check_span(rows, seen, habits.from_start, reading)

    positions: dict[str, dict[bool, int]] = {}  # by measure, and by whether it is a running total
    for at, is_total in habits.cumulative.items():
        positions.setdefault(columns[at].measure, {})[is_total] = at
    series, may_turn_weekly = {}, set()
    for measure, own in positions.items():
        new, total, repaired = own.get(False), own.get(True), reading.tally.repaired.copy()
        is_settled = period > 1 or options.period or measure == WASTEWATER
        series[measure] = measure_series(rows, new, total, period if is_settled else None, reading)
        if new is None and not is_upstream:
            # Where the table has only running totals, their differences are the counts and no repair.
            reading.tally.repaired = repaired
        if total is None and not (is_upstream or is_settled or measure in NO_COUNTS):
            may_turn_weekly.add(measure)
    if period == 1 and list(series) == [WASTEWATER]:
        reading.facts.append("single samples")
    else:
        reading.facts.append(_cadence_fact(rows, period, habits.from_start, seen.plan.dates.are_weeks))
    numbers = {seen.regions.keys[at]: at for at in np.flatnonzero(np.bincount(rows.region)).tolist()}
    counts = CountsByRegion(numbers, series, may_turn_weekly)
    revised = {measure: (own[min(own)], min(own)) for measure, own in positions.items()}
    return counts, RevisionsByRegion(table, numbers, revised, counts) if table else {}


def _carried_on(rows: Rows[Name], at: int, restarts: list[int]) -> Floats:
    """Add to each running total the last ones before its region's restarts."""
    totals = rows.columns[at, DayFlag.NONE].astype(np.float64)
    last_known = np.maximum.accumulate(np.arange(len(totals)) * ~np.isnan(totals))
    carried = np.zeros(len(totals))
    carried[restarts] = totals[last_known[np.array(restarts) - 1]]
    so_far, first = carried.cumsum(), group_edges(rows.region)
    carried_on: Floats = totals + so_far - np.repeat(so_far[first[:-1]], np.diff(first))
    return carried_on


def _with_weekly_stretches(counts: Counts) -> Counts:
    """Where daily reports give way to weekly ones, mark each as the total of the days since the last."""
    reports = np.flatnonzero(~np.isnan(counts.values) | (counts.flags > DayFlag.CARRIED))
    steps = np.diff(reports)
    weekly = abs(steps - WEEK) <= 1
    if weekly.sum() < WEEKLY_RUN:
        return counts
    flags, edges = counts.flags.copy(), group_edges(weekly.astype(np.int8))
    for begin, end in pairwise(edges):
        if weekly[begin] and end - begin >= WEEKLY_RUN:
            for before, report in zip(reports[begin:end], reports[begin + 1 : end + 1], strict=True):
                is_withheld = np.isnan(counts.values[report])
                flags[before + 1 : report] = counts.flags[report] if is_withheld else DayFlag.CARRIED
    return replace(counts, flags=flags)


def _cadence_fact(rows: Rows[Name], period: int, from_start: bool, are_weeks: bool) -> str:
    if period == WEEK:
        side = "first" if from_start else "last"
        return "weekly" if are_weeks else f"weekly, each dated by its {side} day (see --week-date)"
    weekly = np.diff(rows.day) == WEEK
    in_part = (weekly[2:] & weekly[1:-1] & weekly[:-2]).any()
    return "daily, and weekly in part" if in_part else "daily"
