"""Find the column, or the columns, that date each row."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import msgspec
import numpy as np
import polars as pl

from batch.console.errors import Choice, InputError, Question
from batch.sources.daily_series.dated_rows import EPOCH
from batch.sources.options import SourceOptions, as_tuple
from batch.sources.table.plan import NO_DAY
from batch.sources.table.proposing.calendars import (
    MONTHS_ARE_TOO_LONG,
    Dates,
    UndecidedOrder,
    are_week_numbers,
    read_dates,
    refuse_months,
)
from batch.sources.table.proposing.places import find_regions
from batch.sources.table.text import vocabulary
from batch.sources.table.text.dates import WEEK_STYLES, Style, is_dated, iso_date, spelling_of
from batch.sources.table.text.names import measure_named, names_onset
from batch.sources.table.text.numbers import is_empty, values_of
from batch.sources.table.text.vocabulary import DATE_WORDS, END_WORDS, START_WORDS, TIME_WORDS, WEEK_WORDS
from batch.sources.table.to_grid.table import Table

_PERIOD_END_WORDS = END_WORDS | DATE_WORDS | {"target", "period"}
ANY_START = date(2020, 1, 1)  # to find the other questions with
_COUNTER_WORDS = TIME_WORDS | WEEK_WORDS | {"t", "days", "dates", "date", "number", "no"}
_RELEASE_NAMES = ("asof", "asofdate", "issue", "issuedate", "releasedate", "vintage")
_YEAR_WORDS = vocabulary.YEAR_WORDS | vocabulary.word_set("season saison stagione temporada seizoen")
_YEAR = re.compile(r"((?:19|20)\d\d)(\.0|(?P<next> ?[-/_] ?(19|20)?\d\d))?")
_WEEK_NUMBER = re.compile(r"[WwSs]?\d\d?(\.0)?")
_BOOKKEEPING_WORDS = {"updated", "update", "created", "modified", "extract", "export", "birth", "dob"}


@dataclass(frozen=True)
class RowDates:
    """Each row's date, and the columns that gave it."""

    columns: tuple[int, ...]
    dates: Dates


def find_releases(table: Table, options: SourceOptions) -> RowDates | None:
    """Return each row's release, from the column that the user named or one whose name says so."""
    if options.release_column is not None:
        column = table.find(options.release_column, "--release-column")
        if options.date_column is not None and column in table.matching(options.date_column):
            raise InputError(f"{table.label(column)} cannot hold both the dates and the releases")
        return _read_with_witness(table, (column,), options)
    names = ["".join(words) for words in table.words]
    known = (*(() if options.line_list else _RELEASE_NAMES), *("reportdate",) * ("referencedate" in names))
    dating = table.matching(options.date_column) if options.date_column else []
    for column, name in enumerate(names):
        if name in known and column not in dating and options.duplicates != "first":
            has_others = dating or any(column not in columns for columns in _candidates(table))
            # A row of totals or of units may stand among the releases.
            cells = table.sample(column)
            dated = sum(bool(spelling_of(cell)) for cell in cells) >= 0.9 * len(cells)
            if has_others and dated and np.count_nonzero(table.codes(column) == 0) <= min(2, len(table) - 1):
                return _read_with_witness(table, (column,), options)
    return None


def find_dates(table: Table, options: SourceOptions, taken: tuple[int, ...] = ()) -> RowDates:
    """Date the rows by the column that the user named, or else by the likeliest that is not `taken`."""
    if options.week_column or options.year_column:
        years, weeks = (
            [table.find(name, flag)] if name else likely(table)[:1]
            for name, flag, likely in (
                (options.year_column, "--year-column", _year_columns),
                (options.week_column, "--week-column", _week_columns),
            )
        )
        if options.date_column or not (years and weeks):
            raise InputError(
                "--year-column and --week-column go together, and take the place of --date-column"
            )
        return _read(table, (*years, *weeks), options)
    if options.date_column is not None:
        column = table.find(options.date_column, "--date-column")
        is_part = not any(map(spelling_of, table.sample(column)))
        parts = [found for found in _split_dates(table) if is_part and column in found]
        return _read_with_witness(table, parts[0] if parts else (column,), options)

    candidates = {columns: rank for columns, rank in _candidates(table).items() if columns != taken}
    if not candidates:
        raise _without_dates(table)
    best = [columns for columns, rank in candidates.items() if rank == min(candidates.values())]
    ends = [columns for columns in best if END_WORDS.intersection(table.words[columns[-1]])]
    has_start = any(START_WORDS.intersection(table.words[each[-1]]) for each in best)
    if len(best) == 2 and len(ends) == 1 and has_start:
        best = ends
    first, *others = found = [_read_with_witness(table, columns, options) for columns in best]
    if all(np.array_equal(first.dates.days, other.dates.days) for other in others):
        return first

    def merit(each: RowDates) -> tuple[bool, bool]:
        days = each.dates.days
        is_full = np.mean(days != NO_DAY) > 0.9 and 2 * len(np.unique(days)) > most
        return names_onset(table.words[each.columns[-1]]), bool(is_full)

    most = max(len(np.unique(each.dates.days)) for each in found)
    found.sort(key=merit, reverse=True)
    choices = [
        Choice(
            {"date_column": table.name(each.columns[-1])},
            f"{iso_date(days.min())} to {iso_date(days.max())}, {len(np.unique(days)):,} dates in "
            f"{len(days):,} rows",
        )
        for each in found
        if len(days := each.dates.days[each.dates.days != NO_DAY])
    ]
    names = table.label(*(columns[-1] for columns in best))
    raise Question(
        f"has several columns of dates ({names}); choose one with --date-column",
        choices,
        advised=merit(found[0]) > merit(found[1]),
    )


def day_columns(table: Table) -> list[int]:
    """Return the columns that each hold days, and not weeks."""
    styles = {
        at: {found.style for found in map(spelling_of, table.sample(at)) if found}
        for at, *others in _candidates(table)
        if not others and WEEK_WORDS.isdisjoint(table.words[at])
    }
    return [at for at, own in styles.items() if own - WEEK_STYLES]


def dates_in(table: Table, column: int, options: SourceOptions) -> Dates:
    """Read one column."""
    return _read(table, (column,), options).dates


def _without_dates(table: Table) -> InputError:
    lacking = f"has no column of dates among {table.label(*table.columns)}"
    years, weeks = _year_columns(table), _week_columns(table)
    for column in table.columns:
        if vocabulary.CALENDAR_WORDS.intersection(table.words[column]) or not column:
            refuse_months(table.sample(column), lambda _, at=column: table.cell(at, 0))  # type: ignore[misc]
        if set(table.words[column]) & vocabulary.MONTH_WORDS and not any(
            set(words) & (vocabulary.DAY_WORDS | WEEK_WORDS) for words in table.words
        ):
            return InputError(f"has months in {table.label(column)}, and {MONTHS_ARE_TOO_LONG}")
    if years:
        message = (
            f"{lacking}. If a column numbers the weeks of {table.label(years[0])}, name the two with "
            "--year-column and --week-column"
        )
        if not weeks:
            return InputError(f"{message}. Yearly counts cannot show Rt")
        choices = [
            Choice({"week_column": table.name(at), "year_column": table.name(years[0])}) for at in weeks
        ]
        return Question(message, choices, advised=len(weeks) == 1)
    for column in table.columns:
        is_counter = all(cell.isdecimal() and len(cell) < 5 for cell in table.sample(column))
        if _names_dates(set(table.words[column])) and not is_counter:
            return InputError(
                f"{lacking}; {table.cell(column, 0)} is not a day such as 2024-01-31 or a week such as "
                "2024-W05. Correct that column, or name one with --date-column"
            )
    return Question(
        f"{lacking}. If its rows follow each other day by day, give the first day with --start-date, "
        "and add --period week if they are weeks. Otherwise name the dates with --date-column",
        [Choice({"start_date": ANY_START})],
    )


def _year_columns(table: Table) -> list[int]:
    """Return the columns of years or seasons, those that are named so first."""
    found = [
        at
        for at in table.columns
        if (cells := table.sample(at))
        and np.mean([bool(_YEAR.fullmatch(cell)) for cell in cells]) > 0.9
        and (len(set(cells)) <= len(cells) / 3 or _YEAR_WORDS.intersection(table.words[at]))
    ]
    return sorted(found, key=lambda at: vocabulary.YEAR_WORDS.isdisjoint(table.words[at]))


def _week_columns(table: Table) -> list[int]:
    """Return the columns whose numbers could be weeks: they lie from 1 to 53, and mostly step by one."""
    return [column for column in table.columns if _numbers_weeks(table, column)]


def _numbers_weeks(table: Table, column: int) -> bool:
    labels = table.labels(column)
    if len(labels) > 55 or not np.mean([bool(_WEEK_NUMBER.fullmatch(label)) for label in labels]) > 0.9:
        return False
    numbers = np.unique([int(digits[0]) for label in labels if (digits := re.findall(r"\d+", label))])
    sizes = np.bincount(table.codes(column))[table.distinct(column)]
    is_even = sizes.std() <= 0.6 * len(table) / len(labels)
    is_run = len(numbers) > 3 and np.mean(np.diff(numbers) == 1) > 0.8 and is_even and numbers[-1] > 31
    return bool(
        numbers[0] >= 1 and numbers[-1] <= 53 and (WEEK_WORDS.intersection(table.words[column]) or is_run)
    )


def _named_years(table: Table) -> list[int]:
    return [at for at in _year_columns(table) if _YEAR_WORDS.intersection(table.words[at])]


def other_dates(table: Table, options: SourceOptions, taken: tuple[int, ...]) -> Iterator[RowDates]:
    """Yield the columns of days, beside those `taken`, that can be read."""
    for columns in _candidates(table):
        if set(columns).isdisjoint(taken):
            with suppress(InputError):
                if not (found := _read(table, columns, options)).dates.are_weeks:
                    yield found


def counted_dates(table: Table, options: SourceOptions) -> RowDates:
    """Date the rows from --start-date: by a column that numbers them, or by their order in each region."""
    assert options.start_date is not None
    step = 7 if options.period == "week" else 1
    first = (options.start_date - EPOCH).days + step - 1
    if options.date_column is not None:
        columns = [table.find(options.date_column, "--date-column")]
    else:
        columns = [at for at, words in enumerate(table.words) if words and set(words) <= _COUNTER_WORDS][:1]
    if years := _named_years(table):
        raise InputError(
            f"has years in {table.label(years[0])}, so it takes --year-column and --week-column, and "
            "no --start-date"
        )
    if dated := [at for at in table.columns if any(map(is_dated, table.sample(at)))]:
        raise InputError(f"has dates in {table.label(dated[0])}, so it takes no --start-date")
    how = f"counted from {options.start_date}"
    if columns:
        if WEEK_WORDS.intersection(table.words[columns[0]]) and options.period is None:
            step, first = 7, first + 6
        numbers = np.array(
            [float(text) if re.fullmatch(r"-?\d{1,5}(\.0)?", text) else np.nan for text in table.grid.texts]
        )
        steps = numbers[table.codes(columns[0])]
        if np.isnan(steps).any():
            raise InputError(
                f"{table.cell(columns[0], np.isnan(steps).argmax())} does not number a day or a week"
            )
        steps -= steps.min()
    else:
        keys = find_regions(table, list(table.columns), None, options).keys
        cells = pl.DataFrame({"": np.zeros(len(table)), **{str(key): table.codes(key) for key in keys}})
        steps = cells.select(pl.int_range(pl.len()).over(cells.columns)).to_series().to_numpy()
        gaps = np.diff(table.grid.lines) > 1
        if not keys and table.grid.unit == "row":
            steps = table.grid.lines - table.grid.lines[0]  # an empty cell is a day without a report
        elif not keys and gaps.any() and len(table) > 1.5 * np.count_nonzero(gaps):
            gap = table.grid.place(gaps.argmax())
            raise InputError(
                f"has an empty line after {gap}, which may be a day; write NA there, or remove it"
            )
    return RowDates(tuple(columns), Dates((first + step * steps).astype(np.int32), how, are_weeks=step == 7))


def _names_dates(words: set[str]) -> bool:
    return bool(words & (DATE_WORDS | WEEK_WORDS)) or bool(words and words <= TIME_WORDS | {"onset"})


def _candidates(table: Table) -> dict[tuple[int, ...], int]:
    """Rank whatever could date the rows; lower is better."""
    ranks: dict[tuple[int, ...], int] = dict.fromkeys(_split_dates(table), 5)
    for column in table.columns:
        words = set(table.words[column])
        counts = measure_named(words) and not (table.words[column][-1] == "date" and "to" not in words)
        cells = [cell for cell in table.sample(column) if not is_empty(cell)]
        written = sum(map(is_dated, cells)) > len(cells) / 2
        if not written and not (_names_dates(words) and not counts and _are_numbered_dates(cells, words)):
            if (not words and column == 0 and _are_numbered_dates(cells, words)) or (
                not counts and len(set(cells)) > 5 and are_week_numbers(cells)
            ):
                ranks[column,] = 7
            continue
        if words & _BOOKKEEPING_WORDS or len(set(cells)) == 1 < len(cells):
            ranks[column,] = 6
        elif words and words <= DATE_WORDS | {"rep"}:
            ranks[column,] = 0 if written else 1
        elif words & END_WORDS and (words & WEEK_WORDS or words <= _PERIOD_END_WORDS):
            ranks[column,] = 2
        else:
            is_week = any(found.style in WEEK_STYLES for found in map(spelling_of, cells) if found)
            ranks[column,] = 4 if is_week else 3
    return ranks


def _are_numbered_dates(cells: list[str], words: set[str]) -> bool:
    spellings = [found for cell in cells if (found := spelling_of(cell)) and found.days]
    if not (words & WEEK_WORDS or are_week_numbers(cells)):
        spellings = [found for found in spellings if found.style != Style.BARE_WEEK]
    return len(spellings) > 0.7 * len(cells)


def _split_dates(table: Table) -> Iterator[tuple[int, ...]]:
    """Yield the columns of year, month and day, or else those of year and week."""

    def named(part: frozenset[str]) -> int | None:
        allowed = part | vocabulary.MMWR_WORDS | {"iso", "number", "no", "num", "of", "report", "calendar"}
        found = (at for at, words in enumerate(table.words) if part & set(words) and set(words) <= allowed)
        return next(
            (at for at in found if (cells := table.sample(at)) and not any(map(spelling_of, cells))), None
        )

    year, month = named(vocabulary.YEAR_WORDS), named(vocabulary.MONTH_WORDS)
    day, week = named(vocabulary.DAY_WORDS | DATE_WORDS), named(WEEK_WORDS)
    if year is None or (week is None and day is None):  # other names need their cells as well
        years = _named_years(table)
        weeks = (
            [at for at in _week_columns(table) if WEEK_WORDS.intersection(table.words[at])] if years else []
        )
        year, week = (years[0], weeks[0]) if len(weeks) == 1 else (year, week)
    if year is not None and month is not None and day is not None:
        yield year, month, day
    elif year is not None and week is not None:
        yield year, week


def _read_with_witness(table: Table, columns: tuple[int, ...], options: SourceOptions) -> RowDates:
    """Read the dates. Where their order is open, another column that gives the same days settles it."""
    try:
        return _read(table, columns, options)
    except UndecidedOrder:
        readings = [
            _read(table, columns, msgspec.structs.replace(options, date_order=order))
            for order in ("day-first", "month-first")
        ]
        for other in _candidates(table).keys() - {columns}:
            try:
                witness = _read(table, other, options).dates
            except InputError:
                continue
            for found in readings:
                dated = found.dates.days != NO_DAY
                if np.array_equal(found.dates.days[dated], witness.days[dated]):
                    return found
            if options.line_list and (order := witness.options.get("date_order")):
                return readings[order == "month-first"]  # one list's dates are all written alike
        raise


def _read(table: Table, columns: tuple[int, ...], options: SourceOptions) -> RowDates:
    if len(columns) == 1:
        codes = table.codes(columns[0])
        first = np.full(len(table.grid.texts), -1)
        first[codes[::-1]] = np.arange(len(codes))[::-1]
        rows = np.sort(first[first >= 0])
        first[codes[rows]] = np.arange(len(rows))
        position = first[codes]
        texts = table.grid.spelled(codes[rows])
    else:
        cells = table.grid.codes[list(columns)]
        _, rows, position = np.unique(cells, axis=1, return_index=True, return_inverse=True)
        parts = [[table.text(column, row) for column in columns] for row in rows.tolist()]
        start = _season_start(table, *columns) if len(columns) == 2 else 0
        texts = [_joined(each, start) for each in parts]
    missing = {text.strip() for text in as_tuple(options.missing)}
    texts = ["" if text in missing else text for text in texts]
    heading = tuple(word for column in columns for word in table.words[column])
    heading += ("week",) * (len(columns) == 2)
    dates = read_dates(texts, heading, options, lambda at: table.cell(columns[-1], rows[at]))
    return RowDates(columns, replace(dates, days=dates.days[position.ravel()]))


def _season_start(table: Table, years: int, weeks: int) -> int:
    """Return the week in which the seasons of a column such as 2023/24 begin, or 0 for plain years."""
    if not any((found := _YEAR.fullmatch(label)) and found["next"] for label in table.labels(years)):
        return 0
    numbers = table.values(table.codes(weeks))
    begins = numbers[np.unique(table.codes(years), return_index=True)[1]]
    if not (len(late := begins[begins > 20]) or len(late := numbers[numbers > 26])):
        return 53
    if not (begins > 20).any() and (np.isin(np.arange(21, 40), numbers)).all():
        raise InputError(
            f"{table.label(years)} holds seasons, and nothing shows in which week they begin; sort the"
            " rows by time"
        )
    return int(late.min())


def _joined(parts: list[str], season_start: int) -> str:
    """Spell year, month and day, or year and week, as one cell."""
    numbers = [max(values_of(part.lstrip("WwSs")).values(), default=None) for part in parts]
    if season_start and numbers[1] and (season := _YEAR.fullmatch(parts[0])):
        numbers[0] = int(season[1]) + (numbers[1] < season_start)
    return " ".join(
        part if number is None else f"{number:.0f}" for part, number in zip(parts, numbers, strict=True)
    )
