"""Summarise each family: the regions that have one parent."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from datetime import date
from functools import partial

import numpy as np

from batch.compute.memory import Memory
from batch.compute.sharing import Shared, sampled
from batch.compute.workers.local import TasksOnDemand, Workers
from batch.sources.dataset import Dataset
from estimators.completeness import Completeness
from estimators.counts import Counts, RegionCounts
from estimators.nowcasting.final_counts import nowcast_of
from estimators.nowcasting.triangle import Revisions
from estimators.pooling.family import WEEKS_READ, Family, family_of
from estimators.pooling.weeks import weekly_totals
from estimators.rates import in_counts, unit_of
from estimators.stages import InStages, side_by_side
from publish import paths

MEMBERS_SAMPLED = 100
MEMBERS_IN_A_TASK = 300

Families = dict[str, dict[str, Family]]
"""By parent, then by measure."""
Members = list[tuple[RegionCounts, Memory]]


def parent_of(dataset: Dataset, key: str) -> str:
    """Return the key that names a region's family."""
    return dataset.regions[key].parent or paths.WORLD


def summarise_families(
    whole: Dataset,
    parents: Collection[str],
    measures: Collection[str],
    shared: Shared,
    given_completeness: tuple[float, ...],
    memory_of: Callable[[str], Memory],
    jobs: int | None,
) -> Families:
    """Summarise the children of these parents, from their counts as reported and not as adjusted."""
    children = defaultdict(list)
    for key in whole.counts:
        if (parent := parent_of(whole, key)) in parents:
            children[parent].append(key)
    groups: list[dict[str, list[str]]] = []
    for parent, keys in sorted(children.items()):
        if not groups or sum(map(len, groups[-1].values())) >= MEMBERS_IN_A_TASK:
            groups.append({})
        groups[-1][parent] = sampled(keys, MEMBERS_SAMPLED)

    def task_of(group: dict[str, list[str]]) -> Callable[[], Families]:
        members = {
            parent: [
                (
                    RegionCounts(whole.counts[key].totals),
                    memory_of(key) if shared.habits else Memory(supplies=whole.supplies.get(key, {})),
                )
                for key in keys
            ]
            for parent, keys in group.items()
        }
        return partial(_summarise, members, measures, shared, given_completeness)

    families: Families = {}
    with closing(Workers(jobs if len(groups) > 3 else 1).run(TasksOnDemand(groups, task_of))) as results:
        for found in results:
            families |= found
    return dict(sorted(families.items()))


def _summarise(
    members: Mapping[str, Members], measures: Collection[str], shared: Shared, given: tuple[float, ...]
) -> Families:
    families: Families = {}
    for parent, regions in members.items():
        series = defaultdict(list)
        for finals in side_by_side(_finals(*region, measures, shared, given) for region in regions):
            # A region that raises here raises again when it is estimated, and is reported there.
            if not isinstance(finals, Exception):
                for measure, counts in finals.items():
                    series[measure].append(counts)
        for measure, each in sorted(series.items()):
            if end := _usual_end(each):
                totals = np.array([weekly_totals(counts, end, WEEKS_READ) for counts in each])
                if family := family_of(totals, end):
                    families.setdefault(parent, {})[measure] = family
    return families


def _finals(
    counts: RegionCounts, memory: Memory, measures: Collection[str], shared: Shared, given: tuple[float, ...]
) -> InStages[dict[str, Counts]]:
    """Return what a member's counts are expected to come to, by measure."""
    revisions = memory.revisions(counts)
    yield
    known: dict[str, Completeness | None] = dict.fromkeys(counts.totals.keys() & set(measures))
    for measure in known:
        own, supply = counts.totals[measure], memory.supplies.get(measure)
        if given or supply or (measure, own.period, "") in shared.habits:
            known[measure] = shared.completeness(
                measure, own, revisions.get(measure, Revisions()), given, supply
            )
    yield
    return {measure: _final(measure, counts.totals[measure], each) for measure, each in known.items()}


def _final(measure: str, counts: Counts, known: Completeness | None) -> Counts:
    unit = unit_of(measure, counts)
    if known and len(known.shares):
        counts = nowcast_of(counts, known, unit).applied_to(counts)
    return in_counts(counts, unit)


def _usual_end(series: list[Counts]) -> date | None:
    """Return the last day that at least half of the members reach."""
    ends = sorted(filter(None, (counts.last_report for counts in series)))
    return ends[len(ends) // 2] if ends else None
