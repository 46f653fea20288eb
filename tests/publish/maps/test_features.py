"""Reading GeoJSON and TopoJSON."""

import numpy as np
import pytest

from publish.maps.features import BadBoundaries, features_of

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]


def collection(geometry, **more):
    feature = {"type": "Feature", "id": 7, "properties": {"code": 6001.0, "gone": None}, "geometry": geometry}
    return {"type": "FeatureCollection", "features": [feature]} | more


def polygon(ring):
    return {"type": "Polygon", "coordinates": [ring]}


def test_a_topology_gives_the_rings_that_its_geojson_would():
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.5], "translate": [0, 0]},
        "arcs": [[[0, 0], [4, 0], [0, 4]], [[0, 0], [0, 4], [4, 0]]],
        "objects": {
            "a": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0, -2]]}]}
        },
    }
    (from_arcs,), (plain,) = (
        features_of(topology),
        features_of(collection(polygon([[*p, 9] for p in SQUARE]))),
    )
    assert from_arcs.polygons[0][0].tolist() == plain.polygons[0][0].tolist() == SQUARE
    assert plain.labels == {"id": "7", "code": "6001"}


def test_a_ring_across_the_date_line_stays_small():
    (feature,) = features_of(collection(polygon([[179, 0], [-179, 0], [-179, 1], [179, 1], [179, 0]])))
    assert np.ptp(feature.polygons[0][0][:, 0]) == 2


def test_a_named_coordinate_system_is_converted():
    ring = [[530000 + 500 * x, 180000 + 500 * y] for x, y in SQUARE]  # London, on the British grid
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    (feature,) = features_of(collection(polygon(ring), crs=crs))
    assert feature.polygons[0][0][0] == pytest.approx([-0.128, 51.504], abs=0.01)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([1], "is not FeatureCollection"),
        ({"type": "FeatureCollection"}, "features are missing"),
        ({"type": "FeatureCollection", "features": [3]}, "feature 1: its geometry"),
        ({"type": "Topology", "arcs": [], "objects": {"a": {"type": "Polygon", "arcs": [[4]]}}}, "feature 1"),
        (collection(polygon([[530000, 180000]] * 4)), "feature 1: .* no longitudes and latitudes"),
        (collection(polygon([[0, None]] * 4)), "no longitudes"),
        (collection(polygon([["a", 1]] * 4)), "malformed"),
        (collection(polygon([[1]] * 4)), "malformed"),
        (collection({"type": "Circle"}), "'Circle' is no kind"),
        (collection(polygon(SQUARE), crs={"properties": {"name": "nonsense"}}), "no known coordinate system"),
    ],
)
def test_a_fault_is_named(document, message):
    with pytest.raises(BadBoundaries, match=message):
        features_of(document)
