"""What every source hands to the rest of the night."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Protocol

import msgspec

from batch.sources.options import MEASURES
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import Counts, RegionCounts
from publish.documents.schema import FeedState, Origin


@dataclass(frozen=True)
class Region:
    """A place in the hierarchy. `segment` tells it from its siblings: "06001" for US_CA_06001.

    A group of US counties has their FIPS codes in `counties`.
    """

    key: str
    name: str
    parent: str | None
    segment: str
    latitude: float | None = None
    longitude: float | None = None
    population: int | None = None
    counties: tuple[str, ...] = ()


@dataclass(frozen=True)
class Selection:
    """The part of a source to read. A region's counts never depend on which other regions are read.

    `pathogen` is the one that the user named, if any. It chooses in a table that holds several.
    """

    regions: Collection[str] | None = None
    as_of: date | None = None
    measures: Collection[str] = MEASURES
    breakdowns: bool = True
    pathogen: str = ""

    def takes(self, key: str) -> bool:
        """Tell whether a region is selected."""
        return self.regions is None or key in self.regions


@dataclass(frozen=True)
class Supply:
    """How a feed supplies one series.

    `completeness` has the documented shares of its last reports, ending with the last. Its reports come
    `later_by` days after those that the pathogen's delay describes. `sites` are those that reported.
    One that `leads` comes before the other signals.
    """

    origin: Origin
    completeness: tuple[float, ...] = ()
    later_by: int = 0
    sites: Counts | None = None
    leads: bool = False


class Timing(msgspec.Struct, frozen=True, omit_defaults=True):
    """What a table itself shows: the measures that are dated `by_onset`, and its cases' serial interval.

    That has its probabilities by day, and the SD of its mean.
    """

    by_onset: tuple[str, ...] = ()
    serial_interval: tuple[float, ...] = ()
    serial_interval_error: float = 0.0


@dataclass(frozen=True)
class Dataset:
    """Daily series by region.

    `counts` has the selected regions that have rows. `regions` has those and all their ancestors. A selected
    key that the source lacks is left out. `set_aside` counts the rows not used, and `repaired` those used
    after a change, by cause. `description` says in a line how the source was read. A table of releases also
    has their days, and `revisions` by region and measure. Feeds also give `supplies` in that shape, and their
    states. The `held` regions have nothing but stale series, and keep the files that they have.
    """

    regions: Mapping[str, Region]
    counts: Mapping[str, RegionCounts]
    rows: int
    description: str
    set_aside: Mapping[str, int] = field(default_factory=dict)
    repaired: Mapping[str, int] = field(default_factory=dict)
    revisions: Mapping[str, Mapping[str, Revisions]] = field(default_factory=dict)
    supplies: Mapping[str, Mapping[str, Supply]] = field(default_factory=dict)
    feeds: tuple[FeedState, ...] = ()
    held: Collection[str] = ()
    timing: Timing = field(default_factory=Timing)
    releases: tuple[date, ...] = ()


@dataclass(frozen=True)
class SourceFile:
    """A table on the local disk. `origin` is its path or URL as messages show it, without credentials."""

    name: str
    origin: str
    path: Path
    size: int
    sha256: str
    released: datetime | None = field(default=None, compare=False)
    """When its publisher says that it was last changed."""


class Source(Protocol):
    """Tables that are fetched and hashed, but not read yet."""

    @property
    def files(self) -> tuple[SourceFile, ...]:
        """Every file that `read` depends on."""

    @property
    def credit(self) -> str | None:
        """The attribution that the data's licence asks for, where it is known."""

    def read(self, selection: Selection) -> Dataset:
        """Read the tables, or raise InputError."""


def with_ancestors(keys: Iterable[str], known: Mapping[str, Region]) -> dict[str, Region]:
    """Return these regions and all above them, in the order of their keys."""
    regions = {}
    for key in keys:
        current: str | None = key
        while current is not None and current not in regions:
            regions[current] = known[current]
            current = known[current].parent
    return dict(sorted(regions.items()))
