"""From observations to each selected region's series."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import islice

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series import daily_series, order_rows
from batch.sources.daily_series.dated_rows import EPOCH, Integers, Numbers, Rows, compact
from batch.sources.dataset import Selection
from batch.sources.options import MEASURES
from batch.sources.table.reading import Question, Reading
from batch.sources.table.text.vocabulary import IMPORTED_WORDS, LOCAL_WORDS, squashed, words_of
from batch.sources.table.to_columns.count_columns import CountColumn
from batch.sources.table.to_columns.layouts import Name, Observations
from batch.sources.table.to_columns.regions import Regions
from batch.sources.table.to_columns.rows import cells_that
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series import cadence
from batch.sources.table.to_series.duplicates import merged, refuse_conflicts
from batch.sources.table.to_series.gaps import ask_about_zeros, without_months
from batch.sources.table.to_series.numbers import NumberReader
from batch.sources.table.to_series.releases import RevisionsByRegion, released
from batch.sources.table.to_series.repeats import check_the_rule
from batch.sources.table.to_series.span import check_span, with_zeros
from estimators.arrays import Bools, Ints
from estimators.counts import IMPORTED, LEVELS, WASTEWATER, Counts, DayFlag, RegionCounts
from estimators.nowcasting.triangle import Revisions
from estimators.rates import is_rolling_week

_CAUSES = {DayFlag.SUPPRESSED: "count withheld", DayFlag.GLITCH: "count that is not a number"}
REGIONS_CONSULTED = 9
_YES, _NO = ("1", "y", "yes", "true"), ("", "0", "n", "no", "false")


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
    columns = [each for each in seen.counts if each.measure in selection.measures]
    if is_upstream:
        columns = [replace(each, kind="cumulative") if each.kind == "total" else each for each in columns]
    if [each.measure for each in columns] == [IMPORTED]:
        columns = []
    if not columns and is_upstream:
        return CountsByRegion({}, {}), {}
    if not columns:
        has = ", ".join(dict.fromkeys(f"{each.measure} in {each.label}" for each in seen.counts))
        wanted = next(measure for measure in MEASURES if measure in selection.measures)
        flag = f"--measure {wanted}" if len(seen.counts[0].columns) != 1 else f"--{wanted}-column"
        raise InputError(f"has {has}, but no {wanted}; if that is misread, use {flag}")

    rows, origin = _sorted(_values(seen, columns, reading), seen.release)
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
    if (
        are_new
        and options.fill_zeros is None
        and not is_upstream
        and columns[0].measure not in LEVELS
        and not _only_rises(rows)
    ):
        ask_about_zeros(rows, seen.are_weeks)
    if all(each.measure == WASTEWATER for each in columns):
        period = cadence.period_of_samples(rows, seen, reading)
    else:
        period = cadence.find_period(rows, seen, any(each.kind != "cumulative" for each in columns), reading)
    from_start = period == cadence.WEEK and cadence.dated_by_week_start(seen, reading)
    if from_start:
        rows = replace(rows, day=rows.day + (cadence.WEEK - 1))
        table = table and replace(table, rows=replace(table.rows, day=table.rows.day + (cadence.WEEK - 1)))
    rule = "sum" if options.line_list else options.duplicates
    if rule:
        totals = {(at, DayFlag.NONE) for at, each in enumerate(columns) if each.kind == "cumulative"}
        rows = merged(rows, rule, reading, totals)
    elif not is_upstream and table is None:
        last_day = (selection.as_of or date.max) - EPOCH
        refuse_conflicts(rows, origin, selected[rows.region] & (rows.day <= last_day.days), seen, reading)
    del origin
    cumulative = _settle_kinds(rows, columns, reading)
    _note_the_reading(seen, columns, cumulative, reading)
    if period == cadence.WEEK:
        reading.found |= {"period": "week"} | (
            {} if seen.are_weeks else {"week_date": "start" if from_start else "end"}
        )

    if options.line_list or options.fill_zeros:
        if any(cumulative):
            raise InputError("--fill-zeros is for new counts, and these are running totals")
        rows = with_zeros(rows, selected, period, selection.as_of, reading)
    else:
        rows = rows if selected.all() else rows.take(selected[rows.region])
        rows = order_rows(rows.region, rows.day, rows.columns, reading.tally, selection.as_of)
    check_span(rows, seen, from_start, reading)

    series, revised = {}, {}
    for measure in dict.fromkeys(each.measure for each in columns):
        own = {cumulative[at]: at for at, each in enumerate(columns) if each.measure == measure}
        revised[measure] = (own[min(own)], min(own))
        repaired = reading.tally.repaired.copy()
        known = period if period > 1 or options.period or measure == WASTEWATER else None
        series[measure] = _measure_series(rows, own.get(False), own.get(True), known, reading)
        if False not in own and not is_upstream:
            # Where the table has only running totals, their differences are the counts and no repair.
            reading.tally.repaired = repaired
        if (
            period == 1
            and True not in own
            and not is_upstream
            and not options.period
            and measure not in LEVELS
        ):
            series[measure] = _WithWeeklyStretches(series[measure])
    are_samples = period == 1 and list(series) == [WASTEWATER]
    reading.facts.append(
        "single samples" if are_samples else _cadence_fact(rows, period, from_start, seen.are_weeks)
    )
    present = np.flatnonzero(np.bincount(rows.region)).tolist()
    numbers = {seen.regions.keys[number]: number for number in present}
    counts = CountsByRegion(numbers, series)
    if are_new and period == 1 and not (is_upstream or cumulative[0] or columns[0].measure in LEVELS):
        _warn_of_rolling_weeks(counts, columns[0], reading)
    return counts, RevisionsByRegion(table, numbers, revised, counts) if table else {}


def _only_rises(rows: Rows[Name]) -> bool:
    steps = np.diff(rows.columns[0, DayFlag.NONE])[rows.region[1:] == rows.region[:-1]]
    return bool((steps > 0).any() and not (steps < 0).any())


def _note_the_reading(
    seen: Observations, columns: list[CountColumn], cumulative: list[bool], reading: Reading
) -> None:
    """Record each column's kind, and the options that say the same."""
    measures, found = [each.measure for each in columns], reading.found
    for each, is_total in zip(columns, cumulative, strict=True):
        if each.measure not in LEVELS or is_total:
            reading.roles |= dict.fromkeys(
                each.columns, f"{each.measure} ({'running totals' if is_total else 'new counts'})"
            )
        if found.get("layout") != "long" or not each.columns:
            found |= {"measure": each.measure} if len(columns) == 1 else {}
        elif measures.count(each.measure) == 1:
            found[f"{each.measure}_column"] = seen.table.name(each.columns[0])
    if not reading.options.line_list:
        found["cumulative"] = all(cumulative)
        if any(cumulative) and not all(cumulative):
            found["cumulative_column"] = tuple(
                seen.table.name(each.columns[0])
                for each, is_total in zip(columns, cumulative, strict=True)
                if is_total
            )


def _warn_of_rolling_weeks(counts: CountsByRegion, column: CountColumn, reading: Reading) -> None:
    """Sums over seven days are whole numbers, so only their noise gives them away."""
    series = (counts[key].totals.get(column.measure) for key in islice(counts, REGIONS_CONSULTED))
    verdicts = [
        is_rolling_week(each.values) for each in series if each and np.nansum(each.values) > 10 * len(each)
    ]
    if 2 * sum(verdicts) > len(verdicts):
        reading.warn(
            f"{column.label} was read as daily counts, but moves like a sum or a mean over seven days. If it "
            "is "
            f"one, use {'--rate-column' if len(column.columns) == 1 else '--measure rate'}"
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


def _values(seen: Observations, columns: list[CountColumn], reading: Reading) -> Rows[Name]:
    if reading.options.line_list:
        imported = [_imported_rows(seen.table, each.columns[0]) for each in columns[1:]]
        ones = [1.0 - imported[0], *imported] if imported else [np.ones(len(seen.day))]
        return Rows(seen.region, seen.day, {(at, DayFlag.NONE): each for at, each in enumerate(ones)})
    levels = [each.measure if each.measure in LEVELS else None for each in columns]
    cells_of: dict[str | None, list[int]] = {level: [] for level in levels}
    for level, each in zip(levels, columns, strict=True):
        cells_of[level] += each.columns
    readers = {level: NumberReader(seen.table, own, reading, level) for level, own in cells_of.items()}
    cells: dict[Name, Numbers] = {}
    for at, each in enumerate(columns):
        values, flags = readers[levels[at]].read(list(each.columns))
        cells[at, DayFlag.NONE] = values if reading.options.duplicates in ("sum", "mean") else compact(values)
        for flag in _CAUSES:
            if flags is not None and (flags == flag).any():
                cells[at, flag] = np.where(flags == flag, np.float32(1), np.float32(np.nan))
    return Rows(seen.region, seen.day, cells)


def _imported_rows(table: Table, column: int) -> Numbers:
    """Return a one for each row of a line list whose cell says that the case was imported."""
    codes = table.codes(column)
    yes = cells_that(
        table, codes, lambda text: squashed(text) in _YES or not IMPORTED_WORDS.isdisjoint(words_of(text)[:1])
    )
    no = cells_that(
        table, codes, lambda text: squashed(text) in _NO or not LOCAL_WORDS.isdisjoint(words_of(text)[:1])
    )
    if not (yes | no).all():
        cell = table.cell(column, int((yes | no).argmin()))
        raise InputError(f"{cell} does not say whether the case was imported; write yes, no or nothing")
    return yes.astype(np.float64)


def _sorted(rows: Rows[Name], release: Integers | None) -> tuple[Rows[Name], Ints]:
    rank = (rows.region.astype(np.int64) << 32) + rows.day
    order = np.argsort(rank, kind="stable") if release is None else np.lexsort((release, rank))
    return rows.take(order), order


def _selected(regions: Regions, selection: Selection) -> Bools:
    return np.array([selection.takes(key) for key in regions.keys], np.bool_)


def _settle_kinds(rows: Rows[Name], columns: list[CountColumn], reading: Reading) -> list[bool]:
    cumulative: list[bool] = []
    for at, each in enumerate(columns):
        pair = [other for other in columns if other.measure == each.measure]
        is_the_total = len(pair) > 1 and not any(
            other.kind in ("cumulative", "total") for other in pair if other is not each
        )
        if len(pair) > 1 and not is_the_total:
            each = replace(each, kind="new") if each.kind == "unstated" else each
        values = rows.columns[at, DayFlag.NONE]
        beside: cadence.Beside = (
            "its new counts" if is_the_total else "running totals" if at and all(cumulative) else None
        )
        cumulative.append(cadence.is_cumulative(each, rows.region, values, beside, reading))
        if at and columns[at - 1].measure == each.measure and cumulative[-1] == cumulative[-2]:
            raise Question(
                f"has two columns that may be the {each.measure} ({columns[at - 1].label}, {each.label}); "
                f"choose one with --{each.measure}-column",
                **{f"{each.measure}_column": reading.columns[columns[at - 1].columns[0]]},
            )
        kind = "cumulative" if cumulative[-1] else "new counts"
        fact = each.label if each.measure in LEVELS else f"{each.label} ({kind})"
        if each.label == pair[0].label:
            reading.facts.append(f"{each.measure} from {fact}")
        else:
            reading.facts[-1] += f" and {fact}"
    return cumulative


def _measure_series(
    rows: Rows[Name], new: int | None, total: int | None, period: int | None, reading: Reading
) -> Mapping[int, Counts]:
    flags = np.zeros(len(rows.day), np.uint8)
    values: dict[int | None, Numbers] = {}
    for at in (total, new):
        if at is None:
            continue
        values[at] = rows.columns[at, DayFlag.NONE]
        for flag, cause in _CAUSES.items():
            if (at, flag) in rows.columns:
                # A sum with a withheld part is withheld, but a repeated row may fill its twin's gap.
                marked = rows.columns[at, flag] > 0
                if reading.options.duplicates != "sum":
                    marked &= np.isnan(values[at])
                values[at] = np.where(marked, np.nan, values[at])
                reading.tally.drop(cause, marked.sum())
                if at == new:
                    flags[marked] = flag
    return daily_series(
        rows.region,
        rows.day,
        values.get(new),
        values.get(total),
        reading.tally,
        flags=flags,
        period=period,
    )


def _cadence_fact(rows: Rows[Name], period: int, from_start: bool, are_weeks: bool) -> str:
    if period == cadence.WEEK:
        side = "first" if from_start else "last"
        return "weekly" if are_weeks else f"weekly, each dated by its {side} day (see --week-date)"
    weekly = np.diff(rows.day) == cadence.WEEK
    in_part = (weekly[2:] & weekly[1:-1] & weekly[:-2]).any()
    return "daily, and weekly in part" if in_part else "daily"
