"""Sharp outbreaks, ones that end, slow ones and imported ones. All counts are simulated or invented."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import BSpline
from scipy.special import ndtr

from estimators import Counts, NotEstimable, estimate_cori, estimate_rt
from estimators.disease.distributions import generation_time_from
from estimators.renewal.algebra import spline
from estimators.renewal.algebra.banded import Rows
from estimators.renewal.answer import reproduction
from estimators.renewal.latent import rt_walk
from estimators.renewal.latent.rt_walk import RtWalk
from estimators.renewal.latent.transmission import Transmission
from estimators.renewal.observed.noise import residuals
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.solve import choosing
from estimators.renewal.tuning import TUNING, Curve
from tests.estimators.renewal.series import START, fit, marks_of, steady, weekly_table

SHARP = np.array([2, 6, 7, 12, 25, 49, 96, 112, 158, 137, 97, 36, 22, 14, 6, 0, 2, 1, 1.0])
SMALL = np.array([1, 0, 2, 3, 6, 9, 14, 18, 15, 11, 7, 4, 2, 1.0])
QUICK, INFLUENZA = ("gamma:1.5,0.7", "gamma:2,1"), ("gamma:4.6,2.1", "gamma:3.2,2.1")
# The targets of docs/comparison.md, with room for the chance in ten outbreaks.
TARGETS = {"school": 0.11, "care-home": 0.10, "town": 0.04, "lockdown": 0.062, "measles": 0.08, "slow": 0.08}


@pytest.mark.parametrize(("kind", "target"), (TARGETS | {"travellers": 0.04}).items())
def test_simulated_outbreaks_meet_their_targets(script, kind, target):
    compare = script("compare_outbreaks")
    answered, coverage, score = compare.scores(kind, list(compare.outbreaks(kind, 3, 10)), "renewal")
    assert answered >= 0.95
    assert coverage >= 0.8
    assert score <= target


@pytest.mark.parametrize("scale", [1, 30, 1000])
@pytest.mark.parametrize("distributions", [QUICK, INFLUENZA])
def test_a_sharp_outbreak_is_followed_at_any_scale(scale, distributions):
    estimate = fit(SHARP * scale, *distributions)
    assert estimate.columns["q05"][2] > 1.5
    assert estimate.columns["q95"][10] < 0.7
    assert not estimate.details["diagnostics"]["missed_curve"]
    assert estimate.details["forecast"]["weekly"]["median"][0] < 30 * scale


def test_a_sharp_outbreak_is_found_in_a_long_quiet_series():
    values = steady(3, 400)
    values[200:219] += SHARP
    rt = fit(values, *QUICK).rt
    assert rt[200:208].max() > 2 > 0.5 > rt[208:216].min()
    assert abs(np.log(rt[20:180])).mean() < 0.1


@pytest.mark.parametrize("scale", [1, 10, 100])
@pytest.mark.parametrize("zeros", [4, 21, 90])
def test_an_outbreak_that_tapers_to_zeros_has_ended(scale, zeros):
    estimate = fit(np.append(SMALL * scale, np.zeros(zeros)), *INFLUENZA)
    answered = estimate.rt[~np.isnan(estimate.rt)]
    assert "trailing_silence" not in marks_of(estimate)
    assert answered[0] > 2 > 0.6 > answered[-1]
    assert estimate.details["forecast"]["weekly"]["median"].max() <= 7 * scale


def test_the_zeros_between_two_outbreaks_are_real():
    estimate = fit(np.concatenate([SMALL, np.zeros(80), SMALL]), *INFLUENZA)
    assert marks_of(estimate) == {}
    assert min(estimate.rt[1], estimate.rt[95]) > 2


def test_a_weekend_before_an_outage_is_no_taper():
    values = steady(1000) * np.tile([1.3, 1.3, 1.2, 1.2, 1.1, 0.55, 0.35], 20)
    assert marks_of(fit(np.append(values, np.zeros(9))))["trailing_silence"][-9:] == list(range(140, 149))


def test_a_long_generation_time_gets_an_estimate():
    values = np.concatenate(
        [[1], np.zeros(13), [1, 2, 1, 1, 2, 2], np.zeros(8), SMALL, [0, 1, 1, 2, 3, 1, 0]]
    )
    assert np.nanmax(fit(values, "gamma:12,2", "gamma:22.4,6.1").columns["q05"]) > 1


def test_a_surge_in_the_last_report_is_named():
    with pytest.raises(NotEstimable, match="the report of 85 on 2021-03-07"):
        fit(weekly_table([0, 1, 0, 2, 1, 0, 1, 3, 85]))
    assert "the report of 850 on 2021-03-07" in fit(weekly_table([5, 9, 7, 8, 6, 9, 7, 8, 850])).notes[0]
    assert "the report of 2,000 on 2021-05-24" in fit(np.append(steady(100), 2000)).notes[0]
    assert fit(np.concatenate([steady(100), [2000], steady(100, 9)])).notes == ()


def test_a_curve_that_the_delay_cannot_give_gets_a_note_and_no_trend():
    estimate = fit(SHARP * 10, "gamma:14,6")
    assert estimate.details["diagnostics"]["missed_curve"]
    assert estimate.details["trend"] == "not estimated"
    assert "missed the curve of the reports between 2021-01-04 and 2021-01-22" in estimate.notes[0]


def test_a_curve_missed_long_ago_gets_a_note_and_keeps_the_trend():
    values = steady(100, 300)
    values[50:69] += 20 * SHARP
    estimate = fit(values, "gamma:20,10")
    assert not estimate.details["diagnostics"]["missed_curve"]
    assert estimate.details["trend"] == "not changing"
    assert "changed faster than the fit could follow" in estimate.notes[0]


@pytest.mark.parametrize("local", [0.0, 1.0, 20.0])
def test_imported_cases_infect_others(local):
    counts, imported = (Counts.daily(START, steady(level, 90, seed=int(level))) for level in (local, 30))
    estimate = estimate_rt(counts, delay="gamma:3,1", imported=imported)
    assert_allclose(estimate.rt[25:75], local / (local + 30), atol=0.07)
    cori = estimate_rt(counts, "cori", imported=imported)
    assert_allclose(cori.rt, estimate_cori(counts, imported).rt)


def test_imported_cases_are_aligned_by_date():
    counts, arrivals = Counts.daily(START, steady(20, 90)), steady(30, 90) * (np.arange(90) >= 45)
    whole = estimate_rt(counts, imported=Counts.daily(START, arrivals))
    late = estimate_rt(counts, imported=Counts.daily(START + timedelta(45), arrivals[45:]))
    assert_allclose(late.rt, whole.rt)
    assert whole.rt[10] > 0.85 > 0.5 > whole.rt[65]


def test_a_method_without_importation_refuses_it():
    with pytest.raises(ValueError, match="takes no imported cases"):
        estimate_rt(Counts.daily(START, SHARP), "sirb", imported=Counts.daily(START, SHARP))


@given(st.integers(0, 10**6), st.booleans())
def test_the_walk_of_rt_matches_its_equation_and_its_numerical_gradient(seed, with_imports):
    rng, days, generation = np.random.default_rng(seed), 60, generation_time_from("gamma:4,2")
    imported = rng.uniform(0, 3, days) * with_imports
    transmission = Transmission(spline.lags_of(generation), imported if with_imports else None)
    walk = RtWalk(days, transmission, 45, TUNING.rt)
    coefficients = rng.normal(0, 0.2, spline.coefficients_for(days)).cumsum()
    basis = BSpline.design_matrix(np.arange(days), np.arange(-6, 2 * len(coefficients) + 2, 2), 3)
    infections, shown = np.exp(basis @ coefficients), np.arange(len(generation), days)
    expected = np.log(infections / np.convolve(infections + imported, generation)[:days].clip(1e-9))[shown]
    assert_allclose(transmission.log_rt(spline.infections_of(coefficients), shown), expected)

    def penalty(at):
        return walk.penalty(at, spline.infections_of(at))

    steps = 1e-5 * np.eye(len(coefficients))
    numerical = [(penalty(coefficients + step) - penalty(coefficients - step)) / 2e-5 for step in steps]
    assert_allclose(walk.quadratic(coefficients, infections)[0], numerical, atol=1e-5)


@given(st.integers(0, 10**6), st.integers(2, 70))
def test_the_search_for_a_curve_matches_each_window_written_out(seed, count):
    rng = np.random.default_rng(seed)
    totals = rng.poisson(100 * np.exp(rng.uniform(0, 1) * np.sin(np.arange(count) / 3))).astype(float)
    means, width = np.full(count, 100.0), min(count, residuals.WINDOW)
    lost = stats.nbinom.logpmf(totals, 25, 25 / (25 + totals)) - stats.nbinom.logpmf(totals, 25, 0.2)
    z = np.sign(totals - means) * np.sqrt(2 * lost.clip(0)).clip(max=residuals.LARGEST_Z)
    expected = (-1, -1)
    for first, window in enumerate(np.lib.stride_tricks.sliding_window_view(z, width)):
        square = np.mean(window**2)
        if square > 4 and 1 - np.mean(np.diff(window) ** 2) / (2 * square) > 0.7:
            expected = (first, first + width - 1)
    assert residuals.latest_curve(totals, means, 25.0, Curve(0.7, 4.0)) == expected


@given(st.integers(0, 10**6))
def test_the_evidence_ranks_two_dispersions_as_scipy_does(seed):
    totals, means = np.random.default_rng(seed).integers(85, 115, 30).astype(float), np.full(30, 100.0)
    ours = [residuals.log_likelihood(totals, means, np.full(30, size), 2.5) for size in (5.0, 500.0)]
    exact = [stats.nbinom.logpmf(totals, size, size / (size + 100)).sum() for size in (5, 500)]
    assert ours[1] - ours[0] == pytest.approx(exact[1] - exact[0], rel=0.02)


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_the_walks_shocks_and_their_slopes_match_their_definitions(seed, count):
    rng = np.random.default_rng(seed)
    log_rt, (variance, least, damping) = rng.normal(size=count), rng.uniform(0.01, 1, (3, count))
    shocks, precisions, persistence = rt_walk.shocks_of(log_rt, variance, least, damping)
    own = np.maximum(variance, least)
    assert_allclose(precisions[1:], (1 / own + 1 / rt_walk.LOG_RT_SD**2)[1:])
    assert_allclose(persistence[1:], (damping / np.sqrt(own * precisions))[1:])
    step = np.eye(count) - np.diag(persistence[1:], -1)
    assert_allclose(shocks, step @ log_rt)

    def dense(rows):
        matrix = np.zeros((count, count + 8))
        for row, values, start, stop in zip(matrix, *rows, strict=True):
            row[start:stop] = values[: stop - start]
        return matrix

    slopes = Rows.empty(np.arange(count) + 1, np.arange(count) + 6)
    slopes.values[:, :5] = rng.normal(size=(count, 5))
    assert_allclose(dense(rt_walk.differenced(slopes, persistence)), step @ dense(slopes))


@given(st.lists(st.floats(-40, 40) | st.just(np.nan), max_size=20))
def test_the_normal_distribution_function_matches_scipys(scores):
    assert_allclose(
        reproduction._normal_below(np.array(scores, float)), ndtr(scores), rtol=1e-11, atol=1e-300
    )


@pytest.mark.parametrize(
    ("days", "expected"), [(np.arange(10, 600, 30), False), (np.r_[10, 300:319, 590], True)]
)
def test_sporadic_cases_are_no_outbreak_and_as_many_in_a_cluster_are(days, expected):
    everyday = np.arange(600)
    found = Observations(everyday, everyday, np.isin(everyday, days).astype(float), np.zeros(600))
    assert choosing._is_outbreaks(found, 4.8, TUNING.choosing) == expected


@pytest.mark.parametrize("kind", ["school", "slow"])
def test_intervals_cover_in_the_middle_of_an_outbreak(script, kind):
    compare = script("compare_outbreaks")
    answered, coverage, _ = compare.scores(kind, list(compare.outbreaks(kind, 3, 40, midway=True)), "renewal")
    assert answered >= 0.95 and coverage >= 0.85
