"""Whether a downloaded body is whole, and is a table."""

import base64
import gzip
import hashlib
import re
import shutil
from pathlib import Path

from batch.sources.download.headers import BadBodyError, Promise
from batch.sources.limits import Metered
from batch.sources.upstream.layout import GZIP_DAMAGE, is_gzip, open_bytes, read_through

BLOCK = 1 << 20
SMALLEST_SHARE = 0.9


def check_bytes(body: Path, promise: Promise) -> None:
    """Compare a body, as it was sent, with its stated length and hashes."""
    size = body.stat().st_size
    if promise.size is not None and size != promise.size:
        raise BadBodyError(f"{size:,} bytes arrived where {promise.size:,} were announced")
    for algorithm, stated in promise.digests.items():
        if stated.rstrip("=") not in _spelled_hashes(body, algorithm):
            raise BadBodyError(f"the body does not match the {algorithm} hash that came with it")


def _spelled_hashes(body: Path, algorithm: str) -> tuple[str, str]:
    with body.open("rb") as file:
        digest = hashlib.file_digest(file, lambda: hashlib.new(algorithm, usedforsecurity=False))
    return base64.b64encode(digest.digest()).decode().rstrip("="), digest.hexdigest()


def unpack(body: Path, unpacked: Path) -> None:
    """Undo a gzip content encoding, whose own length and checksum show any damage."""
    try:
        with gzip.open(body) as source, unpacked.open("wb") as target:
            shutil.copyfileobj(Metered(source, body.stat().st_size), target, BLOCK)
    except GZIP_DAMAGE:
        raise BadBodyError("the compressed body is cut off or damaged") from None


def check_table(body: Path, keyed: bool, earlier: Path | None) -> None:
    """Refuse an error page. A `keyed` table is one of upstream's, and must name its key column."""
    try:
        if is_gzip(body):
            read_through(body)
    except GZIP_DAMAGE:
        raise BadBodyError("the gzip file is cut off or damaged") from None
    start = _start_of(body)
    if not start:
        raise BadBodyError("the body is empty")
    if start.startswith(b"<"):
        raise BadBodyError("the server sent a web page instead of a table")
    header = start.partition(b"\n")[0]
    was_csv = earlier is not None and _is_csv(_start_of(earlier))
    if (keyed and not (b"key" in header and _is_csv(start))) or (was_csv and not _is_csv(start)):
        raise BadBodyError("the body does not begin with a table's header")


def _is_csv(start: bytes) -> bool:
    return not start.startswith((b"{", b"[", b"PK", b"PAR1")) and bool(re.match(rb"[^\n]*[,;\t]", start))


def _start_of(body: Path) -> bytes:
    """Return the first bytes as ASCII, whatever the encoding."""
    with open_bytes(body) as stream:
        return stream.read(1 << 16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def check_ending(body: Path, promise: Promise, earlier: Path | None) -> None:
    """Look for signs of a cut in a CSV whose end was marked by nothing but the connection closing."""
    if promise.size is not None or promise.digests or promise.gzipped or promise.chunked:
        return
    size = body.stat().st_size
    with body.open("rb") as file:
        if is_gzip(body) or not _is_csv(file.read(1 << 16)):
            return
        file.seek(max(0, size - 2))
        if not file.read().rstrip(b"\0").endswith((b"\n", b"\r")):
            raise BadBodyError("the server stated no length, and the body ends in the middle of a line")
    # A revised table may shrink a little.
    if earlier and (size < SMALLEST_SHARE * earlier.stat().st_size or _is_start_of(body, earlier)):
        raise BadBodyError("the server stated no length, and the body is shorter than the cached copy")


def _is_start_of(body: Path, earlier: Path) -> bool:
    with body.open("rb") as short, earlier.open("rb") as long:
        while block := short.read(BLOCK):
            if block != long.read(len(block)):
                return False
        return bool(long.read(1))
