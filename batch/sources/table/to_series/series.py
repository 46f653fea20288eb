"""From observations to each selected region's series."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import islice

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series import order_rows
from batch.sources.daily_series.dated_rows import EPOCH, Integers, Rows
from batch.sources.dataset import Selection
from batch.sources.options import MEASURES
from batch.sources.table.reading import Reading
from batch.sources.table.to_columns.count_columns import CountColumn
from batch.sources.table.to_columns.layouts import Name, Observations
from batch.sources.table.to_columns.regions import Regions
from batch.sources.table.to_series import cadence
from batch.sources.table.to_series.cells import measure_series, read_cells
from batch.sources.table.to_series.duplicates import merged, refuse_conflicts
from batch.sources.table.to_series.gaps import ask_about_zeros, without_months
from batch.sources.table.to_series.kinds import note_kinds, settle_kinds
from batch.sources.table.to_series.releases import RevisionsByRegion, released, without_running_weeks
from batch.sources.table.to_series.repeats import check_the_rule
from batch.sources.table.to_series.span import check_span, with_zeros
from estimators.nowcasting.triangle import Revisions
from estimators.numerics.arrays import Bools, Ints
from estimators.series.counts import (
    IMPORTED,
    LEVELS,
    NO_COUNTS,
    REPORTING,
    WASTEWATER,
    Counts,
    DayFlag,
    RegionCounts,
)
from estimators.series.rates import is_rolling_week

REGIONS_CONSULTED = 9


class CountsByRegion(Mapping[str, RegionCounts]):
    """Each region's series, unpacked on demand."""

    def __init__(self, numbers: dict[str, int], series: dict[str, Mapping[int, Counts]]) -> None:
        self._numbers, self._series = dict(sorted(numbers.items())), series

    def __getitem__(self, key: str) -> RegionCounts:
        found = {measure: series.get(self._numbers[key]) for measure, series in self._series.items()}
        return RegionCounts({measure: counts for measure, counts in found.items() if counts is not None})

    def __contains__(self, key: object) -> bool:
        return key in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def build_series(
    seen: Observations, selection: Selection, is_upstream: bool, reading: Reading
) -> tuple[CountsByRegion, Mapping[str, Mapping[str, Revisions]]]:
    """Settle what the counts are from the whole table, then keep the selected regions and days.

    A table of releases also gives each region's revisions.
    """
    options = reading.options
    if not (columns := _wanted_columns(seen, selection, is_upstream)):
        return CountsByRegion({}, {}), {}

    rows, origin = _sorted(read_cells(seen, columns, reading), seen.release)
    if options.duplicates and not options.line_list:
        check_the_rule(seen, reading)
    are_new = not options.line_list and all(each.kind in ("new", "unstated") for each in columns)
    if are_new and not (options.fill_zeros or options.period or is_upstream or seen.release is not None):
        kept = without_months(rows, reading)
        rows, origin = (rows, origin) if kept.all() else (rows.take(kept), origin[kept])
    selected, table = _selected(seen.regions, selection), None
    if seen.release is not None:
        table = released(rows, origin, seen, selected, selection.as_of, reading)
        rows = table.latest()
    if len(rows.day) == len(seen.regions.keys) > 1:
        raise InputError("has one row for each region, so it holds no series")
    are_own_counts = are_new and not is_upstream and columns[0].measure not in LEVELS
    if are_own_counts and options.fill_zeros is None and not _only_rises(rows):
        ask_about_zeros(rows, seen.are_weeks)
    if all(each.measure == WASTEWATER for each in columns):
        period = cadence.period_of_samples(rows, seen, reading)
    else:
        period = cadence.find_period(rows, seen, any(each.kind != "cumulative" for each in columns), reading)
    from_start = period == cadence.WEEK and cadence.dated_by_week_start(seen, reading)
    if from_start:
        rows = replace(rows, day=rows.day + (cadence.WEEK - 1))
        table = table and replace(table, rows=replace(table.rows, day=table.rows.day + (cadence.WEEK - 1)))
    if table and period == cadence.WEEK:
        table = without_running_weeks(table, reading)
        rows = table.latest()
    rule = "sum" if options.line_list else options.duplicates
    if rule:
        totals = {(at, DayFlag.NONE) for at, each in enumerate(columns) if each.kind == "cumulative"}
        rows = merged(rows, rule, reading, totals)
    elif not is_upstream and table is None:
        last_day = (selection.as_of or date.max) - EPOCH
        refuse_conflicts(rows, origin, selected[rows.region] & (rows.day <= last_day.days), seen, reading)
    del origin
    cumulative = settle_kinds(rows, columns, reading)
    note_kinds(seen, columns, cumulative, reading)
    if period == cadence.WEEK:
        reading.found["period"] = "week"
        if not seen.are_weeks:
            reading.found["week_date"] = "start" if from_start else "end"
    if options.line_list or options.fill_zeros:
        if any(cumulative):
            raise InputError("--fill-zeros is for new counts, and these are running totals")
        rows = with_zeros(rows, selected, period, selection.as_of, reading)
    else:
        rows = rows if selected.all() else rows.take(selected[rows.region])
        rows = order_rows(rows.region, rows.day, rows.columns, reading.tally, selection.as_of)
    check_span(rows, seen, from_start, reading)

    positions: dict[str, dict[bool, int]] = {}  # by measure, and by whether it is a running total
    for at, each in enumerate(columns):
        positions.setdefault(each.measure, {})[cumulative[at]] = at
    series = {
        measure: _series_of(measure, rows, own, period, is_upstream, reading)
        for measure, own in positions.items()
    }
    are_samples = period == 1 and list(series) == [WASTEWATER]
    reading.facts.append(
        "single samples" if are_samples else _cadence_fact(rows, period, from_start, seen.are_weeks)
    )
    present = np.flatnonzero(np.bincount(rows.region)).tolist()
    numbers = {seen.regions.keys[number]: number for number in present}
    counts = CountsByRegion(numbers, series)
    if are_own_counts and period == 1 and not cumulative[0]:
        _warn_of_rolling_weeks(counts, columns[0], reading)
    revised = {measure: (own[min(own)], min(own)) for measure, own in positions.items()}
    return counts, RevisionsByRegion(table, numbers, revised, counts) if table else {}


def _wanted_columns(seen: Observations, selection: Selection, is_upstream: bool) -> list[CountColumn]:
    """Return the columns of the selected measures. Only one of upstream's tables may have none."""
    columns = [each for each in seen.counts if each.measure in selection.measures]
    if {each.measure for each in columns} <= {IMPORTED, REPORTING}:
        columns = []
    if is_upstream:
        return [replace(each, kind="cumulative") if each.kind == "total" else each for each in columns]
    if not columns:
        has = ", ".join(dict.fromkeys(f"{each.measure} in {each.label}" for each in seen.counts))
        wanted = next(measure for measure in MEASURES if measure in selection.measures)
        flag = f"--measure {wanted}" if len(seen.counts[0].columns) != 1 else f"--{wanted}-column"
        raise InputError(f"has {has}, but no {wanted}; if that is misread, use {flag}")
    return columns


def _series_of(
    measure: str,
    rows: Rows[Name],
    positions: dict[bool, int],
    period: int,
    is_upstream: bool,
    reading: Reading,
) -> Mapping[int, Counts]:
    new, total, repaired = positions.get(False), positions.get(True), reading.tally.repaired.copy()
    is_settled = period > 1 or reading.options.period or measure == WASTEWATER
    series = measure_series(rows, new, total, period if is_settled else None, reading)
    if is_upstream:
        return series
    if new is None:
        # Where the table has only running totals, their differences are the counts and no repair.
        reading.tally.repaired = repaired
    may_turn_weekly = not is_settled and total is None and measure not in NO_COUNTS
    return _WithWeeklyStretches(series) if may_turn_weekly else series


def _only_rises(rows: Rows[Name]) -> bool:
    steps = np.diff(rows.columns[0, DayFlag.NONE])[rows.region[1:] == rows.region[:-1]]
    return bool((steps > 0).any() and not (steps < 0).any())


def _warn_of_rolling_weeks(counts: CountsByRegion, column: CountColumn, reading: Reading) -> None:
    """Sums over seven days are whole numbers, so only their noise gives them away."""
    series = (counts[key].totals.get(column.measure) for key in islice(counts, REGIONS_CONSULTED))
    verdicts = [
        is_rolling_week(each.values) for each in series if each and np.nansum(each.values) > 10 * len(each)
    ]
    if 2 * sum(verdicts) > len(verdicts):
        reading.warn(
            f"{column.label} was read as daily counts, but moves like a sum or a mean over seven days. If it "
            f"is one, use {'--rate-column' if len(column.columns) == 1 else '--measure rate'}"
        )


class _WithWeeklyStretches(Mapping[int, Counts]):
    def __init__(self, series: Mapping[int, Counts]) -> None:
        self._series = series

    def __getitem__(self, region: int) -> Counts:
        return cadence.with_weekly_stretches(self._series[region])

    def __iter__(self) -> Iterator[int]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)


def _sorted(rows: Rows[Name], release: Integers | None) -> tuple[Rows[Name], Ints]:
    rank = (rows.region.astype(np.int64) << 32) + rows.day
    order = np.argsort(rank, kind="stable") if release is None else np.lexsort((release, rank))
    return rows.take(order), order


def _selected(regions: Regions, selection: Selection) -> Bools:
    return np.array([selection.takes(key) for key in regions.keys], np.bool_)


def _cadence_fact(rows: Rows[Name], period: int, from_start: bool, are_weeks: bool) -> str:
    if period == cadence.WEEK:
        side = "first" if from_start else "last"
        return "weekly" if are_weeks else f"weekly, each dated by its {side} day (see --week-date)"
    weekly = np.diff(rows.day) == cadence.WEEK
    in_part = (weekly[2:] & weekly[1:-1] & weekly[:-2]).any()
    return "daily, and weekly in part" if in_part else "daily"
