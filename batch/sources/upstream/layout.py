"""Upstream's tables, and what their columns are called in v2 and v3."""

import csv
import gzip
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from batch.console.errors import InputError
from batch.sources.dataset import SourceFile
from batch.sources.limits import Metered

MAIN_TABLE = "epidemiology"
SERIES_TABLES = (MAIN_TABLE, "hospitalizations")
BREAKDOWN_TABLES = ("by-age", "by-sex")
PLACE_TABLES = ("index", "geography", "demographics")
TABLES = (*SERIES_TABLES, *PLACE_TABLES, *BREAKDOWN_TABLES)
CREDIT = (
    "Contains data from Google COVID-19 Open Data (CC BY, subject to the terms of each of its sources, "
    "some of which allow only non-commercial use)."
)

KEY_COLUMNS = ("location_key", "key")
MEASURES = {"confirmed": "cases", "deceased": "deaths", "hospitalized": "hospitalizations", "tested": "tests"}
# No method uses the other measures by age or sex, and they would double the largest table's cost.
BREAKDOWN_MEASURES = ("cases", "deaths")
LONGEST_HEADER = 1 << 20
GZIP_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile)

_COUNT = re.compile(
    r"(?P<kind>new|cumulative|total|current)_"
    r"(?P<what>confirmed|deceased|recovered|tested|hospitalized|intensive_care|ventilator)(?:_patients)?"
    r"(?:_(?P<sex>male|female)|_age_(?P<slot>\d+))?"
)
_AGE_BIN = re.compile(r"age_bin_(\d+)")


class NotPlainError(Exception):
    """The file is not saved as upstream saves it, so the fast reader might misread it."""


class Field(NamedTuple):
    """A column of counts. `group` is None for everyone, a sex, or the number of an age bin."""

    measure: str
    group: str | int | None
    cumulative: bool


@dataclass(frozen=True)
class Layout:
    """The meaning of a table's columns."""

    header: Sequence[str]
    key: str
    fields: dict[str, Field]
    age_bins: dict[str, int]

    @classmethod
    def of(cls, header: Sequence[str]) -> "Layout":
        """Recognise the header of a table of dated counts, or raise NotPlainError."""
        keys = [name for name in KEY_COLUMNS if name in header]
        if len(keys) != 1 or "date" not in header:
            raise NotPlainError("its first line does not have the columns date and location_key (or key)")
        fields = {}
        for name in header:
            if (match := _COUNT.fullmatch(name)) and match["what"] in MEASURES and match["kind"] != "current":
                group = int(match["slot"]) if match["slot"] else match["sex"]
                fields[name] = Field(MEASURES[match["what"]], group, match["kind"] != "new")
        if len(set(header)) < len(header) or len(set(fields.values())) < len(fields):
            raise NotPlainError("two of its columns have the same meaning")
        bins = {name: int(match[1]) for name in header if (match := _AGE_BIN.fullmatch(name))}
        return cls(header, keys[0], fields, bins)

    @property
    def has_places(self) -> bool:
        """Whether the index is joined to every row, as in a per-location file."""
        return "aggregation_level" in self.header

    @property
    def foreign_columns(self) -> list[str]:
        """Columns that upstream lacks. They may split a day over several rows, or hold the real counts."""
        known = {"date", self.key, *self.age_bins}
        foreign = [name for name in self.header if name not in known and not _COUNT.fullmatch(name)]
        return [] if self.has_places else foreign

    def narrowed(self, measures: Collection[str], breakdowns: bool) -> "Layout":
        """Return the layout without the columns that are not wanted."""
        fields = {
            name: field
            for name, field in self.fields.items()
            if field.measure in measures
            and (field.group is None or (breakdowns and field.measure in BREAKDOWN_MEASURES))
        }
        by_age = any(isinstance(field.group, int) for field in fields.values())
        return Layout(self.header, self.key, fields, self.age_bins if by_age else {})


@contextmanager
def naming(file: SourceFile) -> Iterator[None]:
    """Put the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file.origin}: {error}") from None


def is_gzip(path: Path) -> bool:
    """Tell by a file's first bytes, whatever its name."""
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def open_bytes(path: Path) -> Metered:
    """Open a file, through gzip if need be, and within the limits."""
    return Metered(gzip.open(path) if is_gzip(path) else path.open("rb"), path.stat().st_size)


def read_through(path: Path) -> None:
    """Read a file through and keep nothing, so that damage or a limit shows before it takes memory."""
    with open_bytes(path) as stream:
        stream.drain()


def read_header(stream: BufferedIOBase) -> list[str]:
    """Read the column names, or raise NotPlainError."""
    try:
        return next(csv.reader([stream.readline(LONGEST_HEADER).decode("utf-8-sig")]))
    except (UnicodeDecodeError, csv.Error):
        raise NotPlainError("it is not comma-separated UTF-8") from None


def made_by_upstream(file: SourceFile) -> bool:
    """Whether the file's address, or a column that only upstream has, shows where it is from."""
    if "/covid19-open-data/" in file.origin:
        return True
    try:
        with open_bytes(file.path) as stream:
            header = set(read_header(stream))
    except (NotPlainError, OSError, *GZIP_DAMAGE):
        return False
    return "aggregation_level" in header and bool(header & {"datacommons", "datacommons_id"})
