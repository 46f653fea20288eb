"""Read a published tree into a frame, from a folder or a URL. Every file is checked against the ledger."""

import hashlib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import msgspec
import polars as pl
import requests

from batch.analysis.notebook.frame_libraries import as_pandas
from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from batch.sources.download.urls import beneath, without_credentials
from publish import paths
from publish.atlas.documents import Atlas
from publish.documents import exports
from publish.documents.ledger import Ledger
from publish.documents.schema import Manifest, Releases
from publish.errors import NotATree, TreeError
from publish.releases.files import record_of

ATTEMPTS = 3
TIMEOUTS = (15, 60)


class _Switched(TreeError):
    pass


def read_tree(
    location: str | Path,
    table: Literal["rt", "summary"] = "rt",
    *,
    regions: str | Iterable[str] | None = None,
    pathogen: str | None = None,
    library: Literal["polars", "pandas"] = "polars",
) -> Any:
    """Return the live release's daily Rt by the headline method, or its summary of a row a region.

    `location` is a tree, a release or an atlas, as a folder or a URL. An atlas gives every pathogen unless
    one is named, with a column `pathogen`. Raises TreeError unless the files of one release can be had.
    """
    if table not in ("rt", "summary") or library not in ("polars", "pandas"):
        raise InputError('table is "rt" or "summary", and library is "polars" or "pandas"')
    keys = None if regions is None else {regions} if isinstance(regions, str) else set(regions)
    with requests.Session() as session:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                frame = _read(_Host(str(location), session), table, keys, pathogen)
                break
            except _Switched:
                if attempt == ATTEMPTS:
                    raise
    return as_pandas(frame) if library == "pandas" else frame


class _Host:
    def __init__(self, location: str, session: requests.Session) -> None:
        self._location, self._session, self.name = location, session, without_credentials(location)

    def get(self, path: str) -> bytes | None:
        """Return a file, or None if there is none."""
        try:
            if urlsplit(self._location).scheme not in ("http", "https"):
                file = Path(self._location).expanduser() / path
                return file.read_bytes() if file.is_file() else None
            response = self._session.get(beneath(self._location, path), timeout=TIMEOUTS)
        except OSError as error:  # the library's own message would quote any password
            raise TreeError(f"cannot read {path} at {self.name}: {type(error).__name__}") from None
        if response.status_code not in (200, 403, 404):  # a bucket answers 403 for what it lacks
            raise TreeError(f"cannot read {path} at {self.name}: the server answered {response.status_code}")
        return response.content if response.ok else None

    def document(self, path: str, shape: Any) -> Any:
        """Return a decoded document, or None if there is none."""
        try:
            return (content := self.get(path)) and msgspec.json.decode(content, type=shape)
        except (msgspec.MsgspecError, UnicodeDecodeError) as error:
            raise TreeError(f"{path} at {self.name}: {error}") from None


def _read(host: _Host, table: str, keys: set[str] | None, pathogen: str | None) -> pl.DataFrame:
    if atlas := host.document(paths.ATLAS, Atlas):
        bases = {each.name: each.path for each in atlas.pathogens}
        if pathogen is not None and pathogen not in bases:
            raise InputError(f"{host.name} has no {pathogen!r}; it has {', '.join(bases)}")
        releases = {name: _release(host, [base]) for name, base in bases.items() if pathogen in (None, name)}
    elif pathogen is not None:
        raise InputError(f"{host.name} is no atlas, so it takes no pathogen")
    else:
        listed = host.document(paths.RELEASES, Releases)
        versioned = [f"releases/{listed.current}/"] if listed else []
        releases = {"": _release(host, ["current/", *versioned, ""])}
    known = {
        key: record.name
        for _, ledger in releases.values()
        for key, record in ledger.regions.items()
        if record.has_data
    }
    if unknown := sorted((keys or set()) - known.keys()):
        raise InputError(
            f"{host.name} has no data for the region {unknown[0]!r}{did_you_mean(unknown[0], known)}"
        )
    frames = []
    for name, release in releases.items():
        frame = _table(host, *release, table, keys)
        frames.append(frame.select(pl.lit(name).alias("pathogen"), pl.all()) if name else frame)
    return pl.concat(frames, how="diagonal")


def _release(host: _Host, bases: list[str]) -> tuple[str, Ledger]:
    for base in bases:
        if manifest := host.document(base + paths.MANIFEST, Manifest):
            content = host.get(base + paths.LEDGER) or b""
            if hashlib.sha256(content).hexdigest() != manifest.ledger_sha256:
                raise _Switched(f"{paths.LEDGER} at {host.name} is not that of its manifest")
            return base, msgspec.json.decode(content, type=Ledger)
    raise NotATree(f"{host.name} holds no release")


def _table(host: _Host, base: str, ledger: Ledger, table: str, keys: set[str] | None) -> pl.DataFrame:
    if table == "summary":
        chosen = {key: record for key, record in ledger.regions.items() if keys is None or key in keys}
        return pl.DataFrame(list(exports.latest_rows(chosen)), schema=exports.LATEST_TYPES, orient="row")
    parts = []
    for number, (path, members) in enumerate(exports.headline_parts(ledger.regions).items()):
        if keys is None or not keys.isdisjoint(members) or number == 0:
            content, (folder, name) = host.get(base + path) or b"", paths.split(path)
            if record_of(content) != ledger.files[folder][name]:
                raise _Switched(f"{path} at {host.name} is missing, damaged or of another release")
            part = pl.read_parquet(io.BytesIO(content))
            parts.append(part if keys is None else part.filter(pl.col("region").is_in(list(keys))))
    return pl.concat(parts, how="diagonal")
