"""Open a file of any format. Its first bytes say which, whatever its name."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

import polars as pl

from batch.console.errors import InputError
from batch.console.suggestions import listed
from batch.sources.columnar import ARROW, PARQUET, columnar_frame
from batch.sources.decoding import as_utf8
from batch.sources.limits import LARGE_BYTES, MOST_BYTES, Metered, check_shape, refuse_beyond
from batch.sources.table.reading import Reading
from batch.sources.table.to_grid.delimited import split_text
from batch.sources.table.to_grid.grid import clean, grid_of
from batch.sources.table.to_grid.header import find_header
from batch.sources.table.to_grid.table import Table

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)
_JSON = re.compile(rb'((```|//|#).*\s+)?(\[\s*)?\{\s*"')
DEEPEST_PACKING = 3


def open_table(path: Path, reading: Reading) -> Table:
    """Return the table in a file."""
    try:
        size = path.stat().st_size
        refuse_beyond(MOST_BYTES, size, "bytes")
        if size > LARGE_BYTES:
            with Metered(path.open("rb"), size) as stream:
                stream.drain()
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        for _ in range(DEEPEST_PACKING):
            data = _unpacked(data)
        if data.startswith((_ZIP, _OLD_EXCEL)):
            from batch.sources.table.to_grid.workbook import read_workbook

            return find_header(read_workbook(data, reading), reading)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"is a damaged or incomplete archive ({error})") from None
    if data.startswith((PARQUET, ARROW)):
        return table_of(columnar_frame(data))

    data, encoding, guess = as_utf8(data, reading.options.encoding)
    if encoding:
        reading.facts.append(f"{encoding} text")
        reading.found["encoding"] = encoding
    if guess:
        reading.warn(f"{guess}. If that is wrong, use --encoding")
    start = data[:200].lstrip().lower()
    if start.startswith((b"<!doctype", b"<html", b"<?xml", b"%pdf")):
        raise InputError("is a web page or a document, not a table; use the file that it offers for download")
    if _JSON.match(start):
        try:
            return _read_json(data)
        except (RecursionError, UnicodeError):
            raise InputError("is JSON that is nested too deeply, or holds broken characters") from None
    return find_header(split_text(data, reading), reading)


def table_of(frame: pl.LazyFrame) -> Table:
    """Return a frame's cells as text, so that one set of rules serves every format."""
    schema = frame.collect_schema()
    cells = []
    for position, kind in enumerate(schema.dtypes()):
        column = pl.nth(position)
        if kind.is_nested() or kind in (pl.Binary, pl.Object, pl.Duration):
            column = pl.repeat("", pl.len())
        elif kind == pl.Datetime:
            column = column.dt.date()
        elif kind.is_float() or kind.is_decimal():
            # A fourth decimal keeps 1.234 from looking like a thousand and more.
            column = column.cast(pl.Float64).fill_nan(None).cast(pl.String)
            column = column.str.replace(r"^(-?\d+\.\d{3})$", "${1}0").str.strip_suffix(".0")
        cells.append(column.alias(str(position)))
    return Table([clean(name) for name in schema.names()], grid_of(frame.select(cells)).cleaned())


def _unpacked(data: bytes) -> bytes:
    if opener := next((each for mark, each in _COMPRESSIONS.items() if data.startswith(mark)), None):
        return _read_within_limit(lambda: opener(io.BytesIO(data)), len(data))
    if not data.startswith(_ZIP):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        refuse_beyond(MOST_BYTES, sum(part.file_size for part in archive.infolist()), "bytes unpacked")
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return data
        files = [
            name for name in archive.namelist() if name[-1:] != "/" and PurePosixPath(name).name[:1] != "."
        ]
        if len(files) != 1:
            raise InputError(f"is an archive of {len(files)} files ({listed(files)}); unpack the table first")
        return _read_within_limit(lambda: archive.open(files[0]), len(data))


def _read_within_limit(opened: Callable[[], Any], packed_size: int) -> bytes:
    """Read twice, so that what is refused has taken no memory."""
    with Metered(opened(), packed_size) as stream:
        stream.drain()
    with opened() as stream:
        content: bytes = stream.read()
    return content


def _read_json(data: bytes) -> Table:
    """Read a list of records, an object that holds one such list, or one record a line."""
    try:
        records = json.loads(data)
    except json.JSONDecodeError as error:
        try:
            records = [json.loads(line) for line in data.splitlines() if line.strip()]
        except json.JSONDecodeError:
            raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    if isinstance(records, dict):
        lists = [value for value in records.values() if isinstance(value, list)]
        records = lists[0] if len(lists) == 1 else None
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError('is JSON, but not a list of records such as {"date": "2024-01-31", "cases": 12}')
    names = list(dict.fromkeys(name for record in records for name in record))
    check_shape(len(records), len(names))
    columns = {name: [cell_text(record.get(name)) for record in records] for name in names}
    return table_of(pl.LazyFrame(columns, schema=dict.fromkeys(names, pl.String)))


def cell_text(value: object) -> str:
    """Spell a Python value as `table_of` spells a typed cell."""
    if value is None or isinstance(value, list | dict):
        return ""
    if isinstance(value, float):
        text = str(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(value)
