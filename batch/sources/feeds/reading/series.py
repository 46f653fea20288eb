"""From a feed's blocks to each region's series."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import dropwhile

import numpy as np
import polars as pl

from batch.sources.daily_series import daily_series
from batch.sources.daily_series.dated_rows import EPOCH
from batch.sources.daily_series.revisions import revisions_of
from batch.sources.dataset import Region, Supply
from batch.sources.feeds.reading.feed import Block, Delivery, Feed
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.places import Places
from batch.sources.feeds.reading.sheet import FeedChanged, Remarks
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import WASTEWATER, Counts
from publish.documents.schema import Origin

# The atlas takes COVID-19 to be Omicron, whose generation time does not hold for earlier years.
FIRST_DAYS = {"covid": date(2022, 1, 1)}
WEEKS_FILLING_IN = 10  # at most


@dataclass(frozen=True)
class Series:
    """One measure of one region. It `is_kept` if it comes from the live release, and not from its feed."""

    key: str
    measure: str
    counts: Counts
    supply: Supply
    revisions: Revisions | None = None
    is_kept: bool = False

    @property
    def end(self) -> date:
        """The day of the last report."""
        return self.counts.last_report or self.counts.start


@dataclass(frozen=True)
class Harvest:
    """All that a feed says of one pathogen. The series are in order of preference.

    `tables` has, for each that gives series of the pathogen, whether it could be read.
    """

    series: list[Series] = field(default_factory=list)
    regions: dict[str, Region] = field(default_factory=dict)
    rows: int = 0
    remarks: Remarks = field(default_factory=Remarks)
    tables: dict[str, bool] = field(default_factory=dict)

    @property
    def data_through(self) -> date | None:
        """The day of the newest report."""
        return max((each.end for each in self.series), default=None)


def harvest(feed: Feed, pathogen: str, fetcher: Fetcher, as_of: date | None = None) -> Harvest:
    """Read a feed, or raise FeedDown or FeedChanged."""
    sheets, released = fetcher.sheets(feed, pathogen, remarks := Remarks()), fetcher.released(feed, pathogen)
    delivery = Delivery(pathogen, sheets, fetcher.today, Places(), remarks, released)
    series: list[Series] = []
    rows = 0
    for block in feed.read(delivery):
        rows += len(block.rows)
        series += _series_of(block, feed.name, delivery, as_of)
    if not series and as_of is None:
        raise FeedChanged("; ".join(("its tables hold no values", *remarks.notices)))
    tables = {each.name: bool(sheets[each.name]) for each in feed.tables_of(pathogen) if not each.only_helps}
    return Harvest(series, delivery.places.regions, rows, remarks, tables)


def _series_of(block: Block, feed: str, delivery: Delivery, as_of: date | None) -> Iterator[Series]:
    rows = block.rows if "release" in block.rows else block.rows.with_columns(release=0)
    rows = rows.drop_nulls("value").unique(["key", "date", "release", "value"], keep="first")
    rows = _without_clashes(rows.sort("key", "date", "release"), block, delivery.remarks)
    is_ahead = rows["date"] > delivery.today + timedelta(1)
    delivery.remarks.drop("dated in the future", int(is_ahead.sum()))
    rows = _without_running(rows.filter(~is_ahead), block, delivery)
    if rows.is_empty():
        return
    newest: date = rows.select(pl.max("date")).item()
    latest = rows.unique(["key", "date"], keep="last", maintain_order=True)
    latest = _with_zeros(latest, block.period) if block.omits_zeros else latest
    first = FIRST_DAYS.get(delivery.pathogen, EPOCH)
    latest = latest.filter(pl.col("date").is_between(first, as_of or newest))
    if latest.is_empty():
        return
    keys = latest["key"].unique(maintain_order=True)
    numbers = latest["key"].rle_id().to_numpy().astype(np.int32)
    days, values = latest["date"].to_physical().to_numpy(), latest["value"].to_numpy()
    found = daily_series(numbers, days, values, None, delivery.remarks, period=block.period)
    has_releases = rows["release"].n_unique() > 1 and (as_of or newest) >= newest
    releases = rows.partition_by("key", as_dict=True) if has_releases else {}
    origin = Origin(feed, block.unit, False, block.detection_limit, block.covers, block.is_sample)
    for number, counts in found.items():
        if counts.last_report is None:
            continue
        # A region that is behind the others has had that much longer to fill in.
        behind = (newest - counts.last_report).days // block.period
        shares = block.completeness[: max(len(block.completeness) - behind, 0)]
        key = keys[number]
        if "share" in latest:
            stated = latest.filter(key=key)["share"][-WEEKS_FILLING_IN:]
            shares = tuple(dropwhile(lambda share: share == 1, stated))
        sites = _sites(latest.filter(key=key), counts) if "sites" in latest else None
        revisions = _revisions(releases[key,], counts) if releases else None
        yield Series(key, block.measure, counts, Supply(origin, shares, block.later_by, sites), revisions)


def _without_clashes(rows: pl.DataFrame, block: Block, remarks: Remarks) -> pl.DataFrame:
    is_clashing = pl.struct("key", "date", "release").is_duplicated()
    if len(clashes := rows.filter(is_clashing)):
        fault = f"it gives {clashes['key'][0]} two values of {block.measure} on {clashes['date'][0]}"
        remarks.drop("one of several values for the same place and date", len(clashes))
        remarks.notice(f"{fault}, and such rows are set aside")
    return rows.filter(~is_clashing)


def _without_running(rows: pl.DataFrame, block: Block, delivery: Delivery) -> pl.DataFrame:
    """A file cannot hold weeks that began long after it, so then its time is that of an archive or a copy."""
    released, days = block.released or delivery.released.date(), rows["date"]
    if block.period == 1 or block.measure == WASTEWATER or (days > released + timedelta(14)).any():
        return rows
    delivery.remarks.drop("week that was still running", int((days > released).sum()))
    return rows.filter(days <= released)


def _sites(rows: pl.DataFrame, counts: Counts) -> Counts | None:
    at = rows["date"].to_physical().to_numpy() - (counts.start - EPOCH).days
    values, inside = np.full(len(counts), np.nan), (at >= 0) & (at < len(counts))
    values[at[inside]] = rows["sites"].to_numpy()[inside]
    return None if np.isnan(values).all() else Counts.daily(counts.start, values)


def _with_zeros(rows: pl.DataFrame, period: int) -> pl.DataFrame:
    calendar = rows.select(date=pl.date_range(pl.min("date"), pl.max("date"), f"{period}d"))
    every = rows.select("key").unique().join(calendar, how="cross")
    filled = every.join(rows, ["key", "date"], "left").with_columns(pl.col("value").fill_null(0))
    return filled.sort("key", "date")


def _revisions(rows: pl.DataFrame, counts: Counts) -> Revisions:
    days = rows["date"].to_physical().to_numpy().astype(np.int64) + EPOCH.toordinal()
    return revisions_of(days, rows["release"].to_numpy(), rows["value"].to_numpy(), counts, False, np.nan)
