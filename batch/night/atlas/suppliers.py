"""Whoever supplies a pathogen's series: a publisher's feed, or one of the operator's own tables."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from pathlib import Path

from batch.config.atlas_choice import AtlasChoice, OwnTable
from batch.console.errors import CommandError, InputError
from batch.sources import open_source
from batch.sources.dataset import Region, Selection, Source, SourceFile, Supply
from batch.sources.feeds.reading.downloads import FeedDown
from batch.sources.feeds.reading.feed import Feed
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.places import Places
from batch.sources.feeds.reading.series import Harvest, Series, harvest
from batch.sources.feeds.reading.sheet import Remarks
from batch.sources.table.to_series.regions import WHOLE_TABLE
from estimators.series.counts import LEVELS
from publish.documents.schema import Origin


@dataclass(frozen=True)
class Supplier:
    """Both functions raise FeedDown if the files cannot be had, and InputError if they cannot be read."""

    name: str
    title: str
    credit: str
    terms: str
    late_after: int | None
    files: Callable[[], list[SourceFile]]
    read: Callable[[date | None], Harvest]
    forgets: bool = False

    def is_late(self, data_through: date | None, today: date | None) -> bool:
        """Tell whether the newest report is too old. With no `today`, as for samples, none is."""
        return bool(
            today and data_through and self.late_after and (today - data_through).days > self.late_after
        )


def suppliers_of(
    pathogen: str, choice: AtlasChoice, fetcher: Fetcher, live: Collection[str] = ()
) -> list[Supplier]:
    """Return a pathogen's suppliers, in order of preference. Some may have supplied the `live` release."""
    serving = [feed for feed in choice.feeds.values() if pathogen in feed.pathogens]
    own = [_own_supplier(table) for table in choice.tables if table.pathogen == pathogen]
    return own + [
        Supplier(
            feed.name,
            feed.title,
            feed.credit,
            feed.terms,
            feed.late_after,
            partial(fetcher.files, feed, pathogen),
            partial(harvest, feed, pathogen, fetcher),
            feed.forgets,
        )
        for feed in _expected(pathogen, choice, fetcher, live) or (() if own else serving)
    ]


def has_suppliers(pathogen: str, choice: AtlasChoice, fetcher: Fetcher) -> bool:
    """Tell whether anything can be expected for a pathogen."""
    has_tables = any(each.pathogen == pathogen for each in choice.tables)
    return has_tables or bool(_expected(pathogen, choice, fetcher, ()))


def _expected(pathogen: str, choice: AtlasChoice, fetcher: Fetcher, live: Collection[str]) -> list[Feed]:
    """An offline folder need not have every feed or pathogen, unless it had, or the feed is asked for."""

    def is_missed(name: str) -> bool:
        return "feeds" in choice.named and not (fetcher.offline and (fetcher.offline / name).is_dir())

    return [
        feed
        for name, feed in choice.feeds.items()
        if pathogen in feed.pathogens
        and (name in live or is_missed(name) or not fetcher.lacks(feed, pathogen))
    ]


def _own_supplier(table: OwnTable) -> Supplier:
    def in_public(error: CommandError) -> str:
        return str(error).replace(table.location, Path(table.location).name)  # the manifest shows the reason

    @cache
    def opened() -> Source:
        try:
            return open_source(table.location, table.source)
        except CommandError as error:
            raise FeedDown(in_public(error)) from None

    def read(as_of: date | None) -> Harvest:
        source, places = opened(), Places()
        try:
            dataset = source.read(Selection(as_of=as_of, breakdowns=False, pathogen=table.pathogen))
        except CommandError as error:
            raise InputError(in_public(error)) from None
        within = table.within and _known_place(table.within, places)

        def placed(key: str) -> str:
            return key if not within else within if key == WHOLE_TABLE else f"{within}_{key}"

        regions: dict[str, Region] = {}
        for key, region in dataset.regions.items():
            parent = placed(region.parent) if region.parent else within
            regions[placed(key)] = replace(region, key=placed(key), parent=parent)
        series = [
            Series(
                placed(key),
                measure,
                counts,
                Supply(Origin(table.name, _unit(table, measure, counts.period))),
                dataset.revisions.get(key, {}).get(measure),
            )
            for key, region_counts in dataset.counts.items()
            for measure, counts in region_counts.totals.items()
            if counts.last_report
        ]
        if not series:
            raise InputError(f"{source.files[0].name}: it holds no counts")
        remarks = Remarks(Counter(dataset.set_aside), Counter(dataset.repaired))
        return Harvest(series, regions | places.regions, dataset.rows, remarks)

    def files() -> list[SourceFile]:
        return list(opened().files)

    return Supplier(table.name, table.name, table.credit, table.terms, table.late_after, files, read)


def _unit(table: OwnTable, measure: str, period: int) -> str:
    return table.unit or measure if measure in LEVELS else f"{measure} a {'day' if period == 1 else 'week'}"


def _known_place(key: str, places: Places) -> str:
    try:
        return places.coded(key)
    except LookupError:
        raise InputError(
            f"within = {key!r} is no ISO code of a country or its part, as DE and US_CA are"
        ) from None
