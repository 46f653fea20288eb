"""Choose the rows that hold data. Every row that is left out is counted, by cause."""

from functools import partial

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import listed, quoted
from batch.sources.options import as_tuple
from batch.sources.table.plan import NO_DAY
from batch.sources.table.proposing.dates import RowDates
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import spelling_of
from batch.sources.table.text.numbers import has_digits, is_empty, is_number
from batch.sources.table.text.vocabulary import is_total_label
from batch.sources.table.to_grid.grid import Codes, clean
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Bools

MOST_UNDATED_SHARE = 0.3


def filtered(table: Table, reading: Reading) -> tuple[Table, list[int]]:
    """Apply --where, and return the columns that it names. Values of one column are alternatives."""
    wanted: dict[int, set[str]] = {}
    for condition in as_tuple(reading.options.where):
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {quoted(condition)}")
        wanted.setdefault(table.find(name, "--where"), set()).add(clean(value).casefold())
    for column, values in wanted.items():
        kept = table.cells_that(table.codes(column), partial(_is_among, values))
        shown = listed(sorted(values))
        if not kept.any():
            message = f"no row has {shown} in {table.label(column)}"
            if not reading.options.lists_cases:  # whose cells are personal
                message += f"; it has {listed(sorted(table.grid.spelled(table.distinct(column))))}"
            raise InputError(message)
        reading.facts.append(f"rows where {table.label(column)} is {shown}")
        table = table.take(kept)
        reading.roles[column] = f"chooses the rows that have {shown}"
    return table, [column for column, values in wanted.items() if len(values) == 1]


def _is_among(values: set[str], text: str) -> bool:
    return text.casefold() in values


def blank_cells(table: Table, codes: Codes, reading: Reading) -> Bools:
    """Mark the cells that say that there is no value, or that --missing names."""
    missing = as_tuple(reading.options.missing)
    return table.cells_that(codes, lambda text: is_empty(text) or text in missing)


def dated_rows(table: Table, found: RowDates, is_reported: Bools, reading: Reading) -> Bools:
    """Mark the rows that have a date or a report. The others must be totals, notes, or without a date."""
    dated: Bools = (found.dates.days != NO_DAY) | is_reported
    column = found.columns[-1]
    if not dated.all():
        rest = table.take(~dated)
        totals = rest.cells_that(rest.grid.codes, is_total_label).any(axis=0)
        has_numbers = rest.cells_that(rest.grid.codes, is_number).any(axis=0)
        blank = blank_cells(rest, rest.codes(column), reading)
        if dated.any() and not reading.options.line_list:
            is_below = rest.grid.lines > table.grid.lines[dated][-1]
            totals |= is_below & has_numbers & ~blank & rest.cells_that(rest.codes(column), _is_caption)
        like_a_date = rest.cells_that(rest.codes(column), lambda text: spelling_of(text) is not None)
        notes = ~totals & ~has_numbers & ~like_a_date & ~(blank & bool(reading.options.line_list))
        unreadable = ~totals & ~notes & ~blank
        if unreadable.any():
            row, how = unreadable.argmax(), found.dates.how
            cell = rest.cell(column, row)
            if len(found.columns) > 1:
                parts = [rest.text(each, row) for each in found.columns]
                cell = f"{rest.grid.place(row)}: {listed(parts)} in {table.label(*found.columns)}"
            like = f" like the others ({how})" if how else " that can be read, such as 2024-01-31"
            raise InputError(f"{cell} is not a date{like}; correct it, or name it with --missing")
        undated = ~totals & ~notes
        if undated.any():
            message = f"{rest.grid.place(undated.argmax())} has no date in {table.label(column)}"
            if undated.sum() > MOST_UNDATED_SHARE * len(table) and not reading.options.line_list:
                raise InputError(f"{message}, like {undated.sum():,} of {len(table):,} rows; date every row")
            reading.warn(message)
        for cause, rows in (("row of totals", totals), ("text without counts", notes), ("no date", undated)):
            reading.tally.drop(cause, rows.sum())
    if not dated.any():
        raise InputError(f"has no dates in {table.label(column)}; name their column with --date-column")
    return dated


def _is_caption(text: str) -> bool:
    """Tell `Average` and `Total 2021` from a date with a fault."""
    return not has_digits(text) or is_total_label(text.partition(" ")[0])


def region_rows(table: Table, date_columns: list[int], reading: Reading) -> Bools:
    """In a table with dates across, mark the rows that are regions, and not notes or a closing total."""
    others = [column for column in table.columns if column not in date_columns]
    kept: Bools = np.logical_or.reduce(table.cells_that(table.grid.codes[date_columns], has_digits))
    reading.tally.drop("text without counts", np.count_nonzero(~kept))
    if kept.sum() > 1:
        last = int(np.flatnonzero(kept)[-1])
        if any(is_total_label(table.text(column, last)) for column in others):
            kept[last] = False
            reading.tally.drop("row of totals", 1)
    if not kept.any():
        raise InputError("has a header but no rows of counts")
    return kept


def check_widths(table: Table, reading: Reading) -> None:
    """Refuse a line with more fields than the header, whose cells may have moved, and report shorter ones."""
    widths = table.grid.widths
    if widths is None:
        return
    named = [column for column in table.columns if table.names[column]]
    needed = named[-1] + 1 if named else int(np.median(widths))
    spilled = np.any(table.grid.codes[needed:], axis=0) & (widths > (table.header_width or needed))
    if spilled.any():
        row = int(spilled.argmax())
        raise InputError(
            f"{table.grid.place(row)} has {widths[row]} fields, and the header has {needed}; "
            "a cell that holds the separator, such as 1,234, needs quotes"
        )
    if (short := widths < needed).any():
        row = int(short.argmax())
        reading.warn(f"{table.grid.place(row)} has {widths[row]} of {needed} fields; the last count as empty")
        reading.tally.repair("line with too few fields", short.sum())
