"""Delays that are known to the day and cut off, and cases that lack a date."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from estimators.disease.case_reproduction import case_reproduction
from estimators.disease.distributions import FAMILIES, discretise, mean_lag, weibull_shape
from estimators.disease.intervals import LAGS, Pairs, daily_probabilities, fit_interval
from estimators.nowcasting.onsets import shared_out


def distribution(family, mean, sd):
    if family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if family == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))
    shape = weibull_shape(sd / mean)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(FAMILIES), st.floats(0.5, 20), st.floats(0.2, 1.2), st.integers(0, 30))
def test_a_days_probability_is_the_integral_over_the_first_events_day(family, mean, variation, day):
    true = distribution(family, mean, mean * variation)
    assert (true.mean(), true.std()) == pytest.approx((mean, mean * variation))
    naive = integrate.quad(lambda u: true.cdf(day + 1 - u) - true.cdf(day - u), 0, 1)[0]
    found = daily_probabilities(family, np.array([mean]), np.array([mean * variation]))[0]
    assert found[day] == pytest.approx(naive, abs=1e-6)


def test_a_weibull_is_discretised_like_the_others():
    found = discretise("weibull:6,3")
    edges = distribution("weibull", 6, 3).cdf(np.arange(len(found) + 1) - 0.5)
    assert found == pytest.approx(np.diff(edges) / edges[-1])


def growing_pairs(family, size, days=40):
    rng = np.random.default_rng(4)
    first = days - rng.exponential(8, size) % days
    second = first + distribution(family, 8, 4).rvs(size, random_state=rng)
    anchors, ends = first[second < days].astype(int), second[second < days].astype(int)
    return Pairs(ends - anchors, anchors, np.ones(days))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_finds_the_family_and_what_is_yet_to_come(family):
    fit = fit_interval(growing_pairs(family, 40_000))
    assert fit.plain_mean < 6.8 and fit.families[0].family == family
    assert (fit.mean.median, fit.sd.median) == pytest.approx((8, 4), rel=0.04)
    assert fit.mean.q05 < fit.mean.median < fit.mean.q95 < 1.1 * fit.mean.q05
    assert fit.expected @ LAGS == pytest.approx(fit.observed @ LAGS, rel=0.01)


def test_pairs_that_repeat_each_other_within_a_group_add_nothing():
    lags, anchors, chances, _ = growing_pairs("gamma", 1000)
    fourfold = Pairs(lags.repeat(4), anchors.repeat(4), chances, np.arange(len(lags)).repeat(4))
    once = fit_interval(Pairs(lags, anchors, chances)).error_of_mean
    assert fit_interval(fourfold).error_of_mean == pytest.approx(once, rel=0.2)


def test_negative_intervals_count_for_the_generation_time_unless_they_stand_apart():
    rng, chances = np.random.default_rng(1), np.ones(130)
    lags = np.floor(rng.normal(4, 4, 5000) + rng.random(5000)).astype(int)
    fit = fit_interval(Pairs(lags, np.zeros(5000, int), chances))
    assert fit.mean.median > 4.7 and fit.generation_time()[0] == 0
    assert mean_lag(fit.generation_time()) == pytest.approx(4, abs=0.2)
    swapped = np.rint(rng.gamma(25, 0.4, 500)).astype(int) * np.where(np.arange(500) < 50, -1, 1)
    fit = fit_interval(Pairs(swapped, np.zeros(500, int), chances))
    assert mean_lag(fit.generation_time()) == pytest.approx(10, abs=0.3)


def test_pairs_that_are_all_alike_are_fitted():
    for lag in (0, 5):
        fit = fit_interval(Pairs(np.full(50, lag), np.zeros(50, int), np.ones(60)))
        assert fit.mean.median == pytest.approx(
            lag, abs=0.2
        ) and fit.generation_time().sum() == pytest.approx(1)


def test_missing_onsets_follow_each_regions_own_curve_whatever_the_order():
    rng = np.random.default_rng(2)
    regions = np.arange(4000) % 2
    onsets = np.rint(rng.normal(20 + 8 * regions, 2)).astype(int)
    reports = onsets + rng.poisson(rng.gamma(3, 2, 4000))
    lacks = rng.random(4000) < np.interp(reports, (20, 40), (0.1, 0.7))
    given = np.where(lacks, -1, onsets)
    found, same = shared_out(given, reports, regions)
    assert np.array_equal(same, reports) and np.array_equal(found[~lacks], onsets[~lacks])
    for own in (lacks & (regions == 0), lacks & (regions == 1)):
        assert found[own].mean() == pytest.approx(onsets[own].mean(), abs=0.5)
        assert found[own].std() < 3
    order = rng.permutation(4000)
    shuffled, _ = shared_out(given[order], reports[order], regions[order])
    assert sorted(zip(regions[order], shuffled, strict=True)) == sorted(zip(regions, found, strict=True))


def test_the_case_reproduction_number_looks_ahead_as_far_as_rt_is_known():
    found = case_reproduction(np.array([3, 2, 2, 1, 1, np.nan]), np.array([0, 0.75, 0.25]))
    assert found == pytest.approx([2, 1.75, 1, np.nan, np.nan, np.nan], nan_ok=True)
