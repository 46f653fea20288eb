"""The record, kept at the target, of what `sync` has put there."""

import gzip
import zlib
from collections.abc import Iterable
from contextlib import suppress

import msgspec

from publish.sync.target import PRIVATE, BadTarget, Target, is_plain_path

JOURNAL = f"{PRIVATE}/journal.json.gz"

Journal = dict[str, tuple[str, ...]]
"""By path, each SHA-256 that the file there may have. It is written before the files, so a file whose upload
may have been cut short has several. UNKNOWN among them says that it may have none of these."""

UNKNOWN = ""


def load_journal(target: Target) -> Journal:
    """Return the journal. Without a sound one, nothing at the target counts as sync's own."""
    if content := target.get(JOURNAL):
        with suppress(gzip.BadGzipFile, EOFError, zlib.error, msgspec.MsgspecError):
            journal = msgspec.json.decode(gzip.decompress(content), type=Journal)
            return {path: hashes for path, hashes in journal.items() if is_plain_path(path)}
    return {}


def refuse_foreign(target: Target, journal: Journal, paths: Iterable[str]) -> None:
    """Raise BadTarget if one of these files is at the target, though not in its journal."""
    for path in paths:
        if path not in journal and target.get(path) is not None:
            raise BadTarget(
                f"no sync put {path} at {target.name}; choose another target, or pass --overwrite"
            )


def save_journal(target: Target, journal: Journal) -> None:
    """Store the journal after the files it vouches for, and before any that it announces."""
    target.flush()
    target.put(JOURNAL, gzip.compress(msgspec.json.encode(journal), compresslevel=1, mtime=0))
    target.flush()
