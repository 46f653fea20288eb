"""A region's signals side by side, its nowcast and forecast, and what earlier nights said."""

from datetime import timedelta

from playwright.sync_api import expect

from tests.publish.viewer.reading import address_has, answer, chart, pixels_in, says
from tests.publish.viewer.trees import DAYS, END, START, Region, estimated, release, renewal_series, reported


def weekly(total, **more):
    values = [total if (DAYS - 1 - day) % 7 == 0 else None for day in range(DAYS)]
    return reported(values) | {"period": 7} | more


def feed(name, credit):
    return {"name": name, "title": name, "credit": credit, "terms": "", "status": "ok", "late_after": 28}


def test_weeks_are_drawn_as_totals_with_their_nowcast_and_four_more_ahead(visit):
    nowcast = {"start": END, "median": [700], "q05": [610], "q95": [820]}
    page, _ = visit(release(estimated("A", "Aland", 1.2, counts={"cases": weekly(400, nowcast=nowcast)})))
    says(page.locator("main"), "Reported cases a week", "Nowcast")
    plot = chart(page, "Chart of reports")
    expected, known = (pixels_in(plot.locator("canvas"), colour) for colour in ("nowcast", "bars"))
    assert expected["count"] > 1000 and expected["y"] < known["y"] and expected["x"] > known["x"]
    plot.press("End")
    says(plot, "29 Mar 2021", "Forecast for that week 900", "90% range 540 to 1,350")
    for _ in range(4):
        plot.press("Shift+ArrowLeft")
    says(plot, "Reported that week 400", "Expected in the end 700 (610 to 820)", "Fit 700")
    rows = page.get_by_role("table", name="Forecast of cases").locator("tbody tr")
    expect(rows).to_contain_text(["8 Mar 2021700", "15 Mar 2021700", "22 Mar 2021800", "29 Mar 2021900"])


def test_each_signal_has_its_own_trend_unit_and_source(visit):
    late = END - timedelta(20)
    signals = {
        "cases": renewal_series(1.25),
        "wastewater": renewal_series(0.7, late, feed="sewers"),
        "deaths": renewal_series(1.4, late),
    }
    counts = {
        "cases": reported(),
        "deaths": reported(),
        "wastewater": weekly(5e6, origin={"feed": "sewers", "unit": "<b>copies</b> a litre"}),
    }
    files = release(
        Region("A", "A", {"renewal": signals}, counts),
        feeds=[feed("sewers", "The water board")],
        simulated=True,
    )
    page, _ = visit(files)
    cases, wastewater, deaths = page.get_by_role("region", name="Signals").get_by_role("listitem").all()
    says(cases, "Growing", "Rt 1.25", "Unit: cases a day", "peak week 700")
    says(deaths, "Out of date")
    # Its feed may be four weeks late.
    says(wastewater, "Declining", "Unit: <b>copies</b> a litre", "Source: The water board", "peak week 5M")
    wastewater.get_by_role("button").click()
    address_has(page, "signal=wastewater")
    says(answer(page), "Declining")


def test_an_estimate_that_follows_its_neighbours_says_so(visit):
    series = renewal_series(1.2, diagnostics={"converged": True, "borrowed": 0.8})
    page, _ = visit(release(Region("A", "A", {"renewal": {"cases": series}})))
    says(answer(page), "borrows from their curve")


def test_a_joint_answer_names_its_signals_and_the_one_that_broke_away(visit):
    broke = {"share": 0.2, "lag": 0, "broke_away": {"since": START, "factor": 0.35}}
    joint = {"cases": {"share": 0.5, "lag": 0}, "hospitalizations": broke, "rate": {"share": 0.3, "lag": 1}}
    series = renewal_series(
        1.2, informed_by=["hospitalizations", "rate"], joint=joint, learns_from_parts=True
    )
    page, _ = visit(release(Region("A", "A", {"renewal": {"cases": series}})))
    says(
        answer(page),
        "rests on cases, hospital admissions and the rate together",
        "Hospital admissions broke away around",
        "fell to 0.35 times what the others imply",
        "draws on the regions within this one",
    )


def test_a_doubt_is_told_in_the_answer_and_on_the_chart(visit):
    doubts = [
        {"cause": "holiday", "start": END - timedelta(3), "end": END - timedelta(1), "decisive": False},
        {"cause": "odd_report", "start": END, "end": END, "decisive": True},
    ]
    counts = {"cases": reported(odd_report=[DAYS - 1])}
    page, _ = visit(
        release(Region("A", "A", {"renewal": {"cases": renewal_series(1.2, doubts=doubts)}}, counts))
    )
    says(answer(page), "allows for holidays from", "The direction hangs on doubtful reports")
    plot = chart(page, "Chart of reports")
    plot.press("End")
    for _ in range(4):
        plot.press("Shift+ArrowLeft")
    says(plot, "Not taken literally: a report far from what was expected")


def test_earlier_nights_stand_over_todays_curve_with_how_far_they_moved(visit):
    def night(back, rt, signal="cases"):
        said = {
            "date": END - timedelta(back + 9),
            "rt": rt,
            "q05": rt - 0.15,
            "q95": rt + 0.15,
            "trend": "growing",
        }
        return {
            "data_through": END - timedelta(back),
            "method": "renewal",
            "signal": signal,
            "assessed": said,
        }

    nights = [night(21, 2.0, "deaths"), night(14, 1.3), night(7, 1.1), night(0, 1.0)]
    page, host = visit(
        release(estimated("A", "A", 1.2, history=nights)), viewport={"width": 1200, "height": 600}
    )
    chart(page, "Chart of Rt")
    assert "regions/A/history.json" not in host.requested()
    section = page.get_by_role("region", name="What we said then")
    section.scroll_into_view_if_needed()
    says(
        section, "Over 2 earlier nights", "0.20 on average", "0.30 at most", "1 of the 2", "Left out: 1 night"
    )
    plot = chart(page, "Chart of earlier assessments")
    assert pixels_in(plot.locator("canvas"), "then")["count"] > 50
    plot.press("End")
    plot.press("Shift+ArrowLeft")
    plot.press("Shift+ArrowLeft")
    says(plot, "Rt 1.00", "Said then of 13 Feb 2021 1.10 (0.95 to 1.25)")


def test_a_first_night_says_that_it_has_no_record_yet(visit):
    night = {
        "data_through": END,
        "method": "renewal",
        "signal": "cases",
        "assessed": {"date": START, "rt": 1},
    }
    page, _ = visit(release(estimated("A", "A", 1.2, history=[night])))
    section = page.get_by_role("region", name="What we said then")
    section.scroll_into_view_if_needed()
    says(section, "no earlier night")
