"""What a night's or a rerun's manifest says. Delivery adds the timings and the ledger's hash."""

from collections import Counter
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

import msgspec
from msgspec.structs import replace

from batch.compute.fingerprints import code_digest
from batch.config.worker_plan import Plan
from batch.night.provenance import Provenance
from batch.night.staging.staged_release import StagedRelease
from batch.sources.dataset import Dataset
from estimators.contract.registry import method_named
from publish.documents.currency import cut_offs
from publish.documents.ledger import Ledger
from publish.documents.schema import FORMAT, Manifest, MethodSummary, Rerun, Tally, Timings


def night_manifest(
    staged: StagedRelease,
    provenance: Provenance,
    dataset: Dataset,
    plan: Plan,
    attempted: Collection[str],
    keep: int,
) -> Manifest:
    """Describe a night that estimated the `attempted` regions and reused the others."""
    through = staged.ledger.data_through()
    return Manifest(
        format=FORMAT,
        release=staged.ledger.release,
        previous=staged.live.manifest.release if staged.live else None,
        created=_now(),
        data_through=through,
        simulated=provenance.simulated,
        credit=provenance.credit,
        headline=plan.headline,
        methods=_method_summaries(plan),
        source=provenance.opened.location,
        sources=provenance.tables,
        settings=msgspec.to_builtins(provenance.settings.fitted_to(dataset)),
        adjustments=provenance.adjustments.published(),
        adjustment_folders=provenance.adjustments.folders,
        counts=Tally(
            **_outcomes(staged.ledger, attempted),
            rows=dataset.rows,
            set_aside=dict(dataset.set_aside),
            repaired=dict(dataset.repaired),
        ),
        timings=Timings({}, {}),
        keep=keep,
        code=code_digest(),
        fingerprint=provenance.fingerprint(),
        ledger_sha256="",
        heads=staged.ledger.with_heads(),
        feeds=list(dataset.feeds),
        previous_night=staged.live.manifest.last_night if staged.live else None,
        source_id=provenance.opened.source_id,
        atlas_name=provenance.opened.atlas_name,
        cut_offs=cut_offs(through, dataset.feeds),
    )


def rerun_manifest(
    before: Manifest, ledger: Ledger, provenance: Provenance, attempted: Collection[str], keep: int
) -> Manifest:
    """Describe a rerun. It keeps the night's fingerprint only if it was made of the same things."""
    counts = replace(before.counts, **_outcomes(ledger, attempted))
    as_the_night = provenance.match(before) and counts.regions == before.counts.regions
    through = ledger.data_through()
    return replace(
        before,
        release=ledger.release,
        previous=before.release,
        previous_night=before.last_night,
        created=_now(),
        data_through=through,
        adjustments=provenance.adjustments.published(),
        adjustment_folders=provenance.adjustments.folders,
        counts=counts,
        heads=ledger.with_heads(),
        cut_offs=cut_offs(through, before.feeds),
        keep=keep,
        fingerprint=before.fingerprint if as_the_night else None,
        rerun=Rerun(sorted(attempted), provenance.opened.location, provenance.tables, before.night),
    )


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _outcomes(ledger: Ledger, attempted: Collection[str]) -> dict[str, Any]:
    regions = sum(record.has_data for record in ledger.regions.values())
    computed = sum(not ledger.regions[key].error for key in attempted)
    failed = len(ledger.failed())
    estimates = Counter(latest.signal for latest in ledger.latests() if latest.status == "ok")
    return {
        "regions": regions,
        "computed": computed,
        "reused": regions - computed - failed,
        "failed": failed,
        "estimates": dict(sorted(estimates.items())),
    }


def _method_summaries(plan: Plan) -> list[MethodSummary]:
    summaries = []
    for name, signals in plan.usual.signals.items():
        method, settings = method_named(name), msgspec.to_builtins(plan.usual.method_settings[name])
        summaries.append(MethodSummary(name, method.title, method.summary, list(signals), settings))
    return summaries
