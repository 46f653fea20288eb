"""The last steps of a night or a rerun: verify, seal, switch and retention."""

import logging
import time
from collections.abc import Collection

import msgspec

from batch.compute.workers.local import verifiers
from batch.console import interruption
from batch.console.errors import CommandError
from batch.night.staging.staged_release import StagedRelease
from batch.night.supervision import Request
from publish.documents.schema import Manifest
from publish.releases.retention import retire_old_releases, sweep
from publish.releases.sealing import seal
from publish.releases.tree import Tree
from publish.releases.verification import find_faults

log = logging.getLogger(__name__)


def deliver(
    tree: Tree,
    staged: StagedRelease,
    manifest: Manifest,
    request: Request,
    folders: Collection[str] | None = None,
) -> Manifest:
    """Read the staged files back (all, or those in `folders`), make it live and return its manifest."""
    jobs, stopwatch = request.config.operation.jobs, request.stopwatch
    runner = verifiers(jobs, len(folders or staged.ledger.files), sample=True)
    if faults := find_faults(staged.folder, staged.ledger, runner, folders=folders, sample=True):
        raise CommandError(f"the staged release failed {len(faults):,} checks, the first being {faults[0]}")
    stopwatch.lap("check")
    sealed = seal(
        staged.folder, staged.ledger, msgspec.structs.replace(manifest, timings=stopwatch.timings())
    )
    tree.go_live(sealed.release, staged.folder, before_switch=interruption.pass_the_point_of_no_return)
    stopwatch.lap("switch")
    return sealed


def tidy_up(tree: Tree, keep: int | None, seconds: float = float("inf")) -> None:
    """Retire releases beyond `keep`, if given, and spend at most `seconds` on freeing their space."""
    deadline = time.monotonic() + seconds
    try:
        if keep is not None:
            retire_old_releases(tree, keep)
        sweep(tree, lambda: interruption.stop_was_asked() or time.monotonic() > deadline)
    except OSError as error:
        log.warning("could not remove an old release: %s", error)
