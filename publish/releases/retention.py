"""Remove old releases: the files that their ledgers list, and nothing else."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from publish import paths
from publish.documents.ledger import Listing
from publish.errors import TreeError
from publish.releases.release import RELEASE_ID, Release, releases_in
from publish.releases.tree import Tree

log = logging.getLogger(__name__)


def retire_old_releases(tree: Tree, keep: int) -> None:
    """Keep `keep` nights, and up to as many reruns that are newer than the oldest of them.

    The live release comes first, then those that a rollback would reach, and then the newest. Moving a
    manifest aside retires its release in one step; `sweep` then frees the space.
    """
    releases = {release.folder.name: release for release in releases_in(tree.folder)}
    order: list[str] = []
    following = tree.live()
    while following is not None and following.folder.name not in order:
        order.append(following.folder.name)
        following = next((releases[name] for name in _earlier(following) if name in releases), None)
    nights = reruns = 0
    for name in [*order, *(name for name in releases if name not in order)]:
        if name in releases:
            redone, is_enough = is_rerun(releases[name]), nights >= keep
            nights, reruns = nights + (not redone), reruns + redone
            if is_enough or (redone and reruns > keep):
                with _on_its_own(name):
                    if releases[name].manifest.release == name:  # or else it is somebody's copy
                        (releases[name].folder / paths.MANIFEST).rename(tree.private / f"retired-{name}")
    tree.list_releases()


def _earlier(release: Release) -> list[str]:
    try:
        return list(filter(None, (release.manifest.previous, release.manifest.previous_night)))
    except TreeError:
        return []


def is_rerun(release: Release) -> bool:
    """Tell a rerun from a night. A release whose manifest is damaged counts as a night."""
    try:
        return release.manifest.rerun is not None
    except TreeError:
        return False


@contextmanager
def _on_its_own(release: str) -> Iterator[None]:
    """A release that cannot be removed, such as one made by root, must not keep the others on the disk."""
    try:
        yield
    except (OSError, TreeError) as error:
        log.warning("could not remove the old release %s: %s", release, error)


def sweep(tree: Tree, should_stop: Callable[[], bool]) -> None:
    """Delete the files of retired releases. What `should_stop` cuts short, a later run continues."""
    for marker in sorted(tree.private.glob("retired-*")):
        name = marker.name.removeprefix("retired-")
        folder = tree.folder / "releases" / name
        with _on_its_own(name):
            if should_stop() or (RELEASE_ID.fullmatch(name) and not _delete_listed(folder, should_stop)):
                return
            marker.unlink()
            if folder.exists():
                log.warning("kept %s: it holds files that rtatlas cannot account for", folder)


def _delete_listed(release: Path, should_stop: Callable[[], bool]) -> bool:
    try:
        listed = msgspec.json.decode((release / paths.LEDGER).read_bytes(), type=Listing).files
    except (FileNotFoundError, msgspec.MsgspecError):
        _remove_if_empty(release)
        return True
    folders = set(listed)
    for folder in listed:
        while (folder := paths.split(folder)[0]) not in folders:
            folders.add(folder)
    root = os.path.realpath(release)
    for folder in sorted(folders, reverse=True):  # children before their parents
        if should_stop():
            return False
        path = f"{root}/{folder}" if folder else root
        # Somebody may have swapped a folder for a link to their own files.
        if os.path.realpath(path) == path:
            _delete_in(path, [name for name in listed.get(folder, ()) if "/" not in name])
            _remove_if_empty(Path(path))
    (release / paths.LEDGER).unlink()
    _remove_if_empty(release)
    return True


def _delete_in(folder: str, names: list[str]) -> None:
    try:
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except (FileNotFoundError, NotADirectoryError):
        return
    try:
        for name in names:
            with suppress(FileNotFoundError, IsADirectoryError):
                os.unlink(name, dir_fd=handle)
    finally:
        os.close(handle)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
