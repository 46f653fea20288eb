"""Find and read the releases in a tree."""

import hashlib
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import msgspec

from publish import paths
from publish.documents.ledger import Ledger, Listing
from publish.documents.schema import FORMAT, Manifest
from publish.errors import NotATree, TreeError

RELEASE_ID = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")
Shape = TypeVar("Shape")


class _Versioned(msgspec.Struct):
    format: int


class Release:
    """A release's folder, pinned: a later switch of `current` does not move it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    @cached_property
    def manifest(self) -> Manifest:
        """The manifest, or TreeError."""
        content = self._read(paths.MANIFEST)
        if (found := self._decode(paths.MANIFEST, content, _Versioned).format) != FORMAT:
            raise NotATree(f"{self.folder} is in format {found}, and this rtatlas reads format {FORMAT}")
        return self._decode(paths.MANIFEST, content, Manifest)

    @cached_property
    def ledger(self) -> Ledger:
        """The ledger, checked against the manifest, or TreeError."""
        ledger = self._decode(paths.LEDGER, self._checked_ledger(), Ledger)
        if ledger.release != self.manifest.release:
            raise TreeError(f"{self.folder / paths.MANIFEST}: it names another release than the ledger does")
        return ledger

    def listing(self) -> Mapping[str, Collection[str]]:
        """Return the names in each folder, which is quicker than reading the whole ledger."""
        return self._decode(paths.LEDGER, self._checked_ledger(), Listing).files

    def _checked_ledger(self) -> bytes:
        content = self._read(paths.LEDGER)
        if hashlib.sha256(content).hexdigest() != self.manifest.ledger_sha256:
            raise TreeError(f"{self.folder / paths.LEDGER}: its hash is not the one in the manifest")
        return content

    def _read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError as error:
            raise TreeError(f"{self.folder / name}: {error.strerror}") from None

    def _decode(self, name: str, content: bytes, shape: type[Shape]) -> Shape:
        try:
            return msgspec.json.decode(content, type=shape)
        except (msgspec.MsgspecError, UnicodeDecodeError) as error:
            raise TreeError(f"{self.folder / name}: {error}") from None


def open_release(folder: Path) -> Release:
    """Return the live release of a tree, or the release that the folder itself holds."""
    current = folder / "current"
    if current.is_symlink() or current.is_dir():
        return Release(current)
    if (folder / paths.MANIFEST).is_file():
        return Release(folder)
    refuse_an_atlas(folder)
    raise NotATree(f"{folder} holds no release" if folder.is_dir() else f"{folder}: no such folder")


def refuse_an_atlas(folder: Path) -> None:
    """Raise NotATree if the folder holds several pathogens' trees."""
    if (folder / paths.ATLAS).is_file():
        example = min((link.parent for link in folder.glob("*/current")), default=folder / "influenza")
        raise NotATree(f"{folder} is an atlas; name the tree of one pathogen, such as {example}")


def releases_in(tree: Path) -> list[Release]:
    """Return a tree's whole releases, newest first."""
    folders = [
        folder
        for folder in (tree / "releases").glob("*")
        if RELEASE_ID.fullmatch(folder.name)
        and not folder.is_symlink()
        and (folder / paths.MANIFEST).is_file()
    ]

    def age(folder: Path) -> tuple[str, int]:
        return folder.name.partition("-")[0], (folder / paths.MANIFEST).stat().st_mtime_ns

    return [Release(folder) for folder in sorted(folders, key=age, reverse=True)]
