from datetime import date, timedelta

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import Counts, NotEstimable, RegionCounts, discretise, estimate_rt
from estimators.numerics.smoothing.spline import smoothing_spline
from estimators.series.spreading import WEEKLY_NOTE
from tests.estimators.smoothing.untidy import untidy_counts, weekly

START = date(2021, 2, 1)
DAYS = np.arange(140)
WEEKDAYS = np.array([1.2, 1.3, 1.1, 1.1, 1.0, 0.8, 0.5])[DAYS % 7]
RAW = {"smoother": "none", "weekday_weights": False}
VARIANTS = [
    {},
    {"smoother": "loess"},
    {"form": "7-day"},
    {"form": "ito"},
    {"form": "stratonovich", "smoothing_days": 7},
    {"smooth_cases_first": True},
    {"smooth_cases_first": True, "form": "7-day", "smoother": "loess"},
]


def growing(rate, days=DAYS):
    return 2000 * np.exp(rate * days)


def wss(values, start=START, **settings):
    counts = values if isinstance(values, Counts | RegionCounts) else Counts.daily(start, values)
    return estimate_rt(counts, "wss", settings=settings)


def daily(values, start=START):
    return Counts.daily(start, values)


def test_unsmoothed_forms_are_the_papers_equations():
    cases = np.random.default_rng(1).uniform(950, 1050, 60)
    today, yesterday = cases[1:], cases[:-1]
    weekly_logs = [sum(np.log(cases[t - n] / cases[t - n - 7]) for n in range(1, 8)) for t in range(14, 61)]
    expected = {
        "stratonovich": (1, 1 + 2 * 4 * (today - yesterday) / (today + yesterday)),
        "ito": (1, 1 + 4 * (today - yesterday) / yesterday),
        "log": (1, 1 + 4 * np.log(today / yesterday)),
        "7-day": (7, 1 + 4 / 49 * np.array(weekly_logs)),
    }
    for form, (first_day, rt) in expected.items():
        estimate = wss(cases, form=form, tau=4, **RAW)
        assert estimate.start == START + timedelta(days=first_day)
        np.testing.assert_allclose(estimate.rt, rt)
        assert "q05" not in estimate.columns


@pytest.mark.parametrize("settings", VARIANTS)
@pytest.mark.parametrize("rate", [-0.03, 0.04])
def test_exponential_growth_is_recovered_through_a_weekday_effect(settings, rate):
    rt = wss(growing(rate) * WEEKDAYS, **settings).rt
    np.testing.assert_allclose(rt[20:-20], 1 + 5 * rate, atol=0.02)


def test_fast_growth_over_three_weeks_is_not_taken_for_a_weekday_effect():
    np.testing.assert_allclose(wss(growing(0.2, DAYS[:21])).rt, 2, atol=1e-6)


def test_one_dump_does_not_set_the_weekday_weights():
    estimate = wss(np.where(DAYS == 70, 1e6, 300 * WEEKDAYS))
    for far_from_it in (slice(0, 20), slice(-20, None)):
        np.testing.assert_allclose(estimate.rt[far_from_it], 1, atol=0.05)
        assert estimate.columns["q95"][far_from_it].max() < 1.15


def test_smoothing_the_running_sum_is_smoothing_the_ratios_away_from_the_ends():
    cases = 1000 * np.exp(0.1 * np.sin(np.arange(281) / 6) + np.random.default_rng(0).normal(0, 0.02, 281))
    direct = smoothing_spline(wss(cases, **RAW).rt, np.ones(280), 28).level
    np.testing.assert_allclose(wss(cases, weekday_weights=False).rt[30:-30], direct[30:-30], atol=0.002)


@pytest.mark.parametrize("smoother", ["spline", "loess"])
def test_later_data_leave_earlier_estimates_alone(smoother):
    cases = np.random.default_rng(2).poisson(500 * np.exp(np.sin(np.arange(900) / 15)))
    short, long = (wss(cases[:days], smoother=smoother, weekday_weights=False).rt for days in (150, 900))
    np.testing.assert_allclose(short[:100], long[:100], atol=0.003)


def test_weekly_totals_give_the_same_rate_up_to_the_last_week():
    table = weekly(START, growing(0.04))
    estimate = wss(table)
    np.testing.assert_allclose(estimate.rt, 1.2, atol=1e-6)
    assert estimate.notes == (WEEKLY_NOTE,)
    unflagged = wss(np.nan_to_num(table.values))
    np.testing.assert_allclose(unflagged.rt, 1.2, atol=1e-6)
    assert unflagged.marks["wss_after_silence"].tolist() == [6]
    assert len(unflagged.marks["wss_pooled"]) == 6 * 19


def test_a_correction_is_set_aside_and_gaps_and_silence_have_no_estimate():
    cases = growing(0.02)
    cases[20], cases[50:80], cases[-10:] = -900, np.nan, 0
    estimate = wss(cases, weekday_weights=False)
    assert estimate.marks["wss_negative"].tolist() == [20]
    assert (np.flatnonzero(np.isnan(estimate.rt)) + 1).tolist() == list(range(50, 81))
    assert len(estimate.rt) == 129
    np.testing.assert_allclose(estimate.rt[~np.isnan(estimate.rt)], 1.1)


def test_every_christmas_is_replaced_by_a_line_unless_switched_off():
    cases = np.full(430, 1000.0)
    for eve in (23, 388):
        cases[eve : eve + 12] = 1000, 200, 400, 1800, 1600, 1000, 1000, 1600, 1800, 400, 200, 1000
    estimate = wss(cases, date(2020, 12, 1), **RAW)
    np.testing.assert_allclose(estimate.rt, 1)
    assert estimate.marks["wss_holiday"].tolist() == [*range(23, 35), *range(388, 400)]
    untouched = wss(cases, date(2020, 12, 1), holidays=[], **RAW)
    assert untouched.rt.max() > 5
    assert untouched.marks == {}


def test_late_report_factors_restore_the_last_days_of_cases_alone():
    late = growing(0.02)
    late[-3:] /= 1.005, 1.05, 2.9
    factors = {"late_report_factors": [2.9, 1.05, 1.005]}
    assert wss(late).rt[-1] < 1
    estimate = wss(late, **factors)
    np.testing.assert_allclose(estimate.rt, 1.1)
    assert estimate.marks["wss_late"].tolist() == [137, 138, 139]
    assert estimate_rt(daily(late), "wss", signal="deaths", settings=factors).marks == {}


def test_false_positives_are_a_share_of_the_tests():
    tests = daily(np.full(200, 1e6), START - timedelta(days=30))
    region = RegionCounts({"cases": daily(growing(-0.02) + 4000), "tests": tests})
    assert wss(region).rt[-1] > 0.99
    np.testing.assert_allclose(wss(region, false_positive_rate=0.004, weekday_weights=False).rt, 0.9)
    assert wss(region, false_positive_rate=0.0045).marks["wss_false_positives"][-1] == 139
    assert "no tests were reported" in wss(growing(0.01), false_positive_rate=0.004).notes[0]


@pytest.mark.parametrize("smoother", ["spline", "loess"])
def test_a_break_date_lets_r_jump(smoother):
    rates = np.where(DAYS < 70, 0.06, -0.04)
    cases, settings = 100 * np.exp(rates.cumsum()), {"smoother": smoother, "weekday_weights": False}
    assert abs(wss(cases, **settings).rt - (1 + 5 * rates[1:])).max() > 0.2
    piecewise = wss(cases, break_dates=["2021-04-12", "1999-01-01"], **settings)
    np.testing.assert_allclose(piecewise.rt, 1 + 5 * rates[1:])


def test_only_the_log_form_rebuilds_the_cases_and_ito_overshoots():
    cases = np.random.default_rng(3).uniform(800, 1200, 140)
    exact = wss(cases, **RAW)
    np.testing.assert_allclose(exact.columns["rebuilt"], cases[1:])
    assert exact.details["rebuild_error"] == 0
    ito = wss(cases, form="ito", **RAW)
    assert ito.details["rebuild_error"] > 0.2
    assert ito.columns["rebuilt"][-1] > 3 * ito.columns["rebuilt"][0]
    assert ito.columns["rebuilt"].sum() == pytest.approx(cases[1:].sum())


@pytest.mark.parametrize("settings", [{}, {"smoother": "loess"}, {"smooth_cases_first": True}])
@pytest.mark.parametrize("as_counts", [Counts.daily, weekly])
def test_the_band_covers_the_noise(settings, as_counts):
    rng, covered = np.random.default_rng(4), []
    for _ in range(60):
        cases = rng.poisson(300 * WEEKDAYS * rng.gamma(25, 1 / 25, 140))
        columns = wss(as_counts(START, cases), **settings).columns
        covered.append((columns["q05"] < 1) & (columns["q95"] > 1))
    print(f"\n{settings} {as_counts.__name__}: {np.mean(covered):.0%}")
    assert 0.75 < np.mean(covered) < 1


def test_a_collapse_gives_zero_and_says_so():
    estimate = wss(1e12 * np.exp(-0.3 * DAYS[:40]))
    assert (estimate.rt == 0).all()
    assert "given as 0" in estimate.notes[0]


@pytest.mark.parametrize("cases", [np.zeros(99), np.full(99, 2), np.full(14, 500), np.full(99, -5), [7]])
def test_too_little_data_is_a_status(cases):
    with pytest.raises(NotEstimable, match="no stretch of 14 days") as caught:
        wss(cases)
    assert caught.value.status == "too_little_data"


def deaths_of(cases, ratio):
    return ratio * np.convolve(cases, discretise("gamma:16,8"))[: len(cases)]


def test_groups_have_their_own_growth_and_fatality():
    young, old = growing(0.03), growing(-0.02)
    region = RegionCounts(
        {"cases": daily(young + old), "deaths": daily(deaths_of(old, 0.1))},
        by_age={
            "0-59": {"cases": daily(young), "deaths": daily(0 * young)},
            "60-": {"cases": daily(old), "deaths": daily(deaths_of(old, 0.1))},
            "100-": {"cases": daily([1, 0, 2])},
        },
        by_sex={"female": {"cases": daily(young[9:], START + timedelta(days=9))}, "male": {}},
    )
    estimate = wss(region)
    rates = {group["label"]: group["rt"][50] for group in estimate.details["by_age"]}
    assert rates == {"0-59": 1.15, "60-": 0.9}
    (female,) = estimate.details["by_sex"]
    assert list(female) == ["label", "start", "rt", "q05", "q95"]
    assert female["start"] == START + timedelta(days=10)
    assert "scaled growth rates" in estimate.notes[0]
    assert estimate.notes[1].endswith(": 100-.")
    (over_60,) = estimate.details["fatality"]["by_age"]
    assert over_60["label"] == "60-"
    assert set(over_60["ratio"]) == {0.1}
    assert set(estimate_rt(region, "wss", signal="deaths").details) == {"interval", "rebuild_error"}


def test_without_total_deaths_the_age_bands_supply_the_fatality_ratio():
    cases = np.full(140, 1000.0)
    young = {"cases": daily(3 * cases[9:], START + timedelta(days=9)), "deaths": daily(0 * cases)}
    old = {"cases": daily(cases), "deaths": daily(deaths_of(cases, 0.1))}
    bands = {"0-59": young, "60-": old, "unknown": {"cases": daily(cases)}}
    fatality = wss(RegionCounts({"cases": daily(5 * cases)}, by_age=bands)).details["fatality"]
    assert fatality["ratio"][-1] == 0.025
    assert "sum of the age bands" in fatality["notes"][0]
    assert [(band["label"], band["ratio"][-1]) for band in fatality["by_age"]] == [("60-", 0.1)]


def test_a_correction_is_disclosed_in_the_groups_and_the_fatality_ratio():
    cases, deaths = np.full((2, 140), [[1000.0], [20.0]])
    corrected = np.where(DAYS == 70, -5000, deaths)
    region = RegionCounts(
        {"cases": daily(cases), "deaths": daily(corrected)}, by_sex={"male": {"cases": daily(corrected)}}
    )
    details = wss(region).details
    assert details["by_sex"][0]["marked_days"] == {"wss_negative": 1}
    np.testing.assert_allclose(details["fatality"]["ratio"], 0.02, rtol=0.03)
    assert "negative deaths were left out" in details["fatality"]["notes"][0]


def test_the_fatality_ratio_follows_a_change_and_projects_the_deaths():
    days = np.arange(314)
    cases = 2e4 * np.exp(np.sin(days / 25))
    cases[300:] = cases[293:300].mean()
    truth = np.interp(days, [100, 180], [0.02, 0.01])
    expected = deaths_of(cases, truth)
    deaths = np.random.default_rng(5).poisson(expected)
    region = RegionCounts(
        {"cases": daily(cases[:300]), "deaths": daily(deaths[5:300], START + timedelta(days=5))}
    )
    fatality = wss(region).details["fatality"]
    truth = truth[(fatality["start"] - START).days : 300]
    np.testing.assert_allclose(fatality["ratio"], truth, rtol=0.08)
    assert np.mean((fatality["q05"] <= truth) & (truth <= fatality["q95"])) > 0.6
    assert fatality["projected_deaths"]["start"] == START + timedelta(days=300)
    np.testing.assert_allclose(fatality["projected_deaths"]["values"], expected[300:], rtol=0.04)


@given(untidy_counts(), untidy_counts(0.02), st.sampled_from([*VARIANTS, RAW, {"false_positive_rate": 0.1}]))
@pytest.mark.filterwarnings("error")
def test_any_series_gives_a_status_or_ordered_finite_bounds(cases, other, settings):
    region = RegionCounts({"cases": cases, "deaths": other, "tests": other}, by_age={"x": {"cases": other}})
    before = cases.values.copy()
    try:
        estimate = wss(region, **settings)
    except NotEstimable:
        return
    np.testing.assert_array_equal(cases.values, before)
    bands = np.array(
        [estimate.columns[n] for n in ("q05", "q25", "rt", "q75", "q95") if n in estimate.columns]
    )
    assert (np.isfinite(bands) == ~np.isnan(estimate.rt)).all()
    assert not (np.diff(bands, axis=0, prepend=0) < 0).any()
    assert not np.isinf(estimate.columns["rebuilt"]).any()
    assert all(days.min() >= 0 and days.max() < len(cases) for days in estimate.marks.values())
    if fatality := estimate.details.get("fatality"):
        bands = np.array([fatality[name] for name in ("q05", "ratio", "q95")])
        assert not (np.diff(bands, axis=0, prepend=0) < 0).any()
        assert np.isfinite(fatality["projected_deaths"]["values"]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": ["Christmas"]}, "neither MM-DD/MM-DD"),
        ({"holidays": ["2020-12-24/01-04"]}, "neither MM-DD/MM-DD"),
        ({"holidays": ["02-29/03-01"]}, "not in every year"),
        ({"holidays": ["2021-01-04/2020-12-24"]}, "ends before it begins"),
        ({"smoother": "none", "smooth_cases_first": True}, "needs a smoother"),
        ({"death_delay": "gamma:16"}, "needs two numbers"),
        ({"fatality_window_weeks": 4}, "must be odd"),
        ({"tau": float("nan")}, "tau"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(msgspec.ValidationError, match=message):
        wss(growing(0.01), **settings)
