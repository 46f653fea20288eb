"""What the built-in boundaries hold."""

import pytest
import shapely

from publish.documents.ledger import RegionRecord
from publish.documents.schema import Place
from publish.maps import first_level
from publish.maps.drawing import merged
from publish.maps.packs import COUNTRIES, US_COUNTIES
from publish.maps.recognising import recognise


def holders(polygons, latitude, longitude):
    return {
        key for key, own in polygons.items() if shapely.contains_xy(merged(own), longitude, latitude).any()
    }


def shapes_of(names):
    records = {key: RegionRecord(name, key.rpartition("_")[0], "", Place()) for key, name in names.items()}
    children = {}
    for key, record in records.items():
        children.setdefault(record.parent, []).append(key)
    return {key: each.polygons for key, each in recognise(records, children).items() if key not in children}


@pytest.mark.parametrize(
    ("place", "country", "rival"),
    [
        ((44.95, 34.1), "UA", "RU"),  # Simferopol
        ((44.56, 33.6), "UA", "RU"),  # Sevastopol
        ((45.33, 36.3), "UA", "RU"),  # Kerch
        ((45.2, 37.2), "RU", "UA"),  # Taman
        ((33.0, 35.76), "SY", "IL"),  # the Golan
        ((27.15, -13.1), "EH", "MA"),  # Laayoune
        ((35.25, 33.6), "CY", "TR"),
        ((9.56, 44.06), "SO", "ET"),  # Hargeisa
        ((43.1, 41.1), "GE", "RU"),  # Abkhazia
        ((4.0, -53.0), "GF", "FR"),
    ],
)
def test_disputed_places_lie_where_the_united_nations_draws_them(place, country, rival):
    assert holders({code: COUNTRIES.polygons[code] for code in (country, rival)}, *place) == {country}


def test_first_level_regions_follow_the_same_borders():
    assert holders(shapes_of({"UA": "Ukraine", "UA_43": "Crimea", "UA_30": "Kyiv"}), 44.95, 34.1) == {"UA_43"}
    for country, place in (("RU", (44.95, 34.1)), ("IL", (33.0, 35.76)), ("MA", (27.15, -13.1))):
        assert not holders(first_level.packs_of(country)[0].polygons, *place)


@pytest.mark.parametrize(
    ("names", "place", "key"),
    [
        ({"JP": "Japan", "JP_13": "Tokyo", "JP_01": "Hokkaido"}, (43.06, 141.35), "JP_01"),
        ({"FR": "France", "FR_IDF": "Île-de-France", "FR_20R": "Corse"}, (42.3, 9.15), "FR_20R"),
        ({"GB": "United Kingdom", "GB_ENG": "England", "GB_WLS": "Wales"}, (52.3, -3.6), "GB_WLS"),
        ({"Bayern": "Bayern", "Hesse": "Hesse", "Sachsen": "Sachsen"}, (48.14, 11.58), "Bayern"),
    ],
)
def test_a_countrys_regions_get_their_shapes(names, place, key):
    assert holders(shapes_of(names), *place) == {key}


def test_a_city_does_not_get_the_shape_of_the_state_of_its_name():
    assert not shapes_of({"BR": "Brazil", "BR_3550308": "São Paulo"})


def test_without_the_extra_there_are_no_first_level_shapes(monkeypatch):
    monkeypatch.setattr(first_level, "data_file", lambda *_: None)
    assert not shapes_of({"JP": "Japan", "JP_13": "Tokyo"})


def test_old_and_new_county_codes_have_shapes():
    codes = ("02063", "02066", "02201", "02232", "02270", "02280", "46113", "51515", "51610")
    assert all(len(merged(US_COUNTIES.polygons[code])) for code in codes)
    names = {"US": "United States", "US_CT": "Connecticut", "US_CT_09110": "Capitol", "US_CT_09170": "South"}
    assert holders(shapes_of(names), 41.35, -72.9) == {"US_CT_09170"}


def test_populations_are_the_world_banks():
    assert COUNTRIES.population_of("CD") == pytest.approx(109e6, rel=0.02)
    assert COUNTRIES.population_of("ZZ") is None
