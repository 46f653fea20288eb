"""A feed's table, whose columns are read strictly: what is not as the feed describes it is refused."""

import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from batch.console.errors import InputError
from batch.console.suggestions import listed, quoted
from batch.sources.columnar import PARQUET, columnar_frame
from batch.sources.dataset import SourceFile
from batch.sources.decoding import as_utf8
from batch.sources.upstream.layout import open_bytes

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(1, 8)
_EMPTY = ["", "NA", "NaN"]
_DAMAGE = (OSError, EOFError, zlib.error, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException)


class FeedChanged(InputError):
    """A table's columns, codes or conventions are not those that its feed describes."""


@dataclass(frozen=True)
class Sheet:
    """Every cell is text, and an empty one is null. `origin` names the file in messages."""

    origin: str
    cells: pl.DataFrame

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def where(self, column: str, value: str) -> "Sheet":
        """Return the rows with this code, which some row must have."""
        rows = self.cells.filter(pl.col(column) == value)
        if rows.is_empty():
            found = listed(sorted(self.cells[column].drop_nulls().unique()))
            raise self.changed(f"no row has {quoted(value)} in {quoted(column)}, which holds {found}")
        return replace(self, cells=rows)

    def filter(self, kept: pl.Expr | pl.Series) -> "Sheet":
        """Return some of the rows."""
        return replace(self, cells=self.cells.filter(kept))

    def numbers(self, column: str, least: float = 0, most: float = 1e15) -> pl.Series:
        """Return a column of numbers, with null where there is none."""
        cells = self.cells[column].replace(_EMPTY, None)
        numbers = cells.cast(pl.Float64, strict=False)
        self._refuse(column, cells.is_not_null() & numbers.is_null(), "is not a number")
        self._refuse(column, ~numbers.is_between(least, most), f"lies outside {least:g} to {most:g}")
        return numbers

    def counts(self, column: str) -> pl.Series:
        """Return a column of whole numbers. A correction may be negative."""
        numbers = self.numbers(column, least=-1e9)
        self._refuse(column, numbers != numbers.round(), "is not a whole number")
        return numbers

    def days(self, column: str, weekday: int | None = None) -> pl.Series:
        """Return a column of dates, which must all fall on `weekday` if that is given."""
        days = (
            self.cells[column]
            .str.extract(r"^(20\d\d-\d\d-\d\d)([T ]00:00.*)?$")
            .str.to_date("%F", strict=False)
        )
        self._refuse(column, days.is_null(), "is not a date such as 2024-01-31")
        if weekday is not None:
            name = f"{date.fromisocalendar(2024, 1, weekday):%A}"
            self._refuse(column, days.dt.weekday() != weekday, f"is not a {name}, on which its weeks end")
        return days

    def iso_weeks(self, column: str) -> pl.Series:
        """Return the Sundays that end a column's ISO weeks."""
        cells = self.cells[column]
        ends = {text: _week_end(text) for text in cells.drop_nulls().unique()}
        days = cells.replace_strict(ends, default=None, return_dtype=pl.Date)
        self._refuse(column, days.is_null(), "is not an ISO week such as 2024-W05")
        return days

    def keys(self, column: str, key_of: Callable[[str], str | None]) -> pl.Series:
        """Return each row's region. `key_of` gives None for a row to leave out, and raises LookupError."""
        cells, keys = self.cells[column].fill_null(""), {}
        for text in sorted(cells.unique()):
            try:
                keys[text] = key_of(text)
            except LookupError:
                raise self.changed(f"{quoted(text)} in {quoted(column)} is no place that is known") from None
        return cells.replace_strict(keys, return_dtype=pl.String)

    def changed(self, how: str) -> FeedChanged:
        """Return the error for a table that is not as it should be."""
        return FeedChanged(f"{self.origin}: {how}")

    def _refuse(self, column: str, wrong: pl.Series, how: str) -> None:
        if wrong.any():
            raise self.changed(
                f"{quoted(self.cells[column].filter(wrong)[0] or '')} in {quoted(column)} {how}"
            )


def _week_end(text: str) -> date | None:
    try:
        return date.fromisoformat(f"{text}-1") + timedelta(6) if text[4:6] == "-W" else None
    except ValueError:
        return None


def sheet_of(file: SourceFile, columns: tuple[str, ...], some_of: tuple[str, ...] = ()) -> Sheet:
    """Read these columns of a CSV, TSV, JSON or Parquet file, or raise FeedChanged."""
    try:
        table = _scanned(_unpacked(file))
        names = table.collect_schema().names()
        missing = [name for name in columns if name not in names]
        if missing or (some_of and not set(some_of) & set(names)):
            raise InputError(f"it has no column {listed(missing or list(some_of))}; it has {listed(names)}")
        wanted = pl.col(name for name in (*columns, *some_of) if name in names)
        cells = table.select(wanted.cast(pl.String).str.strip_chars().replace("", None)).collect()
    except InputError as error:
        raise FeedChanged(f"{file.origin}: {error}") from None
    except _DAMAGE as error:
        raise FeedChanged(f"{file.origin}: it is damaged ({str(error).partition(chr(10))[0]})") from None
    cells = cells.filter(~pl.all_horizontal(pl.all().is_null()))
    if cells.is_empty():
        raise FeedChanged(f"{file.origin}: it has no rows")
    return Sheet(file.origin, cells)


def _unpacked(file: SourceFile) -> bytes:
    with open_bytes(file.path) as stream:
        stream.drain()
    with open_bytes(file.path) as stream:
        return stream.read()


def _scanned(data: bytes) -> pl.LazyFrame:
    if data.startswith(PARQUET):
        return columnar_frame(data)
    data = as_utf8(data, fallback="cp1252").data.lstrip()
    if data.startswith(b"["):
        records = json.loads(data)
        if not all(isinstance(record, dict) for record in records):
            raise InputError("it is not a list of records")
        return pl.from_dicts(records, infer_schema_length=None, strict=False).lazy()
    separator = "\t" if b"\t" in data.partition(b"\n")[0] else ","
    return pl.scan_csv(data, separator=separator, infer_schema=False)
