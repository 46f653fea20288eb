"""The smoothers against dense, textbook twins."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, make_lsq_spline

from estimators.numerics.smoothing.loess import loess
from estimators.numerics.smoothing.spline import regression_spline, smoothing_spline
from estimators.numerics.smoothing.windows import moving_mean

SEEDS = st.integers(0, 2**32)


def observations(seed, days):
    rng = np.random.default_rng(seed)
    return rng.normal(size=days).cumsum(), rng.uniform(0.2, 5, days)


def dense_smoothing_spline(values, weights, period):
    days = np.arange(len(values))
    segments = math.ceil(days[-1] / max(period / 8, 2))
    step = days[-1] / segments
    basis = BSpline(np.arange(-3, segments + 4) * step, np.eye(segments + 3), 3)
    design, derivative = basis(days), basis(days, 1)
    second = np.diff(np.eye(segments + 3), 2, axis=0) / step**2
    at_knots = weights[(np.arange(segments + 1) / (segments / days[-1]) + 0.5).astype(int)]
    penalty = (period / 2 / np.pi) ** 4 * step * second.T @ np.diag(at_knots) @ second
    inverse = np.linalg.inv(design.T @ np.diag(weights) @ design + penalty)
    coefficients = inverse @ design.T @ (weights * values)
    variances = [np.diag(rows @ inverse @ rows.T) for rows in (design, derivative)]
    return design @ coefficients, derivative @ coefficients, *variances


def dense_loess(values, weights, period):
    rows = []
    for day in range(len(values)):
        lag = np.arange(len(values)) - day
        reach = 0.48 * period
        width = reach + max(reach - min(day, len(values) - 1 - day), 0)
        root = np.sqrt(weights * np.clip(1 - np.abs(lag / width) ** 3, 0, 1) ** 3)
        smoother = np.linalg.pinv(np.column_stack([root, root * lag])) * root
        rows.append([*smoother @ values, *smoother**2 @ (1 / weights)])
    return np.transpose(rows)


@pytest.mark.parametrize(("fast", "twin"), [(smoothing_spline, dense_smoothing_spline), (loess, dense_loess)])
@given(SEEDS, st.integers(4, 90), st.floats(7, 120))
def test_smoothers_match_their_twins(fast, twin, seed, days, period):
    values, weights = observations(seed, days)
    np.testing.assert_allclose(fast(values, weights, period), twin(values, weights, period), 1e-5, 1e-7)


@given(SEEDS, st.integers(20, 120), st.integers(1, 5))
def test_the_regression_spline_matches_scipy(seed, days, segments):
    values, weights = observations(seed, days)
    knots = np.pad(np.linspace(0, days - 1, segments + 1), 3, mode="edge")
    expected = make_lsq_spline(np.arange(days), values, knots, w=np.sqrt(weights))
    curve = regression_spline(values, weights, segments)
    np.testing.assert_allclose(curve.level, expected(np.arange(days)), atol=1e-8)
    np.testing.assert_allclose(curve.slope, expected(np.arange(days), 1), atol=1e-8)


@pytest.mark.parametrize("smoother", [smoothing_spline, loess])
@pytest.mark.parametrize(("days", "weight"), [(300, 1.0), (3000, 1.0), (300, 1e4)])
@pytest.mark.parametrize("period", [21, 60])
def test_half_of_a_wave_of_the_period_is_kept_at_any_length_and_weight(smoother, days, weight, period):
    wave = np.sin(np.arange(days) * 2 * np.pi / period)
    kept = smoother(wave, np.full(days, weight), period).level[100:-100].max()
    assert kept == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("smoother", [smoothing_spline, loess, regression_spline])
@pytest.mark.parametrize(
    ("values", "weights"),
    [([1.0] * 3, [1.0] * 3), ([1.0] * 30, [1.0] * 29), ([np.nan] * 30, [1.0] * 30), ([1.0] * 30, [0.0] * 30)],
)
def test_unusable_observations_are_refused(smoother, values, weights):
    with pytest.raises(ValueError, match="a smoother needs"):
        smoother(np.array(values), np.array(weights), 7)


@given(st.lists(st.floats(-100, 100) | st.just(np.nan), max_size=40), st.integers(0, 12))
def test_the_moving_mean_matches_its_twin(values, reach):
    windows = [values[max(day - reach, 0) : day + reach + 1] for day in range(len(values))]
    known = [[value for value in window if not math.isnan(value)] for window in windows]
    expected = [sum(window) / len(window) if window else np.nan for window in known]
    np.testing.assert_allclose(moving_mean(np.array(values, float), reach), expected, atol=1e-9)
