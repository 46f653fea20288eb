"""Set an operator's excluded days aside."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimators.series.counts import Counts, DayFlag, RegionCounts
from publish.documents.schema import Exclusion


def excluding(region: RegionCounts, exclusions: list[Exclusion]) -> RegionCounts:
    """Return the region's counts with the excluded days set aside, in its age and sex groups too."""
    if not exclusions:
        return region

    def each(series: Mapping[str, Counts]) -> dict[str, Counts]:
        return {
            measure: _without(counts, [e for e in exclusions if e.signal in (None, measure)])
            for measure, counts in series.items()
        }

    return RegionCounts(
        each(region.totals),
        {label: each(series) for label, series in region.by_age.items()},
        {label: each(series) for label, series in region.by_sex.items()},
    )


def _without(counts: Counts, exclusions: list[Exclusion]) -> Counts:
    excluded = np.zeros(len(counts), bool)
    for exclusion in exclusions:
        first, last = (exclusion.start - counts.start).days, (exclusion.end - counts.start).days
        excluded[max(first, 0) : max(last + 1, 0)] = True
    # A report and the days carried into it are one observation: they go together.
    ends_one = counts.flags != DayFlag.CARRIED
    observation = np.cumsum(ends_one) - ends_one
    excluded = np.isin(observation, observation[excluded])
    flags = np.where(excluded, np.uint8(DayFlag.EXCLUDED), counts.flags)
    return replace(counts, values=np.where(excluded, np.nan, counts.values), flags=flags)
