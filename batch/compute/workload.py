"""Everything that the estimates of a source's regions are made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from batch.compute.estimation import RegionInputs
from batch.compute.families import parent_of, summarise_families
from batch.compute.region_past import RegionPast
from batch.compute.sharing import Context, Shared
from batch.config.worker_plan import Plan
from batch.sources.dataset import Dataset
from estimators.pooling.family import Family

LiveFiles = Callable[[str], Mapping[str, bytes]]
"""Gives the files of a region that a RegionPast holds."""


def no_files(_key: str) -> Mapping[str, bytes]:
    """Stand in for the live release where there is none."""
    return {}


@dataclass(frozen=True)
class Workload:
    """`dataset` holds the regions to estimate."""

    dataset: Dataset
    plan: Plan
    shared: Shared
    live_files: LiveFiles = no_files

    @classmethod
    def prepared(
        cls,
        dataset: Dataset,
        plan: Plan,
        whole_source: Callable[[], Dataset],
        jobs: int | None,
        live_files: LiveFiles = no_files,
    ) -> "Workload":
        """Learn what regions share from the whole source, so that choosing some changes none of them."""
        pooled = plan.pooled_signals
        whole = whole_source() if dataset.revisions or pooled else dataset

        def past_of(key: str) -> RegionPast:
            return RegionPast(live_files(key), whole.revisions.get(key, {}), whole.supplies.get(key, {}))

        shared = Shared.learnt(whole, past_of)
        if pooled:
            parents = {parent_of(dataset, key) for key in dataset.counts}
            families = summarise_families(whole, parents, pooled, shared, plan.usual, past_of, jobs)
            shared = Shared(shared.habits, families)
        return cls(dataset, plan, shared, live_files)

    def family(self, key: str) -> Mapping[str, Family]:
        """Return the summaries of a region's family, by measure."""
        return self.shared.families.get(parent_of(self.dataset, key), {})

    def context(self, key: str) -> Context:
        """Return what a region's estimate takes from beyond its present counts."""
        dataset = self.dataset
        past = RegionPast(self.live_files(key), dataset.revisions.get(key, {}), dataset.supplies.get(key, {}))
        return Context(Shared(self.shared.habits), past, self.family(key))

    def inputs(self, key: str) -> RegionInputs:
        """Return all that a region's estimates are made from."""
        return RegionInputs(key, self.dataset.counts[key], self.plan.recipe(key), self.context(key))
