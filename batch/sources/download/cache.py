"""One URL's place in the download cache.

downloads/<hash of the URL>/
    lock                 held while the URL is fetched
    current.json         which copy is the latest, and how to ask whether it still is
    <sha256>/<name>      the latest copy, and the one before it, which another process may be reading
    partial, partial.json   a body in transit, and how to ask for the rest

The pages of a Socrata table lie in the same way under pages/.
"""

import hashlib
import logging
import os
import re
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Annotated, TypeVar
from urllib.parse import unquote, urlsplit

import filelock
import msgspec

from batch.sources.dataset import SourceFile
from batch.sources.download.headers import Promise, http_time
from batch.sources.download.urls import without_credentials
from batch.sources.hashing import sha256_of

log = logging.getLogger(__name__)

BYTES_BETWEEN_CHECKPOINTS = 8 << 20

Note = TypeVar("Note")
_SHA256 = re.compile(r"[0-9a-f]{64}")


class Copy(msgspec.Struct, frozen=True):
    """A whole, checked body."""

    sha256: str
    promise: Promise


class _Part(msgspec.Struct, frozen=True):
    promise: Promise
    size: Annotated[int, msgspec.Meta(gt=0)]
    crc32: int


class CacheEntry:
    """Everything but `locked` needs the lock."""

    def __init__(self, cache: Path, url: str, is_page: bool = False) -> None:
        self.origin = without_credentials(url)
        parts = urlsplit(url)
        self.name = unquote(PurePosixPath(parts.path).name) or "table"
        self._cache, self.is_page = cache, is_page
        digest = hashlib.sha256(f"{self.origin}?{parts.query}".encode()).hexdigest()
        self._folder = cache / ("pages" if is_page else "downloads") / digest[:32]
        self.partial = self._folder / "partial"
        self.unpacked = self._folder / "unpacked"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other process that is fetching this URL."""
        self._folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self._folder / "lock")
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            log.info("waiting for another process that is fetching %s", self.origin)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def current(self) -> Copy | None:
        """Return the latest copy, unless it is missing or damaged."""
        copy = self._read_note("current.json", Copy)
        if copy is None or not _SHA256.fullmatch(copy.sha256):
            return None
        with suppress(OSError):
            if sha256_of(self.path_of(copy), self._cache) == copy.sha256:
                return copy
        log.warning("the cached copy of %s is damaged, and is fetched anew", self.origin)
        return None

    def holds(self, sha256: str) -> bool:
        """Tell whether this address gave a body with this hash lately. This needs no lock."""
        return (self._folder / sha256).is_dir()

    def path_of(self, copy: Copy) -> Path:
        """Return where a copy lies. It keeps its suffix, which tells readers its format."""
        return self._folder / copy.sha256 / ("_" + re.sub(r"[^A-Za-z0-9.-]", "_", self.name)[-100:])

    def file(self, copy: Copy) -> SourceFile:
        """Describe a copy for the readers."""
        path, released = self.path_of(copy), http_time(copy.promise.last_modified)
        return SourceFile(self.name, self.origin, path, path.stat().st_size, copy.sha256, released)

    def unfinished(self) -> tuple[Promise, int] | None:
        """Return what was said of a body that can be resumed, and how many of its bytes are here."""
        part = self._read_note("partial.json", _Part)
        if part is None or not self.partial.is_file() or self.partial.stat().st_size < part.size:
            return None
        # A killed run leaves bytes after the last checkpoint, which nothing vouches for.
        os.truncate(self.partial, part.size)
        return (part.promise, part.size) if self._checksum() == part.crc32 else None

    def receive(self, promise: Promise, blocks: Iterable[bytes], resumed: bool) -> None:
        """Write a body, or its rest, noting now and then how far it can be resumed from."""
        if not resumed:
            self.discard_partial()
        crc32 = self._checksum() if resumed else 0
        with self.partial.open("ab") as file:
            size = noted = file.tell()

            def checkpoint() -> None:
                file.flush()
                if promise.resume_with and 0 < size < (promise.size or 0):
                    self._write_note("partial.json", _Part(promise, size, crc32))

            try:
                for block in blocks:
                    file.write(block)
                    size, crc32 = size + len(block), zlib.crc32(block, crc32)
                    if size - noted >= BYTES_BETWEEN_CHECKPOINTS:
                        checkpoint()
                        noted = size
            finally:
                checkpoint()

    def _checksum(self) -> int:
        crc32 = 0
        with self.partial.open("rb") as file:
            while block := file.read(1 << 20):
                crc32 = zlib.crc32(block, crc32)
        return crc32

    def discard_partial(self) -> None:
        """Forget a body in transit."""
        for path in (self._folder / "partial.json", self.partial, self.unpacked):
            path.unlink(missing_ok=True)

    def accept(self, body: Path, promise: Promise, previous: Copy | None) -> Copy:
        """Make a checked body the latest copy."""
        with body.open("rb") as file:
            copy = Copy(hashlib.file_digest(file, "sha256").hexdigest(), promise)
            os.fsync(file.fileno())
        if previous is None or previous.sha256 != copy.sha256:
            self.path_of(copy).parent.mkdir(exist_ok=True)
            body.replace(self.path_of(copy))
        self._write_note("current.json", copy)
        self.discard_partial()
        kept = {copy.sha256, previous and previous.sha256}
        for folder in self._folder.iterdir():
            if _SHA256.fullmatch(folder.name) and folder.name not in kept:
                shutil.rmtree(folder, ignore_errors=True)
        return copy

    def _read_note(self, name: str, shape: type[Note]) -> Note | None:
        try:
            return msgspec.json.decode((self._folder / name).read_bytes(), type=shape)
        except (OSError, ValueError, msgspec.MsgspecError):
            return None

    def _write_note(self, name: str, note: msgspec.Struct) -> None:
        draft = self._folder / "draft.json"
        draft.write_bytes(msgspec.json.encode(note))
        draft.replace(self._folder / name)
