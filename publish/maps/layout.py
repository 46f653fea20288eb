"""Project places onto a page: the mainland, insets for what lies far from it, and a shelf for the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from publish.maps.features import Ring

Geometries = NDArray[np.object_]
Indices = NDArray[np.intp]

WIDTH, TALLEST, NARROWEST = 4000, 2900, 2800
MARGIN, MARGIN_FOR_DOTS = 60, 260
INSET_HEIGHT, INSET_MARGIN = 520, 50
ROOMY_SHELF, ROOMY_CELL, TIGHT_CELL, SHELF_TITLE = 12, (660, 340), (100, 100), 220
# Land is set apart by a gap this wide, in kilometres and as a share of the mainland's extent...
FAR_KM, FAR_SHARE = 500, 0.125
MOST_SET_APART = 0.3  # ...unless more than this share of it would be
GLOBAL_KM, WORLD_MARGIN_KM = 9000, 300
_SPHERE = "+R=6371"


@dataclass
class Page:
    """`pieces` are in page units, and None where left out. `boxes` frame the insets."""

    pieces: Geometries
    width: int = 0
    height: int = 0
    boxes: list[tuple[int, int, int, int]] = field(default_factory=list)

    def shelve(self, count: int) -> list[tuple[int, int]]:
        """Add rows beneath the map, and return a spot for each of `count` regions that have no position."""
        across, down = ROOMY_CELL if count <= ROOMY_SHELF else TIGHT_CELL
        in_a_row, top = self.width // across, self.height + SHELF_TITLE
        self.height = top + down * math.ceil(count / in_a_row)
        return [
            (across // 2 + across * (at % in_a_row), top + 50 + down * (at // in_a_row))
            for at in range(count)
        ]


def lay_out(pieces: Geometries, anchors: Indices, first_of_ground: int, *, is_the_world: bool) -> Page:
    """Fit polygons and points, in degrees. `anchors` has the main piece of each region that must show.

    The pieces from `first_of_ground` on lie beneath the regions.
    """
    page = Page(np.full(len(pieces), None))
    groups = None if is_the_world else _land_masses(pieces, anchors, first_of_ground)
    if groups is None:
        flat = _projected(pieces, f"+proj=eqearth +over {_SPHERE}")
        in_view = shapely.buffer(shapely.envelope(flat[anchors]), WORLD_MARGIN_KM, join_style="mitre")
        _place_main(page, np.arange(len(pieces)), flat, in_view)
        _crop(page)
        return page
    flat = _equal_area(pieces[groups[0]])
    scale = _place_main(page, groups[0], flat, flat)
    _place_insets(page, [(group, _equal_area(pieces[group])) for group in groups[1:]], scale)
    return page


def _crop(page: Page) -> None:
    """Cut off what lies beyond the page. `clip_by_rect` would raise on a sliver."""
    frame = shapely.box(0, 0, page.width, page.height)
    beyond = ~shapely.covers(frame, shapely.envelope(page.pieces))
    valid = shapely.make_valid(page.pieces[beyond], method="structure", keep_collapsed=False)
    page.pieces[beyond] = shapely.buffer(shapely.intersection(valid, frame), 0)  # drops lines and points


def _land_masses(pieces: Geometries, anchors: Indices, first_of_ground: int) -> list[Indices] | None:
    """Return the mainland's pieces and then each inset's, or None for what only a world map can show."""
    longitude, latitude = _centre(pieces[anchors])
    hulls = shapely.convex_hull(pieces)
    flat = shapely.convex_hull(
        _projected(hulls, f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} {_SPHERE}")
    )
    weights = shapely.area(flat) if shapely.area(flat).any() else np.ones(len(flat))
    groups, left = [], np.argsort(-weights, kind="stable")
    while len(left):
        group, left = left[:1], left[1:]
        while True:
            hull = shapely.convex_hull(shapely.geometrycollections(flat[group]))
            shapely.prepare(hull)
            near = shapely.dwithin(hull, flat[left], max(FAR_KM, FAR_SHARE * _extent(flat[group])))
            if not near.any():
                break
            group, left = np.append(group, left[near]), left[~near]
        groups.append(np.sort(group))

    def size(group: Indices) -> float:
        return float(np.bincount(group >= first_of_ground, weights[group]).max())

    main = max(groups, key=size)
    far = [group for group in groups if group is not main and np.isin(group, anchors).any()]
    if sum(map(size, far)) > MOST_SET_APART * sum(map(size, groups)):
        main, far = np.sort(np.concatenate([main, *far])), []
    return None if _extent(flat[main]) > GLOBAL_KM else [main, *far]


def _place_main(page: Page, group: Indices, flat: Geometries, in_view: Geometries) -> float:
    west, south, east, north = shapely.total_bounds(in_view)
    margin = MARGIN if shapely.area(in_view).any() else MARGIN_FOR_DOTS
    scale: float = min(
        (WIDTH - 2 * margin) / max(east - west, 1e-3), (TALLEST - 2 * margin) / max(north - south, 1e-3)
    )
    page.width = max(round(scale * (east - west)) + 2 * margin, NARROWEST)
    page.height = round(scale * (north - south)) + 2 * margin
    middle = (west + east) / 2, (south + north) / 2
    page.pieces[group] = shapely.transform(flat, _onto(middle, scale, (page.width / 2, page.height / 2)))
    return scale


def _place_insets(page: Page, insets: list[tuple[Indices, Geometries]], main_scale: float) -> None:
    """Fill rows beneath the map. An inset is shrunk to fit, and an island is enlarged until it shows."""
    left, room = page.width, INSET_HEIGHT - 2 * INSET_MARGIN
    for group, flat in insets:
        west, south, east, north = shapely.total_bounds(flat)
        fitting = room / max(north - south, (east - west) / 2, 1e-3)
        scale = min(max(main_scale, fitting / 1.6), fitting)
        width = max(round(scale * (east - west)) + 2 * INSET_MARGIN, INSET_HEIGHT)
        if left + width > page.width:
            left, page.height = MARGIN, page.height + INSET_HEIGHT + MARGIN
        top = page.height - INSET_HEIGHT - MARGIN
        middle, spot = ((west + east) / 2, (south + north) / 2), (left + width / 2, top + INSET_HEIGHT / 2)
        page.pieces[group] = shapely.transform(flat, _onto(middle, scale, spot))
        page.boxes.append((left, top, width, INSET_HEIGHT))
        left += width + MARGIN


def _onto(middle: tuple[float, float], scale: float, spot: tuple[float, float]) -> Callable[[Ring], Ring]:
    return lambda points: (points - middle) * (scale, -scale) + spot


def _equal_area(pieces: Geometries) -> Geometries:
    longitude, latitude = _centre(pieces)
    return _projected(pieces, f"+proj=laea +lon_0={longitude} +lat_0={latitude} {_SPHERE}")


def _projected(pieces: Geometries, projection: str) -> Geometries:
    """Return the pieces in kilometres."""
    transformer = pyproj.Transformer.from_pipeline(projection)

    def project(points: Ring) -> Ring:
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1].clip(-90, 90)))

    flat: Geometries = shapely.transform(pieces, project)
    return flat


def _centre(pieces: Geometries) -> tuple[float, float]:
    """Return the middle on the sphere, which the date line does not disturb."""
    longitude, latitude = np.radians(shapely.get_coordinates(shapely.centroid(shapely.envelope(pieces)))).T
    weights = (shapely.area(pieces) + 1e-6) * np.cos(latitude)
    east = math.atan2(weights @ np.sin(longitude), weights @ np.cos(longitude))
    return round(math.degrees(east), 2), round(math.degrees(np.average(latitude, weights=weights)), 2)


def _extent(flat: Geometries) -> float:
    west, south, east, north = shapely.total_bounds(flat)
    return float(max(east - west, north - south))
