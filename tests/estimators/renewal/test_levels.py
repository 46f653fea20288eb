from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import Counts, NotEstimable, estimate_rt
from estimators.renewal.observed.noise.samples import SampleNoise
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.tuning import TUNING
from estimators.series.rates import is_rolling_week, unit_of

START = date(2024, 1, 1)
DAYS = np.arange(200)
WAVE = 1000 * np.exp(1.5 * np.sin(DAYS / 22))


@pytest.fixture
def levels(script):
    return script("compare_levels")


def test_intervals_hold_on_simulated_truth(levels):
    for row in levels.against_truth(seed=77, replicates=6, pathogen="covid"):
        _, name, error, coverage, *_ = row.split("|")
        assert float(error) < 0.13, name
        assert 0.8 < float(coverage) < 0.985, name


@pytest.mark.parametrize("factor", [1000, 1e-6, 7.3])
def test_the_unit_changes_no_rt_and_comes_back_in_the_fit(levels, factor):
    for signal, report in levels.KINDS.values():
        counts = report(np.random.default_rng(1), WAVE)
        plain, scaled = (
            estimate_rt(replace(counts, values=counts.values * by), signal=signal) for by in (1, factor)
        )
        for name in ("rt", "q05", "q95"):
            np.testing.assert_allclose(scaled.columns[name], plain.columns[name], rtol=1e-5)
        np.testing.assert_allclose(scaled.columns["fitted"], factor * plain.columns["fitted"], rtol=1e-4)
        ahead = plain.details["forecast"]["weekly"]["median"][0]
        assert scaled.details["forecast"]["weekly"]["median"][0] == pytest.approx(factor * ahead, rel=2e-3)
        assert 0.5 < ahead / plain.columns["fitted"][-1] < 2


def test_a_spike_or_a_failed_last_sample_leaves_rt_within_its_interval():
    values = np.where(DAYS % 3 == 1, WAVE * np.exp(np.random.default_rng(2).normal(0, 0.3, 200)), np.nan)
    clean = estimate_rt(Counts.daily(START, values), signal="wastewater")
    for day, factor in ((100, 50), (199, 30), (199, 0), (40, 0)):
        odd = estimate_rt(Counts.daily(START, values * np.where(day == DAYS, factor, 1)), signal="wastewater")
        shown = ~np.isnan(odd.rt)
        assert ((clean.columns["q05"] < odd.rt) & (odd.rt < clean.columns["q95"]))[shown].all()
        assert np.nanmean(np.abs(odd.rt - clean.rt)) < 0.025


def test_below_detection_is_the_same_as_a_zero_or_as_a_stand_in():
    loads = np.where(DAYS % 3 == 1, WAVE * np.exp(np.random.default_rng(3).normal(0, 0.3, 200)), np.nan)
    zero, half = (
        estimate_rt(Counts.daily(START, np.where(loads < 600, low, loads)), signal="wastewater")
        for low in (0, 300)
    )
    np.testing.assert_allclose(half.rt, zero.rt, rtol=1e-5)
    assert len(half.marks["below_detection"]) == np.count_nonzero(loads < 600)
    assert np.isnan(zero.rt[100]), "weeks without a detection say nothing of Rt"
    ended = estimate_rt(Counts.daily(START, np.where(DAYS > 80, 0 * loads, loads)), signal="wastewater")
    assert ended.details["forecast"]["weekly"]["q95"][0] < 3 * np.nanmin(loads[:81])
    with pytest.raises(NotEstimable, match="detection"):
        estimate_rt(Counts.daily(START, np.where(DAYS == 4, 1.0, 0.0)), signal="wastewater")


@given(st.integers(0, 10_000))
def test_the_scores_are_the_slope_of_the_likelihood(seed):
    rng, days = np.random.default_rng(seed), np.arange(6)
    loads, means = np.exp(rng.normal(5, 1, (2, 6)))
    noise = SampleNoise(Observations(days, days, loads, np.zeros(6)), days % 2 == 0, 6, TUNING.sampling)
    slopes = [(noise.misfit(means - step) - noise.misfit(means + step)) / 2e-4 for step in 1e-4 * np.eye(6)]
    np.testing.assert_allclose(noise.scores_and_weights(means)[0], slopes, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("mean", [3, 40])
def test_a_rates_unit_is_found_from_its_scatter(mean):
    counts = np.random.default_rng(4).poisson(mean * WAVE / WAVE.mean())
    visits = np.random.default_rng(5).normal(5000, 50, 200)
    assert 0.6 < unit_of("rate", Counts.daily(START, counts / visits)) * 5000 < 1.5


def test_a_rolling_mean_is_read_as_weeks_and_gives_the_rt_of_its_days():
    cases = np.random.default_rng(6).poisson(WAVE * np.where(DAYS % 7 > 4, 0.5, 1.2)).astype(float)
    rolling = np.convolve(cases, np.ones(7) / 7, "valid")
    assert (is_rolling_week(rolling), is_rolling_week(cases)) == (True, False)
    daily, weekly = (
        estimate_rt(Counts.daily(START, cases)),
        estimate_rt(Counts.daily(date(2024, 1, 7), rolling), signal="rate"),
    )
    assert np.abs(weekly.rt[-160:-20] - daily.rt[-160:-20]).mean() < 0.02
    assert "rolling means" in weekly.notes[0]


def test_a_week_without_a_rate_is_not_part_of_the_next(levels):
    counts = levels.shares(3000, 2.0)(np.random.default_rng(7), WAVE)
    values, flags = counts.values.copy(), counts.flags.copy()
    values[-70:-56], flags[-70:-56] = np.nan, 0
    whole, gappy = (
        estimate_rt(each, signal="rate") for each in (counts, Counts(counts.start, values, flags, 7))
    )
    assert np.nanmax(np.abs(whole.rt - gappy.rt)) < 0.05
