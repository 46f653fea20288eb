from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_lsq_spline

from estimators import Counts, NotEstimable, RegionCounts, estimate_rt
from estimators.contaldi import positivity
from estimators.series.spreading import WEEKLY_NOTE
from tests.estimators.smoothing.untidy import untidy_counts, weekly

START = date(2021, 2, 1)
DAYS = np.arange(98)
TESTS = np.full(98, 1e5)
SERIAL_INTERVAL = stats.gamma(6.5, scale=0.62)
LEVELS = {"q025": 0.025, "q05": 0.05, "q25": 0.25, "rt": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975}


def contaldi(cases, tests=TESTS, **settings):
    series = [each if isinstance(each, Counts) else Counts.daily(START, each) for each in (cases, tests)]
    region = RegionCounts(dict(zip(("cases", "tests"), series, strict=True)))
    return estimate_rt(region, "contaldi", settings=settings)


def rt_of(rate):
    return 1 + SERIAL_INTERVAL.median() * rate


@given(st.integers(0, 2**32), st.integers(21, 98), st.sampled_from(["cumulative", "linear"]))
def test_the_method_matches_its_twin(seed, length, proxy):
    rng, days = np.random.default_rng(seed), np.arange(length)
    tests = rng.uniform(5e4, 1e5, length)
    cases = tests * 0.02 * np.exp(rng.normal(0, 0.05, length).cumsum())
    knots = np.pad(np.linspace(0, length - 1, round(length / 14) + 1), 3, mode="edge")
    spline = make_lsq_spline(days, np.log(cases / tests), knots)
    shape = days if proxy == "linear" else cumulative_trapezoid(np.exp(spline(days)), initial=0)
    epsilon = -0.03 * shape / shape[20]
    intervals = SERIAL_INTERVAL.ppf(list(LEVELS.values()))[:, np.newaxis]
    expected = np.sort((1 + intervals * (spline(days, 1) - 0.01 + 0.004)) / (1 + epsilon), axis=0).clip(0)
    expected[:, epsilon < -0.5] = np.nan
    rates = {"removal_rate": 0.004, "bias_growth_rate": 0.01}
    estimate = contaldi(
        cases, tests, depletion=proxy, infected_fraction=0.03, infected_by="2021-02-21", **rates
    )
    np.testing.assert_allclose([estimate.columns[name] for name in LEVELS], expected, atol=1e-8)


@given(st.integers(0, 2**32), st.sampled_from([0.05, 1.0, 6.0]))
def test_pooling_matches_its_twin(seed, level):
    rng = np.random.default_rng(seed)
    cases, tests = rng.poisson(level, 120).astype(float), rng.poisson(9, 120).astype(float)
    for series in (cases, tests):
        series[rng.integers(120, size=6)] = np.nan, np.nan, -2, -1, 0, 0
    closes = rng.random(120) < 0.8
    causes = np.select(
        [np.isnan(cases), ~(tests > 0), cases < 0, cases >= tests],
        [0, positivity.NO_TESTS, positivity.NEGATIVE, positivity.ALL_POSITIVE],
    )
    share, ends, waiting = np.full(120, np.nan), [], []
    for day in range(120):
        if cases[day] >= 0 and not causes[day]:
            waiting.append(day)
        if (closes[day] or day == 119) and cases[waiting].sum() > 0:
            if day - waiting[0] < 14:
                share[waiting] = cases[waiting].sum() / tests[waiting].sum()
                causes[[each for each in waiting if cases[each] == 0]] = positivity.POOLED
            else:
                causes[[each for each in waiting if cases[each] > 0]] = positivity.AFTER_SILENCE
            ends, waiting = [*ends, day], []
    found = np.zeros(120, np.uint8)
    np.testing.assert_allclose(positivity.pooled_shares(cases, tests, closes, found), share)
    assert found.tolist() == causes.tolist()
    assert np.flatnonzero(closes).tolist() == ends


def test_more_testing_does_not_look_like_more_disease():
    tests = 1000 * np.exp(0.05 * DAYS) * (1 + DAYS % 7)
    estimate = contaldi(tests * 0.3 * np.exp(-0.02 * DAYS), tests, depletion="none")
    np.testing.assert_allclose(estimate.rt, rt_of(-0.02))
    assert "serial interval alone" in estimate.details["interval"]
    assert (estimate.notes, estimate.marks) == ((), {})


@pytest.mark.parametrize("offset", [-10, 10])
def test_series_with_different_starts_meet_on_their_dates(offset):
    def tests_on(days):
        return 1e4 * (2 + np.sin(days))

    cases = tests_on(DAYS) * 0.01 * np.exp(0.02 * DAYS)
    estimate = contaldi(
        cases, Counts.daily(START + timedelta(offset), tests_on(DAYS + offset)), depletion="none"
    )
    assert (estimate.start, len(estimate.rt)) == (START + timedelta(max(offset, 0)), 88)
    np.testing.assert_allclose(estimate.rt, rt_of(0.02))
    assert estimate.marks["contaldi_no_tests"].tolist() == list(range(10) if offset > 0 else range(88, 98))


def test_impossible_days_are_set_aside_and_marked():
    cases, tests = 1000 * np.exp(0.02 * DAYS), TESTS.copy()
    tests[[10, 11, 12]] = 0, np.nan, -5
    cases[[30, 31, 50]] = 1e5, 2e5, -4
    estimate = contaldi(cases, tests, depletion="none")
    np.testing.assert_allclose(estimate.rt, rt_of(0.02))
    assert {name: days.tolist() for name, days in estimate.marks.items()} == {
        "contaldi_no_tests": [10, 11, 12],
        "contaldi_all_positive": [30, 31],
        "contaldi_negative": [50],
    }


@pytest.mark.parametrize("which", ["both", "cases", "tests", "different weeks"])
def test_weekly_totals_give_the_daily_answer(which):
    cases, tests = 1000 * np.exp(0.03 * DAYS), TESTS
    cases = cases if which == "tests" else weekly(START, cases)
    tests = tests if which == "cases" else weekly(START - timedelta(3 * (which == "different weeks")), tests)
    estimate = contaldi(cases, tests, depletion="none")
    np.testing.assert_allclose(estimate.rt[14:], rt_of(0.03), atol=0.005)
    assert estimate.notes == (WEEKLY_NOTE,)


def test_a_long_gap_has_no_estimate_but_counts_towards_depletion():
    tests = TESTS.copy()
    tests[30:60] = np.nan
    rt = contaldi(np.full(98, 500), tests, infected_fraction=0.2).rt
    assert np.flatnonzero(np.isnan(rt)).tolist() == list(range(30, 60))
    np.testing.assert_allclose(rt[60:], 1 / (1 - 0.2 * DAYS[60:] / 97))


def test_the_output_says_where_the_correction_stops_being_valid():
    estimate = contaldi(np.full(98, 500), infected_fraction=0.25, infected_by="2021-03-03")
    assert estimate.rt[60] == pytest.approx(2)
    assert np.isnan(estimate.rt[61:]).all()
    assert estimate.details["correction_invalid_from"] == date(2021, 4, 3)
    assert "25% of people had been infected by 2021-03-03" in estimate.notes[0]
    assert estimate.notes[1].startswith("From 2021-04-03 over 50%")


def test_an_infected_fraction_from_outside_the_data():
    assert "by 2021-05-09" in contaldi(np.full(98, 500), infected_by="2030-01-01").notes[0]
    with pytest.raises(NotEstimable, match="only known from 2021-02-01") as caught:
        contaldi(np.full(98, 500), infected_by="2020-01-01")
    assert caught.value.status == "not_applicable"


def test_a_collapse_gives_zero_and_says_so():
    estimate = contaldi(1e11 * np.exp(-0.4 * DAYS[:30]), np.full(30, 1e12), depletion="none")
    assert (estimate.rt == 0).all()
    assert "given as 0" in estimate.notes[0]


@pytest.mark.parametrize("cases", [TESTS, 0 * TESTS, np.full(98, 2), np.full(13, 500)])
def test_too_little_data_is_a_status(cases):
    with pytest.raises(NotEstimable, match="no stretch of 14 days"):
        contaldi(cases)


@given(untidy_counts(), untidy_counts(1e3), st.sampled_from([4, 14, 365]))
@pytest.mark.filterwarnings("error")
def test_any_series_gives_a_status_or_ordered_finite_bounds(cases, tests, days_per_knot):
    try:
        estimate = contaldi(cases, tests, days_per_knot=days_per_knot)
    except NotEstimable:
        return
    bands = np.array([estimate.columns[name] for name in LEVELS])
    assert (np.isfinite(bands) == ~np.isnan(estimate.rt)).all()
    assert not (np.diff(bands, axis=0, prepend=0) < 0).any()
    assert all(days.min() >= 0 and days.max() < len(cases) for days in estimate.marks.values())
