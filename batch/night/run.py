"""The night: fetch, read, estimate, stage, check, switch."""

import logging
from collections.abc import Callable, Iterator

from batch.compute.fingerprints import code_digest
from batch.compute.workload import Workload
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.worker_plan import make_plan, signals_by_method
from batch.console.suggestions import did_you_mean, some_of
from batch.night import gates as judge
from batch.night.changes import name_a_changed_source, name_changed_settings, name_lifted_adjustments
from batch.night.delivery import deliver, tidy_up
from batch.night.gates import Finding, Gates
from batch.night.manifests import night_manifest
from batch.night.provenance import Opened, Provenance
from batch.night.source_notes import Address, address_of, noted
from batch.night.staging.boundaries import BoundaryFiles, note_boundaries
from batch.night.staging.estimating import estimate_regions
from batch.night.staging.records import enter_regions
from batch.night.staging.remembering import live_files_of
from batch.night.staging.staged_release import StagedRelease, reuse_unchanged
from batch.night.supervision import Report, Request
from batch.sources import DEFAULT_SOURCE, open_source
from batch.sources.selecting import read_dataset, whole_of
from publish import paths
from publish.documents.ledger import Ledger, RegionRecord
from publish.documents.schema import FORMAT, Manifest
from publish.errors import NotATree, TreeError
from publish.maps.documents import OwnBoundaries
from publish.releases.files import write_files
from publish.releases.release import Release, releases_in
from publish.releases.summaries import Summaries
from publish.releases.tree import Tree
from publish.releases.verification import looks_intact

log = logging.getLogger(__name__)

RELEASES_KEPT = 3
SECONDS_FOR_SWEEPING_WHEN_UNCHANGED = 3
SIMULATED_CREDIT = "Simulated data: every region and count is invented."


def run_night(
    tree: Tree, request: Request, opener: Callable[[Release | None], Opened] | None = None
) -> Report:
    """Publish a release, unless nothing has changed. An `opener` takes the place of the request's source."""
    live = _readable_live(tree, request.gates)
    keep = request.config.operation.keep or (live.manifest.keep if live else RELEASES_KEPT)
    signals_by_method(request.config.settings())  # a choice that cannot work fails before the download
    boundaries = BoundaryFiles(request.config.operation)
    opened = opener(live) if opener else open_location(tree, request, live)
    earlier = Adjustments.of(live.manifest) if live else Adjustments()
    provenance = _provenance(opened, request, earlier, boundaries.digest)
    unchanged = None if request.gates.force or opened.is_due else _if_made_from(live, provenance)
    request.stopwatch.lap("fetch")
    if live:
        name_changed_settings(live.manifest, provenance.settings)
    if unchanged and not unchanged.manifest.counts.failed:
        tidy_up(tree, keep, SECONDS_FOR_SWEEPING_WHEN_UNCHANGED)
        return Report(unchanged.manifest, published=False, failed=[], is_empty=_is_empty(unchanged.manifest))

    boundaries.parse()
    workload = _read(provenance, live, request.config.operation.jobs)
    tidy_up(tree, keep=None)  # frees what a rerun retired, before the new release needs the room
    request.stopwatch.lap("read")

    with tree.staging() as (release, folder):
        staged = StagedRelease(folder, Ledger(FORMAT, release), live)
        enter_regions(staged.ledger, workload, provenance.adjustments)
        shapes = boundaries.joined_to(staged.ledger.regions, is_shared=bool(opened.atlas_name))
        attempted = _fill(staged, workload, provenance, request, shapes)
        failed = staged.ledger.failed()
        if unchanged and staged.ledger.files == unchanged.ledger.files:  # the same regions failed again
            return Report(unchanged.manifest, published=False, failed=failed)
        manifest = night_manifest(staged, provenance, workload.dataset, workload.plan, attempted, keep)
        manifest = deliver(tree, staged, manifest, request)
    note_boundaries(tree, request.config.operation)
    tidy_up(tree, keep)
    request.stopwatch.lap("retention")
    return Report(manifest, published=True, failed=failed, is_empty=_is_empty(manifest))


def _is_empty(manifest: Manifest) -> bool:
    """A feed's pathogen may well have no cases anywhere."""
    return not (manifest.feeds or manifest.counts.estimates)


def _readable_live(tree: Tree, gates: Gates) -> Release | None:
    live = tree.live()
    if live is None and releases_in(tree.folder):
        log.warning("the link `current` is gone, so no gate, earlier exclusion or override applies")
    try:
        return live if live and live.ledger else None
    except NotATree:
        raise
    except TreeError as error:
        # Without it there are no gates, and the operators' adjustments would be lost.
        gates.enforce(
            [Finding("unreadable", 1.0, f"the live release cannot be read ({error}); consider a rollback")]
        )
        return None


def open_location(tree: Tree, request: Request, live: Release | None) -> Opened:
    """Open the request's source, and note its address for reruns."""
    location = DEFAULT_SOURCE if request.source is None else request.source
    source, address = open_source(location, request.config.settings().source), Address.of(location)
    if live:
        name_a_changed_source(address_of(tree, live.manifest), address)
    return Opened(address.public, source, source_id=None if request.simulated else noted(tree, address))


def _provenance(opened: Opened, request: Request, earlier: Adjustments, boundaries: str) -> Provenance:
    adjustments = earlier.updated(request.config.adjustments, request.forget)
    name_lifted_adjustments(earlier, adjustments)
    settings, credit = request.config.settings(), request.config.operation.credit or opened.source.credit
    credit = SIMULATED_CREDIT if request.simulated else credit
    return Provenance(opened, settings, adjustments, credit, request.simulated, boundaries)


def _if_made_from(live: Release | None, provenance: Provenance) -> Release | None:
    """Return the live release if it was made from these things, and it is still whole."""
    same = live and live.manifest.fingerprint == provenance.fingerprint() and looks_intact(live)
    return live if same else None


def _read(provenance: Provenance, live: Release | None, jobs: int | None) -> Workload:
    settings, adjusted = provenance.settings, provenance.adjustments.regions()
    dataset = read_dataset(provenance.opened.source, settings.selection(), settings.regions)
    for key in sorted(adjusted - dataset.counts.keys()):
        hint = did_you_mean(key, dataset.counts.keys())
        log.warning("%s has exclusions or overrides, but no counts in this run%s", key, hint)
    if applied := adjusted & dataset.counts.keys():
        log.info("exclusions or overrides apply to %s", some_of(applied))
    plan = make_plan(settings.fitted_to(dataset), provenance.adjustments)
    whole = whole_of(provenance.opened.source, settings.selection(), dataset)
    return Workload.prepared(dataset, plan, whole, jobs, live_files_of(live))


def _comparable(live: Release, request: Request) -> dict[str, RegionRecord]:
    """Return the live regions that a night must live up to: not those that a rerun took from elsewhere."""
    return {
        key: record
        for key, record in live.ledger.regions.items()
        if not record.from_elsewhere and key not in request.forget
    }


def _before_estimating(
    staged: StagedRelease, live: Release, workload: Workload, provenance: Provenance, request: Request
) -> Iterator[Finding]:
    limits, before = request.config.operation.gates, _comparable(live, request)
    if request.simulated and not live.manifest.simulated:
        yield Finding("simulated", 1.0, "simulated data would replace real data")
    with_data = {key for key, each in live.ledger.regions.items() if each.has_data}
    if gone := with_data - before.keys() - workload.dataset.counts.keys():
        log.warning(
            "this source lacks %s, which a rerun added or --forget names; dropping that", some_of(gone)
        )
    yield from judge.regions_and_dates(limits, staged.ledger.regions, before)
    yield from judge.substance(
        limits, workload.dataset, live, before, provenance.settings.selection().measures
    )
    yield judge.tables(provenance.tables, live.manifest.sources)


def _fill(
    staged: StagedRelease, workload: Workload, provenance: Provenance, request: Request, shapes: OwnBoundaries
) -> list[str]:
    """Write the staged files, with each gate as early as it can tell. Return the regions not reused."""
    limits, ledger, live = request.config.operation.gates, staged.ledger, staged.live
    # Each feed was judged by itself, so that one cannot hold up the others.
    rival = None if live is None or (workload.dataset.feeds and live.manifest.feeds) else live
    if rival:
        request.gates.enforce(_before_estimating(staged, rival, workload, provenance, request))
    changed = reuse_unchanged(staged, workload.dataset.counts, workload.dataset.held)
    ledger.add_files("", write_files(staged.folder, {paths.SHARED: workload.shared.encoded()}))
    request.stopwatch.lap("reuse")

    workers = estimate_regions(staged, workload, changed, request)
    request.gates.enforce([judge.failures(limits, ledger.failed(), len(workload.dataset.counts))])
    # Whoever has let the series change, or has chosen others, expects other estimates too.
    if rival and not request.gates.let_series_change() and _serves_the_same(rival, workload, provenance):
        request.gates.enforce(judge.estimates(limits, ledger.regions, _comparable(rival, request)))
    lender = live if live and live.manifest.code == code_digest() else None
    Summaries(staged.folder, ledger, workers.with_progress("summarising")).write_all(lender, shapes)
    request.stopwatch.lap("summaries")
    return changed


def _serves_the_same(live: Release, workload: Workload, provenance: Provenance) -> bool:
    before, now = live.manifest.settings, provenance.settings
    return (
        live.manifest.headline == workload.plan.headline
        and tuple(before["signals"]) == now.signals
        and not now.headline_signals
    )
