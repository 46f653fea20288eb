"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile

import fastexcel

from batch.console.errors import Choice, InputError, Question
from batch.console.suggestions import listed, quoted
from batch.sources.limits import MOST_WORKBOOK_CELLS, refuse_beyond
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.vocabulary import DATE_WORDS, WEEK_WORDS, words_of
from batch.sources.table.to_grid.grid import Grid, grid_of

FEWEST_DATES = 5
INSPECTED_ROWS = 100

_SHEET_PART = re.compile(r"xl/worksheets/.*\.xml")
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*?\bt=)"e"')
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,8})"')


def read_workbook(data: bytes, reading: Reading) -> Grid:
    """Return the sheet that the user named, or else the only one that holds a series."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [name for name in archive.namelist() if _SHEET_PART.fullmatch(name)]
            _check_extent(archive, parts)
            data = _with_errors_as_text(archive, parts) or data
    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names
        if reading.options.sheet is not None:
            names = [_named_sheet(names, reading.options.sheet)]
        sheets = {name: _grid_of_sheet(book, name) for name in names}
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"is a damaged or protected workbook ({cause})") from None
    filled = [name for name, grid in sheets.items() if len(grid)]
    if not filled:
        raise InputError("is empty")
    chosen = filled if len(filled) == 1 else [name for name in filled if _holds_series(sheets[name])]
    if len(chosen) != 1:
        choices = [Choice({"sheet": name}, f"{len(sheets[name]):,} rows") for name in chosen or filled]
        raise Question(f"has the sheets {listed(chosen or filled)}; choose one with --sheet", choices)
    reading.facts.append(f"sheet {quoted(chosen[0])}")
    reading.found["sheet"] = chosen[0]
    return sheets[chosen[0]]


def _check_extent(archive: zipfile.ZipFile, sheets: list[str]) -> None:
    """Refuse a sheet with one far cell before the reader allocates the whole rectangle."""
    for name in sheets:
        with archive.open(name) as sheet:
            extent = _EXTENT.search(sheet.read(4096))
        if extent:
            columns = sum((letter - 64) * 26**at for at, letter in enumerate(extent[1][::-1]))
            refuse_beyond(MOST_WORKBOOK_CELLS, columns * int(extent[2]), "cells in a sheet")


def _with_errors_as_text(archive: zipfile.ZipFile, sheets: list[str]) -> bytes | None:
    """Return a copy whose error cells are text, if there are any: the reader would give them as empty."""
    if not any(b't="e"' in archive.read(name) for name in sheets):
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            rewritten.writestr(name, _ERROR_CELL.sub(rb'\1"str"', part) if name in sheets else part)
    return copy.getvalue()


def _named_sheet(names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"has no sheet {quoted(wanted)}; its sheets are {listed(names)}")


def _grid_of_sheet(book: fastexcel.ExcelReader, name: str) -> Grid:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    return grid_of(sheet.to_polars().lazy()).cleaned()


def _holds_series(grid: Grid) -> bool:
    rows = [grid.row(row) for row in range(min(len(grid), INSPECTED_ROWS))]
    if sum(is_dated(cell) for row in rows for cell in row[:40]) >= FEWEST_DATES:
        return True
    # Serial numbers and week numbers show only by their header.
    named = any(set(words_of(cell)) & (DATE_WORDS | WEEK_WORDS) for row in rows[:10] for cell in row[:40])
    return named and sum(any(cell.isdecimal() for cell in row) for row in rows) >= FEWEST_DATES
