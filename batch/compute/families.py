"""Summarise each family: the regions that have one parent."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from datetime import date
from functools import partial

import numpy as np

from batch.compute.region_past import RegionPast
from batch.compute.sharing import Shared, sampled
from batch.compute.workers.local import TasksOnDemand, Workers
from batch.config.worker_plan import Recipe
from batch.sources.dataset import Dataset
from estimators.nowcasting.final_counts import nowcast_of
from estimators.nowcasting.triangle import Revisions
from estimators.pooling.family import WEEKS_READ, Family, family_of
from estimators.pooling.tuning import POOLING
from estimators.pooling.weeks import weekly_totals
from estimators.series.completeness import Completeness
from estimators.series.counts import Counts, RegionCounts
from estimators.series.rates import in_counts, unit_of
from publish import paths

MEMBERS_SAMPLED = 100
MEMBERS_IN_A_TASK = 300

Families = dict[str, dict[str, Family]]
"""By parent, then by measure."""
Members = list[tuple[RegionCounts, RegionPast]]


def parent_of(dataset: Dataset, key: str) -> str:
    """Return the key that names a region's family."""
    return dataset.regions[key].parent or paths.WORLD


def summarise_families(
    whole: Dataset,
    parents: Collection[str],
    measures: Collection[str],
    shared: Shared,
    recipe: Recipe,
    past_of: Callable[[str], RegionPast],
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
                    past_of(key) if shared.habits else RegionPast(supplies=whole.supplies.get(key, {})),
                )
                for key in keys
            ]
            for parent, keys in group.items()
        }
        return partial(_summarise, members, measures, shared, recipe)

    families: Families = {}
    with closing(Workers(jobs if len(groups) > 3 else 1).run(TasksOnDemand(groups, task_of))) as results:
        for found in results:
            families |= found
    return dict(sorted(families.items()))


def _summarise(
    members: Mapping[str, Members], measures: Collection[str], shared: Shared, recipe: Recipe
) -> Families:
    given, tuning = recipe.given_completeness, recipe.tuning.pooling if recipe.tuning else POOLING
    families: Families = {}
    for parent, regions in members.items():
        series = defaultdict(list)
        for counts, past in regions:
            # A region that raises here raises again when it is estimated, and is reported there.
            with suppress(Exception):
                for measure, final in _finals(counts, past, measures, shared, given).items():
                    series[measure].append(final)
        for measure, each in sorted(series.items()):
            if end := _usual_end(each):
                totals = np.array([weekly_totals(counts, end, WEEKS_READ) for counts in each])
                if family := family_of(totals, end, tuning):
                    families.setdefault(parent, {})[measure] = family
    return families


def _finals(
    counts: RegionCounts,
    past: RegionPast,
    measures: Collection[str],
    shared: Shared,
    given: tuple[float, ...],
) -> dict[str, Counts]:
    """Return what a member's counts are expected to come to, by measure."""
    revisions = past.revisions(counts)
    known: dict[str, Completeness | None] = dict.fromkeys(counts.totals.keys() & set(measures))
    for measure in known:
        own, supply = counts.totals[measure], past.supplies.get(measure)
        if given or supply or (measure, own.period, "") in shared.habits:
            known[measure] = shared.completeness(
                measure, own, revisions.get(measure, Revisions()), given, supply
            )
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
