"""The reader of people's own tables, however they were saved. docs/inputs.md states its rules.

file -> to_grid -> a table -> proposing -> a plan -> to_series -> series by region
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial

import msgspec
import numpy as np
import polars as pl

from batch.console.errors import InputError, OpenQuestions, Question, joined_options
from batch.sources.dataset import Dataset, Selection, SourceFile, Timing, with_ancestors
from batch.sources.options import MEASURES, SourceOptions
from batch.sources.table.pairs import Measured, measure
from batch.sources.table.plan import CountColumn
from batch.sources.table.proposing.habits import not_monthly, propose_habits
from batch.sources.table.proposing.left_out import account_for_columns
from batch.sources.table.proposing.objections import with_levels_told_apart, without_false_parents
from batch.sources.table.proposing.publishers import adopt_known_layout
from batch.sources.table.proposing.repeats import propose_repeats
from batch.sources.table.proposing.shapes import propose
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import last_day
from batch.sources.table.timing import timing_of
from batch.sources.table.to_grid.formats import open_table, table_of
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.cut_off import without_a_cut_count
from batch.sources.table.to_series.duplicates import merged
from batch.sources.table.to_series.listed_cases import completed
from batch.sources.table.to_series.observing import Observations, observe
from batch.sources.table.to_series.releases import known_by, released
from batch.sources.table.to_series.series import build_series, sorted_rows
from batch.sources.table.to_series.upstream import needs_upstream_reader, read_as_upstream, upstream_layout
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import IMPORTED, REPORTING, WASTEWATER, DayFlag, RegionCounts

__all__ = ["inspect_table", "read_frame", "read_interval", "read_table"]

MOST_QUESTIONS = 25
Opener = Callable[[Reading], Table]


def read_table(file: SourceFile, options: SourceOptions, selection: Selection) -> Dataset:
    """Read one file, or raise InputError."""
    dataset, reading = inspect_table(file, options, selection)
    reading.log_warnings()
    return dataset


def inspect_table(file: SourceFile, options: SourceOptions, selection: Selection) -> tuple[Dataset, Reading]:
    """Like `read_table`, but return the warnings, and how each column was read, in place of logging them."""
    reading = Reading(file.origin, options, pathogen=selection.pathogen)
    return _read_or_ask(partial(open_table, file.path), file.name, selection, reading), reading


def read_frame(frame: pl.DataFrame, options: SourceOptions, selection: Selection) -> Dataset:
    """Read a frame by the same rules as a file."""
    reading = Reading("the frame", options, pathogen=selection.pathogen)
    dataset = _read_or_ask(lambda _: table_of(frame.lazy()), reading.origin, selection, reading)
    reading.log_warnings()
    return dataset


def read_interval(
    source: SourceFile | pl.DataFrame, start: str, end: str | None, options: SourceOptions, as_of: date | None
) -> tuple[Measured, Reading]:
    """Fit the days between two columns of a line list, or without an `end` the serial interval in one."""
    reading = Reading(source.origin if isinstance(source, SourceFile) else "the frame", options)
    try:
        table = (
            open_table(source.path, reading) if isinstance(source, SourceFile) else table_of(source.lazy())
        )
        if not len(table):
            raise InputError("has a header but no rows")
        first, second = table.find(start, "--from"), None if end is None else table.find(end, "--to")
        if first == second:
            raise InputError(f"--from and --to both name {table.label(first)}")
        return measure(table, first, second, as_of, reading), reading
    except InputError as error:
        raise InputError(f"{reading.origin}: {error}") from None


def _read_or_ask(opener: Opener, name: str, selection: Selection, reading: Reading) -> Dataset:
    """At a question, go on with its first choice to find the others, and then ask them all at once."""
    try:
        return _read(opener, name, selection, reading)
    except Question as first:
        tried = [first]
    except InputError as error:
        reading.log_warnings()
        raise InputError(f"{reading.origin}: {error}") from None
    given, obstacles = msgspec.structs.asdict(reading.given), []
    for _ in range(MOST_QUESTIONS):
        answers = SourceOptions(**joined_options([given, *(each.choices[0].options for each in tried)]))
        trial = Reading(reading.origin, answers, pathogen=reading.pathogen, is_for_advice=True)
        try:
            _read(opener, name, selection, trial)
        except Question as question:
            if any(question.choices[0].options == each.choices[0].options for each in tried):
                break
            if "where" in question.choices[0].options:  # what held for all the rows may not for those chosen
                tried = [each for each in tried if not each.these_counts]
            tried.append(question)
            continue
        except InputError as error:
            if all(each.advised for each in tried):
                obstacles.append(f"with that settled, it must still be corrected: {error}")
        break
    asked = [
        each
        for at, each in enumerate(tried)
        if not each.these_counts or all(one.advised for one in tried[:at])
    ]
    # A flag hides the configuration's list.
    for choice in (choice for each in asked for choice in each.choices):
        choice.options.update(joined_options([{key: given[key] for key in choice.options}, choice.options]))
    raise OpenQuestions(reading.origin, asked, obstacles)


def _read(opener: Opener, name: str, selection: Selection, reading: Reading) -> Dataset:
    counts: Mapping[str, RegionCounts] = {}
    revisions: Mapping[str, Mapping[str, Revisions]] = {}
    if reading.options.lists_cases:
        reading.options = msgspec.structs.replace(reading.options, line_list=True)
    table = opener(reading)
    rows, reading.columns = len(table) + reading.tally.set_aside.total(), table.names
    adopt_known_layout(table, reading)
    layout = upstream_layout(table)
    is_upstream = layout is not None and all(
        not table.names[layout.header.index(column)] for column in layout.foreign_columns
    )
    plan = propose(table, selection.measures, reading)
    plan = plan if is_upstream else with_levels_told_apart(plan, reading)
    seen = without_a_cut_count(observe(plan, reading), reading)
    if reading.options.line_list and plan.releases and not plan.dates.are_weeks:
        seen = completed(seen, selection.as_of, reading)
    timing = Timing() if is_upstream else timing_of(table, plan, selection.as_of, reading)
    account_for_columns(plan, selection.measures, reading, warn=layout is None and not reading.publisher)
    if layout and needs_upstream_reader(layout, seen, reading):
        dataset = read_as_upstream(layout, seen, selection, reading)
        counts, regions = dataset.counts, dataset.regions
    else:
        if columns := _wanted(plan.counts, selection, is_upstream):
            counts, revisions = _series(seen, columns, selection, is_upstream, reading)
        regions = with_ancestors(counts, seen.regions.by_key)
    return Dataset(
        regions,
        counts,
        rows,
        f"{name}: {'; '.join(reading.facts)}",
        dict(sorted(reading.tally.set_aside.items())),
        dict(sorted(reading.tally.repaired.items())),
        revisions,
        timing=timing,
        releases=reading.releases,
    )


def _wanted(counts: list[CountColumn], selection: Selection, is_upstream: bool) -> list[CountColumn]:
    """Return the columns of the selected measures. Only one of upstream's tables may have none."""
    columns = [each for each in counts if each.measure in selection.measures]
    columns = [] if {each.measure for each in columns} <= {IMPORTED, REPORTING} else columns
    if not (columns or is_upstream):
        has = ", ".join(dict.fromkeys(f"{each.measure} in {each.label}" for each in counts))
        wanted = next(measure for measure in MEASURES if measure in selection.measures)
        flag = f"--measure {wanted}" if len(counts[0].columns) != 1 else f"--{wanted}-column"
        raise InputError(f"has {has}, but no {wanted}; if that is misread, use {flag}")
    return [
        replace(each, kind="cumulative") if is_upstream and each.kind == "total" else each for each in columns
    ]


def _series(
    seen: Observations, columns: list[CountColumn], selection: Selection, is_upstream: bool, reading: Reading
) -> tuple[Mapping[str, RegionCounts], Mapping[str, Mapping[str, Revisions]]]:
    """What the rows are is settled from the whole table, whichever regions are selected."""
    if reading.options.fill_zeros and columns[0].measure == WASTEWATER:
        reading.warn("--fill-zeros was not applied, since a day without a sample is no day without the virus")
        reading.options = msgspec.structs.replace(reading.options, fill_zeros=None)
    options, table = reading.options, None
    rows, origin = sorted_rows(seen, columns, reading)
    selected = np.array([selection.takes(key) for key in seen.regions.keys], np.bool_)
    if seen.release is not None:
        rows, origin = known_by(rows, origin, seen, selection.as_of, reading)
    elif (
        not (is_upstream or options.line_list or options.fill_zeros or options.period)
        and all(each.kind in ("new", "unstated") for each in columns)
        and not (kept := not_monthly(rows, reading)).all()
    ):
        rows, origin = rows.take(kept), origin[kept]
    relevant = selected[rows.region] & (rows.day <= last_day(selection.as_of)) & (not is_upstream)
    repeats = propose_repeats(rows, origin, relevant, seen, reading)
    if seen.release is not None:
        signals = len({each.measure for each in columns})
        table = released(rows, seen.release[origin], repeats, signals, reading)
        rows = table.latest()
    elif repeats.rule:
        totals = {(at, DayFlag.NONE) for at, each in enumerate(columns) if each.kind == "cumulative"}
        rows = merged(rows, repeats.rule, reading, totals)
    del origin, relevant
    habits = propose_habits(rows, seen, columns, is_upstream, reading)
    selected &= without_false_parents(rows, seen, columns[0], reading)
    return build_series(rows, table, seen, columns, habits, selected, selection.as_of, is_upstream, reading)
