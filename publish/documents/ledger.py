"""ledger.json: every file of a release, and what later runs need to know of each region."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from msgspec import Raw, Struct, field

from publish import paths
from publish.documents.schema import Document, Exclusion, Latest, Place, Scores

FileRecord = tuple[int, str]
"""A file's size and SHA-256."""

Folder = dict[str, FileRecord]
_OF_OTHERS = (paths.INDEX, paths.HEAD, paths.FRAMES, paths.MAP, paths.DETAIL_MAP)


class RegionRecord(Struct, frozen=True, omit_defaults=True, gc=False):
    """`inputs` is a digest of what went into the region's data files; None without any, or if stale.

    A region `from_elsewhere` was rerun from another source than its night's. One that is made of US counties
    has their FIPS codes in `counties`. `scores` are of what its earlier nights said.
    """

    name: str
    parent: str | None
    path: str
    place: Place
    latest: Latest | None = None
    last_report: date | None = None
    inputs: str | None = None
    error: str | None = None
    overrides: dict[str, Any] | None = None
    exclusions: tuple[Exclusion, ...] = ()
    from_elsewhere: bool = False
    counties: tuple[str, ...] = ()
    scores: Scores | None = None

    @property
    def has_data(self) -> bool:
        """Whether the region has counts of its own, and is not only the parent of others."""
        return bool(self.latest or self.error)

    @property
    def stale(self) -> bool:
        """Whether the region's files are kept from before its failure."""
        return self.latest is not None and self.latest.stale


Records = Mapping[str, RegionRecord]


class Listing(Struct):
    """Of a ledger, only the names of the files."""

    files: dict[str, dict[str, Raw]]


class Ledger(Document):
    """`files` is keyed by folder, then name. `derived` has a digest of each costly summary's inputs.

    `maps` is a digest of the inputs of all the maps.
    """

    release: str
    regions: dict[str, RegionRecord] = field(default_factory=dict)
    files: dict[str, Folder] = field(default_factory=dict)
    derived: dict[str, str] = field(default_factory=dict)
    manifest_digest: str | None = None
    maps: str | None = None

    def copy_for(self, release: str) -> "Ledger":
        """Return the ledger of a clone. Folders are shared with it until files are added or removed."""
        return Ledger(
            self.format, release, {**self.regions}, {**self.files}, {**self.derived}, maps=self.maps
        )

    def add_files(self, folder: str, files: Folder) -> None:
        """Record files that were written or linked."""
        self.files[folder] = self.files.get(folder, {}) | files

    def remove_file(self, path: str) -> None:
        """Forget a file."""
        folder, name = paths.split(path)
        self.files[folder] = {other: record for other, record in self.files[folder].items() if other != name}

    def folders_written_since(self, original: "Ledger") -> list[str]:
        """Return the folders that were written to since `copy_for`, even with the same content."""
        return [folder for folder, files in self.files.items() if files is not original.files.get(folder)]

    def each_file(self) -> Iterator[tuple[str, FileRecord]]:
        """Yield the path and record of every file but the manifest and the ledger."""
        for folder, files in self.files.items():
            for name, record in files.items():
                yield paths.joined(folder, name), record

    def data_files(self, folder: str) -> Folder:
        """Return a region's own estimates and counts, without the files that describe other regions."""
        files = self.files.get(folder, {})
        return {name: record for name, record in files.items() if name not in _OF_OTHERS}

    def children(self) -> dict[str, list[str]]:
        """Return the keys of each parent's children, sorted."""
        children: dict[str, list[str]] = {}
        for key in sorted(self.regions):
            if (parent := self.regions[key].parent) is not None:
                children.setdefault(parent, []).append(key)
        return children

    def ancestors(self, key: str) -> list[str]:
        """Return the keys from the world down to a region's parent."""
        parent = self.regions[key].parent
        return [] if parent is None else [*self.ancestors(parent), parent]

    def full_name(self, key: str) -> str:
        """Return a region's name and those above it, but for the world's, as in "Bavaria, Germany"."""
        return ", ".join(self.regions[each].name for each in [*self.ancestors(key), key][:0:-1])

    def descendants(self, keys: set[str]) -> set[str]:
        """Return the regions within any of these."""
        return {key for key in self.regions if not keys.isdisjoint(self.ancestors(key))} if keys else set()

    def data_through(self) -> date | None:
        """Return the last day on which any region reported."""
        return max(filter(None, (record.last_report for record in self.regions.values())), default=None)

    def latests(self) -> list[Latest]:
        """Return the latest estimate, or the reason for none, of each region that has either."""
        return [record.latest for record in self.regions.values() if record.latest]

    def with_heads(self) -> list[str]:
        """Return the folders that have a head.json."""
        return sorted(folder for folder, files in self.files.items() if paths.HEAD in files)

    def failed(self) -> list[str]:
        """Return the regions whose last run raised an error."""
        return [key for key, record in self.regions.items() if record.error]
