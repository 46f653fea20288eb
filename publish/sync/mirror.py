"""Bring a target level with one release: changed files, then the manifest, then deletions."""

import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial

from publish import paths
from publish.documents.ledger import FileRecord
from publish.errors import TreeError
from publish.releases.files import record_of
from publish.releases.release import Release
from publish.releases.tasks import Result
from publish.sync.journal import JOURNAL, UNKNOWN, Journal, load_journal, save_journal
from publish.sync.order import waves
from publish.sync.target import BadTarget, Target, is_plain_path

log = logging.getLogger(__name__)

SECONDS_BETWEEN_CHECKPOINTS = 60
FILES_PER_ROUND = 1000

Progress = Callable[[int], AbstractContextManager[Callable[[int], object]]]
"""Takes the number of files to upload, and yields a function to call with each number done."""


@dataclass(frozen=True)
class SyncReport:
    """What a sync did, in files."""

    release: str
    target: str
    uploaded: int
    uploaded_bytes: int
    unchanged: int
    deleted: int


def remove_synced(target: Target, spared: Collection[str] = ()) -> int:
    """Delete what syncs put at a target, and then their journal. Return the number of files."""
    journal = load_journal(target)
    obsolete = journal.keys() - set(spared)
    # A manifest must not outlast the files that it vouches for.
    order = [list(obsolete & {paths.MANIFEST}), *waves(obsolete - {paths.MANIFEST}, ())[::-1]]
    deleted = _delete_all(target, journal, order)
    target.delete(JOURNAL)
    return deleted


class Mirror:
    """`lender` holds another release at the same host, from which unchanged files are copied."""

    def __init__(self, release: Release, target: Target, lender: Target | None = None) -> None:
        self._release, self._target, self._lender = release, target, lender
        self._lent = load_journal(lender) if lender else {}
        self._copied: set[str] = set()
        self._files: dict[str, FileRecord] = dict(release.ledger.each_file())
        self._files[paths.LEDGER] = (len(self._read(paths.LEDGER)), release.manifest.ledger_sha256)
        self._files[paths.MANIFEST] = record_of(self._read(paths.MANIFEST))
        if strange := [path for path in self._files if not is_plain_path(path)]:
            raise TreeError(
                f"{release.folder / paths.LEDGER} lists {strange[0]!r}, which is outside the release"
            )
        journal = load_journal(target)
        self._sizes = target.sizes(journal.keys() | self._files.keys())
        self._journal = {path: hashes for path, hashes in journal.items() if path in self._sizes}

    def run(self, overwrite: bool, progress: Progress) -> SyncReport:
        """Send what is missing or changed, and delete what the release no longer has."""
        foreign = sorted(self._sizes.keys() - self._journal.keys())
        if foreign and not overwrite:
            raise BadTarget(
                f"this release would replace {len(foreign):,} file(s) at {self._target.name} that no sync "
                f"put there, such as {foreign[0]}; choose another target, or pass --overwrite"
            )
        changed = [path for path in self._files if not self._is_there(path)]
        if changed:
            with progress(len(changed)) as advance:
                self._upload_all(changed, advance)
        deleted = self._delete_obsolete()
        changed = [path for path in changed if path not in self._copied]
        size = sum(self._files[path][0] for path in changed)
        unchanged = len(self._files) - len(changed)
        return SyncReport(
            self._release.manifest.release, self._target.name, len(changed), size, unchanged, deleted
        )

    def _is_there(self, path: str) -> bool:
        size, digest = self._files[path]
        if self._sizes.get(path) != size:
            return False
        if path != paths.MANIFEST:
            return self._journal.get(path) == (digest,)
        # The manifest is the last thing written, so the journal never learns that it arrived.
        arrived = path in self._journal and record_of(self._target.get(path) or b"") == (size, digest)
        if arrived:
            self._journal[path] = (digest,)
        return arrived

    def _upload_all(self, changed: list[str], advance: Callable[[int], object]) -> None:
        for path in changed:
            self._journal[path] = tuple({*self._journal.get(path, ()), UNKNOWN, self._files[path][1]})
        save_journal(self._target, self._journal)
        saved = time.monotonic()
        try:
            for wave in waves(set(changed) - {paths.MANIFEST}, self._sizes):
                for done in _in_rounds(self._target, self._upload, wave):
                    advance(len(done))
                    if time.monotonic() - saved > SECONDS_BETWEEN_CHECKPOINTS:
                        save_journal(self._target, self._journal)
                        saved = time.monotonic()
        except BaseException:
            with suppress(TreeError, OSError):
                save_journal(self._target, self._journal)
            raise
        save_journal(self._target, self._journal)
        if paths.MANIFEST in changed:
            self._upload(paths.MANIFEST)
            self._target.flush()
            advance(1)

    def _upload(self, path: str) -> None:
        hashes = self._files[path][1:]
        if self._lender and self._lent.get(path) == hashes and self._target.copy(self._lender, path):
            self._copied.add(path)
        elif record_of(content := self._read(path)) == self._files[path]:
            self._target.put(path, content)
        else:
            raise TreeError(f"{self._release.folder / path} differs from the ledger; see `rtatlas verify`")
        self._journal[path] = hashes

    def _read(self, path: str) -> bytes:
        try:
            return (self._release.folder / path).read_bytes()
        except OSError as error:
            advice = "if a later run removed this release, sync again"
            raise TreeError(f"{self._release.folder / path}: {error.strerror}; {advice}") from None

    def _delete_obsolete(self) -> int:
        obsolete = waves(self._journal.keys() - self._files.keys(), self._sizes)
        deleted = _delete_all(self._target, self._journal, obsolete[::-1])
        if obsolete:
            save_journal(self._target, {path: self._journal[path] for path in self._files})
        return deleted


def _delete_all(target: Target, journal: Journal, order: list[list[str]]) -> int:
    delete = partial(_delete, target, journal)
    return sum(sum(done) for wave in order for done in _in_rounds(target, delete, wave))


def _delete(target: Target, journal: Journal, path: str) -> bool:
    content = target.get(path)
    if content is None:
        return False
    if record_of(content)[1] not in journal[path]:
        log.warning("kept %s at %s: something else has changed it", path, target.name)
        return False
    target.delete(path)
    return True


def _in_rounds(target: Target, action: Callable[[str], Result], files: list[str]) -> Iterator[list[Result]]:
    """Apply an action to each file. Nothing is in flight when this yields or raises."""
    for start in range(0, len(files), FILES_PER_ROUND):
        batch = files[start : start + FILES_PER_ROUND]
        if target.parallel == 1:
            yield [action(path) for path in batch]
            continue
        pool = ThreadPoolExecutor(target.parallel)
        try:
            results = list(pool.map(action, batch))
        finally:
            pool.shutdown(cancel_futures=True)
        yield results
