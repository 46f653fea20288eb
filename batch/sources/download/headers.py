"""What response headers say about a body."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

import msgspec

_COMPRESSIONS = re.compile(r"\b(br|deflate|zstd|compress)\b")
_DIGEST = re.compile(r"\b(md5|sha-256)=:?([A-Za-z0-9+/]+=*)", re.IGNORECASE)


class BadBodyError(Exception):
    """The body is not the whole, true table. Asking again may help."""


class Promise(msgspec.Struct, frozen=True):
    """What a server said about a body. `digests` are in base64, by hashlib's names."""

    etag: str | None = None
    last_modified: str | None = None
    size: int | None = None
    digests: dict[str, str] = {}
    gzipped: bool = False
    chunked: bool = False
    resume_with: str | None = None


def promise_of(headers: Mapping[str, str]) -> Promise:
    """Read the headers of a 200 response."""
    encoding = headers.get("Content-Encoding", "identity").strip().lower()
    # Some servers put a character set here. That is no encoding of the body.
    if _COMPRESSIONS.search(encoding):
        raise BadBodyError(f"the body came in the encoding {encoding!r}, which was not asked for")
    gzipped = "gzip" in encoding
    chunked = "chunked" in headers.get("Transfer-Encoding", "").lower()
    length = "" if chunked else headers.get("Content-Length", "")
    stated = [headers.get(name, "") for name in ("Digest", "Repr-Digest", "Content-Digest")]
    stated.append(f"md5={headers.get('Content-MD5', '')}")
    # Google states the stored object's length and hash, even when it unpacks the object on the way.
    if (headers.get("x-goog-stored-content-encoding") == "gzip") == gzipped:
        length = length or headers.get("x-goog-stored-content-length", "")
        stated.append(headers.get("x-goog-hash", ""))
    digests = {name.lower().replace("-", ""): value for name, value in _DIGEST.findall(",".join(stated))}

    etag, modified = headers.get("ETag"), headers.get("Last-Modified")
    if not _is_settled(modified, headers.get("Date")):
        modified = None
    # If-Range takes no weak ETag, and bytes compressed on the fly may differ from one response to the next.
    validator = etag or modified
    resumable = not gzipped and validator is not None and not validator.startswith("W/")
    size = int(length) if length.isdecimal() else None
    return Promise(etag, modified, size, digests, gzipped, chunked, validator if resumable else None)


def http_time(text: str | None) -> datetime | None:
    """Return a header's time in UTC. Not every server gives one, or gives it properly."""
    try:
        moment = parsedate_to_datetime(text or "")
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def _is_settled(last_modified: str | None, sent: str | None) -> bool:
    """A file changed in the second it was sent may change again under the same date."""
    modified, now = http_time(last_modified), http_time(sent)
    return modified is not None and (now is None or now - modified >= timedelta(seconds=1))


def check_continuation(headers: Mapping[str, str], promise: Promise, have: int) -> None:
    """Refuse a 206 response that is not the rest of the same body, as from a server that ignores If-Range."""
    span = headers.get("Content-Range", "")
    same = promise.resume_with in (headers.get("ETag"), headers.get("Last-Modified"))
    if not (same and span.startswith(f"bytes {have}-") and span.endswith(f"/{promise.size}")):
        raise BadBodyError("the server resumed at another place, or with another version")


def retry_after(text: str) -> float:
    """Return the seconds that a Retry-After header asks for, as a number or as a date."""
    if text.strip().isdecimal():
        return float(text)
    moment = http_time(text)
    return max(0.0, (moment - datetime.now(UTC)).total_seconds()) if moment else 0.0
