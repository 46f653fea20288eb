"""One pathogen's suppliers as one source, whose regions meet in one hierarchy."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import msgspec

from batch.console.errors import CommandError
from batch.night.atlas.health import Judge
from batch.night.atlas.preference import preferred
from batch.night.atlas.suppliers import Supplier
from batch.night.staging.remembering import live_series
from batch.sources.dataset import Dataset, Region, Selection, SourceFile, Supply, with_ancestors
from batch.sources.feeds.reading.places import US_TERRITORIES, known_population
from batch.sources.feeds.reading.series import Harvest, Series
from estimators.series.counts import RegionCounts
from publish import paths
from publish.documents.schema import FeedState
from publish.releases import Release


class FeedSource:
    """What a failed supplier gave before is read back from the `live` release."""

    def __init__(
        self, suppliers: list[Supplier], judge: Judge, live: Release | None, *, samples_give_way: bool
    ) -> None:
        self._samples_give_way = samples_give_way
        self._suppliers, self._judge, self._live = suppliers, judge, live
        self.states: list[FeedState] = []

    @cached_property
    def files(self) -> tuple[SourceFile, ...]:
        """Every file that could be had. Why another could not is said when the source is read."""
        files: dict[str, SourceFile] = {}
        for supplier in self._suppliers:
            with suppress(CommandError):
                for file in supplier.files():
                    name = f"{supplier.name}/{file.name.removeprefix(supplier.name + '/')}"
                    files[name] = replace(file, name=name)
        return tuple(files.values())

    @property
    def credit(self) -> str:
        """Each supplier's attribution and terms."""
        credits = (f"{each.credit} ({each.terms})" if each.terms else each.credit for each in self._suppliers)
        return "; ".join(filter(None, dict.fromkeys(credits)))

    def is_as_punctual_as(self, states: list[FeedState]) -> bool:
        """Tell whether the same files would get the same verdicts today. Only lateness depends on the day."""
        return len(states) == len(self._suppliers) and all(
            state.status not in ("ok", "late")
            or (state.status == "late") == each.is_late(state.data_through, self._judge.today)
            for each, state in zip(self._suppliers, states, strict=True)
        )

    def read(self, selection: Selection) -> Dataset:
        """Return the selected regions, or raise CommandError if no supplier has any."""
        harvests = self._harvests
        offered = (each for found in harvests for each in found.series if each.measure in selection.measures)
        chosen = preferred(offered, self._samples_give_way)
        published = Counter(
            each.supply.origin.feed for by_measure in chosen.values() for each in by_measure.values()
        )
        self.states = [msgspec.structs.replace(state, series=published[state.name]) for state in self.states]
        if not chosen:
            causes = "; ".join(f"{state.name}: {state.reason or 'it has none'}" for state in self.states)
            raise CommandError(f"no feed gave any series ({causes})")
        chosen = {key: by_measure for key, by_measure in sorted(chosen.items()) if selection.takes(key)}

        def by_cause(tallies: Iterable[Counter[str]]) -> dict[str, int]:
            return {
                f"{state.name}: {cause}": rows
                for state, tally in zip(self.states, tallies, strict=True)
                for cause, rows in sorted(tally.items())
            }

        return Dataset(
            self._hierarchy(chosen),
            {
                key: RegionCounts({m: each.counts for m, each in found.items()})
                for key, found in chosen.items()
            },
            sum(found.rows for found in harvests),
            ", ".join(
                f"{state.name} ({state.series:,} series to {state.data_through})"
                for state in self.states
                if state.series
            ),
            by_cause(found.remarks.set_aside for found in harvests),
            by_cause(found.remarks.repaired for found in harvests),
            {
                key: {m: each.revisions for m, each in found.items() if each.revisions}
                for key, found in chosen.items()
            },
            {key: {m: each.supply for m, each in found.items()} for key, found in chosen.items()},
            tuple(self.states),
            {key for key, found in chosen.items() if all(each.is_kept for each in found.values())},
        )

    @cached_property
    def _harvests(self) -> list[Harvest]:
        live = self._live_series()
        earlier = {state.name: state for state in self._live.manifest.feeds} if self._live else {}
        verdicts = [
            self._judge.verdict(each, live[each.name], earlier.get(each.name)) for each in self._suppliers
        ]
        self.states = [state for state, _ in verdicts]
        return [found for _, found in verdicts]

    def _live_series(self) -> dict[str, list[Series]]:
        found = defaultdict(list)
        for key, record in self._live.ledger.regions.items() if self._live else ():
            # An older release had the territories twice.
            if self._live and record.latest and key not in US_TERRITORIES:
                for measure, (counts, origin) in live_series(self._live, key).items():
                    if origin:
                        found[origin.feed].append(Series(key, measure, counts, Supply(origin), is_kept=True))
        return found

    def _hierarchy(self, keys: Iterable[str]) -> dict[str, Region]:
        """Return the regions and their ancestors. Publishers name and place them, and then own tables."""
        known: dict[str, Region] = {}
        for found in [*reversed(self._harvests), Harvest(regions=self._live_regions())]:
            for key, region in found.regions.items():
                first = known.setdefault(key, region)
                if first.latitude is None:
                    first = replace(first, latitude=region.latitude, longitude=region.longitude)
                # A country's own figure is newer than the built-in one, and its feed is earlier in the order.
                is_better = found.rows and region.population and region.population != known_population(key)
                if is_better or not first.population:
                    first = replace(first, population=region.population)
                known[key] = first
        return with_ancestors(keys, known)

    def _live_regions(self) -> dict[str, Region]:
        return {
            key: Region(
                key,
                record.name,
                record.parent or None,
                key.removeprefix(f"{record.parent}_"),
                counties=record.counties,
                **msgspec.structs.asdict(record.place),
            )
            for key, record in (self._live.ledger.regions.items() if self._live else ())
            if key != paths.WORLD
        }
