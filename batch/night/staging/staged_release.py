"""A release in the making, whose regions' files are reused, new, or kept as they were after an error."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from publish.documents.ledger import Folder, Ledger, RegionRecord
from publish.documents.schema import Latest, Scores
from publish.releases import Release
from publish.releases.files import are_intact, share_files

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StagedRelease:
    """The staged folder, the ledger of what it holds so far, and the release that it is to replace."""

    folder: Path
    ledger: Ledger
    live: Release | None


def reuse_unchanged(staged: StagedRelease, keys: Iterable[str], held: Collection[str] = ()) -> list[str]:
    """Share the live files of regions whose inputs are the same, and return the other regions.

    The `held` regions keep their files whatever their inputs, and are marked stale.
    """
    changed = []
    for key in keys:
        record, earlier = staged.ledger.regions[key], _live_record(staged, key)
        if key in held and _keep_stale(staged, key, None):
            continue
        if earlier and earlier.inputs == record.inputs and _share_live_files(staged, key):
            staged.ledger.regions[key] = replace(record, latest=earlier.latest, scores=earlier.scores)
        else:
            changed.append(key)
    return changed


def record_estimate(
    staged: StagedRelease, key: str, latest: Latest, scores: Scores | None, files: Folder
) -> None:
    """Take a region's new files."""
    record = staged.ledger.regions[key]
    staged.ledger.add_files(record.path, files)
    staged.ledger.regions[key] = replace(record, latest=latest, scores=scores)


def record_failure(staged: StagedRelease, key: str, error: str) -> None:
    """Keep a region's last good files, marked stale, if it has any."""
    if not _keep_stale(staged, key, error):
        staged.ledger.regions[key] = replace(staged.ledger.regions[key], inputs=None, error=error)


def _keep_stale(staged: StagedRelease, key: str, error: str | None) -> bool:
    earlier = _live_record(staged, key)
    if not (earlier and earlier.latest and _share_live_files(staged, key)):
        return False
    # The record describes the files that are kept, not the attempt that failed.
    staged.ledger.regions[key] = replace(
        staged.ledger.regions[key],
        inputs=None,
        error=error,
        latest=replace(earlier.latest, stale=True),
        scores=earlier.scores,
        overrides=earlier.overrides,
        exclusions=earlier.exclusions,
    )
    return True


def _live_record(staged: StagedRelease, key: str) -> RegionRecord | None:
    return staged.live.ledger.regions.get(key) if staged.live else None


def _share_live_files(staged: StagedRelease, key: str) -> bool:
    assert staged.live is not None
    source, target = staged.live.ledger.regions[key].path, staged.ledger.regions[key].path
    files = staged.live.ledger.data_files(source)
    if not are_intact(staged.live.folder / source, files):
        log.warning("%s: its live files are damaged, and are not reused", key)
        return False
    share_files(staged.live.folder / source, staged.folder / target, files)
    staged.ledger.add_files(target, files)
    return True
