"""A feed's table. A few odd rows are set aside, and a changed column is refused."""

import calendar
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import polars as pl

from batch.console.errors import InputError
from batch.console.suggestions import listed, quoted
from batch.sources.columnar import PARQUET, columnar_frame
from batch.sources.daily_series import Tally
from batch.sources.daily_series.week_numbers import week_end
from batch.sources.dataset import SourceFile
from batch.sources.decoding import as_utf8
from batch.sources.upstream.layout import GZIP_DAMAGE, open_bytes, read_through

# The shares of rows beyond which it is the column that has changed.
MOST_UNKNOWN, MOST_MALFORMED = 0.5, 0.01
_EMPTY = ["", "NA", "N/A", "NaN"]
_DAMAGE = (OSError, *GZIP_DAMAGE, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException)


class FeedChanged(InputError):
    """A table's columns, codes or conventions are not those that its feed describes."""


@dataclass
class Remarks(Tally):
    """What a feed went without. `unknown` are the places that it could not read."""

    notices: dict[str, None] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)

    def notice(self, text: str) -> None:
        """Keep a sentence for the operator, once."""
        self.notices[text.rstrip(".")] = None


@dataclass(frozen=True)
class Sheet:
    """Every cell is text, and an empty one is null. `origin` names the file in messages."""

    origin: str
    cells: pl.DataFrame
    remarks: Remarks = field(default_factory=Remarks)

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

    def with_columns(self, **columns: pl.Expr) -> "Sheet":
        """Return the sheet with some columns rewritten. Messages then quote the new cells."""
        return replace(self, cells=self.cells.with_columns(**columns))

    def known(self, column: str, is_known: pl.Expr, *, are_places: bool = False) -> "Sheet":
        """Return the rows that have a known code in a column, and set the others aside."""
        wrong = self.cells.select(~is_known.fill_null(True)).to_series()
        self._set_aside(column, wrong, "is no code that is known", MOST_UNKNOWN)
        self.remarks.unknown.update(self.cells[column].filter(wrong) if are_places else ())
        return self.filter(~wrong)

    def numbers(self, column: str, least: float = 0, most: float = 1e15) -> pl.Series:
        """Return a column of numbers, with null where there is none."""
        cells = self.cells[column].replace(_EMPTY, None)
        numbers = cells.cast(pl.Float64, strict=False)
        self._set_aside(column, cells.is_not_null() & numbers.is_null(), "is not a number")
        outside = ~numbers.is_between(least, most)
        return self._without(numbers, column, outside, f"lies outside {least:g} to {most:g}")

    def counts(self, column: str) -> pl.Series:
        """Return a column of whole numbers. A correction may be negative."""
        numbers = self.numbers(column, least=-1e9)
        return self._without(numbers, column, numbers != numbers.round(), "is not a whole number")

    def days(self, column: str, weekday: int | None = None) -> pl.Series:
        """Return a column of dates, which must fall on `weekday` if that is given."""
        spelled = self.cells[column].str.extract(r"^(20\d\d-\d\d-\d\d)([T ]00:00.*)?$")
        days = spelled.str.to_date("%F", strict=False)
        self._set_aside(column, days.is_null(), "is not a date such as 2024-01-31")
        if weekday is None:
            return days
        fault = f"is not a {calendar.day_name[weekday]}, as its others are"
        return self._without(days, column, days.dt.weekday() - 1 != weekday, fault)

    def weeks_from(self, column: str, weekday: int) -> pl.Series:
        """Return the last days of the weeks that begin on a column's dates."""
        return self.days(column, weekday).dt.offset_by("6d")

    def iso_weeks(self, column: str) -> pl.Series:
        """Return the Sundays that end a column's ISO weeks."""
        return self._weeks(column, "iso", r"(\d{4})-W(\d\d)", "is not an ISO week such as 2024-W05")

    def mmwr_weeks(self, column: str) -> pl.Series:
        """Return the Saturdays that end a column's weeks, such as 202405, as the Americas count them."""
        return self._weeks(column, "mmwr", r"(20\d\d)(\d\d)", "is not a year and week such as 202405")

    def _weeks(self, column: str, system: str, pattern: str, fault: str) -> pl.Series:
        cells = self.cells[column]
        spelled = filter(None, (re.fullmatch(pattern, text) for text in cells.drop_nulls().unique()))
        ends = {each[0]: week_end(int(each[1]), int(each[2]), system) for each in spelled}
        days = cells.replace_strict(ends, default=None, return_dtype=pl.Date)
        self._set_aside(column, days.is_null(), fault)
        return days

    def keys(self, column: str, key_of: Callable[[str], str | None]) -> pl.Series:
        """Return each row's region. `key_of` gives None for a row to leave out, and raises LookupError."""
        cells, unknown = self.cells[column].fill_null(""), []
        keys: dict[str, str | None] = dict.fromkeys(sorted(cells.unique()))
        for text in keys:
            try:
                keys[text] = key_of(text)
            except LookupError:
                unknown.append(text)
        self._set_aside(column, cells.is_in(unknown), "is no place that is known", MOST_UNKNOWN)
        self.remarks.unknown.update(unknown)
        return cells.replace_strict(keys, return_dtype=pl.String)

    def changed(self, how: str) -> FeedChanged:
        """Return the error for a table that is not as it should be."""
        return FeedChanged(f"{self.origin}: {how}")

    def _without(self, values: pl.Series, column: str, wrong: pl.Series, how: str) -> pl.Series:
        self._set_aside(column, wrong, how)
        return values.scatter(wrong.arg_true(), None) if wrong.any() else values

    def _set_aside(self, column: str, wrong: pl.Series, how: str, most: float = MOST_MALFORMED) -> None:
        if not wrong.any():
            return
        texts = sorted(self.cells[column].filter(wrong).fill_null("").unique())
        fault = f"{listed(texts, 3)} in {quoted(column)} {how}"
        if wrong.sum() > most * len(wrong):
            raise self.changed(fault)
        self.remarks.drop("place, code or value that cannot be read", int(wrong.sum()))
        self.remarks.notice(f"{self.origin}: {fault}, and is set aside")


def sheet_of(
    file: SourceFile,
    layout: Callable[[bytes], pl.LazyFrame],
    columns: tuple[str, ...],
    some_of: tuple[str, ...],
) -> Sheet:
    """Read these columns of a file, or raise FeedChanged."""
    try:
        read_through(file.path)
        with open_bytes(file.path) as stream:
            table = layout(stream.read())
        names = table.collect_schema().names()
        missing = [name for name in columns if name not in names]
        if missing or (some_of and not set(some_of) & set(names)):
            raise InputError(f"it has no column {listed(missing or list(some_of))}; it has {listed(names)}")
        wanted = pl.col(name for name in dict.fromkeys((*columns, *some_of)) if name in names)
        cells = table.select(wanted.cast(pl.String).str.strip_chars().replace("", None)).collect()
    except InputError as error:
        raise FeedChanged(f"{file.origin}: {error}") from None
    except _DAMAGE as error:
        raise FeedChanged(f"{file.origin}: it is damaged ({str(error).partition(chr(10))[0]})") from None
    cells = cells.filter(~pl.all_horizontal(pl.all().is_null()))
    if cells.is_empty():
        raise FeedChanged(f"{file.origin}: it has no rows")
    return Sheet(file.origin, cells)


def plain_table(data: bytes) -> pl.LazyFrame:
    """Return the table in a CSV, TSV, JSON or Parquet file. A page of JSON has it under `results`."""
    if data.startswith(PARQUET):
        return columnar_frame(data)
    data = as_utf8(data, fallback="cp1252").data.lstrip()
    if data.startswith((b"[", b"{")):
        records = json.loads(data)
        records = records.get("results") if isinstance(records, dict) else records
        if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
            raise InputError("it is not a list of records")
        return pl.from_dicts(records, infer_schema_length=None, strict=False).lazy()
    separator = "\t" if b"\t" in data.partition(b"\n")[0] else ","
    return pl.scan_csv(data, separator=separator, infer_schema=False)


def renamed(**headers: str) -> Callable[[bytes], pl.LazyFrame]:
    """Return a layout that also knows each column by a pattern, as a portal's exports have long headers."""

    def name_of(header: str) -> str:
        return next((name for name, each in headers.items() if re.fullmatch(each, header)), header)

    return lambda data: plain_table(data).rename(name_of)
