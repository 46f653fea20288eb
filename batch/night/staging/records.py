"""Give a dataset's regions their records in the ledger, before anything is estimated."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from msgspec.structs import replace

from batch.compute.fingerprints import digest_of, region_digest
from batch.compute.workload import Workload
from batch.config.exclusions_and_overrides import Adjustments
from batch.console.errors import InputError
from batch.sources.dataset import Region
from publish import paths
from publish.documents.ledger import Ledger, RegionRecord
from publish.documents.schema import Place


def enter_regions(ledger: Ledger, workload: Workload, adjustments: Adjustments) -> None:
    """Record each region with counts anew, and each ancestor that the ledger lacks."""
    records, dataset, plan = ledger.regions, workload.dataset, workload.plan
    records.setdefault(paths.WORLD, RegionRecord("World", None, paths.WORLD_FOLDER, Place()))
    if paths.WORLD in dataset.regions:
        raise InputError("a region has an empty key")
    for key, region in dataset.regions.items():
        if key in dataset.counts or key not in records:
            place = Place(region.latitude, region.longitude, region.population)
            path = _path_of(key, dataset.regions)
            records[key] = RegionRecord(
                region.name, region.parent or paths.WORLD, path, place, counties=region.counties
            )
    usual, shared = digest_of(plan.usual), digest_of(list(workload.shared.habits.items()))
    learnt = workload.shared.families, workload.shared.parts, workload.shared.holidays
    of_kin = cache(lambda parent: digest_of([each.get(parent) for each in learnt]))
    wholes = workload.shared.kinship.wholes
    for key, counts in dataset.counts.items():
        recipe = plan.recipe(key)
        beside = dataset.revisions.get(key), dataset.supplies.get(key)
        records[key] = replace(
            records[key],
            last_report=max(filter(None, (c.last_report for c in counts.totals.values())), default=None),
            inputs=region_digest(
                key,
                counts,
                usual if recipe is plan.usual else digest_of(recipe),
                shared,
                of_kin(workload.parent_of(key)),
                repr(wholes[key]) + of_kin(key) if key in wholes else "",
                workload.country_of(key),
                digest_of(beside) if any(beside) else "",
            ),
            overrides=_as_configured(adjustments.overrides_of(key)) or None,
            exclusions=tuple(recipe.exclusions),
        )


def _path_of(key: str | None, regions: Mapping[str, Region]) -> str:
    if key is None:
        return paths.WORLD_FOLDER
    return paths.joined(_path_of(regions[key].parent, regions), paths.folder_name(regions[key].segment))


def _as_configured(overrides: dict[str, Any]) -> dict[str, Any]:
    """Show methods' sections where the configuration file has them."""
    sections: dict[str, Any] = overrides.get("sections", {})
    return {key: value for key, value in overrides.items() if key != "sections"} | sections
