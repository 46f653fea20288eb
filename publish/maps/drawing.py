"""Draw one map: lay it out, simplify it to what a screen shows, and write its shapes as SVG paths."""

import math
from collections.abc import Mapping, Sequence

import msgspec
import numpy as np
import shapely

from publish.documents.schema import FORMAT, MapDocument, Place, Shape
from publish.maps.features import Polygons
from publish.maps.layout import Geometries, lay_out

TOLERANCE = 3.0  # in page units, of which a desktop shows four to a pixel
SMALLEST_ISLAND = 30.0  # square page units


def merged(polygons: Polygons) -> Geometries:
    """Return the polygons as valid pieces, with the borders between those that touch dissolved."""
    pieces = np.array([shapely.Polygon(rings[0], rings[1:]) for rings in polygons], object)
    if len(pieces) > 1 or not shapely.is_valid(pieces).all():
        valid = shapely.make_valid(pieces, method="structure", keep_collapsed=False)
        pieces = shapely.get_parts(shapely.union_all(valid))
    return np.compress(shapely.area(pieces) > 0, pieces)


def map_document(
    key: str,
    regions: Mapping[str, Geometries | Place],
    ground: Sequence[Geometries],
    credit: str | None,
    *,
    is_the_world: bool,
) -> bytes:
    """Return a map of regions, each with its pieces or else its place, over the `ground`."""
    own = {name: _point(each) if isinstance(each, Place) else each for name, each in regions.items()}
    placed = {name: pieces for name, pieces in own.items() if len(pieces)}
    groups = [*placed.values(), *ground]
    starts = np.cumsum([0, *map(len, groups)])
    anchors = starts[: len(placed)] + [np.argmax(_true_areas(each)) for each in placed.values()]
    first_of_ground = starts[len(placed)]
    page = lay_out(np.concatenate(groups), anchors, first_of_ground, is_the_world=is_the_world)

    pieces = page.pieces
    spots, sizes = _label_spots(pieces[anchors]), np.sqrt(shapely.area(pieces[anchors]))
    is_shown = shapely.area(pieces) >= SMALLEST_ISLAND
    is_shown[anchors] = sizes > 0
    paths = [*_paths(pieces[:first_of_ground], is_shown[:first_of_ground])]
    shapes = [
        Shape(name, spots[at], "".join(paths[starts[at] : starts[at + 1]]), math.ceil(sizes[at]))
        for at, name in enumerate(placed)
    ]
    beneath = "".join(_paths(pieces[first_of_ground:], is_shown[first_of_ground:]))
    unplaced, shelf = [name for name in own if name not in placed], None
    if unplaced:
        shelf = page.height
        shapes += [Shape(name, spot) for name, spot in zip(unplaced, page.shelve(len(unplaced)), strict=True)]
    return msgspec.json.encode(
        MapDocument(FORMAT, key, page.width, page.height, shapes, beneath, page.boxes, shelf, credit)
    )


def _point(place: Place) -> Geometries:
    return np.array([shapely.Point(place.longitude, place.latitude)] if place.is_located else [], object)


def _true_areas(pieces: Geometries) -> Geometries:
    areas: Geometries = shapely.area(pieces) * np.cos(
        np.radians(shapely.bounds(pieces)[:, 1::2].mean(axis=1))
    )
    return areas


def _label_spots(pieces: Geometries) -> list[tuple[int, int]]:
    """Return each piece's centroid, or a point within it where that lies outside."""
    spots = shapely.centroid(pieces)
    outside = ~shapely.intersects_xy(pieces, *shapely.get_coordinates(spots).T)
    spots[outside] = shapely.point_on_surface(pieces[outside])
    return [(round(x), round(y)) for x, y in shapely.get_coordinates(spots).tolist()]


def _simplified(pieces: Geometries) -> Geometries:
    try:
        simple: Geometries = shapely.coverage_simplify(pieces, TOLERANCE)
    except shapely.errors.GEOSException:  # it needs a clean coverage, and slivers or overlaps are none
        simple = shapely.simplify(pieces, TOLERANCE)
    return simple


def _paths(pieces: Geometries, is_shown: Geometries) -> list[str]:
    """Return each piece's path. They are simplified together, so that neighbours keep one border."""
    paths = [""] * len(pieces)
    shown = np.flatnonzero(is_shown)
    if not len(shown):
        return paths
    polygons, of_polygon = shapely.get_parts(_simplified(pieces[shown]), return_index=True)
    rings, of_ring = shapely.get_rings(polygons, return_index=True)
    corners, of_corner = shapely.get_coordinates(rings, return_index=True)
    by_ring = np.split(corners.round().astype(np.int64), np.flatnonzero(np.diff(of_corner)) + 1)
    for owner, ring in zip(shown[of_polygon[of_ring]].tolist(), by_ring, strict=True):
        steps = np.diff(ring[:-1], axis=0)
        if len(steps := steps[steps.any(axis=1)]) > 1:
            numbers = " ".join(map(str, steps.ravel().tolist())).replace(" -", "-")
            paths[owner] += f"M{ring[0, 0]} {ring[0, 1]}l{numbers}z"
    return paths
