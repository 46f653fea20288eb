"""A region's answer, charts and download."""

import subprocess
import sys
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.publish.viewer.reading import address_has, answer, chart, download, pixels_in, says
from tests.publish.viewer.trees import (
    DAYS,
    END,
    START,
    Region,
    point_series,
    release,
    renewal_series,
    reported,
)

MARKUP = '=1+1,"<img src=x onerror=alert(1)>"</h1><script>alert(2)</script>'


@pytest.fixture(scope="module")
def files():
    group = {"start": START, "rt": [1.1] * DAYS, "q05": [1.0] * DAYS, "q95": [1.2] * DAYS}
    fatality = {"start": START, "ratio": [0.021] * DAYS, "q05": [0.01] * DAYS, "q95": [0.03] * DAYS}
    projected = {"start": END + timedelta(1), "values": [4.0] * 7}
    wss = point_series(1.4) | {
        "by_age": [group | {"label": "0-19"}, group | {"label": "80-"}],
        "by_sex": [group | {"label": "female"}],
        "fatality": fatality | {"projected_deaths": projected},
    }
    methods = {
        "renewal": {"cases": renewal_series(1.25), "deaths": renewal_series(0.8)},
        "murrell-fd": {"cases": point_series(1.31)},
        "wss": {"cases": wss},
        "contaldi": {"positivity": point_series(0.9)},
    }
    cases = reported([-40, 90_000, None, *[100] * (DAYS - 3)], negative=[0], dump=[1], carried=[2])
    counts = {"cases": cases, "deaths": reported([3] * DAYS), "tests": reported([1000] * DAYS)}
    return release(Region("A", "Aland", methods, counts), Region("B", MARKUP))


def test_the_answer_comes_first_and_follows_the_signal_and_the_back_button(visit, files):
    page, _ = visit(files, "#regions/A", timezone_id="Pacific/Honolulu")
    says(answer(page), "Growing", "125 others", "97%", "1.25 90% range 1.10 to 1.40", "Doubling time12 days")
    says(answer(page), "Data to1 Mar 2021", "week from 2 Mar700 cases, 90% range 420 to 1,100")
    page.get_by_role("radio", name="Deaths").check()
    says(answer(page), "Declining", "0.80 90% range 0.65 to 0.95", "Halving time20 days")
    address_has(page, "#regions/A?signal=deaths")
    page.go_back()
    says(answer(page), "Growing")
    expect(page.get_by_label("Cases", exact=True)).to_be_checked()


def test_a_signal_that_the_headline_lacks_is_answered_by_the_method_that_has_it(visit, files):
    page, _ = visit(files, "#regions/A?signal=positivity")
    says(answer(page), "Apparently declining", "0.90 this method gives no range")
    reports = chart(page, "Chart of reports")
    reports.press("End")
    says(reports, "Reported 10%")


def test_partial_data_are_drawn_apart_and_named(visit, files):
    page, _ = visit(files, "#regions/A?from=2021-02-10&to=2021-03-01")
    plot = chart(page, "Chart of Rt")
    settled, partial = (pixels_in(plot.locator("canvas"), colour) for colour in ("estimate", "partial"))
    assert min(settled["count"], partial["count"]) > 20
    assert settled["x"] < plot.bounding_box()["width"] / 2 < partial["x"]
    plot.press("End")
    says(plot, "1 Mar 2021", "Rt (partial data) 1.25", "50% range 1.20 to 1.30", "90% range 1.10 to 1.40")
    for key in ("Shift+ArrowLeft", "ArrowLeft", "ArrowLeft"):
        plot.press(key)
    says(plot, "20 Feb 2021Rt (partial data)")
    plot.press("ArrowLeft")
    says(plot, "19 Feb 2021Rt 1.00")


def test_reports_show_the_fit_the_forecast_and_what_was_set_aside(visit, files):
    page, _ = visit(files, "#regions/A")
    plot = chart(page, "Chart of reports")
    assert pixels_in(plot.locator("canvas"), "set-aside")["count"] > 0
    # The backlog does not flatten the other days.
    assert pixels_in(plot.locator("canvas"), "bars")["count"] > 50_000
    for key, phrases in [
        ("Home", ["Reported -40", "a correction"]),
        ("ArrowRight", ["Reported 90,000", "a backlog", "Fit, a day 100"]),
        ("ArrowRight", ["no report", "with the next report"]),
        ("End", ["29 Mar 2021", "Forecast for that week 900"]),
        ("Shift+ArrowLeft", []),
        ("Shift+ArrowLeft", ["Forecast 100 (60 to 150)", "that week 700", "90% range 420 to 1,050"]),
    ]:
        plot.press(key)
        says(plot, *phrases)


def test_dragging_zooms_both_charts_and_hovering_reads_a_day(visit, files):
    page, _ = visit(files, "#regions/A")
    area = chart(page, "Chart of Rt").locator(".u-over")
    box = area.bounding_box()
    tenth, twentieth = ({"x": box["width"] * (day - 0.5) / (DAYS + 28), "y": 50} for day in (10, 20))
    area.hover(position=tenth)
    says(chart(page, "Chart of Rt"), "10 Jan 2021")
    page.mouse.down()
    area.hover(position=twentieth)
    page.mouse.up()
    address_has(page, "from=2021-01-10&to=2021-01-20")
    page.reload()
    reports = chart(page, "Chart of reports")
    reports.press("End")
    says(reports, "20 Jan 2021")
    reports.dblclick()
    expect(page.get_by_role("button", name="All")).to_have_attribute("aria-pressed", "true")
    page.get_by_label("From", exact=True).fill("2021-02-01")
    address_has(page, "from=2021-02-01&to=2021-03-29")


def test_an_overlay_is_explained_and_loads_when_ticked(visit, files):
    page, host = visit(files, "#regions/A")
    page.get_by_text("Compare with other methods").click()
    expect(page.get_by_label("How contaldi works.")).to_be_disabled()
    assert "regions/A/murrell-fd.json" not in host.requested()
    page.get_by_label("How murrell-fd works.").check()
    says(page.locator("figcaption").first, "The murrell-fd method")
    address_has(page, "with=murrell-fd")
    plot = chart(page, "Chart of Rt")
    for key in ("End", *["Shift+ArrowLeft"] * 4):
        plot.press(key)
    says(plot, "The murrell-fd method 1.31")


def test_age_sex_and_fatality(visit, files):
    page, _ = visit(files, "#regions/A?breakdown=open")
    expect(page.locator("h4")).to_have_text(["0-19", "80 and over", "Female"])
    says(page.locator("main"), "not reproduction numbers")
    ratio, projected = chart(page, "Case fatality ratio"), chart(page, "Projected deaths")
    ratio.press("Home")
    says(ratio, "Deaths per case 2.1%", "1% to 3%")
    projected.press("End")
    says(projected, "8 Mar 2021", "Projected 4")


def test_the_download_holds_the_series_and_keeps_numbers_as_numbers(visit, files):
    page, _ = visit(files, "#regions/A")
    rows = download(page)
    assert [row["date"] for row in rows] == [str(START + timedelta(day)) for day in range(DAYS + 14)]
    assert [rows[0][name] for name in ("reported", "marks", "partial")] == ["-40", "negative", "false"]
    assert [rows[DAYS - 1][name] for name in ("rt", "q05", "partial")] == ["1.25", "1.1", "true"]
    assert [rows[DAYS][name] for name in ("rt", "reported", "forecast_q95")] == ["", "", "150"]


def test_a_name_with_markup_stays_text_everywhere(visit, files):
    page, _ = visit(files, "#regions?view=ranking")
    expect(page.get_by_role("link", name=MARKUP)).to_have_count(2)
    page.get_by_role("combobox").fill("onerror")
    page.get_by_role("option", name=MARKUP).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page).to_have_title(f"{MARKUP} · rtatlas")
    expect(page.locator("main img, main script, search img")).to_have_count(0)
    assert download(page)[0]["name"] == f"'{MARKUP}"


@pytest.mark.parametrize("name", ["+1", "-1", "@a", " =1", "\t1"])
def test_no_kind_of_formula_reaches_the_download(visit, name):
    page, _ = visit(release(Region("A", name)))
    assert download(page)[0]["name"] == f"'{name}"


def test_the_policy_refuses_markup_and_inline_code_on_a_host_that_sends_no_headers(visit, files):
    page, host = visit(files)
    host.failed_on_purpose |= {"", "index.html"}
    refused = page.evaluate(
        """() => new Promise((resolve) => {
          const directives = new Set();
          addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
            if (directives.add(effectiveDirective).size === 2) resolve([...directives].sort());
          });
          document.body.setAttribute("style", "color: red");
          try { document.body.innerHTML = "<b>markup</b>"; resolve([]); } catch {}
        })"""
    )
    assert refused == ["require-trusted-types-for", "style-src-attr"]


def test_a_weekly_table_of_one_region_opens_on_that_region(visit, tmp_path):
    weeks = [
        f"{date(2024, 1, 7) + timedelta(7 * week)},<b>Town</b>,{round(70 * 1.3**week)}" for week in range(16)
    ]
    (tmp_path / "weekly.csv").write_text("\n".join(["week_ending,region,cases", *weeks]))
    night = ["run", "--source", tmp_path / "weekly.csv", "--out", tmp_path / "tree", "--methods", "renewal"]
    subprocess.run([sys.executable, "-m", "batch", *night, "--no-cumulative", "--jobs", "1"], check=True)

    page, _ = visit(tmp_path / "tree", "current/")
    expect(page.locator("h1")).to_have_text("<b>Town</b>")
    says(answer(page), "rowing", "21 Apr 2024")
    says(page.locator("main"), "Reported cases a week", "Reported, by week")
    reports = chart(page, "Chart of reports")
    reports.press("Home")
    reports.press("Shift+ArrowRight")
    says(reports, "Reported that week")
    page.get_by_role("link", name="World").click()
    expect(page.locator("h1")).to_have_text("World")
