"""From a location to hashed files on the local disk. Nothing heavy is imported until they are read."""

import os
import re
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from urllib.parse import unquote, urlsplit

from batch.console.errors import CommandError, InputError, OpenQuestions
from batch.sources.dataset import Dataset, Selection, SourceFile
from batch.sources.download.urls import beneath, without_credentials
from batch.sources.hashing import sha256_of, stamp
from batch.sources.options import SourceOptions
from batch.sources.upstream.layout import CREDIT, MAIN_TABLE, TABLES, made_by_upstream

__all__ = ["DEFAULT_SOURCE", "open_source", "without_credentials"]

DEFAULT_SOURCE = "https://storage.googleapis.com/covid19-open-data/v3/"
SUFFIXES = (".csv", ".csv.gz")


class LocalTables:
    """Upstream's tables by name, or one file of any kind under the name ""."""

    def __init__(
        self, tables: Mapping[str, SourceFile], options: SourceOptions, downloads: Path | None = None
    ) -> None:
        self._tables, self._options, self._downloads = tables, options, downloads
        self._stamps = {file: stamp(file.path) for file in self.files}

    @property
    def files(self) -> tuple[SourceFile, ...]:
        """Every file that `read` depends on."""
        return tuple(self._tables.values())

    @property
    def credit(self) -> str | None:
        """Upstream's attribution, if any of the files is known to be theirs."""
        return CREDIT if any(map(made_by_upstream, self.files)) else None

    def read(self, selection: Selection) -> Dataset:
        """Read the tables, or raise InputError."""
        try:
            return self._read(selection)
        except OpenQuestions as error:
            self.uncache_a_line_list(error)
            raise

    def uncache_a_line_list(self, asked: OpenQuestions) -> None:
        """Delete a download that turns out to list cases, which nobody had said when it was cached."""
        if asked.answers.get("line_list"):
            for folder in (each for file in self.files for each in file.path.parents):
                if folder.parent == self._downloads:
                    shutil.rmtree(folder, ignore_errors=True)

    def _read(self, selection: Selection) -> Dataset:
        from batch.sources.readers import read_file, read_folder

        try:
            if "" in self._tables:
                return read_file(self._tables[""], self._options, selection)
            return read_folder(self._tables, self._options, selection)
        finally:
            # Also after an error, for which a file that is still being written is the better explanation.
            for file, before in self._stamps.items():
                if not file.path.exists() or stamp(file.path) != before:
                    raise CommandError(f"{file.origin} changed while it was being read. Run again.")


def open_source(
    location: str,
    options: SourceOptions = SourceOptions(),  # noqa: B008 (frozen)
    cache: Path | None = None,
) -> LocalTables:
    """Fetch and hash a base URL, a folder, one file, its URL, or "-" for standard input.

    Downloads go to `cache`, else to $RTATLAS_CACHE, else to the user's cache folder.
    """
    cache = cache or default_cache()
    if location == "-":
        return _spooled(sys.stdin.buffer, "standard input", options, cache)
    if location.lower().startswith(("http://", "https://")):
        if options.lists_cases:  # personal data, which must not stay in the cache
            return _temporary(lambda folder: _download(location, folder), options)
        return LocalTables(_download(location, cache), options, cache / "downloads")
    if location.lower().startswith("file://"):
        location = unquote(urlsplit(location).path)
    elif re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", location):
        raise InputError(f"{without_credentials(location)}: only http and https URLs can be downloaded.")
    if not location:
        raise InputError("The source is empty. Give a folder, a file or a URL.")

    path = Path(os.path.expanduser(location))  # noqa: PTH111 (leaves a name like ~draft.csv alone)
    try:
        if path.is_dir():
            return LocalTables(_folder_tables(path, cache), options)
        if path.is_file():
            return LocalTables({"": hashed(path, path.name, str(path), cache)}, options)
        with path.open("rb") as pipe:
            return _spooled(pipe, location, options, cache)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or location}: {error.strerror}.") from None


def default_cache() -> Path:
    """Return $RTATLAS_CACHE, or else the user's cache folder."""
    if chosen := os.environ.get("RTATLAS_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("rtatlas")


def hashed(path: Path, name: str, origin: str, cache: Path) -> SourceFile:
    """Describe a local file for the readers."""
    return SourceFile(name, origin, path, path.stat().st_size, sha256_of(path, cache))


def _spooled(stream: BinaryIO, origin: str, options: SourceOptions, cache: Path) -> LocalTables:
    """Copy a pipe to a file, since reading takes more than one pass."""

    def copy(folder: Path) -> dict[str, SourceFile]:
        with (folder / "stdin").open("wb") as file:
            shutil.copyfileobj(stream, file)
        return {"": hashed(folder / "stdin", "stdin", origin, cache)}

    try:
        return _temporary(copy, options)
    except OSError as error:
        raise CommandError(f"Cannot copy {origin} to a temporary file: {error.strerror}.") from None


def _temporary(fill: Callable[[Path], dict[str, SourceFile]], options: SourceOptions) -> LocalTables:
    """Return the tables that `fill` puts in a folder, which lasts only as long as the source."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rtatlas-"))
        source = LocalTables(fill(Path(folder)), options)
        weakref.finalize(source, stack.pop_all().close)
    return source


def _folder_tables(folder: Path, cache: Path) -> dict[str, SourceFile]:
    paths: dict[str, Path] = {}
    for table in TABLES:
        candidates = (folder / f"{table}{suffix}" for suffix in SUFFIXES)
        match [path for path in candidates if path.exists() or path.is_symlink()]:
            case [path]:
                paths[table] = path
            case [plain, zipped]:
                raise InputError(f"{folder} holds both {plain.name} and {zipped.name}. Remove one.")
    if MAIN_TABLE not in paths:
        locations = sorted(path for suffix in SUFFIXES for path in folder.glob(f"location/[!.]*{suffix}"))
        if not locations:
            raise InputError(
                f"{folder} holds no {MAIN_TABLE}.csv, {MAIN_TABLE}.csv.gz or location/KEY.csv. "
                "To read a table of your own, name the file."
            )
        paths |= {f"location/{path.name}": path for path in locations}
    return {
        table: hashed(path, path.relative_to(folder).as_posix(), str(path), cache)
        for table, path in paths.items()
    }


def _download(url: str, cache: Path) -> dict[str, SourceFile]:
    from batch.sources.download.downloader import AbsentError, Downloader, split_url
    from batch.sources.download.socrata import is_paged

    with Downloader(cache) as downloader:
        parts = split_url(url)
        is_base = parts.path.endswith("/") or not parts.path
        is_file = bool(parts.query) or is_paged(url) or PurePosixPath(parts.path).suffix[1:].isalpha()
        if is_file and not is_base:
            return {"": downloader.fetch(url)}

        tables = {}
        for table in TABLES:
            try:
                tables[table] = downloader.fetch_table([beneath(url, table + suffix) for suffix in SUFFIXES])
            except AbsentError as absence:
                if table != MAIN_TABLE:
                    continue
                if not is_base:
                    with suppress(AbsentError):
                        return {"": downloader.fetch(url)}
                raise absence
        return tables
