"""Where a night's source lies. Readers get only its name, and the tree keeps the address to itself."""

import os
import re
import secrets
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

import msgspec

from batch.console.errors import InputError
from batch.sources import without_credentials
from batch.sources.download.urls import beneath
from batch.sources.opening import default_cache
from publish.documents.schema import Manifest
from publish.releases.files import replace_file
from publish.releases.tree import Tree

_NOTE = "sources.json"
_SECRET_NAME = re.compile(
    r"token|sig|key|secret|auth|pass|pwd|credential|session|code|^x-(amz|goog)", re.IGNORECASE
)
_SECRET_VALUE = re.compile(r"[A-Za-z0-9+/=_-]{20,}")
MOST_NOTED = 100


class Address(msgspec.Struct, frozen=True):
    """A location that works from any folder. It `is_whole` unless a password or a token is left out."""

    location: str
    is_whole: bool = True

    @classmethod
    def of(cls, given: str) -> "Address":
        """Return what may be kept of a location that was opened."""
        if given.lower().startswith("file://"):
            given = unquote(urlsplit(given).path)
        if "://" not in given:
            expanded = os.path.expanduser(given)  # noqa: PTH111 - pathlib's raises for an unknown user
            return cls(given, False) if given == "-" else cls(str(Path(expanded).absolute()))
        parts = urlsplit(given)
        query = parse_qsl(parts.query, keep_blank_values=True)
        is_secret = any(
            _SECRET_NAME.search(name) or (name[:1] != "$" and _SECRET_VALUE.fullmatch(value or name))
            for name, value in query
        )
        return cls(without_credentials(given), False) if is_secret or "@" in parts.netloc else cls(given)

    @property
    def public(self) -> str:
        """The address without its query, or the last part of a path."""
        return without_credentials(self.location) if "://" in self.location else Path(self.location).name


def noted(tree: Tree, address: Address) -> str:
    """Keep an address, and return the id by which a manifest refers to it."""
    notes = _notes(tree)
    if not (found := next((name for name, each in notes.items() if each == address), None)):
        notes[found := secrets.token_hex(8)] = address
        replace_file(
            tree.private / _NOTE, msgspec.json.encode(dict(list(notes.items())[-MOST_NOTED:])), mode=0o600
        )
    return found


def address_of(tree: Tree, live: Manifest) -> Address:
    """Return as much as is known of the address of a release's night."""
    if live.simulated:
        return Address(str(tree.simulated_source))  # the demo's tables move with its tree
    if live.source_id:
        return _notes(tree).get(live.source_id, Address(live.source, False))
    return Address(live.source, live.source != "-" and ("://" not in live.source or _had_no_query(live)))


def location_to_fetch(tree: Tree, live: Manifest) -> str:
    """Return the night's own address. A part of it might give another table, so it is never tried."""
    address = address_of(tree, live)
    if address.location == "-":
        raise InputError("the live release was read from standard input; give the table with --source")
    if not address.is_whole:
        raise InputError(
            f"the whole address of the night's source, {address.public}, is not kept, since it may hold a "
            "password or a token; give it with --source"
        )
    return address.location


def _notes(tree: Tree) -> dict[str, Address]:
    return tree.note(_NOTE, dict[str, Address]) or {}


def _had_no_query(live: Manifest) -> bool:
    """An older release does not say if it dropped a query. The cache, which is keyed by the query, does."""
    from batch.sources.download.cache import CacheEntry

    table = live.sources[0]
    return any(
        CacheEntry(default_cache(), url).holds(table.sha256)
        for url in (live.source, beneath(live.source, table.name))
    )
