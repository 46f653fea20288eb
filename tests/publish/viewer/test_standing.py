"""Pages that say how high it is, that there are no cases, and how often we have been right."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

from tests.publish.viewer.reading import address_has, answer, chart, download, drawn_map, pixels_in, says
from tests.publish.viewer.test_atlas import violations
from tests.published_once import published_once

END, DAYS = date(2025, 1, 25), 1700


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """Simulated winters in three signals, a place whose cases have ended, and one that stopped reporting."""
    back, rng = np.arange(DAYS)[::-1], np.random.default_rng(0)
    wave = 5 + 300 * np.exp(-0.5 * (((back + 182) % 365 - 182) / 30) ** 2) * np.where(back < 182, 2, 1)
    days, quiet = pl.date_range(END - timedelta(DAYS - 1), END, eager=True), (back > 200) * (back % 3 == 0)
    frames = [
        pl.DataFrame(
            {"date": days, "region": "Peak"}
            | {
                signal: rng.poisson(wave * share)
                for signal, share in (("cases", 9), ("hospitalizations", 2), ("deaths", 1))
            }
        ),
        pl.DataFrame({"date": days, "region": "Quiet", "cases": quiet.astype(int)}),
        pl.DataFrame({"date": days, "region": "Ended", "cases": rng.poisson(90 * wave)}).head(500),
    ]
    table = tmp_path_factory.mktemp("winters") / "table.csv"
    pl.concat(frames, how="diagonal").write_csv(table)
    return published_once(
        tmp_path_factory,
        "winters-tree",
        "run",
        "--source",
        table,
        "--methods",
        "renewal",
        "--pathogen",
        "influenza",
    )


def open_region(visit, tree, name, **settings):
    regions = json.loads((tree / "current/search.json").read_bytes())["regions"]
    return visit(tree, "current/#" + next(path for key, _, path, _ in regions if key == name), **settings)


def test_a_long_series_opens_from_its_end_and_loads_the_rest_when_it_is_used(visit, tree):
    page, host = open_region(visit, tree, "Peak", viewport={"width": 1280, "height": 720})
    says(answer(page), "Very high, ", "beside its last 3 seasons")
    chart(page, "Chart of Rt")
    assert sum(size for _, size in host.sent) < 100_000
    assert not any(name.endswith("renewal.json") for name in host.requested())
    page.get_by_role("button", name="All", exact=True).click()
    address_has(page, "from=2020-0")
    assert len(download(page)) > DAYS - 30
    page.get_by_role("region", name="This season and earlier ones").scroll_into_view_if_needed()
    seasons = chart(page, "Chart of seasons")
    seasons.press("Home")
    says(seasons, "2024\N{EN DASH}25", "2021\N{EN DASH}22")
    assert violations(page) == []


def test_a_place_without_cases_says_so_and_opens_on_the_present(visit, tree):
    page, _ = open_region(visit, tree, "Quiet")
    says(answer(page), "No cases since 8 Jul 2024")
    expect(answer(page)).not_to_contain_text("too weak")
    assert page.get_by_label("To", exact=True).input_value() >= str(END)


def test_a_series_that_ended_comes_last_and_shows_no_trend(visit, tree):
    page, _ = visit(tree, "current/#regions")
    peak, quiet, ended = page.locator(".latest tbody tr").all()
    says(peak, "Peak", "Very high")
    says(quiet, "No cases since")
    expect(ended.get_by_role("cell")).to_have_text([*"\N{EN DASH}" * 4, "13 Oct 2021"])


def test_a_map_can_show_activity(visit, shared_data, tmp_path_factory):
    call = (
        "--offline",
        shared_data / "feeds",
        "--feeds",
        "nhsn",
        "--pathogens",
        "influenza",
        "--as-of",
        "2025-01-11",
    )
    page, _ = visit(published_once(tmp_path_factory, "winter-peak", "atlas", *call))
    says(page.locator(".place tbody"), "Very high")
    page.locator(".place-map").scroll_into_view_if_needed()
    picture = page.get_by_role("img", name="Map of Rt")
    expect(picture.locator("canvas[width]").first).to_be_attached()
    assert pixels_in(picture, "activity-5")["count"] == 0
    page.get_by_role("radio", name="Activity").check()
    says(page.locator(".map-key"), "very high")
    assert pixels_in(picture, "activity-5")["count"] > 1000
    assert violations(page) == []


def test_a_surge_leads_the_front_page_and_its_own_page_leads_with_the_counts(
    visit, shared_data, tmp_path_factory
):
    call = ("--offline", shared_data / "nights/incidents/measles-surge", "--feeds", "jhu-measles")
    page, _ = visit(published_once(tmp_path_factory, "measles-surge", "atlas", *call))
    leader = page.locator(".leaders li").first
    says(leader, "South Carolina", "125 cases in the last week")
    leader.get_by_role("link").click()
    says(answer(page), "Growing", "125 cases in the last week", "too wide a range")
    expect(answer(page)).not_to_contain_text("Doubling")
    page.get_by_role("navigation", name="Breadcrumbs").get_by_role("link", name="United States").click()
    expect(page.locator("h1")).to_have_text("United States")
    assert pixels_in(drawn_map(page), "none")["count"] > 1000


def test_the_track_record_is_of_what_the_nights_said(visit, demo_atlas):
    atlas, held = json.loads((demo_atlas / "atlas.json").read_bytes()), []
    for path in demo_atlas.glob("covid/current/regions/**/history.json"):
        signals = json.loads(path.with_name("counts.json").read_bytes())["signals"]
        for night in json.loads(path.read_bytes())["nights"]:
            counts = signals[night["signal"]]
            for week, (low, *_, high) in enumerate(night.get("forecast", ())):
                first = (
                    date.fromisoformat(night["start"]) - date.fromisoformat(counts["start"])
                ).days + 7 * week
                if len(days := counts["values"][first : first + 7]) == 7:
                    held.append(low <= sum(filter(None, days)) <= high)
    (record,) = (each["track_record"] for each in atlas["pathogens"] if each["name"] == "covid")
    assert record["nights"] == 4 and record["forecasts"] == pytest.approx(len(held), rel=0.1)
    assert record["coverage_90"] == pytest.approx(np.mean(held), abs=0.03)
    page, _ = visit(demo_atlas)
    says(page.locator(".record"), "Over 4 earlier nights", f"held {atlas['track_record']['coverage_90']:.0%}")
