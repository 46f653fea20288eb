"""Parse a block of lines into typed columns, exactly or not at all."""

from dataclasses import dataclass

import polars as pl

from batch.sources.daily_series.dated_rows import EARLIEST_DAY
from batch.sources.upstream.layout import Layout, NotPlainError

# Stand-ins for cells that hold something other than a count. No count is infinite.
WITHHELD = float("inf")
UNREADABLE = float("-inf")

LARGEST_EXACT_SINGLE = 1 << 24

_EMPTY = ("", "NA", "N/A", "NaN", "nan", "null", "NULL", "None")
_NUMBER = r"^[+-]?[0-9]{1,15}(\.[0-9]*)?([eE]\+?0?[0-9])?$"
_LOCAL_NUMBER = r"^[+-]?([1-9][0-9]{0,2}([.,'\u2019\s][0-9]{3})+([.,][0-9]+)?|[0-9]+,[0-9]+)$"
_QUOTED_CELL = r'"[^"]*"'
_NOT_SEPARATORS = bytes(byte for byte in range(256) if byte not in b',\n"')


@dataclass(frozen=True)
class BlockParser:
    """Turns lines into the columns `key`, `day`, and those of the layout's fields and age bins.

    A strict parser raises NotPlainError at anything that is not an ISO date or a number. A lenient one sets
    such rows and cells aside, unless they show that the whole file was saved in another way.
    """

    layout: Layout
    strict: bool

    def parse(self, block: bytes, first: bool) -> tuple[pl.DataFrame, int]:
        """Return the rows, with a null `key` or `day` where it is missing, and the number of broken lines."""
        block, broken = self._whole_rows(block, first)
        try:
            frame = self._read(block, pl.Int64)
            frame = frame.with_columns(_as_floats(frame[name]) for name in self.layout.fields)
        except pl.exceptions.ComputeError:
            frame = self._read_counts_as_text(block)
        days = _days(frame["date"])
        if days.has_nulls():
            days = _days(frame["date"].str.strip_chars())
        if first or days.has_nulls():
            self._check_dates(frame["date"], days, first)
        return frame.rename({self.layout.key: "key"}).drop("date").with_columns(day=days), broken

    def _read(self, block: bytes, counts: type[pl.DataType]) -> pl.DataFrame:
        layout = self.layout
        schema = {name: counts if name in layout.fields else pl.String for name in layout.header}
        wanted = ["date", layout.key, *layout.fields, *layout.age_bins]
        if not block:
            return pl.DataFrame(schema=schema).select(wanted)
        return pl.scan_csv(block, has_header=False, schema=schema).select(wanted).collect()

    def _whole_rows(self, block: bytes, first: bool) -> tuple[bytes, int]:
        """Drop blank lines, and lines with too few or too many cells, which polars would pad or cut."""
        commas = len(self.layout.header) - 1
        separators = block.translate(None, _NOT_SEPARATORS)
        if separators == (b"," * commas + b"\n") * (len(separators) // (commas + 1)):
            return block, 0
        try:
            lines = pl.Series(block.decode().split("\n"))
        except UnicodeDecodeError:
            raise NotPlainError("it is not UTF-8") from None
        lines = lines.filter(lines.str.contains(r"[^,\s]"))
        bare = lines.str.replace_all(_QUOTED_CELL, "")
        whole = (bare.str.count_matches(",", literal=True) == commas) & ~bare.str.contains('"', literal=True)
        broken = lines.filter(~whole)
        if len(broken) and (self.strict or (first and 2 * len(broken) > len(lines))):
            raise NotPlainError(f"the line {broken[0][:80]!r} does not have {commas + 1} cells")
        return str((lines.filter(whole) + "\n").str.join().item()).encode(), len(broken)

    def _read_counts_as_text(self, block: bytes) -> pl.DataFrame:
        try:
            frame = self._read(block, pl.String)
        except pl.exceptions.ComputeError:
            raise NotPlainError("it is not comma-separated UTF-8") from None
        return frame.with_columns(self._counts(frame[name].str.strip_chars()) for name in self.layout.fields)

    def _counts(self, text: pl.Series) -> pl.Series:
        local = text.str.contains(_LOCAL_NUMBER)
        odd = (~text.str.contains(_NUMBER) & ~text.is_in(_EMPTY)).fill_null(False)
        refused = text.filter(local | odd if self.strict else local)
        if len(refused):
            raise NotPlainError(f"{text.name} holds {refused[0][:40]!r}")
        counts = text.cast(pl.Float64, strict=False).fill_nan(None).set(odd, UNREADABLE)
        return counts.set(text.str.contains(r"^[<*]").fill_null(False), WITHHELD)

    def _check_dates(self, text: pl.Series, days: pl.Series, first: bool) -> None:
        dated = text.str.strip_chars() != ""
        text, days = text.filter(dated), days.filter(dated)
        # 05-01-22 parses as a day in the year 5.
        doubtful = text.filter(days.is_null() | (days < EARLIEST_DAY))
        if (self.strict and days.has_nulls()) or (first and 4 * len(doubtful) > len(text)):
            raise NotPlainError(f"date holds {doubtful[0][:40]!r}, which is not YYYY-MM-DD")


def _days(text: pl.Series) -> pl.Series:
    return text.str.to_date("%Y-%m-%d", strict=False, cache=False).cast(pl.Int32)


def _as_floats(counts: pl.Series) -> pl.Series:
    """Use single precision where that is exact: it halves the memory that a full read needs."""
    extremes = (counts.min(), counts.max())
    large = any(isinstance(count, int) and abs(count) > LARGEST_EXACT_SINGLE for count in extremes)
    return counts.cast(pl.Float64 if large else pl.Float32)
