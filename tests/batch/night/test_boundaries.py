"""`--boundaries`: joining a user's shapes, reporting the rest, and keeping the maps from night to night."""

import gzip
import json

import pytest

from tests.small_world import KEYS, assert_sound, document, live_id, night, rtatlas

TOWNS = [key for key in KEYS if "_" in key]
COUNTRY = TOWNS[0].partition("_")[0]
MAP = f"regions/{COUNTRY}/map.json"
SIBLINGS = [key for key in TOWNS if key.rpartition("_")[0] == COUNTRY]


def geojson(labels):
    features = [
        {
            "type": "Feature",
            "properties": {"fid": at + 100, "Schlüssel": label},
            "geometry": {"type": "Polygon", "coordinates": [[[at, 0], [at + 1, 0], [at + 1, 1], [at, 0]]]},
        }
        for at, label in enumerate(labels)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, indent=1)


@pytest.fixture
def shapes(tmp_path):
    (tmp_path / "shapes.json").write_text(geojson([SIBLINGS[0].lower().replace("_", "-"), "Nowhere"]))
    return tmp_path / "shapes.json"


def outlined(out):
    return [shape["key"] for shape in document(out, MAP)["shapes"] if "outline" in shape]


def test_the_best_property_is_joined_and_the_rest_is_reported(source, shapes, tmp_path):
    said = night(source, tmp_path / "tree", "--boundaries", shapes).stderr
    assert "'Schlüssel'" in said and "match no region: 'Nowhere'" in said and repr(SIBLINGS[1]) in said
    assert outlined(tmp_path / "tree") == SIBLINGS[:1]
    (report,) = document(tmp_path / "tree", "boundaries.json")["files"]
    assert (report["file"], report["regions_without_shape"]) == ("shapes.json", SIBLINGS[1:])
    assert_sound(tmp_path / "tree")


def test_a_file_gives_the_same_map_however_it_was_saved(source, shapes, tmp_path):
    text, maps = shapes.read_text(), []
    for content in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.encode("cp1252"),
        gzip.compress(text.encode()),
    ):
        shapes.write_bytes(content)
        night(source, tmp_path / "tree", "--boundaries", shapes, "--boundaries-property", "Schlüssel")
        maps.append(document(tmp_path / "tree", MAP))
    assert maps == [maps[0]] * 4 and outlined(tmp_path / "tree")


def test_maps_outlast_a_rerun_and_a_repair_and_follow_their_file(source, shapes, tmp_path):
    out, config = tmp_path / "tree", tmp_path / "night.toml"
    config.write_text('boundaries = "shapes.json"')
    night(source, out, "--config", config)
    rtatlas("rerun", SIBLINGS[0], "--out", out)
    first = (out / "current" / MAP).stat().st_ino
    night(source, out, "--config", config, "--force")
    assert (out / "current" / MAP).stat().st_ino == first
    (out / "current" / MAP).write_text("damaged")
    rtatlas("repair", out)
    assert outlined(out) == SIBLINGS[:1]
    shapes.write_text(geojson(SIBLINGS))
    night(source, out, "--config", config)
    assert outlined(out) == SIBLINGS
    assert_sound(out)


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (None, (), "No such file"),
        (b"", (), "not valid JSON"),
        (geojson(["A"]).encode()[:90], (), "line 6, column 18"),
        (b"\0\0\x27\x0a" + bytes(96), (), "shapefiles are not read"),
        (gzip.compress(b"{}")[:-5], (), "cut short"),
        ('{\n "ü": 1,\n "ö" 2}'.encode(), (), "line 3, column 6"),
        (b"[1e999]", (), "out of range"),
        (b"[" * 200_000, (), "nested too deeply"),
        (geojson([]).encode(), (), "holds no polygons"),
        (geojson(["Nowhere"]).encode(), (), "no shape matches a region"),
        (geojson(TOWNS).encode(), ("--boundaries-property", "schlussel"), "did you mean Schlüssel"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_named_and_publishes_nothing(source, tree, tmp_path, content, flags, message):
    before, file = live_id(tree), tmp_path / "bad.json"
    if content is not None:
        file.write_bytes(content)
    said = night(source, tree, "--boundaries", file, *flags, status=2).stderr
    assert "bad.json" in said and message in said
    assert live_id(tree) == before
