"""The shape of a feed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from batch.sources.daily_series import Tally
from batch.sources.feeds.reading.places import Places
from batch.sources.feeds.reading.sheet import Sheet

GITHUB = "https://raw.githubusercontent.com"
RESPIRATORY = ("influenza", "covid", "rsv")


@dataclass(frozen=True)
class Table:
    """One file of a publisher. `sample` is a pattern for its copies in an offline folder.

    A table without `pathogens` serves all of its feed's. One that is not `required` may be absent. A table
    with `snapshots`, which is an address with a place for a date, has a copy of each Friday's release there.
    """

    name: str
    address: str
    sample: str
    columns: tuple[str, ...]
    pathogens: tuple[str, ...] = ()
    required: bool = True
    snapshots: str | None = None
    some_of: tuple[str, ...] = ()
    """Columns of which a file need have only one, since Socrata's JSON leaves empty ones out."""

    def serves(self, pathogen: str) -> bool:
        """Tell whether a pathogen needs this table."""
        return not self.pathogens or pathogen in self.pathogens


@dataclass(frozen=True)
class Block:
    """One measure's rows, with the columns `key`, `date` and `value`, and perhaps `release` and `sites`.

    A week is dated by its last day. `release` is any number that puts the releases in order. `completeness`
    is the usual share of the newest reports that is in, ending with the newest. With `omits_zeros`, a date
    without a row had no cases. `later_by` adds days to the pathogen's delay. A period that ends after the day
    on which it was `released` was still running. That day is the delivery's, unless the feed knows better.
    """

    measure: str
    unit: str
    rows: pl.DataFrame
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
    sheets: Mapping[str, list[Sheet]]
    today: date
    places: Places
    tally: Tally
    released: datetime

    def __getitem__(self, table: str) -> Sheet:
        return self.sheets[table][-1]


@dataclass(frozen=True)
class Feed:
    """A publisher. It is late when its newest report is more than `late_after` days old.

    `read` yields blocks in order of preference, and raises FeedChanged at anything that it does not know.
    """

    name: str
    title: str
    credit: str
    terms: str
    pathogens: tuple[str, ...]
    tables: tuple[Table, ...]
    late_after: int
    read: Callable[[Delivery], Iterable[Block]]


def rows_of(key: pl.Series | str, day: pl.Series, value: pl.Series) -> pl.DataFrame:
    """Return a block's rows. Those with no key are left out."""
    rows = pl.DataFrame({"date": day, "value": value})
    return rows.with_columns(key=pl.lit(key, pl.String)).drop_nulls("key")
