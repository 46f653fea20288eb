"""The banded and spline kernels against dense linear algebra and SciPy's B-splines."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from estimators.renewal.algebra import banded, spline
from estimators.renewal.algebra.lanes import LANES, padded

seeds = st.integers(0, 10**6)


def dense_rows(rows, size):
    matrix = np.zeros((len(rows.start), size))
    for i, (start, stop) in enumerate(zip(rows.start, rows.stop, strict=True)):
        matrix[i, start:stop] = rows.values[i, : stop - start]
        assert not rows.values[i, stop - start :].any()
    return matrix


def within(covariance, reach):
    """Return the band's entries, and where they lie in the full matrix."""
    middle = covariance.shape[1] // 2
    upper = [(k, k + m) for k in range(len(reach)) for m in range(reach[k])]
    rows, columns = np.array(upper + [(j, k) for k, j in upper]).T
    return covariance[rows, middle + columns - rows], (rows, columns)


@given(seeds, st.integers(2, 70), st.integers(1, 40), st.integers(1, 90))
def test_a_system_with_a_ragged_band_matches_dense_algebra(seed, size, widest, count):
    rng = np.random.default_rng(seed)
    start = np.sort(rng.integers(0, size, count))
    stop = np.maximum.accumulate(np.minimum(start + rng.integers(1, widest + 1, count), size))
    rows = banded.Rows.empty(start, stop)
    for i in range(count):
        rows.values[i, : stop[i] - start[i]] = rng.normal(size=stop[i] - start[i])
    weights, scores = rng.uniform(0.1, 2, count), rng.normal(size=count)
    narrow = np.zeros((size, LANES))
    narrow[:, 0], narrow[:-1, 1] = 2.5, -1.0
    jacobian = dense_rows(rows, size)
    matrix = jacobian.T * weights @ jacobian + 2.5 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)
    inverse = np.linalg.inv(matrix)

    reach = banded.reach_covering(np.full(size, 2), rows)
    columns = padded(reach.max() + 1)
    band, factor = np.zeros((2, size, columns))
    covariance, moment = np.zeros((2, size, 2 * columns))
    gradient = np.zeros(size)
    for scale in (3.0, 1.0):  # the second pass finds the first one's numbers in its arrays
        banded.normal_equations(rows, scale * weights, scores, band, gradient)
        log_determinant = banded.factorise(band, narrow, reach, factor)
        banded.invert(factor, reach, covariance)
    step, gain = banded.solve(factor, reach, gradient)
    banded.add_second_moment(moment, 0.3, covariance, step, reach)

    assert_allclose(gradient, jacobian.T @ scores, atol=1e-10)
    few = scores * (weights > 1)
    assert_allclose(banded.weighted_sum(rows, few, size), jacobian.T @ few, atol=1e-10)
    assert_allclose(log_determinant, np.linalg.slogdet(matrix)[1], atol=1e-9)
    assert_allclose(step, inverse @ gradient, atol=1e-10)
    assert_allclose(gain, gradient @ inverse @ gradient / 2, atol=1e-10)
    entries, where = within(covariance, reach)
    assert_allclose(entries, inverse[where], atol=1e-10)
    assert_allclose(within(moment, reach)[0], 0.3 * (inverse + np.outer(step, step))[where], atol=1e-10)
    assert_allclose(banded.variances(rows, covariance), np.diag(jacobian @ inverse @ jacobian.T), atol=1e-10)


@given(seeds, st.integers(0, 60))
def test_sums_over_lags_and_their_derivatives_match_a_design_matrix(seed, longest):
    rng = np.random.default_rng(seed)
    days = 2 * (longest // 2 + 30)
    size = spline.coefficients_for(days)
    basis = BSpline.design_matrix(np.arange(days), np.arange(-6, 2 * size + 2, 2), 3).toarray()
    coefficients, probabilities = rng.normal(size=size), rng.dirichlet(np.ones(longest + 1))
    weights = rng.uniform(0.5, 2, days)
    lagging = sum(p * np.eye(days, k=-lag) for lag, p in enumerate(probabilities))
    first = rng.integers(longest, days, 12)
    last = np.minimum(first + rng.integers(0, 20, 12), days - 1)
    adding = (first[:, None] <= np.arange(days)) & (np.arange(days) <= last[:, None])

    infections, lags = spline.infections_of(coefficients), spline.lags_of(probabilities)
    rows, own = lags.rows_for(first, last), lags.rows_for(first, first)
    for _ in range(2):
        lags.differentiate(infections, weights, first, last, rows)
    spline.add_log_slopes(first, own)

    assert_allclose(infections, np.exp(basis @ coefficients))
    assert_allclose(lags.sums(infections)[longest:], (lagging @ infections)[longest:])
    assert_allclose(dense_rows(rows, size), adding * weights @ lagging * infections @ basis, atol=1e-12)
    assert_allclose(dense_rows(own, size), basis[first], atol=1e-12)
    assert (rows.stop - rows.start <= [lags.width(span) for span in last - first + 1]).all()


def test_the_last_day_takes_the_tail_that_is_cut():
    probabilities = np.array([0.5, 0.3, 0.192, 0.0, 0.005, 0.003])
    assert_allclose(spline.lags_of(probabilities, 0.01).probabilities, [0.5, 0.3, 0.2])
    assert_allclose(spline.lags_of(probabilities).probabilities, probabilities)
