"""Which regions get which shapes, and where they lie on the page."""

import json
import re

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st

from publish.documents.ledger import Ledger, RegionRecord
from publish.documents.schema import Place
from publish.maps.documents import OwnBoundaries, map_files
from publish.maps.features import Feature
from publish.maps.joining import Joiner
from publish.maps.packs import COUNTRIES, US_COUNTIES, US_STATES
from publish.maps.recognising import recognise


def ledger_of(names, places=None):
    records = {"": RegionRecord("World", None, "regions", Place())}
    for key, name in names.items():
        path = "regions/" + key.replace("_", "/")
        records[key] = RegionRecord(name, key.rpartition("_")[0], path, Place(*(places or {}).get(key, ())))
    return Ledger(1, "", records)


def maps_of(ledger, own=None):
    return {path: json.loads(content) for path, content in map_files(ledger, OwnBoundaries(own or {}))}


def area_of(path):
    """Return what an SVG path encloses."""
    rings = [
        np.array(re.findall(r"-?\d+", ring), int).reshape(-1, 2).cumsum(axis=0)
        for ring in path.split("z")[:-1]
    ]
    return shapely.make_valid(shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings]))


def test_alaska_and_hawaii_are_insets_and_the_rest_lie_as_they_do():
    states = {
        "AK": "Alaska",
        "HI": "Hawaii",
        "CA": "California",
        "ME": "Maine",
        "FL": "Florida",
        "NV": "Nevada",
    }
    page = maps_of(ledger_of({"US": "United States"} | {f"US_{k}": v for k, v in states.items()}))
    page = page["regions/US/map.json"]
    at = {shape["key"][3:]: shape["at"] for shape in page["shapes"]}
    boxes = [shapely.box(x, y, x + width, y + height) for x, y, width, height in page["insets"]]
    areas = {shape["key"][3:]: area_of(shape["outline"]) for shape in page["shapes"]}
    assert [[key for key in states if box.contains(areas[key])] for box in boxes] == [["AK"], ["HI"]]
    assert at["CA"][0] < at["FL"][0] and at["ME"][1] < at["FL"][1] < at["AK"][1]
    assert areas["CA"].area / areas["NV"].area == pytest.approx(410 / 286, rel=0.02)  # thousands of km2
    assert areas["CA"].intersection(areas["NV"]).area == 0 and areas["CA"].distance(areas["NV"]) == 0


def test_a_region_with_no_shape_is_a_dot_within_its_parents_outline_or_on_the_shelf():
    names = {"ZA": "South Africa", "ZA_A": "Highveld", "ZA_B": "Winelands", "ZA_XX": "Unknown"}
    page = maps_of(ledger_of(names, {"ZA_A": (-26.2, 28.1), "ZA_B": (-33.5, 20.0)}))["regions/ZA/map.json"]
    north, cape, unknown = page["shapes"]
    assert all(area_of(page["ground"]).contains(shapely.Point(dot["at"])) for dot in (north, cape))
    assert "outline" not in north and page["shelf"] < unknown["at"][1] < page["height"]


@pytest.mark.parametrize(
    ("names", "pack"),
    [
        (["Germany", "South Korea", "Côte d'Ivoire", "Atlantis"], COUNTRIES),
        (["Georgia", "Texas", "Ohio"], US_STATES),
        (["CA", "DE", "IN", "TX", "NY", "OH", "WA", "FL", "VT", "NH"], US_STATES),
        ([str(code) for code in range(6001, 6023, 2)], US_COUNTIES),
        (["Georgia"], None),
        (["CA", "DE", "IN"], None),
        (["01001", "01002", "01003", "01004"], None),
        (["AG", "AI", "AR", "BE", "BL", "BS", "FR", "GE", "GL", "JU", "NW", "OW", "TI", "ZH"], None),
    ],
)
def test_a_tables_own_regions_are_recognised_only_beyond_doubt(names, pack):
    ledger = ledger_of({name: name for name in names})
    assert {each.pack for each in recognise(ledger.regions, ledger.children()).values()} == {pack} - {None}


def test_a_county_is_found_by_name_within_its_own_state():
    ledger = ledger_of(
        {"Ohio": "Ohio", "Ohio_a": "Washington County", "Utah": "Utah", "Utah_a": "Washington"}
    )
    known = recognise(ledger.regions, ledger.children())
    assert [known[key].codes for key in ("Ohio_a", "Utah_a")] == [("39167",), ("49053",)]


def test_a_code_is_read_as_the_files_other_codes_suggest_and_a_shared_name_is_left_out():
    names = {
        "DE": "Germany",
        "US": "USA",
        "US_DE": "Delaware",
        "US_NJ": "New Jersey",
        "US_PA": "Pennsylvania",
    }
    joiner = Joiner(ledger_of(names | {"US_NJ_1": "Union", "US_PA_1": "Union"}).regions)
    features = [Feature({"code": label}, [[]]) for label in ("DE", "nj", "us-pa", "Union", "ZZ")]
    join, _ = joiner.join("f", features, "code")
    assert (join.matched, join.ambiguous_shapes, join.unmatched_shapes) == (
        ["US_DE", "US_NJ", "US_PA"],
        ["Union"],
        ["ZZ"],
    )


POSITIONS = st.tuples(st.floats(-90, 90), st.floats(-180, 180))


@given(st.lists(POSITIONS, min_size=2, max_size=12))
def test_any_points_land_on_the_page(positions):
    places = {f"P{at}": position for at, position in enumerate(positions)}
    page = maps_of(ledger_of(dict.fromkeys(places, "A place"), places))["regions/map.json"]
    assert {shape["key"] for shape in page["shapes"]} == set(places)
    assert all(
        0 <= x <= page["width"] and 0 <= y <= page["height"] for x, y in (s["at"] for s in page["shapes"])
    )


@example([[(0.0, 0.0)] * 3, [(0.0, 0.0), (0.0, -80.0), (-1.175494351e-38, 1.0), (-1.0, 1.0)]], 1)
@given(
    st.lists(st.lists(POSITIONS, min_size=3, max_size=6), min_size=1, max_size=4), st.sampled_from([1, 0.01])
)
def test_any_rings_give_a_map_though_they_cross_overlap_or_have_no_area(rings, scale):
    own = {f"P{at}": [[scale * np.array([*ring, ring[0]])[:, ::-1]]] for at, ring in enumerate(rings)}
    for page in maps_of(ledger_of(dict.fromkeys(own, "A place")), own).values():
        assert {shape["key"] for shape in page["shapes"]} == set(own)
