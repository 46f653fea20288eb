"""What a region carries from one night to the next: its earlier releases, and what each night assessed.

Both lie in the region's folder, so they outlast retention and follow a rollback.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import msgspec
import numpy as np

from batch.sources.dataset import Supply
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import REPORTING, Counts, RegionCounts
from publish import paths
from publish.documents.encoding import as_array, as_counts, encode
from publish.documents.schema import FORMAT, CountsDocument, History, PastNight, RevisionsDocument

REMEMBERED = (paths.COUNTS, paths.REVISIONS, paths.HISTORY)
HISTORY_DAYS = 200


@dataclass(frozen=True)
class RegionPast:
    """`files` are the region's in the live release, by name. `in_source` comes from a table of releases.

    `supplies` say, by measure, which feed the present series come from.
    """

    files: Mapping[str, bytes] = field(default_factory=dict)
    in_source: Mapping[str, Revisions] = field(default_factory=dict)
    supplies: Mapping[str, Supply] = field(default_factory=dict)

    def feed_of(self, measure: str) -> str:
        """Return the name of a series' feed, or the empty string."""
        return self.supplies[measure].origin.feed if measure in self.supplies else ""

    def in_order(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        """Return an order of preference among the signals, with any that its feed lets lead at the front."""
        return (*(measure for measure, supply in self.supplies.items() if supply.leads), *usual)

    def sites(self, measure: str, present: RegionCounts) -> Counts | None:
        """Return how many sites a measure's counts are from. One feed's say nothing of another's."""
        supply = self.supplies.get(measure)
        is_its_own = self.feed_of(measure) == self.feed_of(REPORTING)
        return (supply and supply.sites) or (present.totals.get(REPORTING) if is_its_own else None)

    def revisions(self, present: RegionCounts) -> dict[str, Revisions]:
        """Return each measure's earlier releases, if any. The source's own win, unless they are fewer."""
        found = self._from_the_tree(present) if paths.COUNTS in self.files else {}
        for measure, revisions in self.in_source.items():
            if revisions.count >= found.get(measure, revisions).count:
                found[measure] = revisions
        return {measure: revisions for measure, revisions in found.items() if len(revisions.through)}

    def next_files(
        self, key: str, present: RegionCounts, revisions: Mapping[str, Revisions], nights: list[PastNight]
    ) -> dict[str, bytes]:
        """Return the files that the next night will find."""
        files = {paths.HISTORY: msgspec.json.encode(History(FORMAT, key, nights))}
        if revisions or paths.REVISIONS in self.files:
            signals = {}
            for measure, each in sorted(revisions.items()):
                last = _last_ordinal(present.totals[measure])
                signals[measure] = {
                    "through": last - each.through,
                    "release": each.release,
                    "day": last - each.day,
                    "value": as_counts(each.value),
                }
            files[paths.REVISIONS] = encode({"format": FORMAT, "key": key, "signals": signals})
        return files

    def _from_the_tree(self, present: RegionCounts) -> dict[str, Revisions]:
        reported = msgspec.json.decode(self.files[paths.COUNTS], type=CountsDocument).signals
        content = self.files.get(paths.REVISIONS)
        stored = msgspec.json.decode(content, type=RevisionsDocument).signals if content else {}
        found = {}
        for measure in reported.keys() & present.totals.keys():
            before, now = reported[measure].origin, self.supplies.get(measure)
            if before and now and (before.feed, before.unit) != (now.origin.feed, now.origin.unit):
                continue  # another series has taken its place, and is no revision of it
            series, values = reported[measure], as_array(reported[measure].values)
            previous = Counts(series.start, values, np.zeros(len(values), np.uint8), series.period)
            earlier = Revisions()
            if each := stored.get(measure):
                last = _last_ordinal(previous)
                through, release, day = (
                    np.array(column, np.int64) for column in (each.through, each.release, each.day)
                )
                earlier = Revisions(last - through, release, last - day, as_array(each.value))
            found[measure] = earlier.followed_by(previous, present.totals[measure])
        return found

    def nights_before(self, through: date | None) -> list[PastNight]:
        """Return what the nights of the last HISTORY_DAYS said, with data that end before these."""
        content = self.files.get(paths.HISTORY)
        nights = msgspec.json.decode(content, type=History).nights if content else []
        if through is None:
            return nights
        return [
            night for night in nights if through - timedelta(HISTORY_DAYS) <= night.data_through < through
        ]


def _last_ordinal(counts: Counts) -> int:
    return (counts.last_report or counts.start).toordinal()
