"""Read the polygons of GeoJSON and TopoJSON, as longitudes and latitudes."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ring = NDArray[np.float64]
Polygons = list[list[Ring]]
"""Each polygon's outer ring, and then its holes. A ring that crosses the date line runs on beyond 180."""

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)
_OTHER_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", None)


class BadBoundaries(ValueError):
    """The message says where in the document the fault lies."""


class Feature(NamedTuple):
    """`labels` has the `id` and each property that is text or a number. A point has no polygons."""

    labels: dict[str, str]
    polygons: Polygons


def features_of(document: Any, only: str | None = None) -> list[Feature]:
    """Return a decoded document's features. Of a topology's objects, `only` chooses one."""
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("Topology", "FeatureCollection", "Feature"):
        raise BadBoundaries('it is JSON, but its "type" is not FeatureCollection, Feature or Topology')
    try:
        if kind == "Topology":
            ring_of, items = _arc_joiner(document), list(_topology_items(document["objects"], only))
        else:
            ring_of, items = _positions, list([document] if kind == "Feature" else document["features"])
    except _MALFORMED:
        parts = "arcs, transform or objects" if kind == "Topology" else "features"
        raise BadBoundaries(f"its {parts} are missing or malformed") from None
    to_degrees, features = _unprojector(document.get("crs")), []
    for number, item in enumerate(items, 1):
        try:
            geometry, field = (item, "arcs") if kind == "Topology" else (item["geometry"], "coordinates")
            polygons = [
                [_unwrapped(to_degrees(ring_of(ring))) for ring in rings]
                for rings in _polygons(geometry, field)
                if rings
            ]
            features.append(Feature(_labels(item), [each for each in map(_with_area, polygons) if each]))
        except BadBoundaries as error:
            raise BadBoundaries(f"feature {number}: {error}") from None
        except _MALFORMED:
            raise BadBoundaries(f"feature {number}: its geometry is missing or malformed") from None
    return features


def _labels(item: dict[str, Any]) -> dict[str, str]:
    values = {"id": item.get("id")} | (item.get("properties") or {})
    return {
        name: str(int(value) if isinstance(value, float) and value.is_integer() else value)
        for name, value in values.items()
        if isinstance(value, str | int | float) and not isinstance(value, bool) and value != ""
    }


def _topology_items(objects: dict[str, Any], only: str | None) -> Iterator[Any]:
    for name, each in objects.items():
        if only in (None, name):
            yield from each.get("geometries", [each])


def _polygons(geometry: dict[str, Any] | None, field: str) -> list[Any]:
    if geometry is None or geometry["type"] in _OTHER_GEOMETRIES:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part, field)]
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        raise BadBoundaries(f"{str(geometry['type'])[:40]!r} is no kind of geometry")
    return [geometry[field]] if geometry["type"] == "Polygon" else list(geometry[field])


def _positions(positions: list[list[float]]) -> Ring:
    return np.array([position[:2] for position in positions], np.float64).reshape(len(positions), 2)


def _arc_joiner(topology: dict[str, Any]) -> Callable[[Any], Ring]:
    """Return what turns a list of arcs' numbers into a ring. Arc ~n is arc n, backwards."""
    arcs = [_positions(arc) for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        scale, shift = (np.array(transform[name], np.float64) for name in ("scale", "translate"))
        arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]

    def ring_of(numbers: list[int]) -> Ring:
        parts = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
        return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])

    return ring_of


def _unprojector(crs: Any) -> Callable[[Ring], Ring]:
    """GeoJSON is in degrees, but GIS programs write other systems and name them in `crs`."""
    if not crs:
        return lambda ring: ring
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs["properties"]["name"], "EPSG:4326", always_xy=True)
    except (LookupError, TypeError, pyproj.exceptions.ProjError):
        raise BadBoundaries("its crs names no known coordinate system; save it in WGS 84") from None
    return lambda ring: np.column_stack(transformer.transform(*ring.T))


def _unwrapped(ring: Ring) -> Ring:
    if not len(ring):
        return ring
    (west, south), (east, north) = ring.min(axis=0), ring.max(axis=0)
    if not (west >= -360.01 and east <= 360.01 and south >= -90.01 and north <= 90.01):
        raise BadBoundaries(
            f"({west:g}, {south:g}) to ({east:g}, {north:g}) are no longitudes and latitudes, in that order; "
            "save the file in WGS 84 (EPSG:4326)"
        )
    if east - west > 180:
        longitudes = np.unwrap(ring[:, 0], period=360)
        if abs(longitudes[-1] - longitudes[0]) < 180:  # else it runs around a pole
            ring = np.column_stack((longitudes, ring[:, 1]))
            west, east = longitudes.min(), longitudes.max()
    turns = round((west + east) / 720)
    return ring - (360 * turns, 0) if turns else ring


def _with_area(rings: list[Ring]) -> list[Ring]:
    """Simplifying tools leave rings of under three corners where an islet was."""
    enough = [len(ring) > 3 or (len(ring) == 3 and (ring[0] != ring[-1]).any()) for ring in rings]
    return [ring for ring, is_kept in zip(rings, enough, strict=True) if is_kept and enough[0]]
