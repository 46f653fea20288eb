"""Everything that the estimates of a source's regions are made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from batch.compute.adding_up import added_up
from batch.compute.estimation import RegionInputs
from batch.compute.families import summarise_families
from batch.compute.region_past import RegionPast
from batch.compute.sharing import Context, Shared
from batch.config.worker_plan import Plan
from batch.sources.dataset import Dataset

Summary = TypeVar("Summary")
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
            keys = {key for key in dataset.counts if key in whole.counts}
            shared = summarise_families(whole, keys, pooled, shared, plan.usual, past_of, jobs)
            inputs_of = cls(whole, plan, shared, live_files).inputs
            shared = replace(shared, parts=added_up(whole, keys, shared.kinship, inputs_of, jobs))
        return cls(dataset, plan, shared, live_files)

    def parent_of(self, key: str) -> str:
        """Return the key that names the family of a region and its siblings."""
        return self.shared.kinship.parent_of(self.dataset, key)

    def _of_kin(self, key: str, by_parent: Mapping[str, Mapping[str, Summary]]) -> Mapping[str, Summary]:
        """Return by measure the summary of a region's parts, or else of its siblings."""
        siblings = by_parent.get(self.parent_of(key), {})
        if not (measures := self.shared.kinship.wholes.get(key)):
            return siblings
        return {m: each for m, each in siblings.items() if m not in measures} | {
            m: each for m, each in by_parent.get(key, {}).items() if m in measures
        }

    def country_of(self, key: str) -> str:
        """Return the code of the country whose holidays a region keeps."""
        return self.shared.kinship.country_of(self.dataset, key, self.plan.usual.country)

    def context(self, key: str) -> Context:
        """Return what a region's estimate takes from beyond its present counts."""
        dataset = self.dataset
        past = RegionPast(self.live_files(key), dataset.revisions.get(key, {}), dataset.supplies.get(key, {}))
        # Its parts know nothing of what an operator has set for the whole.
        parts = {} if key in self.plan.adjusted else self.shared.parts.get(key, {})
        nowcasts = b"" if key in self.plan.adjusted else self.shared.nowcasts.get(key, b"")
        of_parts = self.shared.kinship.wholes.get(key, ())
        family, holidays = self._of_kin(key, self.shared.families), self._of_kin(key, self.shared.holidays)
        return Context(
            Shared(self.shared.habits),
            past,
            family,
            of_parts,
            parts,
            holidays,
            self.country_of(key),
            nowcasts,
        )

    def inputs(self, key: str) -> RegionInputs:
        """Return all that a region's estimates are made from."""
        return RegionInputs(key, self.dataset.counts[key], self.plan.recipe(key), self.context(key))
