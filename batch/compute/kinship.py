"""Who is whose part: as the source says, and where it names no parents, as the counts show."""

import logging
from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

import numpy as np

from batch.config.calendars import country_of
from batch.sources.dataset import Dataset, Region
from estimators.pooling.sums import wholes_of
from estimators.series.counts import LEVELS, SIGNALS
from estimators.series.weeks import weekly_totals
from publish import paths

log = logging.getLogger(__name__)

WEEKS_COMPARED = 104
COUNTED = tuple(signal for signal in SIGNALS if signal not in LEVELS)


@dataclass(frozen=True)
class Kinship:
    """`found` has the parent of each region to which the source gives none, but whose counts are a part.

    `wholes` has the measures in which a region learns from its parts, and not from its siblings.
    """

    found: Mapping[str, str] = field(default_factory=dict)
    wholes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def parent_of(self, dataset: Dataset, key: str) -> str:
        """Return the key that names the family of a region and its siblings."""
        return dataset.regions[key].parent or self.found.get(key, paths.WORLD)

    def children_of(self, dataset: Dataset, parents: Container[str]) -> dict[str, list[str]]:
        """Return the regions with counts within each of these parents that has any."""
        children = defaultdict(list)
        for key in dataset.counts:
            if (parent := self.parent_of(dataset, key)) in parents:
                children[parent].append(key)
        return dict(children)

    def country_of(self, dataset: Dataset, key: str, given: str | None) -> str:
        """Return the code of the country whose holidays a region keeps, or the empty string."""
        top = key
        while (
            parent := dataset.regions[top].parent if top in dataset.regions else None
        ) or top in self.found:
            top = parent or self.found[top]
        # A rerun reads no parent that was only found, so such a one is known by its key alone.
        is_read = top in dataset.regions and top not in self.found.values()
        region = dataset.regions[top] if is_read else Region(top, top, None, top)
        # A feed's keys are ISO codes.
        has_parts = top != key or top in self.wholes or bool(dataset.supplies.get(key))
        return country_of(region, has_parts, given)


def parents_by_sum(whole: Dataset) -> dict[str, str]:
    """Return the parent of each region at the top whose counts, with others', add up to another's."""
    countries = {key for key in whole.supplies if len(key) == 2}  # of the feeds, which add up only by chance
    tops = {
        key: whole.counts[key].totals
        for key in sorted(whole.counts.keys() - countries)
        if not whole.regions[key].parent
    }
    for measure in COUNTED:
        series = {key: totals[measure] for key, totals in tops.items() if measure in totals}
        ends = sorted(filter(None, (counts.last_report for counts in series.values())))
        if len(ends) < 3:
            continue
        keys, end = list(series), ends[len(ends) // 2]
        totals = np.array([weekly_totals(counts, end, WEEKS_COMPARED) for counts in series.values()])
        if found := {keys[part]: keys[row] for part, row in sorted(wholes_of(totals).items())}:
            for key, parts in Counter(found.values()).items():
                log.info("%s is the sum of %d other regions, and is estimated as their parent", key, parts)
            return found
    return {}
