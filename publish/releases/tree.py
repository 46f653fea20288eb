"""The steps that change a tree: lock, stage, switch and recover. A crash between any two leaves it whole."""

import logging
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import filelock
import msgspec

from publish import paths
from publish.documents.schema import FORMAT, Releases
from publish.errors import NotATree, TreeBusy, TreeError
from publish.releases.files import flush, flush_all_below, replace_file
from publish.releases.release import RELEASE_ID, Release, Shape, refuse_an_atlas, releases_in

log = logging.getLogger(__name__)

PRIVATE = ".rtatlas"
_LAST_NIGHT = "last-night"


class Tree:
    """A tree whose lock is held. Get one from `locked_tree`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.private = self.folder / PRIVATE
        self.simulated_source = self.private / "simulated-source"
        self._current = self.folder / "current"
        self._releases = self.folder / "releases"

    def must_be_live(self) -> Release:
        """Return the live release, or raise NotATree."""
        if (live := self.live()) is None:
            refuse_an_atlas(self.folder)
            raise NotATree(f"{self.folder} is not a tree with a live release; `rtatlas run` makes one")
        return live

    def live(self) -> Release | None:
        """Return the live release, if there is one."""
        return Release(self._current) if self._current.is_symlink() else None

    def note(self, name: str, shape: type[Shape]) -> Shape | None:
        """Return what an earlier run has noted in private, unless that is missing or damaged."""
        try:
            return msgspec.json.decode((self.private / name).read_bytes(), type=shape)
        except (OSError, msgspec.MsgspecError):
            return None

    def note_a_night(self) -> None:
        """Record that a night has ended well, even if it had nothing to publish."""
        with suppress(OSError):
            (self.private / _LAST_NIGHT).touch()

    def last_night(self) -> datetime | None:
        """Return when a night last ended well, if that was noted."""
        try:
            return datetime.fromtimestamp((self.private / _LAST_NIGHT).stat().st_mtime, UTC)
        except OSError:
            return None

    @contextmanager
    def staging(self) -> Iterator[tuple[str, Path]]:
        """Yield a new release's id and an empty folder for it, which is removed unless it goes live."""
        release = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
        folder = self.private / f"staging-{release}"
        folder.mkdir()
        try:
            yield release, folder
        finally:
            self.recover()

    def go_live(self, release: str, staged: Path, before_switch: Callable[[], None]) -> None:
        """Flush a staged release, move it among the others and point `current` at it."""
        # The marker tells recovery that a release in place may never have gone live. Recovery removes it.
        marker = self.private / f"pending-{release}"
        marker.touch()
        self._releases.mkdir(exist_ok=True)
        flush_all_below(staged)
        staged.rename(self._releases / release)
        flush(self._releases)
        before_switch()
        self.point_at(release)

    def point_at(self, release: str) -> None:
        """Switch `current` in one atomic step."""
        link = self.private / "next-current"
        link.unlink(missing_ok=True)
        link.symlink_to(Path("releases", release))
        link.replace(self._current)
        try:
            flush(self.folder)
        except OSError as error:  # raising would report the earlier release as untouched
            log.warning("%s is live, but a power cut may undo that: %s", release, error.strerror)
        self.list_releases()

    def list_releases(self) -> None:
        """Write releases.json, unless it is up to date. A failure costs only that list."""
        kept, path = [], self.folder / paths.RELEASES
        for release in releases_in(self.folder):
            with suppress(TreeError):
                if release.manifest.release == release.folder.name:
                    kept.append(release.manifest.as_kept())
        content = msgspec.json.encode(Releases(FORMAT, self.must_be_live().folder.name, kept))
        try:
            if not path.exists() or (
                (before := path.read_bytes()) != content and before.startswith(b'{"format"')
            ):
                replace_file(path, content)
        except OSError as error:
            log.warning("could not update %s: %s", path, error.strerror)

    def recover(self) -> None:
        """Remove what an interrupted run left behind."""
        live = self.live()
        for marker in self.private.glob("pending-*"):
            release = self._releases / marker.name.removeprefix("pending-")
            if release.is_dir() and (live is None or live.folder != release.resolve()):
                release.rename(self.private / f"staging-{release.name}")
            marker.unlink()
        for leftover in self.private.glob("staging-*"):
            # A killed run's workers may still be writing here. The next run then finishes the job.
            shutil.rmtree(leftover, ignore_errors=True)
        (self.private / "next-current").unlink(missing_ok=True)


@contextmanager
def locked_tree(folder: Path) -> Iterator[Tree]:
    """Create the tree if need be, hold its lock and clean up after any crash. Raises TreeBusy at once."""
    refuse_windows()
    _refuse_what_is_not_ours(folder)
    tree = Tree(folder)
    with holding_lock(folder, "lock"):
        tree.recover()
        yield tree


@contextmanager
def holding_lock(folder: Path, name: str) -> Iterator[None]:
    """Hold a lock in a tree's or an atlas's private folder, or raise TreeBusy at once."""
    private = folder.resolve() / PRIVATE
    private.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(private / name, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise TreeBusy(f"another run holds the lock on {folder}") from None
    try:
        yield
    finally:
        lock.release()


def refuse_windows() -> None:
    """A tree needs symbolic links that can be replaced in one step."""
    if sys.platform.startswith("win"):
        raise NotATree(
            "a night cannot run on Windows, which lacks the links that a tree needs; use WSL. `rtatlas "
            "estimate` works here"
        )


def _refuse_what_is_not_ours(folder: Path) -> None:
    current, real = folder / "current", folder.resolve()
    for outer in (real, *real.parents):
        if RELEASE_ID.fullmatch(outer.name) and outer.parent.name == "releases":
            raise NotATree(f"{folder} lies in a release, which never changes; its tree is {outer.parents[1]}")
    refuse_an_atlas(folder)
    for needed in (folder, folder / "releases", folder / PRIVATE):
        if needed.exists() and not needed.is_dir():
            raise NotATree(f"{needed} is a file, where a folder is needed")
    if os.path.lexists(current) and not (
        current.is_symlink() and RELEASE_ID.fullmatch(current.readlink().name)
    ):
        raise NotATree(f"{current} is not a link that rtatlas made; move it, or choose another folder")
