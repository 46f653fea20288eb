"""Invented borders for the invented continent, as GeoJSON."""

import msgspec
import numpy as np
import shapely

from batch.demo_world.places import Place
from estimators.numerics.arrays import Floats

LAND_AROUND_A_DISTRICT = 1.6  # degrees
BAYS = 0.15  # 1 would give a convex coast
WITHOUT_DISTRICTS = "XE_F"  # its districts have no shapes, and show how dots are drawn
_WIGGLES = ((0.45, 0.9), (0.16, 2.7), (0.05, 7.9))  # amplitude in degrees, and frequency


def borders_of(places: list[Place]) -> bytes:
    """Give each district the land that is nearest to it, and each parent that of its districts."""
    districts = [place for place in places if place.is_district]
    centres = shapely.multipoints([(place.longitude, place.latitude) for place in districts])
    land = shapely.concave_hull(centres, BAYS).buffer(LAND_AROUND_A_DISTRICT)
    cells = shapely.get_parts(shapely.voronoi_polygons(centres, extend_to=land, ordered=True))
    cells = shapely.intersection(cells, land, grid_size=1e-4)
    features = []
    for place in places:
        if not (place.is_district and place.key.startswith(WITHOUT_DISTRICTS)):
            own = cells[[place.holds(district) for district in districts]]
            shape = shapely.transform(shapely.segmentize(shapely.union_all(own), 0.2), _wiggled)
            geometry = msgspec.Raw(shapely.to_geojson(shape))
            features.append({"type": "Feature", "properties": {"key": place.key}, "geometry": geometry})
    return msgspec.json.encode({"type": "FeatureCollection", "features": features})


def _wiggled(points: Floats) -> Floats:
    """Bend straight lines. The bend depends on the position alone, so neighbours still meet."""
    across = points[:, ::-1] + 0.3 * points
    bent: Floats = points + sum(amplitude * np.sin(frequency * across) for amplitude, frequency in _WIGGLES)
    return bent.round(4)
