"""The table, the map and the ranking."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.publish.viewer.reading import address_has, drawn_map, pixels_in, says, table_names
from tests.publish.viewer.trees import END, Region, estimated, release


@pytest.fixture(scope="module")
def islands():
    """They straddle the date line, as Fiji's do."""
    thin = Region("D", "Drift", {"renewal": {"cases": {"status": "too_little_data", "reason": "few"}}})
    return release(
        estimated("A", "Zest", 1.6, at=(-16, 177)),
        estimated("B", "Éast", 0.6, at=(-19, -179)),
        estimated("C", "Late", 1.1, END - timedelta(30), at=(-17, 179)),
        thin,
    )


def test_the_table_sorts_both_ways_with_the_unknown_and_the_ended_last(visit, islands):
    page, _ = visit(islands)
    for column, names in [
        ("Region", ["Drift", "Éast", "Late", "Zest"]),
        ("Rt", ["Zest", "Éast", "Drift", "Late"]),
        ("Rt", ["Éast", "Zest", "Drift", "Late"]),
    ]:
        page.get_by_role("button", name=column, exact=True).press("Enter")
        expect(table_names(page)).to_have_text(names)
    page.reload()
    expect(page.get_by_role("columnheader", name="Rt", exact=True)).to_have_attribute(
        "aria-sort", "ascending"
    )


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_points_lie_where_their_regions_do_in_their_trends_colour(visit, islands, scheme):
    page, _ = visit(islands, color_scheme=scheme)
    canvas = drawn_map(page)
    growing, declining = (pixels_in(canvas, colour) for colour in ("up", "down"))
    assert 0 < growing["x"] < declining["x"] and growing["y"] < declining["y"]
    assert growing["count"] == pytest.approx(declining["count"], rel=0.1)  # the late one is not orange too
    point = {"x": growing["x"], "y": growing["y"]}
    canvas.hover(position=point)
    says(page.locator(".map .tip"), "Zest", "Rt 1.60")
    canvas.click(position=point)
    expect(page.locator("h1")).to_have_text("Zest")


def test_a_finger_reads_a_point_first_and_opens_it_second(visit, islands):
    page, _ = visit(islands, has_touch=True, is_mobile=True, viewport={"width": 360, "height": 740})
    canvas = drawn_map(page)
    point = {axis: pixels_in(canvas, "down")[axis] for axis in "xy"}
    canvas.tap(position=point)
    says(page.locator(".map .tip"), "Éast", "Rt 0.60")
    canvas.tap(position=point)
    expect(page.locator("h1")).to_have_text("Éast")


def test_the_slider_shows_each_child_on_its_own_days(visit, islands):
    page, _ = visit(islands, "#regions?view=ranking")
    slider, ranked = page.get_by_role("slider"), page.locator(".ranking li:visible")
    slider.press("ArrowLeft")
    expect(slider).to_have_attribute("aria-valuetext", "1 Mar 2021")
    expect(ranked).to_contain_text(["Zest1.60", "Éast0.60"])
    slider.fill("59")
    address_has(page, "day=2021-01-30")
    page.reload()
    expect(ranked).to_contain_text(["Late1.10", "Zest1.00", "Éast1.00"])


def test_playing_ends_on_the_latest_estimates_and_stops_on_leaving(visit, islands):
    page, _ = visit(islands, "#regions?day=2021-02-26")
    date = page.locator(".player .date")
    expect(date).to_have_text("26 Feb 2021")
    page.get_by_role("button", name="Play").click()
    expect(date).to_have_text("Latest")
    page.get_by_role("button", name="Play").click()
    says(date, "Dec 2020")
    table_names(page).get_by_text("Zest").click()
    expect(page.locator("h1")).to_have_text("Zest")
    assert page.url.endswith("#regions/A")


def test_without_coordinates_there_is_only_the_ranking(visit):
    page, _ = visit(release(estimated("A", "Low", 0.9), estimated("B", "High", 1.2)))
    expect(page.locator(".ranking a")).to_have_text(["High", "Low"])
    expect(page.get_by_role("radio")).to_have_count(0)


def test_850_children_play_and_a_far_island_does_not_shrink_them(visit):
    towns = [
        estimated(f"T{number}", f"Town {number}", 1.6 if number % 34 < 17 else 0.6, at=at)
        for number in range(850)
        for at in [(-15 - number // 34 / 4, -48 + number % 34 / 4)]
    ]
    page, _ = visit(release(*towns, estimated("FAR", "Far Island", 1.1, at=(40, 60))))
    canvas = drawn_map(page)
    assert pixels_in(canvas, "down")["x"] - pixels_in(canvas, "up")["x"] > 200
    page.get_by_role("application", name="Map.").press("ArrowRight")
    says(page.locator(".map .tip"), "Far Island")
    page.get_by_role("button", name="Play").click()
    says(page.locator(".player .date"), "Jan 2021")
    assert pixels_in(canvas, "level")["count"] > 10_000
    expect(table_names(page)).to_have_count(25)
    page.get_by_role("button", name="Show all 851 regions").click()
    expect(table_names(page)).to_have_count(851)
