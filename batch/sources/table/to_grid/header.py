"""Find the row of column names among titles, export details, group names and units."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from batch.console.errors import InputError
from batch.sources.options import SourceOptions, as_tuple
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated, spelling_of
from batch.sources.table.text.numbers import is_number
from batch.sources.table.text.vocabulary import DATE_WORDS, KNOWN_WORDS, WEEK_WORDS, squashed, words_of
from batch.sources.table.to_grid.grid import Grid
from batch.sources.table.to_grid.table import Table

SEARCHED_ROWS = 100
INSPECTED_CELLS = 60
FEWEST_DATE_HEADERS = 3
# More rows of data than any preamble has dates in a row.
LONGEST_DATED_PREAMBLE = 6


def find_header(grid: Grid, reading: Reading) -> Table:
    """Split a grid into names and data. A table may have no header at all."""
    if not len(grid):
        raise InputError("is empty")
    given = reading.options.header_row
    if given is None:
        header = _likeliest_header(grid, reading.options)
    elif given and given not in grid.lines:
        raise InputError(f"--header-row {given} is empty, or beyond the end")
    else:
        header = int(np.searchsorted(grid.lines, given)) if given else None
    reading.found["header_row"] = 0 if header is None else int(grid.lines[header])
    if header is None:
        reading.facts.append("no header")
        return Table([""] * len(grid.codes), grid)

    reading.tally.drop("above the header", header)
    names = _with_group_names(grid, header)
    body, tags = grid.take(slice(header + 1, None)), tuple(names) * _are_tags(names)
    if len(body) and _are_tags(body.row(0)):
        body, tags = body.take(slice(1, None)), tuple(body.row(0))
    repeats = np.flatnonzero(body.codes[-1] == grid.codes[-1, header])
    for cells, name in zip(body.codes, grid.codes[:, header], strict=True):
        repeats = repeats[cells[repeats] == name]
    if len(repeats):
        reading.tally.drop("repeated header", len(repeats))
        body = body.take(~np.isin(np.arange(len(body)), repeats))
    if _starts_with_row_names(names, body):
        return Table(["", *names[:-1]], replace(body, widths=None))
    return Table(names, body, None if grid.widths is None else int(grid.widths[header]), tags)


def _are_tags(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and all(re.fullmatch(r"#[a-z]\w*( ?\+ ?\w+)*", cell) for cell in filled)


def date_headers(names: list[str]) -> list[int]:
    """Return the positions of the names that are dates, if the table has dates across its columns."""
    dated = [at for at, name in enumerate(names) if is_dated(name)]
    if len(dated) >= FEWEST_DATE_HEADERS:
        return [at for at, name in enumerate(names) if spelling_of(name)]
    # Counts can look like serial numbers, but do not rise by one day or one week throughout.
    days = {
        at: max(found.days.values())
        for at, name in enumerate(names)
        if (found := spelling_of(name)) and found.days
    }
    steps = [abs(later - earlier) for earlier, later in pairwise(days.values())]
    regular = len(steps) >= FEWEST_DATE_HEADERS and max(steps.count(1), steps.count(7)) > 0.8 * len(steps)
    return list(days) if regular else []


def _likeliest_header(grid: Grid, options: SourceOptions) -> int | None:
    rows = [grid.row(row)[:INSPECTED_CELLS] for row in range(min(len(grid), SEARCHED_ROWS))]
    filled = sorted(sum(map(bool, row)) for row in rows)
    width = filled[len(filled) * 3 // 4]
    typed = (options.date_column, *as_tuple(options.cases_column), *as_tuple(options.region_column))
    named = {squashed(name) for name in typed if name}

    merits: dict[int, float] = {}
    dated_run = 0
    for at, row in enumerate(rows):
        cells = [cell for cell in row if cell]
        if at and _are_tags(row):
            return at - 1
        dates = len(date_headers(row))
        if dates > len(cells) / 2 and not _has_dates_below(row, rows[at + 1 : at + 4]):
            return at
        dated_run = dated_run + 1 if any(map(is_dated, cells)) else 0
        if dated_run > LONGEST_DATED_PREAMBLE:
            break
        names_dates = any(_names_dates(cell) or squashed(cell) in named for cell in cells)
        is_title = len(cells) == 1 and width > 1 and (bool(row[0]) or width > 2)
        if not dated_run and not is_title and (names_dates or not any(map(is_number, cells))):
            distinct = set(cells)
            known = sum(bool(KNOWN_WORDS.intersection(words_of(cell))) for cell in distinct)
            fit = min(len(distinct), width) - max(0, len(distinct) - width) / (width + 1)
            merits[at] = fit + 1.5 * names_dates + min(known, width) / (width + 1)
    if merits and not any(map(is_dated, rows[0])):
        return max(merits, key=merits.__getitem__)
    # Text under rows that begin with data is a footnote, unless data follows it.
    followed = [
        at for at in merits if any(spelling_of(cell) for row in rows[at + 1 : at + 4] for cell in row)
    ]
    return max(followed, key=merits.__getitem__, default=None)


def _names_dates(cell: str) -> bool:
    words = words_of(cell)
    return len(words) <= 4 and not (DATE_WORDS | WEEK_WORDS).isdisjoint(words)


def _has_dates_below(row: list[str], below: list[list[str]]) -> bool:
    """Tell a line list's row, which has several dates, from a header of dates."""
    return any(is_dated(other[at]) for other in below for at in date_headers(row))


def _with_group_names(grid: Grid, header: int) -> list[str]:
    """Take from the row above what the names need to be complete and distinct."""
    names = grid.row(header)
    if header == 0 or grid.lines[header - 1] != grid.lines[header] - 1:
        return names
    above = grid.row(header - 1)
    if sum(map(bool, above)) < 2:
        return names
    groups = [above[at] for at in np.maximum.accumulate([at if cell else 0 for at, cell in enumerate(above)])]
    repeated = {name for name, times in Counter(names).items() if name and times > 1}
    return [
        f"{group} {name}".strip() if name in repeated and not is_dated(name) else name or upper
        for name, upper, group in zip(names, above, groups, strict=True)
    ]


def _starts_with_row_names(names: list[str], body: Grid) -> bool:
    """R's write.table numbers the rows, and gives that column no field in the header."""
    if body.widths is None or names[-1] or len(body) < 3 or not (body.widths == len(names)).all():
        return False
    return [body.row(row)[0] for row in range(3)] == ["1", "2", "3"]
