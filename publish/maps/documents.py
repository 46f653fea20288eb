"""Which maps a release has, and what each shows."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import msgspec

from publish import paths
from publish.documents.ledger import Ledger
from publish.documents.schema import FORMAT
from publish.maps import first_level
from publish.maps.features import Polygons
from publish.maps.joining import Join
from publish.maps.packs import COUNTRIES, SKETCHED_COUNTIES, US_COUNTIES
from publish.maps.recognising import Known, recognise

if TYPE_CHECKING:
    from publish.maps.layout import Geometries


@dataclass(frozen=True)
class OwnBoundaries:
    """The polygons from a user's files by region, how they were joined, and a digest of the files."""

    polygons: Mapping[str, Polygons] = field(default_factory=dict)
    joins: Sequence[Join] = ()
    digest: str = ""


def digest_of_maps(ledger: Ledger, own: OwnBoundaries) -> str:
    """Return a digest of all that the maps depend on, but for the code."""
    regions = [
        (key, each.name, each.path, each.place.latitude, each.place.longitude, each.counties)
        for key, each in sorted(ledger.regions.items())
    ]
    return hashlib.sha256(msgspec.json.encode((regions, own.digest, first_level.is_installed()))).hexdigest()


def map_files(ledger: Ledger, own: OwnBoundaries) -> Iterator[tuple[str, bytes]]:
    """Yield each map's path and content, and the report on the user's files."""
    if own.joins:
        report = msgspec.json.encode({"format": FORMAT, "files": own.joins})
        yield paths.BOUNDARIES, msgspec.json.format(report, indent=1)
    maps = _Maps(ledger, own)
    for parent, children in maps.children.items():
        folder = ledger.regions[parent].path
        if maps.is_worth_drawing(parent, children):
            yield paths.joined(folder, paths.MAP), maps.of_children(parent)
        divided = [key for key in children if any(map(maps.has_shape, maps.children.get(key, ())))]
        if len(divided) > 1 and 2 * len(divided) >= len(children):
            yield paths.joined(folder, paths.DETAIL_MAP), maps.of_grandchildren(parent)


@cache
def _built_in(known: Known) -> "Geometries":
    """The trees of an atlas draw the same places."""
    from publish.maps.drawing import merged

    return merged(known.polygons)


class _Maps:
    def __init__(self, ledger: Ledger, own: OwnBoundaries) -> None:
        self._regions, self._own = ledger.regions, own.polygons
        self.children = ledger.children()
        self._known = recognise(self._regions, self.children)
        self._from_packs = {key: known for key, known in self._known.items() if key not in self._own}
        self._pieces: dict[str, Geometries] = {}

    def has_shape(self, key: str) -> bool:
        return bool(self._polygons(key)) and len(self._pieces_of(key)) > 0  # a ring may enclose nothing

    def is_worth_drawing(self, parent: str, children: list[str]) -> bool:
        if parent == paths.WORLD and len(children) == 1:  # the viewer opens on that child
            return False
        located = sum(self._regions[key].place.is_located for key in children)
        fewest = max(len(children) / 2, 1 if self.has_shape(parent) else 2)
        return located >= fewest or any(map(self.has_shape, children))

    def of_children(self, parent: str) -> bytes:
        children = self.children[parent]
        packs = {self._from_packs[key].pack for key in children if key in self._from_packs}
        if COUNTRIES in packs:
            taken = {self._known[key].codes[0] for key in children if key in self._known}
            others = [
                _built_in(Known(COUNTRIES, (code,))) for code in COUNTRIES.polygons if code not in taken
            ]
            return self._drawn(parent, children, others, is_the_world=True)
        for pack in packs - {US_COUNTIES}:  # its outlines are finer than the country's
            return self._drawn(parent, children, [_built_in(Known(pack, (code,))) for code in pack.polygons])
        has_outline = parent in self._own or parent in self._known
        return self._drawn(parent, children, [self._pieces_of(parent)] if has_outline else [])

    def of_grandchildren(self, parent: str) -> bytes:
        children = self.children[parent]
        below = [key for child in children for key in self.children.get(child, ())]
        # The rest are on their parents' maps, and would bury these under dots.
        shaped = [key for key in below if self.has_shape(key)]
        return self._drawn(parent, shaped, [self._pieces_of(key) for key in children])

    def _drawn(
        self, parent: str, keys: list[str], ground: "list[Geometries]", *, is_the_world: bool = False
    ) -> bytes:
        from publish.maps.drawing import map_document

        regions = {
            key: pieces if len(pieces := self._pieces_of(key)) else self._regions[key].place for key in keys
        }
        built_in = [key for key in keys if key in self._known] or [parent]
        credits = {self._from_packs[key].pack.credit for key in built_in if key in self._from_packs}
        credit = " and ".join(sorted(credits)) or None
        shown = (self._from_packs[key] for key in keys if key in self._from_packs)
        if any(pack is US_COUNTIES and codes[0] in SKETCHED_COUNTIES for pack, codes in shown):
            credit = f"{credit}, with the newest counties of Connecticut or Alaska sketched"
        return map_document(parent, regions, ground, credit, is_the_world=is_the_world)

    def _polygons(self, key: str) -> Polygons:
        """A region with no shape of its own is made of its children, if a user's file has them all."""
        if key in self._own:
            return self._own[key]
        if key in self._known:
            return self._known[key].polygons
        parts = [self._polygons(child) for child in self.children.get(key, ())] if self._own and key else []
        return [polygon for part in parts for polygon in part] if all(parts) else []

    def _pieces_of(self, key: str) -> "Geometries":
        from publish.maps.drawing import merged

        if key in self._from_packs:
            return _built_in(self._from_packs[key])
        if key not in self._pieces:
            self._pieces[key] = merged(self._polygons(key))
        return self._pieces[key]
