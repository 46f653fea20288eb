"""Where the packs' boundaries are changed: to follow the United Nations' maps, and codes that have moved.

Areas are in longitudes and latitudes. They only cut shapes, so their edges matter only where they cross land.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from publish.maps.drawing import merged
from publish.maps.features import Polygons

_GOLAN = shapely.Polygon(
    [(35.63, 33.25), (35.66, 32.9), (35.65, 32.68), (36.2, 32.5), (36.2, 33.6), (35.7, 33.6)]
)
MOVED = (
    (
        "RU",
        "UA",
        shapely.Polygon([(32, 44), (36.62, 44), (36.58, 45.3), (36.68, 45.45), (36, 46.5), (32, 46.5)]),
    ),
    ("MA", "EH", shapely.box(-18, 20, -8, 27 + 40 / 60)),
    ("IL", "SY", _GOLAN),
    # Overseas France reports by itself.
    ("FR", "GF", shapely.box(-55, 1, -51, 7)),
    ("FR", "GP", shapely.box(-62, 15.5, -60, 17)),
    ("FR", "MQ", shapely.box(-62, 14, -60, 15.2)),
    ("FR", "RE", shapely.box(54, -22, 57, -20)),
    ("FR", "YT", shapely.box(44, -14, 46, -12)),
)
"""The country that Natural Earth gives an area to, the one that it is drawn in, and the area."""

# The pack lacks these, so they are sketched: as the land that is nearest to some of their towns.
_TOWNS = {
    "09": {
        "09110": "41.76 72.67, 41.98 72.55, 41.96 72.84, 41.60 72.88, 41.98 72.31, 41.79 72.23, 41.63 72.46",
        "09120": "41.19 73.20, 41.34 73.23, 41.17 73.27, 41.27 73.30",
        "09130": "41.55 72.65, 41.32 72.30, 41.29 72.53, 41.48 72.39, 41.46 72.68",
        "09140": "41.56 73.04, 41.68 72.94, 41.31 73.14, 41.47 73.23, 41.64 73.21, 41.51 72.90",
        "09150": "41.91 71.87, 41.89 72.17, 41.70 72.00, 41.58 71.83",
        "09160": "41.83 73.13, 41.99 73.42, 41.65 73.32, 41.76 72.96, 42.00 72.95, 41.73 73.45",
        "09170": "41.31 72.92, 41.54 72.80, 41.44 72.83, 41.33 72.69, 41.22 73.06",
        "09180": "41.55 72.09, 41.33 72.10, 41.56 72.35, 41.37 71.90, 41.70 72.16",
        "09190": "41.10 73.55, 41.40 73.47, 41.60 73.41, 41.14 73.35, 41.40 73.29",
    },
    "02261": {"02063": "60.54 145.76, 61.13 146.35, 60.77 148.68", "02066": "61.52 144.44, 62.11 145.55"},
}
_FALLS_CHURCH = "51610", shapely.box(-77.19, 38.873, -77.155, 38.893)  # simplified to nothing in the pack


def as_polygons(shape: Any) -> Polygons:
    """Return the rings of a geometry's polygons."""
    return [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shapely.get_parts(shape))
        if part.geom_type == "Polygon" and not part.is_empty
    ]


def split(polygons: Polygons, area: Any) -> tuple[Polygons, Polygons]:
    """Return what lies outside an area, and what lies within it."""
    outside: Polygons = []
    within: Polygons = []
    for rings in polygons:
        if area.intersects(shapely.box(*rings[0].min(axis=0), *rings[0].max(axis=0))):
            pieces = merged([rings])
            outside += as_polygons(shapely.difference(pieces, area))
            within += as_polygons(shapely.intersection(pieces, area))
        else:
            outside.append(rings)
    return outside, within


def counties_sketched(counties: Mapping[str, Polygons]) -> dict[str, Polygons]:
    """Return the counties that the pack has no shape for."""
    found = {_FALLS_CHURCH[0]: as_polygons(_FALLS_CHURCH[1])}
    for start, towns in _TOWNS.items():
        land = shapely.union_all(
            merged([p for code in counties if code.startswith(start) for p in counties[code]])
        )
        owners = [code for code, each in towns.items() for _ in each.split(",")]
        for code, cell in zip(owners, _nearest_to(towns.values(), land), strict=True):
            found.setdefault(code, []).extend(as_polygons(land.intersection(cell)))
    return found


def _nearest_to(towns: Iterable[str], land: Any) -> Any:
    north, west = np.array(" ".join(towns).replace(",", "").split(), float).reshape(-1, 2).T
    scale = np.array([np.cos(np.radians(north.mean())), 1])
    points = shapely.multipoints(np.column_stack((-west, north)) * scale)
    cells = shapely.voronoi_polygons(
        points, extend_to=shapely.transform(land, lambda xy: xy * scale), ordered=True
    )
    return shapely.get_parts(shapely.transform(cells, lambda xy: xy / scale))
