"""Join the features of a user's file to regions, by a property that holds their keys, codes or names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import msgspec

from publish.documents.ledger import Records, RegionRecord
from publish.maps.features import Feature, Polygons

_WORD = re.compile(r"[^\W_]+")


class Join(msgspec.Struct):
    """What came of one file. `regions_without_shape` are the siblings of regions that did get one."""

    file: str
    property: str
    matched: list[str]
    of_several_shapes: list[str]
    unmatched_shapes: list[str]
    ambiguous_shapes: list[str]
    regions_without_shape: list[str]
    shapes_without_property: int


def folded(text: str) -> str:
    """Drop case, accents, punctuation and leading zeros, in which spellings of one place differ."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    words = _WORD.findall(text.casefold())
    return " ".join(word.lstrip("0") or "0" if word.isdecimal() else word for word in words)


def own_code(key: str, record: RegionRecord) -> str:
    """Return the part of a key that tells a region from its siblings."""
    return key.removeprefix(f"{record.parent}_") if record.parent else key


class Joiner:
    """A label is looked up as a key, then as the last part of one, and then as a name."""

    def __init__(self, regions: Records) -> None:
        self._regions = {key: record for key, record in regions.items() if record.parent is not None}
        self._tiers: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for key, record in self._regions.items():
            for tier, label in zip(self._tiers, (key, own_code(key, record), record.name), strict=True):
                tier[folded(label)].append(key)

    def best_property(self, features: Sequence[Feature], names: Sequence[str]) -> str:
        """Return the property that matches the most regions, or of equals the first."""
        return max(names, key=lambda name: len(set(self._matches(features, name).values())))

    def join(self, file: str, features: Sequence[Feature], name: str) -> tuple[Join, dict[str, Polygons]]:
        """Return the report, and the polygons of each region that matched."""
        matches, found = self._matches(features, name), defaultdict(list)
        for feature in features:
            if (key := matches.get(feature.labels.get(name, ""))) is not None:
                found[key].append(feature)
        left = sorted({feature.labels[name] for feature in features if name in feature.labels} - {*matches})
        parents = {self._regions[key].parent for key in found}
        report = Join(
            file,
            name,
            matched=sorted(found),
            of_several_shapes=sorted(key for key, own in found.items() if len(own) > 1),
            unmatched_shapes=[label for label in left if not self._candidates(label)],
            ambiguous_shapes=[label for label in left if self._candidates(label)],
            regions_without_shape=sorted(
                key for key, record in self._regions.items() if record.parent in parents and key not in found
            ),
            shapes_without_property=sum(name not in feature.labels for feature in features),
        )
        return report, {key: [p for feature in own for p in feature.polygons] for key, own in found.items()}

    def _candidates(self, label: str) -> list[str]:
        plain = folded(label)
        found = [key for tier in self._tiers for key in tier.get(plain, ())] if plain else []
        return list(dict.fromkeys([label, *found] if label in self._regions else found))

    def _matches(self, features: Sequence[Feature], name: str) -> dict[str, str]:
        """Return keys by label. "DE" can be Germany or Delaware, and the file's other labels tell which."""
        labels = {feature.labels[name] for feature in features if name in feature.labels}
        candidates = {label: found for label in labels if (found := self._candidates(label))}
        support: dict[str | None, float] = defaultdict(float)
        for found in candidates.values():
            for key in found:
                support[self._regions[key].parent] += 1 / len(found)
        dominant = {parent for parent, share in support.items() if share > len(candidates) / 2}
        matches = {}
        for label, found in candidates.items():
            likely = [key for key in found if self._regions[key].parent in dominant] or found
            if label in likely or len(likely) == 1:
                matches[label] = label if label in likely else likely[0]
        return matches
