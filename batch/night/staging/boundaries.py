"""The files of `--boundaries`: read them before the night's work, and say how they fit its regions."""

import gzip
import hashlib
import io
import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from batch.compute.fingerprints import digest_of
from batch.config.operation import Operation
from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean, listed
from batch.sources.decoding import as_utf8
from batch.sources.upstream.layout import GZIP_DAMAGE
from publish import paths
from publish.documents.ledger import Records
from publish.maps.documents import OwnBoundaries
from publish.maps.features import BadBoundaries, Feature, Polygons, features_of
from publish.maps.joining import Join, Joiner
from publish.releases.files import replace_file
from publish.releases.tree import Tree

log = logging.getLogger(__name__)

LARGEST_FILE = 300_000_000
_NOTE = "boundaries.json"
_SAVE_AS = "save it as GeoJSON or TopoJSON"


class BoundaryFiles:
    """Reading them raises InputError. They are parsed only if the night has something to publish."""

    def __init__(self, operation: Operation) -> None:
        self._properties = operation.boundaries_property
        self._contents = {Path(name): _content(Path(name)) for name in operation.boundaries}
        self._features: dict[Path, list[Feature]] = {}

    @property
    def digest(self) -> str:
        """A digest of the files and the choice of properties, which is empty without files."""
        files = [(path.name, hashlib.sha256(each).hexdigest()) for path, each in self._contents.items()]
        return digest_of(files, self._properties) if files else ""

    def parse(self) -> None:
        """Decode the files, so that a fault in one ends the night before its work begins."""
        for path, content in self._contents.items():
            self._features[path] = _features(path, content)
            self._choice_of_properties(path, self._features[path])

    def joined_to(self, regions: Records, *, is_shared: bool) -> OwnBoundaries:
        """Return the regions' polygons. Where two files have a region, the first wins.

        A file that `is_shared` by the trees of an atlas may have shapes that this tree has no use for.
        """
        if not self._contents:
            return OwnBoundaries()
        joiner, joins = Joiner(regions), []
        polygons: dict[str, Polygons] = {}
        for path, features in self._features.items():
            name = joiner.best_property(features, self._choice_of_properties(path, features))
            join, found = joiner.join(path.name, features, name)
            if not found and not is_shared:
                raise _nothing_matches(path, join, regions)
            joins.append(join)
            polygons = found | polygons
        for path, join in zip(self._features, joins, strict=True):
            join.regions_without_shape = [key for key in join.regions_without_shape if key not in polygons]
            _report(path.name, join, is_shared)
        return OwnBoundaries(polygons, joins, self.digest)

    def _choice_of_properties(self, path: Path, features: Sequence[Feature]) -> list[str]:
        present = list(dict.fromkeys(name for feature in features for name in feature.labels))
        if not present:
            raise InputError(
                f"{path}: its shapes have no id and no properties, so no region can be joined to them"
            )
        if chosen := [name for name in self._properties or present if name in present]:
            return chosen
        hint = did_you_mean(self._properties[0], present) or f"; it has {listed(present)}"
        raise InputError(f"{path}: no shape has the property {listed(list(self._properties))}{hint}")


def note_boundaries(tree: Tree, operation: Operation) -> None:
    """Keep the files' paths in private, for a repair."""
    if operation.boundaries:
        # The demo's file lies in the tree, and moves with it.
        files = [name.removeprefix(f"{tree.private}/") for name in operation.boundaries]
        note = files, operation.boundaries_property
        replace_file(tree.private / _NOTE, msgspec.json.encode(note))
    else:
        (tree.private / _NOTE).unlink(missing_ok=True)


def with_noted_boundaries(tree: Tree, operation: Operation) -> Operation:
    """Return the operation with the boundaries of the last night, unless it names its own."""
    note = tree.note(_NOTE, tuple[tuple[str, ...], tuple[str, ...]])
    if operation.boundaries or note is None:
        return operation
    files, properties = note
    found = tuple(str(tree.private / name) for name in files)
    return msgspec.structs.replace(operation, boundaries=found, boundaries_property=properties)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE + 1)
    except GZIP_DAMAGE:
        raise InputError(f"{path}: the gzip file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > LARGEST_FILE:
        raise InputError(
            f"{path}: larger than the limit of {LARGEST_FILE:,} bytes; simplify its shapes first"
        )
    return content


def _fault_in(text: bytes, error: msgspec.DecodeError) -> str:
    """msgspec names a byte, or none if the text ends too soon. An editor shows lines and columns."""
    found = re.fullmatch(r"JSON is malformed: (.*) \(byte (\d+)\)", str(error))
    cause, before = (found[1], text[: int(found[2])]) if found else ("it is cut short", text)
    line, column = before.count(b"\n") + 1, len(before.rpartition(b"\n")[2].decode(errors="replace")) + 1
    return f"line {line}, column {column}: this is not valid JSON ({cause})"


def _features(path: Path, content: bytes) -> list[Feature]:
    try:
        text = as_utf8(content, fallback="cp1252")
    except InputError:
        raise InputError(f"{path}: this is not text, and shapefiles are not read; {_SAVE_AS}") from None
    try:
        features = features_of(msgspec.json.decode(text.data))
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply; {_SAVE_AS}") from None
    except msgspec.ValidationError as error:  # a number that no float holds
        raise InputError(f"{path}: {error}; {_SAVE_AS}") from None
    except msgspec.DecodeError as error:
        raise InputError(f"{path}, {_fault_in(text.data, error)}; {_SAVE_AS}") from None
    except BadBoundaries as error:
        raise InputError(f"{path}: {error}") from None
    if text.guess:
        log.warning("%s: %s", path, text.guess)
    with_area = [feature for feature in features if feature.polygons]
    if not with_area:
        raise InputError(f"{path}: it holds no polygons")
    if len(with_area) < len(features):
        log.warning(
            "%s: %d of its features are no polygons, and are left out", path, len(features) - len(with_area)
        )
    return with_area


def _nothing_matches(path: Path, join: Join, regions: Iterable[str]) -> InputError:
    labels = listed(join.ambiguous_shapes or join.unmatched_shapes, 3)
    if join.ambiguous_shapes:
        labels += ", each of which fits several regions"
    return InputError(
        f"{path}: no shape matches a region. The property {join.property!r} has {labels}, and the regions' "
        f"keys are {listed(sorted(filter(None, regions)), 3)}; name the property that holds their keys or "
        "names with --boundaries-property"
    )


def _report(path: str, join: Join, is_shared: bool) -> None:
    log.info(
        "%s: joined to %s of the regions by the property %r", path, f"{len(join.matched):,}", join.property
    )
    for problem, names in (
        ("shapes that match no region", join.unmatched_shapes),
        ("shapes that fit several regions, and are left out", join.ambiguous_shapes),
        ("regions that it has no shape for", join.regions_without_shape),
        ("regions whose several shapes were merged", join.of_several_shapes),
    ):
        if names:
            whole = f"; the release's {paths.BOUNDARIES} lists them all" * (len(names) > 5)
            is_usual = is_shared and join.matched and names is join.unmatched_shapes
            level = logging.INFO if is_usual else logging.WARNING
            log.log(level, "%s: %s: %s%s", path, problem, listed(names, 5), whole)
    if join.shapes_without_property:
        log.warning(
            "%s: %d of its shapes lack that property, and are left out", path, join.shapes_without_property
        )
