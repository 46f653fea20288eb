"""Simulated reports that do not show their epidemic."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import Counts, RegionCounts
from estimators.contract.forecast import LEVELS, mixed
from estimators.contract.method import Problem
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.pooling.family import effect_of_holidays, family_of
from estimators.pooling.tuning import POOLING
from estimators.renewal import METHOD, Settings
from estimators.series.days_off import DaysOff
from estimators.series.sites import share_of_sites
from tests.estimators.renewal.series import START, marks_of, weekly_table

YEAR_END = DaysOff.of(date(year, *day) for year in range(2020, 2027) for day in ((1, 1), (12, 25), (12, 26)))
DIRECTED = ("growing", "likely growing", "likely declining", "declining")


def problem_of(totals, signal="cases", **more):
    return Problem(
        RegionCounts(totals), signal, generation_time_from("gamma:3.2,2"), delay_from("gamma:5,2"), **more
    )


def fit(counts, **more):
    return METHOD.estimate(problem_of({"cases": counts}, **more), Settings())


def drawn(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(float)


def end_of(weeks):
    return START + timedelta(7 * weeks - 1)


def winters(weeks, effect):
    """Return weekly means that peak each February, and the same with holidays."""
    means = 2000 * np.exp(2.5 * np.cos(2 * np.pi * (np.arange(weeks) - 6) / 52.18))
    return means, means * np.exp(effect * YEAR_END.by_week(end_of(weeks), weeks)[:, 1])


@given(st.integers(0, 900), st.integers(0, 20))
def test_days_off_add_up_over_any_span(first, days):
    each = START.toordinal() + first + np.arange(days + 1)
    np.testing.assert_allclose(
        YEAR_END.within(each[:1], each[-1:])[0], YEAR_END.within(each, each).sum(axis=0)
    )


def test_a_season_joins_near_holidays_and_a_long_weekend_stays_single():
    days_off = DaysOff.of([date(2024, 3, 29), date(2024, 4, 1), date(2024, 12, 25), date(2025, 1, 1)])
    assert days_off.by_week(date(2024, 4, 7), 2).tolist() == [[1, 0], [1, 0]]
    assert days_off.by_week(date(2025, 1, 12), 4).tolist() == [[0, 0], [0, 3.5], [0, 3.5], [0, 0]]


@pytest.mark.parametrize("effect", [-0.18, 0.0, 0.1])
def test_the_size_and_sign_of_a_holiday_are_learnt(effect):
    totals = drawn(np.outer(np.linspace(0.1, 1, 8), winters(180, effect)[1]))
    found = effect_of_holidays(totals, YEAR_END.by_week(end_of(180), 180), "cases", POOLING)
    assert found.means[1] == pytest.approx(effect, abs=0.025)


def test_christmas_on_the_way_up_is_no_decline_and_the_forecast_allows_for_it():
    weeks = 208  # to 29 December 2024
    true, reported = winters(weeks + 4, -0.18)
    counts = weekly_table(drawn(reported[:weeks]))
    estimate = fit(counts, days_off=YEAR_END)
    day = (estimate.details["assessed"]["date"] - START).days
    assert (
        estimate.details["assessed"]["trend"] in DIRECTED[:2]
        and estimate.rt[day] > fit(counts).rt[day] + 0.03
    )
    np.testing.assert_allclose(estimate.forecast.weeks[2, :2], reported[weeks:][:2], rtol=0.25)
    assert (
        estimate.details["doubts"][0]["cause"] == "holiday" and len(counts) - 1 in estimate.marks["holiday"]
    )
    before = fit(weekly_table(drawn(reported[: weeks - 1])), days_off=YEAR_END)
    assert before.forecast.weeks[2, 0] < 0.7 * true[weeks - 1] and "holidays ahead" in before.notes[-1]


def test_days_with_nothing_to_learn_from_are_doubted():
    means = 20 * np.exp(0.045 * np.arange(70))
    means[-4:] /= 2
    counts = Counts.daily(date(2025, 10, 20), drawn(means))
    assert fit(counts).details["assessed"]["trend"] not in DIRECTED[:2]
    assert fit(counts, days_off=YEAR_END).details["assessed"]["trend"] in DIRECTED[:2]


@pytest.mark.parametrize("level", [40, 400, 40_000])
@pytest.mark.parametrize("factor", [0.25, 3.0, 8.0])
def test_one_odd_week_after_a_flat_series_gives_no_direction(level, factor):
    for seed in range(3):
        estimate = fit(weekly_table(drawn(np.append(np.full(25, level), level * factor), seed)))
        if "dump" not in marks_of(estimate):
            assert marks_of(estimate) == {"odd_report": [181]}
            assert "It may be a turn or a fault" in estimate.notes[0]
            low, high = estimate.forecast.weeks[[0, -1], 0]
            assert low < min(level, level * factor) * 1.1 and high > max(level, level * factor) * 0.7
        assert estimate.details["assessed"]["trend"] not in ("growing", "declining")


def test_a_second_such_week_is_believed():
    estimate = fit(weekly_table(drawn(np.append(np.full(25, 400), [1200, 2500]))))
    assert estimate.details["assessed"]["trend"] in DIRECTED[:2] and not marks_of(estimate)


def test_a_fall_that_all_siblings_share_is_doubted_and_a_gradual_one_is_not():
    rising = np.outer(np.arange(1, 9), 100 * np.exp(0.12 * np.arange(30)))
    for last, is_doubted in (([1, 1, 1, 0.25], True), ([0.9, 0.7, 0.45, 0.27], False)):
        totals = drawn(rising * np.append(np.ones(26), last))
        estimate = fit(weekly_table(totals[3]), family=family_of(totals, end_of(30)))
        assert ("shared_jump" in marks_of(estimate)) == is_doubted
        assert (estimate.details["assessed"]["trend"] == "declining") != is_doubted
        assert (estimate.forecast.weeks[2, 0] > 1.4 * totals[3, -1]) == is_doubted


def test_a_rise_that_all_siblings_share_may_be_a_real_turn():
    falling = np.outer(np.arange(1, 9), 3000 * np.exp(-0.1 * np.arange(30)))
    totals = drawn(falling * np.append(np.ones(29), 2.5))
    estimate = fit(weekly_table(totals[3]), family=family_of(totals, end_of(30)))
    assert [(each["cause"], each["decisive"]) for each in estimate.details["doubts"]] == [
        ("shared_jump", True)
    ]
    assert estimate.details["assessed"]["trend"] == "uncertain"
    low, high = estimate.forecast.weeks[[0, -1], 0]
    assert low < totals[3, -2] and high > totals[3, -1]


def test_zeros_are_false_beside_siblings_that_the_region_used_to_follow():
    wave = 15 * np.exp(2 * np.cos(2 * np.pi * (np.arange(60) - 10) / 50))
    totals = drawn(np.outer(np.arange(1, 7), wave))
    totals[0, 38:] = 0
    estimate = fit(weekly_table(totals[0]), family=family_of(totals, end_of(60)))
    assert len(estimate.marks["false_zero"]) >= 22 and estimate.forecast.weeks[-1, 0] > wave[-1]
    assert fit(weekly_table(totals[0])).forecast.weeks[-1, 0] < 5


def test_zeros_are_false_beside_another_signal_or_after_a_steady_level():
    wave = 15 * np.exp(1.5 * np.cos(2 * np.pi * (np.arange(60) - 10) / 50))
    totals = {
        "hospitalizations": weekly_table(drawn(wave * (np.arange(60) < 40))),
        "cases": weekly_table(drawn(20 * wave, 1)),
    }
    joint = METHOD.estimate_each([problem_of(totals, signal) for signal in totals], Settings())[
        "hospitalizations"
    ]
    assert joint.forecast.weeks[2, 0] == pytest.approx(wave[-1], rel=0.6)
    assert "false_zero" in marks_of(fit(weekly_table([200, 210, 190, 205, 200, 0, 0])))
    assert "false_zero" not in marks_of(fit(weekly_table([20, 90, 200, 70, 15, 0, 0])))


def test_counts_are_in_proportion_to_the_sites():
    sites = np.repeat([40.0, 80.0], [18, 2])
    estimate = fit(weekly_table(drawn(10 * sites)), sites=weekly_table(sites))
    assert estimate.details["assessed"]["trend"] not in DIRECTED and marks_of(estimate) == {"sites": [132]}
    assert estimate.forecast.weeks[2, 0] == pytest.approx(800, rel=0.1)
    shares = fit(weekly_table(drawn(10 * sites)), sites=weekly_table(sites / 80))
    np.testing.assert_allclose(shares.rt, estimate.rt)


def test_late_sites_are_not_counted_twice_beside_a_completeness():
    days, sites = START.toordinal() + 7 * np.arange(4), weekly_table([100, 100, 90, 50])
    shares = share_of_sites(sites, days, np.array([1, 1, 0.9, 0.8]))
    np.testing.assert_allclose(shares, [1, 1, 1, 0.5 / 0.8])


def test_cases_that_rise_with_the_tests_are_told_from_those_that_rise_by_themselves():
    growth = np.exp(0.03 * np.arange(70))
    cases = Counts.daily(START, drawn(80 * growth))
    for tests, trend in ((1000 * growth, "uncertain"), (np.full(70, 9000), "growing")):
        problem = problem_of({"cases": cases, "tests": replace(cases, values=drawn(tests, 1))})
        estimate = METHOD.estimate(problem, Settings())
        assert estimate.details["assessed"]["trend"] == trend
        assert any("positivity has stayed flat" in note for note in estimate.notes) == (trend == "uncertain")


def test_a_mixture_of_forecasts_matches_sampling():
    rng = np.random.default_rng(0)
    logs = rng.normal([[5], [6]], [[0.2], [0.4]], (2, 200_000))
    tables = [np.quantile(np.expm1(each), LEVELS)[:, None] for each in logs]
    either = np.where(rng.random(200_000) < 0.3, *logs)
    np.testing.assert_allclose(
        mixed(tables, [0.3, 0.7])[:, 0], np.quantile(np.expm1(either), LEVELS), rtol=0.03
    )
