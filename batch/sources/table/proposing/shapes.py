"""Find a table's shape, and propose what each of its columns is."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from batch.console.errors import InputError
from batch.sources.table.plan import NO_DAY, CountColumn, Dating, Plan
from batch.sources.table.proposing import across, dates, line_lists, places
from batch.sources.table.proposing.calendars import read_dates
from batch.sources.table.proposing.counts import Candidates, named_counts
from batch.sources.table.proposing.rows import check_widths, dated_rows, filtered, region_rows
from batch.sources.table.proposing.weeks import week_witness, without_months
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import spelling_of
from batch.sources.table.text.names import may_be_count, names_counts
from batch.sources.table.text.numbers import has_digits, is_number
from batch.sources.table.text.vocabulary import is_total_label
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.header import date_headers
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import IMPORTED, REPORTING


def propose(table: Table, wanted: Collection[str], reading: Reading) -> Plan:
    """Return what the columns are, or ask."""
    options = reading.options
    if not len(table):
        raise InputError("has a header but no rows")
    table, fixed = filtered(table, reading)
    told = options.named_columns() or reading.told_by(
        "layout", "date_column", "week_column", "release_column", "line_list", "start_date"
    )
    if options.layout == "dates-across" or (not told and date_headers(table.names)):
        return _dates_across(table, fixed, reading)

    line_lists.settle_events(table, reading)
    options = reading.options
    releases = dates.find_releases(table, options)
    taken = releases.columns if releases else ()
    found = (
        dates.counted_dates(table, options) if options.start_date else dates.find_dates(table, options, taken)
    )
    source = f"dates from {table.label(*found.columns) or 'the order of the rows'}"
    reading.facts.append(f"{source} ({found.dates.how})")
    told = reading.told_by("date_column", "week_column", "start_date")
    reading.evidence[source] = told or "their names and cells"
    reading.roles |= dict.fromkeys(found.columns, f"dates ({found.dates.how})")
    keys = ("year_column", "week_column") if len(found.columns) == 2 else ("date_column",)
    reading.found |= found.dates.options
    reading.found |= zip(keys[::-1], map(table.name, found.columns[::-1]), strict=False)
    if found.dates.guess:
        reading.warn(found.dates.guess)
    is_reported = np.zeros(len(table), np.bool_)
    if options.line_list and releases and len(found.columns) == 1 and not found.dates.are_weeks:
        is_reported = releases.dates.days != NO_DAY
        reported = table.take(is_reported)
        line_lists.refuse_mistyped(reported, found.columns[0], found.dates.days[is_reported], reading)
    kept = dated_rows(table, found, is_reported, reading) if found.columns else np.ones(len(table), np.bool_)
    check_widths(table.take(kept), reading)
    if not options.line_list:
        kept[kept] = without_months(table.take(kept), found, found.dates.days[kept], reading)
    table, days = table.take(kept), found.dates.days[kept]
    witness = None if options.line_list else week_witness(table, found, days, reading)
    dating = Dating(found.columns, days, found.dates.are_weeks, witness)
    released = None
    if releases:
        released = _released(
            table, Dating(taken, releases.dates.days[kept]), bool(is_reported.any()), reading
        )
    free = [column for column in table.columns if column not in (*fixed, *reading.roles)]
    if options.layout == "regions-across":
        return replace(across.regions_across(table, free, dating, "--layout", reading), releases=released)
    return _by_row(table, free, dating, released, wanted, reading)


def _released(table: Table, releases: Dating, may_lack: bool, reading: Reading) -> Dating:
    (column,) = releases.columns
    if may_lack:
        line_lists.refuse_mistyped(table, column, releases.days, reading)
    elif (releases.days == NO_DAY).any():
        raise InputError(f"{table.cell(column, releases.days.argmin())} is not a release's date")
    reading.state(f"releases from {table.label(column)}", reading.told_by("release_column") or "its name")
    reading.roles[column], reading.found["release_column"] = "releases", table.name(column)
    return releases


def _by_row(
    table: Table,
    free: list[int],
    dating: Dating,
    releases: Dating | None,
    wanted: Collection[str],
    reading: Reading,
) -> Plan:
    options, days = reading.options, dating.days
    named = {column for own in named_counts(table, options).values() for column in own}
    if options.line_list and (options.named_columns().keys() - {IMPORTED} or options.cumulative):
        raise InputError(
            "--line-list counts rows, so it takes no counts; to add rows up, use --duplicates sum"
        )
    occasions = dating.occasions_with(releases)
    regions = places.propose_regions(table, [at for at in free if at not in named], occasions, reading)
    regions = line_lists.without_personal_places(table, regions, reading) if options.line_list else regions
    free = [column for column in free if column not in (*regions.keys, regions.name)]
    plan = Plan(table, "long", dating, regions, [], releases)
    reading.found["layout"] = "long"
    if options.line_list:
        counts = [CountColumn(options.measure or "cases", "new", "the rows of a line list", ())]
        counts += (CountColumn(IMPORTED, "new", table.label(at), (at,)) for at in named)
        return replace(plan, counts=counts)
    if options.layout == "triangle" or not (options.layout or named or releases):
        if delays := across.delay_columns(table, free, days, is_told=bool(options.layout)):
            reading.state(
                "a reporting triangle", reading.told_by("layout") or "its columns number the delays"
            )
            reading.found["layout"] = "triangle"
            counts = across.spread_counts(table, list(delays), "the triangle of delays", reading, "new")
            return replace(plan, layout="triangle", counts=counts, delays=tuple(delays.values()))
        if options.layout:
            raise InputError("has no columns that number a triangle's delays, as d0, d1 and d2 do")
    repeats = len(table) / places.distinct_rows(table, regions.keys, occasions)
    may_be_across = not (regions.keys or named or options.layout or options.one_region)
    if may_be_across and (evidence := across.evidence_of_regions(table, free, repeats < 1.5)):
        return replace(across.regions_across(table, free, dating, evidence, reading), releases=releases)
    if repeats > 1.2 and not (named or options.duplicates):
        line_lists.offer_by_rows(table, free, dating)
    for column in [at for at in free if _is_moving_sum(table, at, days, regions.keys)]:
        if column in named:
            raise InputError(f"{table.label(column)} has a week's total on every day; keep one row a week")
        reading.warn(f"{table.label(column)} has a week's total on every day, and was not read")
        reading.roles[column] = "left out: it has a week's total on every day"
        free.remove(column)
    candidates = Candidates(table, free, days, reading)
    counts = candidates.chosen(wanted)
    unfit, is_upstream_key = {IMPORTED, REPORTING}, "key" in table.words[(*regions.keys, 0)[0]]
    if "cases" in wanted and not (options.tests_column or options.measure or is_upstream_key):
        unfit.add("tests")
    if {each.measure for each in counts} <= unfit:
        raise candidates.asked_about()
    return replace(plan, counts=counts)


def _is_moving_sum(table: Table, column: int, days: Codes, keys: tuple[int, ...]) -> bool:
    """Tell whether a column such as `weekly_cases` has values on days that follow each other."""
    words = table.words[column]
    if "weekly" not in words or not (names_counts(words) and may_be_count(words)):
        return False
    filled = table.cells_that(table.codes(column), is_number)
    order = np.lexsort([days[filled], *(table.codes(key)[filled] for key in keys)])
    return bool(np.count_nonzero(np.diff(days[filled][order]) == 1) > len(order) / 2)


def _dates_across(table: Table, fixed: list[int], reading: Reading) -> Plan:
    options = reading.options
    if options.release_column:
        raise InputError("with dates across the columns, a table cannot have --release-column")
    columns = date_headers(table.names) or [at for at in table.columns if spelling_of(table.names[at])]
    if not columns:
        raise InputError(f"has no dates among its column names ({table.label(*table.columns)})")
    columns = [
        column
        for column in range(columns[0], columns[-1] + 1)
        if (table.names[column] or table.codes(column).any())
        and (column in columns or has_digits(table.names[column] or "0"))
        and not is_total_label(table.names[column])
    ]
    names = [table.names[at] for at in columns]
    found = read_dates(names, (), options, lambda at: f"column {columns[at] + 1}: {table.label(columns[at])}")
    if (found.days == NO_DAY).any():
        column = columns[int(found.days.argmin())]
        raise InputError(f"the name of column {column + 1}, {table.label(column)}, is not a date")
    reading.found |= found.options | {"layout": "dates-across"}
    if found.guess:
        reading.warn(found.guess)
    reading.facts.append(f"dates across the columns ({found.how})")
    reading.evidence["dates across the columns"] = reading.told_by("layout") or "their names are dates"
    table = table.take(region_rows(table, columns, reading))
    check_widths(table, reading)
    regions = places.propose_regions(table, sorted(set(table.columns) - {*columns, *fixed}), None, reading)
    counts = across.spread_counts(table, columns, "the dates' columns", reading)
    return Plan(table, "dates-across", Dating((), found.days, found.are_weeks), regions, counts)
