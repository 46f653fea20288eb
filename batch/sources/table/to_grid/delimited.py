"""Split text into cells: with polars where every line has the same fields, and line by line otherwise."""

import csv
import io
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np
import polars as pl

from batch.console.errors import InputError
from batch.sources.limits import check_shape
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.numbers import is_number
from batch.sources.table.to_grid.grid import Grid, grid_of

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
SMALLEST_FOR_POLARS = 200_000
SNIFFED_BYTES = 300_000
SNIFFED_ROWS = 150
SNIFFED_CELLS = 30

_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


class _TextAfterQuote(Exception):
    """A field goes on after its closing quote, which only a lenient reading allows."""


def split_text(data: bytes, reading: Reading) -> Grid:
    """Return the cells of UTF-8 text."""
    declared = _SEPARATOR_LINE.match(data)
    if declared:
        data = data[declared.end() :]
    separator = _given(reading.options.separator) or (declared[1].decode() if declared else _sniffed(data))
    if separator != ",":
        reading.facts.append(f"{SEPARATORS.get(separator, repr(separator))}-separated")
    grid = split_regular(data, separator) if len(data) >= SMALLEST_FOR_POLARS else None
    grid = grid or split_by_line(data, separator)
    reading.found["separator"] = SEPARATORS.get(separator, separator)
    is_open = len(grid) > 0 and not data.endswith((b"\n", b"\r", b'"', b" ", separator.encode()))
    return replace(grid, separator=separator, open_line=int(grid.lines[-1]) if is_open else None).cleaned()


def _given(separator: str | None) -> str | None:
    if separator is None:
        return None
    by_name = {name: character for character, name in SEPARATORS.items()} | {"\\t": "\t"}
    separator = by_name.get(separator.lower(), separator)
    if len(separator) != 1 or separator in '"\r\n' or not separator.isascii():
        raise InputError("--separator takes one ASCII character, or `tab`")
    return separator


def _sniffed(data: bytes) -> str:
    """Choose the separator that sets dates and numbers apart in the most rows."""
    lines = data[:SNIFFED_BYTES].decode(errors="ignore").splitlines()
    lines = list(islice((line[:2000] for line in lines if line.strip()), SNIFFED_ROWS))

    def rows_with(separator: str) -> list[list[str]]:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines)
        return [[cell.strip() for cell in row[:SNIFFED_CELLS]] for row in rows if len(row) > 1]

    def merit(separator: str) -> tuple[int, int]:
        rows = rows_with(separator)
        return sum(any(map(is_dated, row)) for row in rows), sum(any(map(is_number, row)) for row in rows)

    merits = {separator: merit(separator) for separator in "\t;|,"}
    best = max(merits, key=merits.__getitem__)
    if any(merits[best]):
        return best
    if len(rows_with(" ")) == len(lines) and min(merit(" ")) > len(lines) / 2:
        return " "
    return max(",;\t", key=lambda separator: len(rows_with(separator)))


def split_regular(data: bytes, separator: str) -> Grid | None:
    """Split with polars, or return None unless that provably gave each line's fields."""
    first_line = data[: max(0, data.find(b"\n"))]
    if not first_line or b"\r" in first_line[:-1] or separator == " ":
        return None
    try:
        width = len(next(csv.reader([first_line.decode()], delimiter=separator)))
        lines = data.count(b"\n") + (not data.endswith(b"\n"))
        check_shape(lines, width)
        schema = {str(column): pl.String for column in range(width)}
        grid = grid_of(pl.scan_csv(data, has_header=False, separator=separator, schema=schema))
    except (csv.Error, pl.exceptions.PolarsError):
        return None

    # polars pads a short line in silence, so count the separators that lie outside the cells.
    texts = pl.Series(grid.texts, dtype=pl.String)
    inside = texts.str.count_matches(separator, literal=True).to_numpy()
    outside = data.count(separator.encode())
    if inside.any():
        outside -= sum(int(inside[column].sum()) for column in grid.codes)
    filled_lines = int(np.count_nonzero(np.any(grid.codes, axis=0)))
    regular = len(grid) == lines and outside in ((width - 1) * lines, (width - 1) * filled_lines)
    return replace(grid, unit="line") if regular and not texts.str.contains('^ +"|\r').any() else None


def split_by_line(data: bytes, separator: str) -> Grid:
    """Split text whose lines may have any number of fields."""
    try:
        return _collected(_records(data, separator, strict=True))
    except _TextAfterQuote:
        return _collected(_records(data, separator, strict=False))


def _records(data: bytes, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for fields in reader:
            if not strict and reader.line_num > line and any(separator in field for field in fields):
                raise csv.Error
            if fields:
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        if "expected after" in str(error):
            raise _TextAfterQuote from None
        raise InputError(f"line {line} has a quote that is not closed, or an overlong cell") from None


def _collected(records: Iterator[tuple[int, list[str]]]) -> Grid:
    code_of = defaultdict(count(1).__next__, {"": 0})
    cells, lines, lengths = array("i"), array("i"), array("i")
    widest = 0
    for line, fields in records:
        if len(fields) > widest or len(lines) % 10_000 == 0:
            widest = max(widest, len(fields))
            check_shape(len(lines), widest)
        cells.extend(map(code_of.__getitem__, fields))
        lines.append(line)
        lengths.append(len(fields))
    widths = np.array(lengths, np.int32)
    codes = np.zeros((widest, len(lines)), np.int32)
    codes.T[np.arange(widest) < widths[:, None]] = np.asarray(cells)
    uneven = None if (widths == widest).all() else widths
    return Grid(list(code_of), codes, np.array(lines, np.int32), "line", uneven)
