"""Estimate the parts of each region at the top ahead of the others, and add them up for it."""

from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from functools import partial

from batch.compute.estimation import RegionEstimates, RegionInputs, estimate_each
from batch.compute.kinship import COUNTED, Kinship
from batch.compute.warm_up import compile_kernels
from batch.compute.workers.local import TasksOnDemand, Workers
from batch.sources.dataset import Dataset
from estimators.contract.estimate import Estimate
from estimators.disease.distributions import mean_lag
from estimators.pooling.parts import Parts, parts_of
from estimators.series.counts import Counts
from publish import paths

MOST_PARTS = 100  # since each is estimated twice
PARTS_NOT_WORTH_SHARING = 300

Sums = dict[str, dict[str, Parts]]
"""By whole, then by measure."""


def added_up(
    whole: Dataset,
    keys: Collection[str],
    kinship: Kinship,
    inputs_of: Callable[[str], RegionInputs],
    jobs: int | None,
) -> Sums:
    """Return the sums for those of these regions that are at the top, and are wholes."""
    tops = {key for key in kinship.wholes if key in keys and kinship.parent_of(whole, key) == paths.WORLD}
    children = kinship.children_of(whole, tops)
    wholes = [
        key
        for key, own in children.items()
        if len(own) <= MOST_PARTS and set(kinship.wholes[key]) & set(COUNTED)
    ]

    def by_renewal(key: str) -> RegionInputs:
        inputs = inputs_of(key)
        recipe = replace(inputs.recipe, signals={"renewal": inputs.recipe.signals["renewal"]})
        return inputs._replace(recipe=recipe)

    def task_of(key: str) -> Callable[[], Sums]:
        totals = {m: whole.counts[key].totals[m] for m in kinship.wholes[key] if m in COUNTED}
        return partial(_add_up, key, totals, [by_renewal(part) for part in sorted(children[key])])

    workers = Workers(jobs if sum(len(children[key]) for key in wholes) > PARTS_NOT_WORTH_SHARING else 1)
    if workers.shares_out(len(wholes)):
        compile_kernels(by_renewal(wholes[0]).recipe)
    sums: Sums = {}
    with closing(workers.run(TasksOnDemand(wholes, task_of))) as results:
        for found in results:
            sums |= found
    return dict(sorted(sums.items()))


def _add_up(key: str, totals: Mapping[str, Counts], parts: list[RegionInputs]) -> Sums:
    # A part that raises here raises again when it is estimated, and is reported there.
    estimated = [each for each in estimate_each(parts) if isinstance(each, RegionEstimates)]
    sums = {}
    for measure, counts in totals.items():
        own = [
            (each.used.totals[measure], result)
            for each in estimated
            if isinstance(result := each.results["renewal"].get(measure), Estimate)
        ]
        start = (counts.last_report or counts.start) + timedelta(1)
        if found := parts_of(own, start, mean_lag(parts[0].recipe.delays[measure])):
            sums[measure] = found
    return {key: sums} if sums else {}
