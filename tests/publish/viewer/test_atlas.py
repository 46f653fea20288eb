"""The front page and the trees' pages of the demo's atlas, with axe-core's accessibility check."""

import json
import math

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from publish.viewer import atlas_page
from tests.publish.viewer.reading import address_has, answer, chart, drawn_map, says
from tests.publish.viewer.trees import END, encoded, estimated, release

PHONE = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}


def rows(page):
    return page.locator(".place tbody tr")


def switch_to(page, title):
    page.get_by_role("navigation", name="Pathogens").get_by_role("link", name=title).click()


def test_it_leads_with_the_surest_fast_growth_among_places_with_enough_reports(visit, demo_atlas):
    page, host = visit(demo_atlas)
    expect(rows(page)).to_have_count(3)
    assert sum(size for _, size in host.sent) < 60_000
    _, days, name = max(
        (
            math.log(said["q05"]) / math.log(said["rt"]) / said["doubling_time"],
            said["doubling_time"],
            index["name"],
        )
        for path in demo_atlas.glob("*/current/regions/**/index.json")
        if (latest := (index := json.loads(path.read_bytes()))["latest"]) and latest["status"] == "ok"
        if (said := latest["assessed"])["trend"] == "growing" and latest["data_through"] == "2021-10-30"
        if "level" in latest or latest["week"] >= 50
    )
    leader = page.locator(".leaders li").first
    says(leader, name, f"doubling in {int(days + 0.5)} days")
    expect(page.locator(".leaders")).not_to_contain_text("RSV in Placeholderland")
    leader.get_by_role("link").click()
    says(answer(page), "Growing")


def test_a_place_has_a_row_for_each_pathogen_and_a_stopped_feed_is_not_current(visit, demo_atlas):
    page, _ = visit(demo_atlas)
    page.get_by_role("combobox").fill("placeholderland")
    page.keyboard.press("Enter")
    expect(page.locator(".place h2")).to_have_text("Placeholderland")
    latest = json.loads((demo_atlas / "influenza/current/regions/XF/index.json").read_bytes())["latest"]
    influenza, _, rsv = rows(page).all()
    says(influenza, "Influenza", f"{latest['assessed']['rt']:.2f}", "30 Oct 2021")
    expect(influenza.get_by_role("img", name="Weekly hospitalizations")).to_be_visible()
    expect(influenza).not_to_contain_text("Out of date")
    says(rsv, "Out of date", "19 Jun 2021")


def test_switching_pathogen_keeps_the_place_even_past_one_that_lacks_it(visit, demo_atlas):
    page, _ = visit(demo_atlas, "#regions/XA/B/03")
    district = page.locator(".place h2").inner_text()
    says(rows(page).nth(1), "for all of Marzipan Highlands")
    switch_to(page, "COVID-19")
    expect(page.locator("h1")).to_have_text("Marzipan Highlands")
    says(page.locator("main"), "no data for the place that you chose")
    switch_to(page, "Influenza")
    expect(page.locator("h1")).to_have_text(district)
    page.get_by_role("navigation", name="Breadcrumbs").get_by_role("link", name="Examplia").click()
    expect(page.locator("h1")).to_have_text("Examplia")
    switch_to(page, "All")
    address_has(page, "sub-path/index.html#regions/XA")
    expect(page.locator(".place h2")).to_have_text("Examplia")


@pytest.mark.parametrize("path", ["regions/ZZ", "../../elsewhere"])
def test_an_unknown_place_asks_for_no_missing_file(visit, demo_atlas, path):
    page, _ = visit(demo_atlas, f"#{path}")
    says(page.locator(".place"), "No such place")


def test_old_real_data_are_judged_by_the_readers_clock_and_one_broken_tree_leaves_the_rest(visit):
    tree = release(estimated("A", "<i>Aland</i>", 1.3))
    pathogens = [
        {"name": name, "title": name, "path": f"{name}/", "release": "first", "regions": 1, "feeds": []}
        for name in ("flu", "rsv")
    ]
    files = {f"{name}/{path}": content for name in ("flu", "rsv") for path, content in tree.items()}
    files |= {
        "index.html": atlas_page(""),
        "atlas.json": encoded({"pathogens": pathogens, "data_through": END}),
    }
    page, host = visit(files, failing={"rsv/regions/A/index.json": 503})
    says(page.locator("main"), "Not current. The newest data end on 1 Mar 2021", "<i>Aland</i>", "HTTP 503")
    says(rows(page).first, "Growing", "years ago")
    host.statuses.clear()
    page.get_by_role("button", name="Try again").click()
    says(rows(page).last, "Growing")


def violations(page):
    return [(each["id"], each["nodes"][0]["html"]) for each in Axe().run(page).response["violations"]]


@pytest.mark.parametrize(
    "settings", [{"color_scheme": "light"}, PHONE], ids=["wide and light", "narrow and dark"]
)
def test_axe_finds_nothing_and_no_page_scrolls_sideways(visit, demo_atlas, settings):
    page, host = visit(demo_atlas, "#regions/XF", **settings)
    for summary in page.locator("summary").all():
        summary.click()
    assert violations(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.goto(host.url + "influenza/current/#regions/XE?level=detail")
    page.get_by_role("region", name="What we said then").scroll_into_view_if_needed()
    says(page.locator("main"), "Over 4 earlier nights", "Nowcast", "% of emergency visits", "Wastewater")
    chart(page, "Chart of earlier assessments")
    page.get_by_text("Night by night").click()
    drawn_map(page)
    assert violations(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
