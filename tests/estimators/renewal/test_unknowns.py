"""The joint fit's kernels and derivatives against dense matrices."""

from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from estimators.disease.distributions import delay_from
from estimators.renewal.algebra import banded, embedding, spline
from estimators.renewal.algebra.lanes import padded
from estimators.renewal.latent.drift import Drift, scale_knots
from estimators.renewal.latent.timeline import Timeline
from estimators.renewal.solve.unknowns import ScaledUnknowns, Start
from estimators.renewal.tuning import TUNING

seeds = st.integers(0, 10**6)
DAYS, WIDTH = 70, 5


def dense_rows(rows, size):
    matrix = np.zeros((len(rows.start), size))
    for row, values, start, stop in zip(matrix, *rows, strict=True):
        row[start:stop] = values[: stop - start]
    return matrix


def dense_band(band):
    upper = sum(np.diag(band[: len(band) - m, m], m) for m in range(min(band.shape[1], len(band))))
    return upper + np.triu(upper, 1).T


def as_covariance(matrix):
    size = len(matrix)
    return np.array([np.pad(row, (size - k, k)) for k, row in enumerate(matrix)])


def unknowns_of(rng, signals):
    size, knots = (
        spline.coefficients_for(DAYS),
        scale_knots(Timeline(date(2024, 1, 1), DAYS), rng.integers(30, 42)),
    )
    scales = list(rng.normal(0, 0.3, (signals, len(knots))))
    start = Start(rng.normal(0, 0.2, size).cumsum(), knots, scales, (0, 3))
    return ScaledUnknowns(start, np.full(size, WIDTH), [Drift(0.05, each, TUNING.joining) for each in scales])


@given(seeds, st.integers(6, 20))
def test_embedding_matches_a_matrix_that_selects(seed, size):
    rng = np.random.default_rng(seed)
    places = rng.integers(1, 4, size).cumsum()
    select = np.eye(places[-1] + 2)[places]
    wide = select.shape[1]

    rows = banded.Rows.empty(np.arange(size - 3), np.arange(size - 3) + 4)
    rows.values[:, :4] = rng.normal(size=(size - 3, 4))
    wider = banded.Rows.empty(places[rows.start] - 1, places[rows.stop - 1] + 2)
    embedding.spread_rows(rows, places, wider)
    assert_allclose(dense_rows(wider, wide), dense_rows(rows, size) @ select)

    band, wider_band = rng.normal(size=(size, 4)), np.zeros((wide, 12))
    embedding.spread_band(band, places, wider_band)
    assert_allclose(dense_band(wider_band), select.T @ dense_band(band) @ select)

    matrix, reach = np.cov(rng.normal(size=(wide, 40))), np.arange(size, 0, -1)
    gathered = np.zeros((size, 2 * size))
    embedding.gather_covariance(as_covariance(matrix), places, reach, gathered)
    assert_allclose(gathered, as_covariance(select @ matrix @ select.T))


@given(seeds, st.sampled_from([1, 7]), st.sampled_from(["none", "gamma:6,3"]))
def test_the_slopes_of_scaled_totals_match_differences(seed, span, delay):
    rng = np.random.default_rng(seed)
    unknowns, lags, weights = (
        unknowns_of(rng, 2),
        spline.lags_of(delay_from(delay)),
        rng.uniform(0.5, 1, DAYS),
    )
    first = np.arange(lags.longest + rng.integers(3), DAYS - span, span)
    totals, state = unknowns.totals(1, lags, first, first + span - 1), unknowns.first_state

    def means(at):
        daily = weights * totals.reports(at, spline.infections_of(unknowns.coefficients(at)))
        return daily[first[:, None] + np.arange(span)].sum(axis=1)

    totals.differentiate(state, spline.infections_of(unknowns.coefficients(state)), weights)
    slopes = [(means(state + step) - means(state - step)) / 2e-6 for step in 1e-6 * np.eye(len(state))]
    assert_allclose(dense_rows(totals.rows, len(state)), np.transpose(slopes), atol=1e-6, rtol=1e-5)
    assert (np.diff(totals.rows.start) >= 0).all() and (np.diff(totals.rows.stop) >= 0).all()


@given(seeds, st.integers(2, 4))
def test_the_scales_prior_is_the_quadratic_of_their_penalty(seed, signals):
    unknowns = unknowns_of(np.random.default_rng(seed), signals)
    state, size = unknowns.first_state, spline.coefficients_for(DAYS)
    pull, band = unknowns.prior(state, np.zeros(size), np.zeros((size, 8)), padded(unknowns.reach.max() + 1))
    assert_allclose(state @ dense_band(band) @ state / 2, unknowns.penalty(state))
    assert_allclose(dense_band(band) @ state, pull, atol=1e-8)
    assert not band[np.arange(band.shape[1]) >= unknowns.reach[:, None]].any()


def test_a_jump_frees_its_own_step_and_no_other():
    steps = np.random.default_rng(0).normal(0, 0.02, 200)
    steps[100] = -1.1
    drift = Drift(0.05, np.zeros(201), TUNING.joining)
    for _ in range(3):
        drift.refit(np.append(0, steps.cumsum()), np.zeros(200))
    assert drift.variances[100] > 0.5**2 and np.sqrt(drift.variances[:90]).max() < 0.04
    assert 0.015 < np.sqrt(drift.usual) < 0.03
