"""From an address to a target, and a sync in the layout that it has or is to have."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from urllib.parse import unquote, urlsplit

import filelock

from publish.errors import TreeBusy
from publish.releases.release import open_release
from publish.releases.tree import PRIVATE
from publish.sync.bucket import BucketTarget
from publish.sync.folder import FolderTarget
from publish.sync.mirror import Mirror, Progress, SyncReport
from publish.sync.target import BadTarget, Target
from publish.sync.versions import has_versions, sync_version

log = logging.getLogger(__name__)


def sync(
    tree: Path,
    url: str,
    *,
    endpoint_url: str | None = None,
    overwrite: bool = False,
    versioned: bool = False,
    progress: Progress = lambda total: nullcontext(lambda done: None),
) -> SyncReport:
    """Copy the tree's live release to s3://bucket/prefix or to a folder, or raise TreeError.

    A file at the target that no sync put there is never deleted, and is replaced only with `overwrite`.
    With `versioned`, and from then on, the target holds whole releases and switches between them.
    """
    release = open_release(tree)
    target = open_target(url, endpoint_url, (tree.resolve(), release.folder))
    with _one_sync_at_a_time(tree, target):
        if versioned or has_versions(target):
            return sync_version(release, target, overwrite, progress)
        return Mirror(release, target).run(overwrite, progress)


def open_target(url: str, endpoint_url: str | None, sources: tuple[Path, ...]) -> Target:
    """Return a bucket, or a folder that lies outside the `sources`."""
    if url.lower().startswith("s3://"):
        return BucketTarget(url, endpoint_url)
    if url.lower().startswith("file://"):
        url = unquote(urlsplit(url).path)
    if "://" in url or not url:
        raise BadTarget("the target must be s3://bucket/prefix or a folder")
    if endpoint_url is not None:
        raise BadTarget("an endpoint goes with an s3:// target, not with a folder")
    if any(Path(url).resolve().is_relative_to(source) for source in sources):
        raise BadTarget(f"{url} lies inside the tree; choose a folder outside it")
    return FolderTarget(Path(url))


@contextmanager
def _one_sync_at_a_time(tree: Path, target: Target) -> Iterator[None]:
    """Hold a lock apart from the night's, so that a slow upload never blocks a run."""
    name = f"sync-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}.lock"
    with ExitStack() as held:
        try:
            if (tree / PRIVATE).is_dir():
                held.enter_context(filelock.FileLock(tree / PRIVATE / name, blocking=False))
        except filelock.Timeout:
            raise TreeBusy(f"another sync to {target.name} is running") from None
        except OSError as error:
            log.warning("cannot lock %s (%s): see that no other sync runs", tree / PRIVATE, error.strerror)
        yield
