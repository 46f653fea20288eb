"""Redo some regions in a copy of the live release, and update whatever mentions them."""

import logging
from collections.abc import Collection
from dataclasses import replace

import msgspec

from batch.compute.workers.local import Workers
from batch.compute.workload import Workload
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.config.worker_plan import make_plan
from batch.console.errors import CommandError
from batch.console.suggestions import some_of
from batch.night import gates as judge
from batch.night.changes import name_a_changed_source, name_lifted_adjustments
from batch.night.delivery import deliver, tidy_up
from batch.night.manifests import rerun_manifest
from batch.night.provenance import Opened, Provenance
from batch.night.rerun_scope import Targets, rerun_scope
from batch.night.source_notes import Address, address_of, location_to_fetch
from batch.night.staging.estimating import estimate_regions
from batch.night.staging.records import enter_regions
from batch.night.staging.remembering import live_files_of, shared_of
from batch.night.staging.staged_release import StagedRelease
from batch.night.supervision import Report, Request
from batch.sources import open_source
from batch.sources.selecting import read_dataset
from publish.documents.ledger import Ledger
from publish.releases import Release
from publish.releases.cloning import cloning
from publish.releases.summaries import Summaries
from publish.releases.tree import Tree

log = logging.getLogger(__name__)

SECONDS_FOR_SWEEPING = 0.3


def rerun_regions(tree: Tree, request: Request, targets: Targets) -> Report:
    """Publish a release in which only these regions, and those whose adjustments changed, are new."""
    live = tree.must_be_live()
    keep = request.config.operation.keep or live.manifest.keep
    # The clone is the slowest step, so it starts before even the ledger is read.
    with tree.staging() as (release, folder), cloning(live, folder) as wait_for_clone:
        keys, settings, adjustments = rerun_scope(targets, request, live)
        earlier = Adjustments.of(live.manifest)
        if not keys and adjustments == earlier:
            log.info("no region needs a rerun")
            return Report(live.manifest, published=False, failed=[], of_a_rerun=True)
        name_lifted_adjustments(earlier, adjustments)
        provenance, is_elsewhere = _reopened(tree, live, request, settings, adjustments)
        staged = StagedRelease(folder, live.ledger.copy_for(release), live)
        workers = _redo(staged, live, keys, provenance, request) if keys else Workers(1)
        for key in keys if is_elsewhere else ():
            staged.ledger.regions[key] = msgspec.structs.replace(
                staged.ledger.regions[key], from_elsewhere=True
            )
        summaries = Summaries(folder, staged.ledger, workers.with_progress("summarising"))
        obsolete = summaries.update(_with_those_that_name_them(keys, staged.ledger, live.ledger), live)
        request.stopwatch.lap("summaries")
        incomplete = wait_for_clone()
        for path in obsolete:
            (folder / path).unlink(missing_ok=True)
        request.stopwatch.lap("link")

        manifest = rerun_manifest(live.manifest, staged.ledger, provenance, keys, keep)
        folders = {*staged.ledger.folders_written_since(live.ledger), *incomplete}
        manifest = deliver(tree, staged, manifest, request, folders)
    tidy_up(tree, keep, SECONDS_FOR_SWEEPING)
    failed = [key for key in keys if staged.ledger.regions[key].error]
    return Report(manifest, published=True, failed=failed, of_a_rerun=True)


def _reopened(
    tree: Tree, live: Release, request: Request, settings: Settings, adjustments: Adjustments
) -> tuple[Provenance, bool]:
    """Open the night's source or the request's, and tell whether that is another one than the night's."""
    if live.manifest.feeds:
        from batch.night.atlas.opening import reopen_feeds

        feeds = reopen_feeds(tree, live, request, settings.as_of)
        return Provenance(Opened(live.manifest.source, feeds), settings, adjustments), False
    location = location_to_fetch(tree, live.manifest) if request.source is None else request.source
    source = open_source(location, settings.source)
    address, of_the_night = Address.of(location), address_of(tree, live.manifest)
    name_a_changed_source(of_the_night, address)
    provenance = Provenance(Opened(address.public, source), settings, adjustments)
    is_elsewhere = address.location != of_the_night.location and provenance.tables != live.manifest.sources
    return provenance, is_elsewhere


def _redo(
    staged: StagedRelease, live: Release, keys: list[str], provenance: Provenance, request: Request
) -> Workers:
    """Read and estimate the regions, past the gates. Return the workers that the amount of work warrants."""
    limits, records, before = request.config.operation.gates, staged.ledger.regions, live.ledger
    selection = replace(provenance.settings.selection(), regions=frozenset(keys))
    dataset = read_dataset(provenance.opened.source, selection, keys)
    serving = {supply.origin.feed for supplies in dataset.supplies.values() for supply in supplies.values()}
    for state in dataset.feeds:
        if state.name in serving and state.status not in ("ok", "late"):
            raise CommandError(f"the feed {state.name} is {state.status}: {state.reason}")
    plan = make_plan(
        msgspec.structs.replace(provenance.settings, timing=dataset.timing), provenance.adjustments
    )
    workload = Workload(dataset, plan, shared_of(live), live_files_of(live))
    request.stopwatch.lap("read")

    enter_regions(staged.ledger, workload, provenance.adjustments)
    earlier = {key: before.regions[key] for key in keys if key in before.regions}
    if moved := [key for key in earlier if records[key].path != earlier[key].path]:
        raise CommandError(f"the source puts {some_of(moved)} elsewhere in the hierarchy; use `rtatlas run`")
    request.gates.enforce(
        (
            *judge.regions_and_dates(limits, {key: records[key] for key in keys}, earlier),
            *judge.substance(limits, dataset, live, earlier, selection.measures),
        )
    )
    workers = estimate_regions(staged, workload, keys, request)
    if len(failed := staged.ledger.failed()) > len(before.failed()):
        regions = sum(record.has_data for record in records.values())
        request.gates.enforce([judge.failures(limits, failed, regions)])
    return workers


def _with_those_that_name_them(keys: Collection[str], now: Ledger, before: Ledger) -> set[str]:
    """An index names its ancestors, so a new name also changes the indexes below it."""
    known = (key for key in keys if key in before.regions)
    renamed = {key for key in known if now.regions[key].name != before.regions[key].name}
    return {*keys, *now.descendants(renamed)}
