"""What the page says when data are thin, old, simulated, unreachable or replaced."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.publish.viewer.reading import answer, chart, says, table_names
from tests.publish.viewer.trees import (
    DAYS,
    END,
    Region,
    estimated,
    point_series,
    release,
    renewal_series,
    reported,
)


def with_cases(key, series, method="renewal"):
    return Region(key, key, {method: {"cases": series}})


def two_releases():
    def world(rt, name):
        towns = [estimated("A_X", f"Xtown {name}", rt)]
        return release(estimated("A", "Aland", rt, children=towns), estimated("B", "Bland", rt), release=name)

    return world(1.25, "first"), world(0.8, "second")


def test_each_troubled_region_says_what_is_wrong(visit):
    exclusion = {"signal": "cases", "start": END, "end": END, "reason": "a laboratory error"}
    page, _ = visit(
        release(
            with_cases("THIN", {"status": "too_little_data", "reason": "only 3 cases"}),
            estimated("STALE", "Stale", 1.2, index={"stale": True, "error": "ValueError: <b>boom</b>"}),
            Region("FAILED", "Failed", {}, index={"error": "MemoryError"}),
            estimated("OLD", "Old", 1.2, END - timedelta(100)),
            Region("EMPTY", "Empty", {}, children=[estimated("EMPTY_X", "Xtown", 1.2)]),
            estimated(
                "EDITED", "Edited", 1.2, index={"exclusions": [exclusion], "overrides": {"delay": "none"}}
            ),
            with_cases("ROUGH", renewal_series(1.2, diagnostics={"converged": False}, trend="not estimated")),
            with_cases("LEVEL", renewal_series(1.001, trend="not changing", doubling_time=[None] * DAYS)),
            simulated=True,
        )
    )
    expect(page.get_by_text("Simulated data.")).to_be_visible()
    says(
        page.locator(".latest tbody"), "Too little data", "Stale stale", "Old out of date", "1 region within"
    )
    says(page.locator("main"), "1 growing", "Not counted: 5")
    for key, phrases in {
        "THIN": ["Too little data", "Only 3 cases.", "Reported cases a day"],
        "STALE": ["an earlier release", "ValueError: <b>boom</b>", "1.20"],
        "FAILED": ["This region has no results.", "MemoryError"],
        "OLD": ["Out of date.", "end on 21 Nov 2020", "data to 1 Mar 2021"],
        "EMPTY": ["no data of its own", "Xtown"],
        "EDITED": ["set aside cases on 1 Mar 2021. A laboratory error.", "settings: delay"],
        "ROUGH": ["did not converge", "Trend not estimated"],
        "LEVEL": ["No clear change", "Over a year"],
    }.items():
        page.evaluate("(key) => { location.hash = `regions/${key}` }", key)
        says(page.locator("main"), *phrases)


def test_a_headline_without_ranges_claims_no_more_than_it_knows(visit):
    page, _ = visit(release(with_cases("A", point_series(1.3), "murrell-fd"), headline="murrell-fd"))
    says(answer(page), "Apparently growing", "1.30 this method gives no range")
    chart(page, "Chart of Rt")
    for absent in ("90%", "Doubling", "Forecast", "partial", "Fit", "Compare"):
        expect(page.locator("main")).not_to_contain_text(absent)


def test_bounds_that_are_not_quantiles_are_not_called_90_percent(visit):
    bounds = {"q05": [0.9] * DAYS, "q95": [1.5] * DAYS, "interval": "The band is two standard errors."}
    page, _ = visit(release(with_cases("A", point_series(1.3) | bounds, "wss"), headline="wss"))
    says(page.locator("main"), "No clear change", "range 0.90 to 1.50", "two standard errors")
    expect(page.locator("main")).not_to_contain_text("90%")


@pytest.mark.parametrize(
    ("file", "address", "recovered"),
    [
        ("manifest.json", "#regions/A", "Growing"),
        ("regions/A/index.json", "#regions/A", "Growing"),
        ("regions/A/counts.json", "#regions/A", "Reported cases a day"),
        ("regions/A/frames.json", "#regions/A?day=2021-01-15", "15 Jan 2021"),
    ],
)
def test_a_failed_load_names_its_file_and_can_be_retried(visit, file, address, recovered):
    page, host = visit(two_releases()[0], address, failing={file: 503})
    says(page.get_by_role("alert"), file, "HTTP 503")
    host.statuses.clear()
    page.get_by_role("button", name="Try again").click()
    says(page.locator("main"), recovered)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_damaged_series_still_leaves_the_answer(visit):
    files = two_releases()[0] | {"regions/A/renewal.json": b'{"format":1,"sig'}
    page, _ = visit(files, "#regions/A")
    says(page.get_by_role("alert"), "damaged or incomplete")
    says(answer(page), "Growing", "1.25")


def test_a_failed_search_can_be_retried(visit):
    page, host = visit(two_releases()[0], failing={"search.json": 500})
    page.get_by_role("combobox").fill("bland")
    says(page.get_by_role("alert"), "search.json")
    host.statuses.clear()
    page.get_by_role("button", name="Try again").click()
    says(page.get_by_role("option"), "Bland")


@pytest.mark.parametrize("path", ["regions/Z", "regions/../..", "/elsewhere"])
def test_an_unknown_address_is_no_such_region(visit, path):
    page, host = visit(two_releases()[0], f"#{path}", failing={"regions/Z/index.json": 404})
    expect(page.locator("h1")).to_have_text("No such region")
    assert {name for name in host.requested() if name.endswith("index.json")} <= {"regions/Z/index.json"}


def test_a_release_removed_during_a_visit_is_not_taken_for_a_missing_region(visit):
    page, host = visit(two_releases()[0])
    host.failed_on_purpose |= {"manifest.json", "regions/B/index.json"}
    host.files = {"viewer/icon.svg": host.files["viewer/icon.svg"]}
    table_names(page).get_by_text("Bland").click()
    says(page.get_by_role("alert"), "This release may have been removed.")


def test_charts_open_on_the_estimate_when_zeros_run_on_long_after_it(visit):
    counts = {"cases": reported([100] * DAYS + [0] * 400)}
    page, _ = visit(release(estimated("A", "Aland", 1.2, counts=counts)))
    expect(page.get_by_label("From", exact=True)).to_have_value("2021-01-01")


def test_nonsense_in_the_options_is_ignored(visit):
    options = "signal=x&from=2021-13-45&to=y&with=constructor&sort=__proto__&view=z&day=soon"
    page, _ = visit(two_releases()[0], f"#regions/A?{options}")
    chart(page, "Chart of Rt")
    expect(table_names(page)).to_have_count(1)


def test_a_release_that_lands_between_two_files_is_never_mixed_in(visit):
    first, second = two_releases()
    page, host = visit(first)

    def switch(name):
        if name == "regions/A/renewal.json":
            host.files = second

    host.before_reply = switch
    table_names(page).get_by_text("Aland").click()
    says(page.locator("body"), "A new release arrived", "Release second")
    says(answer(page), "Declining")
    expect(table_names(page)).to_have_text(["Xtown second"])


def test_a_release_that_lands_before_a_search_renews_the_page_and_the_list(visit):
    first, second = two_releases()
    page, host = visit(first, "#regions/A")
    host.files = second
    page.get_by_role("combobox").fill("xtown")
    says(page.get_by_role("option"), "Xtown second")
    says(answer(page), "Declining")
    expect(page.get_by_role("combobox")).to_be_focused()


def test_an_idle_page_offers_a_new_release_and_keeps_its_place(visit):
    first, second = two_releases()
    page, host = visit(first, "#regions/B", own_clock=True)
    says(answer(page), "Growing")
    host.files = second
    page.clock.fast_forward("05:01")
    says(page.locator("body"), "Another release has been published")
    says(answer(page), "Growing")
    page.get_by_role("button", name="Show it").click()
    says(answer(page), "Declining")
