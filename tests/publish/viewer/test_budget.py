"""A first view is at most 150 KB gzipped, counting every reply's body. `pytest -s` prints the sizes."""

import json
import random
from itertools import cycle

import msgspec
import polars as pl
import pytest
from playwright.sync_api import expect

from publish.documents.schema import Place
from publish.releases.summaries import MANY_CHILDREN
from publish.viewer import viewer_files
from tests.publish.viewer.trees import encoded

BUDGET = 150_000


def read(path):
    return json.loads(path.read_bytes())


@pytest.fixture(scope="module")
def towns(shared_data, world_tree):
    """Minas Gerais's real towns, each with the latest estimate of a real US county."""
    index, geography = (
        pl.read_csv(shared_data / "world" / name, infer_schema=False)
        for name in ("index.csv", "geography.csv")
    )
    places = index.filter(pl.col("location_key").str.starts_with("BR_MG_")).join(geography, on="location_key")
    states = sorted((world_tree / "current/regions/US").glob("*/index.json"))
    counties = (county["latest"] for state in states for county in read(state)["children"])
    estimates = cycle(latest for latest in counties if latest and latest["status"] == "ok")
    chance = random.Random(0)
    return [
        {
            "key": town["location_key"],
            "name": town["locality_name"] or town["subregion2_name"],
            "path": "regions/" + town["location_key"].replace("_", "/"),
            "place": msgspec.to_builtins(
                Place(
                    *(town[name] and float(town[name]) for name in ("latitude", "longitude")),
                    population=int(chance.lognormvariate(9, 1.2)),
                ).coarse()
            ),
            "latest": latest,
            "children": 0,
        }
        for town, latest in zip(places.iter_rows(named=True), estimates, strict=False)
    ]


def state_with(world_tree, signals, children):
    """The United States' series, which are the longest, with Italy's cases as a third signal."""
    live = world_tree / "current"
    files = viewer_files() | {"manifest.json": (live / "manifest.json").read_bytes()}
    for name in ("renewal.json", "counts.json"):
        own, other = (read(live / "regions" / key / name) for key in ("US", "IT"))
        own["signals"] |= {"hospitalizations": other["signals"]["cases"]}
        own["signals"] = {signal: own["signals"][signal] for signal in signals}
        if name == "counts.json":
            own["signals"]["tests"] = other["signals"]["tests"]
        files[f"regions/US/{name}"] = encoded(own)
    index = read(live / "regions/US/index.json") | {"children": children}
    for name in ("regions/US/map.json", "regions/US/history.json"):
        files[name] = (live / name).read_bytes()
    if len(children) > MANY_CHILDREN:
        files["manifest.json"] = encoded(read(live / "manifest.json") | {"heads": ["regions/US"]})
        files["regions/US/head.json"] = encoded(index | {"children": []})
    return files | {"regions/US/index.json": encoded(index)}


def first_view(visit, files, address, label):
    page, host = visit(files, address, viewport={"width": 1920, "height": 1080})
    expect(page.locator("canvas").first).to_be_visible()
    page.wait_for_load_state("networkidle")
    size = sum(size for _, size in host.sent)
    print(f"\n{label}: {size / 1000:.1f} KB")
    assert not [
        name for name in host.requested() if name.endswith(("search.json", "frames.json", "detail-map.json"))
    ]
    return page, size


def test_the_world(visit, world_tree):
    assert first_view(visit, world_tree, "current/", "the world")[1] <= BUDGET


def test_the_longest_series_with_three_signals(visit, world_tree):
    files = state_with(world_tree, ["cases", "deaths", "hospitalizations"], [])
    assert first_view(visit, files, "#regions/US", "three signals")[1] <= BUDGET


def test_850_children_and_two_of_the_longest_series(visit, world_tree, towns):
    assert len(towns) > 850
    files = state_with(world_tree, ["cases", "deaths"], towns)
    page, size = first_view(visit, files, "#regions/US", f"two signals and {len(towns)} children")
    assert size <= BUDGET
    page.locator("footer").scroll_into_view_if_needed()
    expect(page.get_by_role("button", name=f"Show all {len(towns)} regions")).to_be_visible()


def test_850_children_and_three_of_the_longest_series(visit, world_tree, towns):
    files = state_with(world_tree, ["cases", "deaths", "hospitalizations"], towns)
    _, size = first_view(visit, files, "#regions/US", f"three signals and {len(towns)} children")
    assert size <= BUDGET
