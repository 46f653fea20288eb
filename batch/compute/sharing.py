"""What the regions of a source learn from each other. It is small, and is worked out before any estimate."""

import pickle
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import msgspec
import numpy as np

from batch.compute.kinship import Kinship
from batch.compute.region_past import RegionPast
from batch.sources.dataset import Dataset, Supply
from estimators.nowcasting.final_counts import Nowcast
from estimators.nowcasting.triangle import Revisions
from estimators.pooling.family import Family
from estimators.pooling.parts import Parts
from estimators.series.completeness import Completeness, Habit
from estimators.series.counts import SIGNALS, WASTEWATER, Counts
from estimators.series.days_off import HolidayEffect
from estimators.series.rates import unit_of
from publish.documents.schema import (
    FORMAT,
    FamilySummary,
    FillingIn,
    HolidaySummary,
    PartsSummary,
    SharedDocument,
)

REGIONS_SAMPLED = 100
FEWEST_RELEASES = 2  # earlier ones, to tell a habit from one correction
RELEASES_OF_HISTORY = 4  # earlier ones, from which a feed's own record replaces its documented completeness
FILLING_IN = tuple(signal for signal in SIGNALS if signal != WASTEWATER)  # a sample is whole when it comes
Nowcasts = dict[str, tuple[Completeness, Nowcast]]


def sampled(keys: Iterable[str], most: int) -> list[str]:
    """Return some of the keys. The choice looks random, but depends on the keys alone."""
    return sorted(keys, key=lambda key: (zlib.crc32(key.encode(errors="replace")), key))[:most]


@dataclass(frozen=True)
class Shared:
    """`habits` are keyed by measure, period and feed, and the others by parent and then by measure.

    `nowcasts` are the Nowcasts of the families' members, by region. They stay pickled on their way from one
    worker to another, and are not published.
    """

    habits: Mapping[tuple[str, int, str], Habit] = field(default_factory=dict)
    families: Mapping[str, Mapping[str, Family]] = field(default_factory=dict)
    kinship: Kinship = field(default_factory=Kinship)
    parts: Mapping[str, Mapping[str, Parts]] = field(default_factory=dict)
    holidays: Mapping[str, Mapping[str, HolidayEffect]] = field(default_factory=dict)
    nowcasts: Mapping[str, bytes] = field(default_factory=dict)

    @classmethod
    def learnt(cls, whole: Dataset, past_of: Callable[[str], RegionPast]) -> "Shared":
        """Learn how a source fills in, from a sample of its regions."""
        triangles = defaultdict(list)
        for key in _sample_of_each_feed(whole):
            if (past := past_of(key)).files or past.in_source:
                counts = whole.counts[key]
                for measure, revisions in past.revisions(counts).items():
                    if measure in FILLING_IN and _tells(revisions) and len(revisions.day):
                        series = counts.totals[measure]
                        triangle = revisions.triangle(series, unit_of(measure, series))
                        triangles[measure, series.period, past.feed_of(measure)].append(triangle)
        if not triangles:
            return cls()
        from estimators.nowcasting.learning import habit_of  # imports Numba, which is slow

        return cls({kind: habit for kind, each in sorted(triangles.items()) if (habit := habit_of(each))})

    @classmethod
    def decoded(cls, content: bytes) -> "Shared":
        """Read shared.json."""
        document = msgspec.json.decode(content, type=SharedDocument)
        families: dict[str, dict[str, Family]] = {}
        for summary in document.families:
            parent, measure, end, *numbers = msgspec.structs.astuple(summary)
            families.setdefault(parent, {})[measure] = Family.from_numbers(end, numbers)
        parts: dict[str, dict[str, Parts]] = {}
        for sums in document.parts:
            found = Parts(sums.start, sums.reported, sums.typical, np.array(sums.rt), np.array(sums.weeks))
            parts.setdefault(sums.parent, {})[sums.measure] = found
        holidays: dict[str, dict[str, HolidayEffect]] = {}
        for effect in document.holidays:
            learnt = HolidayEffect(np.array(effect.means), np.array(effect.sds))
            holidays.setdefault(effect.parent, {})[effect.measure] = learnt
        return cls(
            {
                (each.measure, each.period, each.feed): Habit(
                    *map(np.array, (each.growth, each.variance, each.scatter))
                )
                for each in document.filling_in
            },
            families,
            Kinship(document.parents, document.wholes),
            parts,
            holidays,
        )

    def encoded(self) -> bytes:
        """Return shared.json, from which `decoded` gives the same numbers."""
        filling_in = [
            FillingIn(measure, period, growth.tolist(), variance.tolist(), scatter.tolist(), feed)
            for (measure, period, feed), (growth, variance, scatter) in self.habits.items()
        ]
        families = [
            FamilySummary(parent, measure, family.end, *(np.asarray(part).tolist() for part in family[1:]))
            for parent, by_measure in self.families.items()
            for measure, family in by_measure.items()
        ]
        parts = [
            PartsSummary(parent, measure, start, reported, typical, rt.tolist(), weeks.tolist())
            for parent, by_measure in self.parts.items()
            for measure, (start, reported, typical, rt, weeks) in by_measure.items()
        ]
        holidays = [
            HolidaySummary(parent, measure, means.tolist(), sds.tolist())
            for parent, by_measure in self.holidays.items()
            for measure, (means, sds) in by_measure.items()
        ]
        parents, wholes = dict(self.kinship.found), dict(self.kinship.wholes)
        return msgspec.json.encode(
            SharedDocument(FORMAT, filling_in, families, parents, wholes, parts, holidays)
        )

    def completeness(
        self,
        measure: str,
        counts: Counts,
        revisions: Revisions,
        given: tuple[float, ...],
        supply: Supply | None = None,
    ) -> Completeness | None:
        """Return what is known of a series' last reports, or None if nothing is. `given` shares win."""
        if given and counts.last_report:
            return Completeness.given(counts.last_report, counts.period, given)
        if supply and supply.completeness and counts.last_report and revisions.count < RELEASES_OF_HISTORY:
            return Completeness.documented(counts.last_report, counts.period, supply.completeness)
        habit = self.habits.get((measure, counts.period, supply.origin.feed if supply else ""))
        if counts.last_report is None or not (habit or _tells(revisions)):
            return None
        if habit or len(revisions.day):
            from estimators.nowcasting.learning import completeness_of, habit_of

            triangle = revisions.triangle(counts, unit_of(measure, counts))
            if habit := habit or habit_of([triangle]):
                return completeness_of(triangle, habit)
        return Completeness.final(counts.last_report, counts.period)


def _sample_of_each_feed(whole: Dataset) -> list[str]:
    members = defaultdict(list)
    for key in whole.counts:
        for feed in {each.origin.feed for each in whole.supplies.get(key, {}).values()} or {""}:
            members[feed].append(key)
    return list(
        dict.fromkeys(k for _, keys in sorted(members.items()) for k in sampled(keys, REGIONS_SAMPLED))
    )


def _tells(revisions: Revisions) -> bool:
    return revisions.count >= FEWEST_RELEASES


@dataclass(frozen=True)
class Context:
    """What a region's estimate takes from beyond its present counts.

    The mappings are keyed by measure. In the measures `of_parts`, the family is that of the
    regions within this one.
    """

    shared: Shared = field(default_factory=Shared)
    past: RegionPast = field(default_factory=RegionPast)
    family: Mapping[str, Family] = field(default_factory=dict)
    of_parts: tuple[str, ...] = ()
    parts: Mapping[str, Parts] = field(default_factory=dict)
    holidays: Mapping[str, HolidayEffect] = field(default_factory=dict)
    country: str = ""
    pickled_nowcasts: bytes = b""

    @cached_property
    def nowcasts(self) -> Nowcasts:
        """Those that were made when the region's family was summarised."""
        found: Nowcasts = pickle.loads(self.pickled_nowcasts) if self.pickled_nowcasts else {}
        return found
