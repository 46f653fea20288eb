"""Maps with shapes: their colours and patterns, names, zoom, keyboard and levels."""

import io
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from tests.publish.viewer.reading import address_has, drawn_map, pixels_in, says, table_names
from tests.publish.viewer.trees import DAYS, END, Region, estimated, release, renewal_series


def square(column, row=0):
    return [[np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], float) + np.array([column, row])]]


def assessed_as(key, trend, rt=1.0, last_rt=1.0):
    assessed = {"date": END - timedelta(9), "rt": rt, "q05": rt - 0.3, "q95": rt + 0.3, "trend": trend}
    return Region(key, key.title(), {"renewal": {"cases": renewal_series(last_rt, assessed=assessed)}})


@pytest.fixture(scope="module")
def strip():
    regions = [
        assessed_as("STABLE", "stable"),
        assessed_as("UNSURE", "uncertain", rt=1.4, last_rt=1.6),
        estimated("OLD", "Old", 1.5, END - timedelta(40)),
        Region("THIN", "Thin", {"renewal": {"cases": {"status": "too_little_data", "reason": "few"}}}),
        assessed_as("FALLING", "declining", rt=0.6, last_rt=1.3),
    ]
    return release(*regions, shapes={region.key: square(at) for at, region in enumerate(regions)})


def test_colour_is_the_assessed_trend_as_in_the_table_and_never_rt_alone(visit, strip):
    page, _ = visit(strip)
    picture = drawn_map(page)
    assert [pixels_in(picture, colour)["count"] for colour in ("up", "likely-up")] == [0, 0]
    falling = pixels_in(picture, "down")
    assert falling["count"] > 20_000
    picture.hover(position={"x": falling["x"], "y": falling["y"]})
    says(page.locator(".map .tip"), "Falling", "Declining", "0.60")
    says(page.get_by_role("row", name="Falling"), "Declining", "0.60")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_stable_uncertain_stale_and_missing_differ_without_colour(visit, strip, scheme):
    page, _ = visit(strip, color_scheme=scheme)
    grey = imread(io.BytesIO(drawn_map(page).screenshot()))[:, :, :3] @ [0.2126, 0.7152, 0.0722]
    lefts = (grey.shape[1] * (np.arange(4) + 0.4) / 5).astype(int)
    stable, uncertain, stale, missing = (grey[40:76, left : left + 36] for left in lefts)
    assert max(stable.std(), missing.std()) < 0.005 and abs(stable.mean() - missing.mean()) > 0.25
    assert min(uncertain.std(), stale.std()) > 0.03

    def along_a_diagonal(patch):
        return np.abs(patch[1:, :-1] - patch[:-1, 1:]).mean() / patch.std()

    assert along_a_diagonal(stale) < 0.3 * along_a_diagonal(uncertain)  # stripes, and dots


def test_the_keyboard_reads_each_region_zooms_and_opens_one(visit, strip):
    page, _ = visit(strip)
    before = pixels_in(drawn_map(page), "down")["count"]
    frame, tip = page.get_by_role("application", name="Map."), page.locator(".map .tip")
    frame.press("ArrowRight")
    frame.press("+")
    assert pixels_in(drawn_map(page), "down")["count"] > 1.5 * before
    for phrases in (["Old", "Out of date"], ["Stable"], ["Thin", "Too little data"], ["Unsure", "Uncertain"]):
        frame.press("ArrowRight")
        says(tip, *phrases)
    frame.press("Enter")
    expect(page.locator("h1")).to_have_text("Unsure")


def test_dragging_a_zoomed_map_moves_it_and_opens_nothing(visit, strip):
    page, _ = visit(strip)
    picture = drawn_map(page)
    page.get_by_role("button", name="Zoom in").click()
    assert pixels_in(picture, "down")["count"] == 0
    picture.drag_to(
        picture, source_position={"x": 800, "y": 50}, target_position={"x": 200, "y": 50}, steps=3
    )
    assert pixels_in(picture, "down")["count"] > 1000
    expect(page.locator("h1")).to_have_text("World")


@pytest.mark.parametrize("width", [360, 1200])
def test_names_never_overlap(visit, width):
    rng = np.random.default_rng(1)
    names = ["WWWW Mpumalanga", "Gauteng", "KwaZulu-Natal", "Ñ", "北海道石狩振興局"]
    towns = [estimated(f"T{at}", names[at % 5], 1.2, at=tuple(rng.normal(size=2))) for at in range(40)]
    page, _ = visit(release(*towns), viewport={"width": width, "height": 800})
    drawn_map(page)
    boxes = page.locator(".names span").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) > 8
    for one, other in combinations(boxes, 2):
        apart = (
            one[low] >= other[high] or other[low] >= one[high]
            for low, high in (("left", "right"), ("top", "bottom"))
        )
        assert any(apart)


def test_the_smaller_regions_of_all_parents_share_one_map_and_play(visit):
    parents = [
        estimated(key, key, 1.0, children=[estimated(f"{key}_{at}", "Town", rt) for at in range(2)])
        for key, rt in (("A", 1.3), ("B", 0.7))
    ]
    shapes = {f"{key}_{at}": square(column, at) for column, key in enumerate("AB") for at in range(2)}
    page, host = visit(release(*parents, shapes=shapes))
    drawn_map(page)
    assert "regions/detail-map.json" not in host.requested()
    page.get_by_role("radio", name="4 smaller regions").check()
    expect(table_names(page)).to_have_text(["Town, A", "Town, A", "Town, B", "Town, B"])
    picture = drawn_map(page)
    assert 0 < pixels_in(picture, "up")["x"] < pixels_in(picture, "down")["x"]
    page.get_by_role("slider").fill("300")
    address_has(page, "level=detail&day=2021-01")
    assert pixels_in(picture, "up")["count"] < 0.02 * pixels_in(picture, "level")["count"]


def test_the_animation_holds_the_assessed_day_where_the_rest_is_projection(visit):
    series = renewal_series(1.5, trends="D" * (DAYS - 9))
    regions = [Region(key, key, {"renewal": {"cases": series}}) for key in "AB"]
    page, _ = visit(release(*regions, shapes={"A": square(0), "B": square(1)}), "#regions?day=2021-03-01")
    says(page.locator(".player .date"), "1 Mar 2021")
    drawn_map(page)
    page.get_by_role("application", name="Map.").press("ArrowRight")
    says(page.locator(".map .tip"), "Declining", "Rt 1.00", "As of 20 Feb 2021")


def test_regions_that_have_all_stopped_are_shown_as_they_were_and_marked(visit):
    towns = [estimated(f"A_{at}", f"Town {at}", 1.3, END - timedelta(200)) for at in range(2)]
    files = release(estimated("A", "Aland", 1.0, children=towns), shapes={"A_0": square(0), "A_1": square(1)})
    page, _ = visit(files, "#regions/A")
    says(page.locator(".children"), "Out of date. These data end on 13 Aug 2020.", "2 growing")
    expect(drawn_map(page)).to_have_css("opacity", "0.6")


def test_a_map_that_fails_to_load_leaves_the_table_and_can_be_retried(visit, strip):
    page, host = visit(strip, failing={"regions/map.json": 503})
    says(page.get_by_role("alert"), "regions/map.json")
    expect(table_names(page)).to_have_count(5)
    host.statuses.clear()
    page.get_by_role("button", name="Try again").click()
    drawn_map(page)


def test_going_back_finds_the_table_though_the_map_above_it_came_later(visit):
    towns = [estimated(f"T{at}", f"Town {at}", 1.2) for at in range(25)]
    files = release(*towns, shapes={town.key: square(0, at) for at, town in enumerate(towns)})
    page, host = visit(files, failing={"regions/map.json": 503})
    says(page.get_by_role("alert"), "regions/map.json")
    last = table_names(page).last
    last.click()
    says(page.locator("h1"), "Town")
    host.statuses.clear()
    page.go_back()
    expect(page.locator(".map canvas[width]").first).to_be_attached()
    expect(last).to_be_in_viewport()
