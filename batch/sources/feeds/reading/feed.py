"""The shape of a feed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TypeVar

import polars as pl

from batch.sources.dataset import SourceFile
from batch.sources.feeds.reading.downloads import Link, whole
from batch.sources.feeds.reading.places import Places
from batch.sources.feeds.reading.sheet import FeedChanged, Remarks, Sheet, plain_table

GITHUB = "https://raw.githubusercontent.com"
RESPIRATORY = ("influenza", "covid", "rsv")
Read = TypeVar("Read")


@dataclass(frozen=True)
class Table:
    """One table of a publisher. `sample` has patterns for its copies in an offline folder, parted by "|".

    A table without `pathogens` serves all of its feed's. One that is not `required` may be absent or changed.
    `download` gets its files from the `address`, or else from the `fallback`. If it comes `in_pieces`, a bad
    file costs only its own rows. `only` is what the address selects, for saved copies that hold more.
    One that `only_helps` gives no series.
    """

    name: str
    address: str
    sample: str
    columns: tuple[str, ...]
    pathogens: tuple[str, ...] = ()
    required: bool = True
    some_of: tuple[str, ...] = ()
    """Columns of which a file need have only one, since Socrata's JSON leaves empty ones out."""
    download: Callable[[Link, str], list[SourceFile]] = whole
    layout: Callable[[bytes], pl.LazyFrame] = plain_table
    fallback: str | None = None
    in_pieces: bool = False
    only: pl.Expr | None = field(default=None, compare=False)
    only_helps: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Block:
    """One measure's rows, with `key`, `date` and `value`, and perhaps `release`, `sites` and `share`.

    A week is dated by its last day. `release` is any number that puts the releases in order. `completeness`
    is the usual share of the newest reports that is in, ending with the newest, unless each row has its
    `share`. With `omits_zeros`, a date without a row had no cases. `later_by` adds days to the pathogen's
    delay. A period that ends after the day on which it was `released` was still running. That day is the
    delivery's, unless the feed knows better. The values are of those whom it `covers`, who may be a sample of
    the region.
    """

    measure: str
    unit: str
    rows: pl.DataFrame
    covers: str
    is_sample: bool = False
    period: int = 7
    completeness: tuple[float, ...] = ()
    omits_zeros: bool = False
    later_by: int = 0
    detection_limit: float = 0.0
    released: date | None = None


@dataclass(frozen=True)
class Delivery:
    """What a feed's reader gets. `sheets` has, by table, each copy that there is, the oldest first.

    `released` is when the newest of those came out, or else when it was first seen.
    """

    pathogen: str
    sheets: dict[str, list[Sheet]]
    today: date
    places: Places
    remarks: Remarks
    released: datetime

    def __getitem__(self, table: str) -> Sheet:
        return self.sheets[table][-1]

    def joined(self, table: str) -> Sheet:
        """Return the files of a table that comes in pieces, as one."""
        sheets = self.sheets[table]
        origin = sheets[-1].origin + " and the files before it" * (len(sheets) > 1)
        return Sheet(origin, pl.concat((sheet.cells for sheet in sheets), how="diagonal"), self.remarks)

    def each(self, table: str, read: Callable[[Sheet], Read]) -> list[Read]:
        """Read each file of a table that the feed can do without. If one has changed, so has the table."""
        return self._optional(table, self.sheets[table], read)

    def newest(self, table: str, read: Callable[[Sheet], Read]) -> list[Read]:
        """Read only the last of those files, if there is one."""
        return self._optional(table, self.sheets[table][-1:], read)

    def _optional(self, table: str, sheets: list[Sheet], read: Callable[[Sheet], Read]) -> list[Read]:
        try:
            return [read(sheet) for sheet in sheets]
        except FeedChanged as error:
            self.remarks.notice(f"going without a table: {error}")
            self.sheets[table] = []
            return []


@dataclass(frozen=True)
class Feed:
    """A publisher. It is late when its newest report is more than `late_after` days old.

    `read` yields blocks in order of preference, and raises FeedChanged at a table that it does not know.
    A feed that `forgets` has only the latest months, and keeps the earlier ones from the live release.
    `unconfirmed` says what has been neither seen in a sample nor read in the publisher's documents.
    """

    name: str
    title: str
    credit: str
    terms: str
    pathogens: tuple[str, ...]
    tables: tuple[Table, ...]
    late_after: int
    read: Callable[[Delivery], Iterable[Block]]
    forgets: bool = False
    unconfirmed: str = ""

    def tables_of(self, pathogen: str) -> list[Table]:
        """Return the tables that serve a pathogen."""
        return [table for table in self.tables if not table.pathogens or pathogen in table.pathogens]


def rows_of(
    key: pl.Series | str, day: pl.Series, value: pl.Series, **more: pl.Series | pl.Expr
) -> pl.DataFrame:
    """Return a block's rows. Those with no key or no date are left out."""
    rows = pl.DataFrame({"date": day, "value": value})
    return rows.with_columns(key=pl.lit(key, pl.String), **more).drop_nulls(["key", "date"])


def weeks_of_totals(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn totals for the year so far into each `week`'s rise. A week after a missing one has none."""
    before = pl.col("value", "date").shift().over("key", order_by="date").name.suffix("_before")
    follows = (pl.col("date") - pl.col("date_before")).dt.total_days() == 7
    rise = pl.when(week=1).then("value").when(follows).then(pl.col("value") - pl.col("value_before"))
    return rows.unique().with_columns(before).with_columns(value=rise).drop("value_before", "date_before")
