"""Which of the feeds' series a region keeps, and which of them leads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from batch.sources.feeds.reading.series import Series
from estimators.series.counts import IMPORTED, LEVELS

DAYS_TO_GIVE_WAY = 56  # a preferred series gives way to one that goes on for so much longer
DAYS_COMPARED = 364
_WITH_CASES = (IMPORTED, "tests")  # these make sense only beside their own cases


def preferred(series: Iterable[Series], samples_give_way: bool) -> dict[str, dict[str, Series]]:
    """Keep one series for each region and measure. Two feeds' counts of one measure share their patients."""
    rivals: dict[str, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for each in series:
        rivals[each.key][each.measure].append(each)
    chosen = {key: _of_a_region(by_measure, samples_give_way) for key, by_measure in rivals.items()}
    return {key: by_measure for key, by_measure in chosen.items() if by_measure}


def _of_a_region(rivals: dict[str, list[Series]], samples_give_way: bool) -> dict[str, Series]:
    chosen = {measure: _knows_most(each) for measure, each in rivals.items() if measure not in _WITH_CASES}
    if (cases := chosen.get("cases")) is None:
        return chosen
    own = cases.supply.origin
    for each in (each for measure in _WITH_CASES for each in rivals.get(measure, ())):
        origin = each.supply.origin
        if (origin.feed, origin.covers, origin.stale) == (own.feed, own.covers, own.stale):
            chosen.setdefault(each.measure, each)
    admissions = chosen.get("hospitalizations")
    if (
        samples_give_way
        and admissions
        and admissions.supply.origin.is_sample
        and _knows_most([admissions, cases]) is cases
    ):
        chosen["cases"] = replace(cases, supply=replace(cases.supply, leads=True))
    return chosen


def _knows_most(candidates: Sequence[Series]) -> Series:
    """Return the first that has not stopped. A sample's counts give way to larger ones."""
    newest = max(each.end for each in candidates)
    current = [each for each in candidates if (newest - each.end).days <= DAYS_TO_GIVE_WAY]
    if not current[0].supply.origin.is_sample or current[0].measure in LEVELS:
        return current[0]

    def recent_total(series: Series) -> float:
        first = (newest - series.counts.start).days + 1 - DAYS_COMPARED
        return float(np.nansum(series.counts.values[max(first, 0) :]))

    return max(current, key=recent_total)
