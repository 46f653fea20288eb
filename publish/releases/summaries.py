"""Write the files that speak of many regions: frames, maps, exports, indexes, and the release's fixtures."""

import hashlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec

from publish import paths
from publish.documents import exports, json_schemas
from publish.documents.frames import frames_document
from publish.documents.indexes import index_document, search_document
from publish.documents.ledger import Folder, Ledger, RegionRecord
from publish.errors import TreeError
from publish.maps.documents import OwnBoundaries, digest_of_maps, map_files
from publish.releases.files import are_intact, look_intact, share_files, write_files
from publish.releases.release import Release
from publish.releases.tasks import Runner
from publish.viewer import viewer_files

# A region with more gets a copy of its index without them, so that its own answer loads first.
MANY_CHILDREN = 300

Members = list[tuple[str, RegionRecord]]


@dataclass(frozen=True)
class _Costly:
    """A file made by reading its members' files."""

    path: str
    members: Members
    make: Callable[[Members], bytes]

    def write(self, staged: Path) -> tuple[str, Folder]:
        folder, name = paths.split(self.path)
        return folder, write_files(staged / folder, {name: self.make(self.members)})


class Summaries:
    """Completes a staged release whose ledger has every region and its data files."""

    def __init__(self, staged: Path, ledger: Ledger, runner: Runner[tuple[str, Folder]]) -> None:
        self._staged = staged
        self._ledger = ledger
        self._runner = runner
        self._children = ledger.children()

    def write_all(self, live: Release | None, boundaries: OwnBoundaries) -> None:
        """Write every summary. `live`, made by the same code, lends the costly ones that have not changed."""
        pending = []
        for costly in self._costly_files():
            self._ledger.derived[costly.path] = digest = self._digest(costly)
            is_the_same = live and live.ledger.derived.get(costly.path) == digest
            if not (live and is_the_same and self._borrow([costly.path], live)):
                pending.append(costly)

        def meanwhile() -> None:
            self._write_maps(live, boundaries)
            for key in self._ledger.regions:
                if key not in self._children:
                    self._write_index(key)
            self._write_listings()

        self._write_costly(pending, meanwhile)
        for key in self._children:  # a parent's index lists its frames and maps
            self._write_index(key)
        for path, content in viewer_files().items():
            self._write(path, content)
        for name, content in json_schemas.schema_files().items():
            self._write(paths.joined(json_schemas.FOLDER, name), content)

    def update(self, keys: Collection[str], live: Release) -> list[str]:
        """Rewrite what mentions these regions, while the live release is being cloned. The maps stay.

        Returns the paths that the ledger no longer has, for the caller to delete once the clone is whole.
        """
        touched = {*keys, *(ancestor for key in keys for ancestor in self._ledger.ancestors(key))}
        folders = {self._ledger.regions[key].path for key in touched}
        obsolete, pending = set(self._ledger.derived), []
        # A region that joins or leaves the export moves others from one of its parts to the next.
        before, now = live.ledger.regions, self._ledger.regions
        shifts = any(bool(key in before and before[key].latest) != bool(now[key].latest) for key in keys)
        for costly in self._costly_files():
            obsolete.discard(costly.path)
            is_above = paths.split(costly.path)[0] in folders
            if not (shifts or is_above or any(key in touched for key, _ in costly.members)):
                continue
            digest = self._digest(costly)
            if is_above or digest != self._ledger.derived.get(costly.path):
                self._ledger.derived[costly.path] = digest
                pending.append(costly)
        for path in obsolete:
            del self._ledger.derived[path]
            self._ledger.remove_file(path)
        self._fetch_intact({key: record for costly in pending for key, record in costly.members}, live)
        self._write_costly(pending, self._write_listings)
        for key in touched:
            self._write_index(key)
        return sorted(obsolete)

    def _costly_files(self) -> Iterator[_Costly]:
        regions = self._ledger.regions
        for path, keys in exports.headline_parts(regions).items():
            members = [(key, regions[key]) for key in keys]
            yield _Costly(path, members, partial(exports.headline_parquet, self._staged))
        for parent, children in self._children.items():
            members = [
                (k, regions[k]) for k in children if (last := regions[k].latest) and last.status == "ok"
            ]
            if members:
                path = paths.joined(regions[parent].path, paths.FRAMES)
                yield _Costly(path, members, partial(frames_document, self._staged, parent))

    def _read_by_summaries(self, record: RegionRecord) -> Folder:
        assert record.latest is not None
        files = self._ledger.files[record.path]
        return {name: files[name] for name in (paths.method_file(record.latest.method), paths.COUNTS)}

    def _digest(self, costly: _Costly) -> str:
        inputs = [
            (key, each.name, each.path, each.place, each.latest, *self._read_by_summaries(each).values())
            for key, each in costly.members
        ]
        return hashlib.sha256(msgspec.json.encode(inputs)).hexdigest()

    def _fetch_intact(self, members: dict[str, RegionRecord], live: Release) -> None:
        """Link what the summaries read, ahead of the clone. What they took from a damaged file would pass."""
        night = live.manifest.night.timestamp()
        for key, record in members.items():
            files = self._read_by_summaries(record)
            with suppress(FileNotFoundError):  # the region is new, or the next line finds it damaged
                share_files(live.folder / record.path, self._staged / record.path, files)
            if not look_intact(f"{self._staged}/{record.path}", files, night):
                raise TreeError(f"{record.path}/ holds damaged files; rerun {key} too, or run the night")

    def _borrow(self, wanted: list[str], live: Release) -> bool:
        """Share these live files, if all of them are intact."""
        files = [
            (folder, {name: live.ledger.files[folder][name]}) for folder, name in map(paths.split, wanted)
        ]
        if not all(are_intact(live.folder / folder, file) for folder, file in files):
            return False
        for folder, file in files:
            share_files(live.folder / folder, self._staged / folder, file)
            self._ledger.add_files(folder, file)
        return True

    def _write_maps(self, live: Release | None, boundaries: OwnBoundaries) -> None:
        self._ledger.maps = digest_of_maps(self._ledger, boundaries)
        if live and live.ledger.maps == self._ledger.maps:
            drawn = [
                paths.joined(folder, name)
                for folder, files in live.ledger.files.items()
                for name in ((paths.MAP, paths.DETAIL_MAP) if folder else (paths.BOUNDARIES,))
                if name in files and folder != json_schemas.FOLDER
            ]
            if self._borrow(drawn, live):
                return
        for path, content in map_files(self._ledger, boundaries):
            self._write(path, content)

    def _write_costly(self, pending: list[_Costly], meanwhile: Callable[[], None]) -> None:
        """Workers go on with their tasks once the first is back, so this process does `meanwhile` then."""
        largest_first = sorted(pending, key=lambda costly: -len(costly.members))
        results = self._runner([partial(costly.write, self._staged) for costly in largest_first])
        for number, (folder, files) in enumerate(results):
            self._ledger.add_files(folder, files)
            if number == 0:
                meanwhile()
        if not pending:
            meanwhile()

    def _write_index(self, key: str) -> None:
        record = self._ledger.regions[key]
        self._write(paths.joined(record.path, paths.INDEX), index_document(self._ledger, key, self._children))
        if record.latest and len(self._children.get(key, ())) > MANY_CHILDREN:
            self._write(paths.joined(record.path, paths.HEAD), index_document(self._ledger, key, {}))

    def _write_listings(self) -> None:
        self._write(paths.SEARCH, search_document(self._ledger))
        self._write(exports.LATEST_CSV, exports.latest_csv(self._ledger.regions))

    def _write(self, path: str, content: bytes) -> None:
        folder, name = paths.split(path)
        self._ledger.add_files(folder, write_files(self._staged / folder, {name: content}))
