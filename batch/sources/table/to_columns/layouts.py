"""Turn each shape of table into observations: a region, a day and counts."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import quoted
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import spelling_of
from batch.sources.table.text.labels import level_named
from batch.sources.table.text.numbers import is_number
from batch.sources.table.text.vocabulary import is_total_label
from batch.sources.table.to_columns.across import (
    add_up_to_one,
    are_measures_by_place,
    by_measure,
    measures_across,
)
from batch.sources.table.to_columns.count_columns import (
    CountColumn,
    Kind,
    are_mostly_places,
    find_counts,
    may_be_count,
    measure_named,
    named_columns,
    names_counts,
    names_the_origin,
    numeric_columns,
    place_columns,
    stated_kind,
    unnamed_measure,
)
from batch.sources.table.to_columns.date_columns import RowDates, counted_dates, find_dates, find_releases
from batch.sources.table.to_columns.dates import NO_DAY, read_dates
from batch.sources.table.to_columns.line_lists import with_parents
from batch.sources.table.to_columns.no_counts import in_place_of_counts
from batch.sources.table.to_columns.region_columns import (
    RegionColumns,
    find_regions,
    guess_regions,
    holds_labels,
)
from batch.sources.table.to_columns.regions import NO_REGION, Regions, flat_regions, number_regions
from batch.sources.table.to_columns.rows import cells_that, check_widths, dated_rows, filtered, region_rows
from batch.sources.table.to_columns.spans import Witness, week_witness, without_months
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.header import date_headers
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Bools
from estimators.series.counts import IMPORTED, DayFlag

# Merged cells name a region on its first row alone. Rows of totals beside one region are only half.
MOST_UNPLACED_SHARE = 0.7

# A column's position among those read, and NONE for its values or the flag that it marks with a one.
Name = tuple[int, DayFlag]

_JHU = {("province", "state"), ("country", "region")}


@dataclass(frozen=True)
class Observations:
    """`region` and `day` run through the table's rows once for each column of a CountColumn.

    A line list has one CountColumn without columns. `heading` has the words that name the dates. In a
    table of releases, `release` is the day of each observation's. `witness` shows which day of its week
    dates a weekly row.
    """

    table: Table
    region: Codes
    day: Codes
    regions: Regions
    counts: list[CountColumn]
    keys: tuple[int, ...]
    heading: tuple[str, ...] = ()
    are_weeks: bool = False
    release: Codes | None = None
    witness: Witness | None = None

    def row_of(self, observation: int) -> int:
        """Return the table's row that an observation came from."""
        return observation % len(self.table)


def observe(table: Table, wanted: Collection[str], reading: Reading) -> Observations:
    """Find the table's shape, and its columns."""
    options = reading.options
    if not len(table):
        raise InputError("has a header but no rows")
    table, fixed = filtered(table, reading)
    is_long = (
        options.layout
        or options.date_column
        or options.release_column
        or options.line_list
        or options.start_date
        or named_columns(options)
    )
    if options.layout == "dates-across" or (not is_long and date_headers(table.names)):
        return _dates_across(table, fixed, reading)

    releases = find_releases(table, options)
    taken = releases.columns if releases else ()
    found = counted_dates(table, options) if options.start_date else find_dates(table, options, taken)
    reading.facts.append(
        f"dates from {table.label(*found.columns) or 'the order of the rows'} ({found.dates.how})"
    )
    reading.roles |= dict.fromkeys(found.columns, f"dates ({found.dates.how})")
    reading.found |= found.dates.options
    reading.found["date_column"] = table.name(found.columns[-1]) if found.columns else None
    if found.dates.guess:
        reading.warn(found.dates.guess)
    dated = dated_rows(table, found, reading) if found.columns else np.ones(len(table), np.bool_)
    whole = table
    table, days = table.take(dated), found.dates.days[dated]
    check_widths(table, reading)
    witness = None
    if not options.line_list:
        kept = without_months(table, found, days, reading)
        table, days = table.take(kept), days[kept]
        witness = week_witness(table, found, days, reading)
    free = [
        column for column in table.columns if column not in (*found.columns, *taken, *fixed, *reading.roles)
    ]
    seen = (
        _regions_across(table, free, days, reading)
        if options.layout == "regions-across"
        else _long(table, free, days, taken, wanted, reading)
    )
    if releases:
        seen = _with_releases(seen, whole, releases, reading)
    heading = tuple(word for column in found.columns for word in table.words[column])
    return replace(
        seen,
        keys=(*seen.keys, *found.columns),
        heading=heading,
        are_weeks=found.dates.are_weeks,
        witness=witness,
    )


def _with_releases(seen: Observations, whole: Table, releases: RowDates, reading: Reading) -> Observations:
    release = releases.dates.days[np.searchsorted(whole.grid.lines, seen.table.grid.lines)]
    if (release == NO_DAY).any():
        raise InputError(
            f"{seen.table.cell(releases.columns[0], int(release.argmin()))} is not a release's date"
        )
    reading.facts.append(f"releases from {whole.label(*releases.columns)}")
    reading.roles[releases.columns[0]] = "releases"
    reading.found["release_column"] = whole.name(releases.columns[0])
    release = np.tile(release, len(seen.day) // len(release))
    return replace(seen, keys=(*seen.keys, *releases.columns), release=release)


def _long(
    table: Table,
    free: list[int],
    days: Codes,
    releases: tuple[int, ...],
    wanted: Collection[str],
    reading: Reading,
) -> Observations:
    options = reading.options
    named = {table.find(name, f"--{measure}-column") for measure, name in named_columns(options).items()}
    if options.line_list and (named_columns(options).keys() - {IMPORTED} or options.cumulative):
        raise InputError(
            "--line-list counts rows, so it takes no counts; to add rows up, use --duplicates sum"
        )
    # Rows of one region differ by their date and their release.
    occasions = days
    if releases:
        pairs = days.astype(np.int64) << 32 | table.codes(releases[0])
        occasions = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    columns = find_regions(table, [column for column in free if column not in named], occasions, options)
    free = [column for column in free if column not in (*columns.keys, columns.name)]
    if not (columns.keys or options.line_list or options.duplicates or options.one_region):
        counted = {at for at in free if names_counts(table.words[at]) and not holds_labels(table.sample(at))}
        unexplained = [at for at in free if at not in named | counted]
        columns = guess_regions(table, unexplained, occasions)
        free = [column for column in free if column not in columns.keys]
    reading.found["region_column"] = tuple(map(table.name, columns.keys))
    is_long = columns.keys or named or options.layout or options.line_list or options.one_region
    may_be_across = not is_long and any(table.names)
    if may_be_across and _are_regions(table, numeric_columns(table, free)):
        return _regions_across(table, free, days, reading)

    if options.line_list:
        counts = [CountColumn(options.measure or "cases", "new", "the rows of a line list", ())]
        counts += [CountColumn(IMPORTED, "new", table.label(column), (column,)) for column in named]
    else:
        moving_sums = [column for column in free if _is_moving_sum(table, column, days, columns.keys)]
        for column in moving_sums:
            if column in named:
                raise InputError(
                    f"{table.label(column)} has a week's total on every day; keep one row a week"
                )
            reading.warn(f"{table.label(column)} has a week's total on every day, and was not read")
            reading.roles[column] = "left out: it has a week's total on every day"
        counts = find_counts(table, [column for column in free if column not in moving_sums], wanted, reading)
    if (
        not counts
        and may_be_across
        and len(place_columns(table, free)) > 1
        and len(table) < 1.5 * len(np.unique(occasions))
        and not any(measure_named(table.words[column]) or level_named(table.names[column]) for column in free)
    ):
        return _regions_across(table, free, days, reading)
    counts = counts or [in_place_of_counts(table, free, occasions, columns.keys, reading)]
    table, kept, region, regions = _with_regions(table, columns, occasions, reading)
    days, reading.found["layout"] = days[kept], "long"
    if options.line_list:
        rows, region, regions = with_parents(region, regions, reading)
        table, days = replace(table, grid=table.grid.gather(rows)), days[rows]
    return Observations(table, region, days, regions, counts, columns.keys)


def _are_regions(table: Table, numeric: list[int]) -> bool:
    is_unnamed = not any(measure_named(table.words[column]) for column in numeric)
    return (
        are_mostly_places(table, numeric)
        or are_measures_by_place(table, numeric)
        or (
            is_unnamed
            and add_up_to_one(table, numeric)
            and not any(map(names_the_origin, (table.words[at] for at in numeric)))
        )
    )


def _is_moving_sum(table: Table, column: int, days: Codes, keys: tuple[int, ...]) -> bool:
    """Tell whether a column such as `weekly_cases` has values on days that follow each other."""
    words = table.words[column]
    if "weekly" not in words or not (names_counts(words) and may_be_count(words)):
        return False
    filled = cells_that(table, table.codes(column), is_number)
    order = np.lexsort([days[filled], *(table.codes(key)[filled] for key in keys)])
    return bool(np.count_nonzero(np.diff(days[filled][order]) == 1) > len(order) / 2)


def _with_regions(
    table: Table, columns: RegionColumns, days: Codes | None, reading: Reading
) -> tuple[Table, Bools, Codes, Regions]:
    region, regions = number_regions(table, columns, days, reading)
    kept = region != NO_REGION
    if not kept.any():
        raise InputError(f"has no regions in {table.label(*columns.keys)}")
    if not kept.all():
        message = f"{table.grid.place(int(kept.argmin()))} has no region in {table.label(*columns.keys)}"
        unplaced = np.count_nonzero(~kept)
        if unplaced > MOST_UNPLACED_SHARE * len(kept):
            raise InputError(f"{message}, like {unplaced:,} of {len(kept):,} rows; name it on every row")
        reading.warn(message)
        reading.tally.drop("no region", unplaced)
    reading.roles |= dict.fromkeys(columns.keys, "regions") | (
        {} if columns.name is None else {columns.name: "the regions' names"}
    )
    reading.facts.append(f"regions from {table.label(*columns.keys)}" if columns.keys else "one region")
    return table.take(kept), kept, region[kept], regions


def _unnamed(table: Table, columns: list[int], label: str, kind: Kind, reading: Reading) -> list[CountColumn]:
    options = reading.options
    if named_columns(options) or options.line_list or options.cumulative_column:
        raise InputError(f"with {label}, no one column holds the counts; say what they are with --measure")
    measure = unnamed_measure(table, reading)
    return [CountColumn(measure, stated_kind(options, kind), label, tuple(columns))]


def _regions_across(table: Table, free: list[int], days: Codes, reading: Reading) -> Observations:
    columns = place_columns(table, free)
    if not columns:
        raise InputError("has no named columns of counts to read as regions")
    reading.found |= {"layout": "regions-across", "region_column": ()}
    if found := by_measure(table, columns):
        reading.facts.append("regions and measures across the columns")
        table, names, counts = measures_across(table, found, reading)
        region = np.repeat(np.arange(len(names), dtype=np.int32), len(table))
        return Observations(table, region, np.tile(days, len(names)), flat_regions(names), counts, ())
    names = [table.names[column] for column in columns]
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"has {times} columns named {quoted(name)}; give each region its own name")
    ignored = [column for column in sorted(set(free) - set(columns)) if table.codes(column).any()]
    reading.facts.append(
        "regions across the columns" + (f" (but {table.label(*ignored)})" if ignored else "")
    )
    region = np.repeat(np.arange(len(columns), dtype=np.int32), len(table))
    counts = _unnamed(table, columns, "the regions' columns", "unstated", reading)
    return Observations(table, region, np.tile(days, len(columns)), flat_regions(names), counts, ())


def _dates_across(table: Table, fixed: list[int], reading: Reading) -> Observations:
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
        and (column in columns or any(map(str.isdecimal, table.names[column] or "0")))
        and not is_total_label(table.names[column])
    ]
    dates = read_dates(
        [table.names[column] for column in columns],
        (),
        options,
        lambda at: f"column {columns[at] + 1}: {table.label(columns[at])}",
    )
    if (dates.days == NO_DAY).any():
        column = columns[int(dates.days.argmin())]
        raise InputError(f"the name of column {column + 1}, {table.label(column)}, is not a date")
    reading.found |= dates.options | {"layout": "dates-across"}
    if dates.guess:
        reading.warn(dates.guess)
    reading.facts.append(f"dates across the columns ({dates.how})")
    table = table.take(region_rows(table, columns, reading))
    check_widths(table, reading)

    free = sorted(set(table.columns) - {*columns, *fixed})
    keys = find_regions(table, free, None, options)
    if not (keys.keys or options.one_region):
        keys = guess_regions(table, free, None)
    reading.found["region_column"] = tuple(map(table.name, keys.keys))
    table, _, region, regions = _with_regions(table, keys, None, reading)
    counts = _unnamed(
        table, columns, "the dates' columns", "total" if set(table.words) >= _JHU else "unstated", reading
    )
    day = np.repeat(dates.days, len(table))
    return Observations(
        table, np.tile(region, len(columns)), day, regions, counts, keys.keys, (), dates.are_weeks
    )
