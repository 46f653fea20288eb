"""The likelihood, prior, noise and posterior against slow, obvious versions of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import BSpline

from estimators.renewal.algebra import banded
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.answer import estimating
from estimators.renewal.answer.forecast import towards_the_usual
from estimators.renewal.latent import growth_walk
from estimators.renewal.observed.noise import likelihood
from estimators.renewal.observed.noise.count_forecast import count_quantiles, with_mishaps
from estimators.renewal.observed.noise.counts import CountNoise
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.tuning import TUNING
from tests.estimators.renewal.series import carried, fit, steady

USUAL_SD, CHANCE = TUNING.forecasting.usual_sd, TUNING.assessing.chance
seeds = st.integers(0, 10**6)


def full_matrix(covariance):
    size, middle = len(covariance), covariance.shape[1] // 2
    offsets = np.arange(size) - np.arange(size)[:, None]
    return np.take_along_axis(covariance, np.clip(middle + offsets, 0, 2 * middle - 1), 1) * (
        abs(offsets) < middle
    )


def daily(totals):
    days = np.arange(len(totals))
    return Observations(days, days, totals.astype(float), np.zeros(len(totals)))


@given(seeds, st.integers(1, 40), st.sampled_from([1, 7]))
def test_nearby_sums_match_a_matrix_of_weights(seed, size, stride):
    values = np.random.default_rng(seed).normal(size=size)
    distance = abs(np.arange(size) - np.arange(size)[:, None])
    weights = 0.8 ** (distance // stride) * (distance % stride == 0)
    assert_allclose(nearby_sums(values, 0.8, stride), weights @ values, atol=1e-12)


@given(seeds, st.sampled_from([0.3, 20, 1e5]))
def test_the_likelihood_and_its_derivatives_match_scipy(seed, level):
    rng = np.random.default_rng(seed)
    totals, means = rng.poisson(level, 9).astype(float), level * rng.lognormal(0, 0.5, 9)
    sizes, trust = rng.uniform(0.5, 200, 9), rng.uniform(0, 1, 9)

    def log_likelihood(mean):
        return trust * stats.nbinom.logpmf(totals, sizes, sizes / (sizes + mean))

    down, here, up = (log_likelihood(means * np.exp(h)) for h in (-0.01, 0, 0.01))
    scores, weights = likelihood.scores_and_weights(totals, means, sizes, trust)
    assert_allclose(
        likelihood.misfit(totals, means, sizes, trust), (log_likelihood(totals) - here).sum(), 1e-6
    )
    assert_allclose(scores * means, (up - down) / 0.02, rtol=1e-3, atol=1e-2)
    assert_allclose(weights * means**2, (2 * here - up - down) / 1e-4, rtol=1e-3, atol=1e-4)


@given(seeds, st.sampled_from([growth_walk.Motion.damped(0.9, 2.0), growth_walk.Motion.waves(0.98, 60, 0.1)]))
def test_the_prior_matches_its_autoregression_written_out(seed, motion):
    rng, size = np.random.default_rng(seed), 21
    volatility = growth_walk.Volatility(1e-3, rng.uniform(1e-4, 1e-2, size), rng.uniform(0.8, 1, size))
    growth = np.diff(np.eye(size), axis=0, prepend=0)
    rows, variances = [growth[1]], [growth_walk.GROWTH_SD**2]
    for k in range(2, size):
        one, two = motion.lag1 * volatility.persistence[k], motion.lag2 * volatility.persistence[k] ** 2
        variance = motion.scale * volatility.variance[k]
        if k == 2:  # the stationary law, given one growth only
            one, two, variance = one / (1 - two), 0, variance / (1 - two**2)
        rows.append(growth[k] - one * growth[k - 1] - two * growth[k - 2])
        variances.append(variance)
    rows, variances = np.array(rows), np.array(variances)
    precision, coefficients = rows.T / variances @ rows, rng.normal(0, 0.02, size)

    shocks = growth_walk.shocks_of(motion, volatility)
    band, log_determinant = growth_walk.precision_band(shocks)
    penalty, gradient = growth_walk.penalty(shocks, coefficients)
    for m in range(5):
        assert_allclose(band[: size - m, m], np.diag(precision, m), atol=1e-6)
    assert_allclose(log_determinant, np.linalg.slogdet(precision[1:, 1:])[1], 1e-6)
    assert_allclose(penalty, coefficients @ precision @ coefficients / 2)
    assert_allclose(gradient, precision @ coefficients, atol=1e-6)


def test_the_refitted_volatility_follows_the_shocks():
    sd = np.repeat([0.01, 0.06], 400)
    shocks = np.random.default_rng(0).normal(0, sd)
    volatility = growth_walk.Volatility.even(800, 1e-3)
    rows = growth_walk.shocks_of(growth_walk.Motion.damped(1.0, 1.0), volatility)
    refitted = growth_walk.refitted(
        volatility, rows, shocks.cumsum().cumsum(), np.zeros((800, 16)), 1.0, TUNING.growth.speeds
    )
    assert refitted.overall == pytest.approx(np.mean(shocks**2), rel=0.02)
    assert np.sqrt(refitted.variance[450:].mean()) == pytest.approx(0.06, rel=0.1)
    assert np.sqrt(refitted.variance[:350].mean()) < 0.02
    assert refitted.persistence[450:].max() < refitted.persistence[:350].min()


def test_the_noise_recovers_weekday_effects_and_dispersions_that_change_midway():
    rng, days = np.random.default_rng(0), 1400
    week = np.array([0.6, 1.3, 1.2, 1.1, 1.1, 1.0, 0.7])
    effects = np.concatenate([np.tile(week, 100), np.tile(week[::-1], 100)])
    size = np.repeat([100, 10], 700)
    noise = CountNoise(
        daily(rng.poisson(500 * effects * rng.gamma(size, 1 / size))), np.ones(days), 0.1, TUNING
    )
    for _ in range(4):
        freedom = 1 - noise.refit_weekdays(noise.means(np.full(days, 500.0)))
        noise.refit_dispersion(noise.means(np.full(days, 500.0)), freedom)
    assert_allclose(noise.weekday[:490].reshape(-1, 7).mean(axis=0), week, atol=0.04)
    assert_allclose(noise.weekday[910:].reshape(-1, 7).mean(axis=0), week[::-1], atol=0.08)
    assert noise.dispersion[:490].mean() == pytest.approx(0.01, rel=0.25)
    assert noise.dispersion[910:].mean() == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize(("run", "low", "high"), [(1, 1.0, 1.15), (5, 2.0, 4.0)])
def test_runs_of_high_or_low_reports_count_for_less(run, low, high):
    rng = np.random.default_rng(0)
    totals = rng.poisson(500 * np.repeat(rng.gamma(10, 0.1, 1000 // run), run))
    noise = CountNoise(daily(totals), np.ones(1000), 0.1, TUNING)
    noise.refit_trust(np.full(1000, 500.0), np.ones(1000), np.zeros(1000))
    assert low <= noise.clustering.mean() <= high


@pytest.mark.parametrize("median", [0.01, 0.05, 0.4, 3, 25, 4000])
@pytest.mark.parametrize("sd", [0.02, 0.3, 1.0])
def test_count_quantiles_match_sampling(median, sd):
    rng = np.random.default_rng(0)
    draws = rng.poisson(median * np.exp(sd * rng.standard_t(15, 100_000)))
    table = count_quantiles(np.array([float(median)]), np.array([sd**2]))
    assert_allclose(table[:, 0], np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95]), rtol=0.05, atol=1)


@pytest.mark.parametrize(("mean", "sd"), [(2.0, 1.5), (9000.0, 0.6), (9000.0, 0.02)])
def test_the_pull_towards_the_usual_is_bayes_rule(mean, sd):
    logs = np.log(mean) + sd * np.linspace(-8, 8, 2001)
    density = stats.norm.pdf(logs, np.log(mean), sd) * stats.norm.pdf(logs, np.log(100), USUAL_SD)
    centre = np.average(logs, weights=density)
    expected = np.exp(centre), np.average((logs - centre) ** 2, weights=density)
    assert_allclose(towards_the_usual(np.array(mean), np.array(sd**2), np.array(100.0), USUAL_SD), expected)


@pytest.mark.parametrize("mishaps", [[0.0], [0, 0.1, -0.4], [0, 0, -3, 0.7, 0, 0]])
def test_mishaps_match_sampling(mishaps):
    rng, levels = np.random.default_rng(0), [0.05, 0.25, 0.5, 0.75, 0.95]
    logs = rng.normal(8, [0.2, 0.5], (100_000, 2))
    table = with_mishaps(np.quantile(np.expm1(logs), levels, axis=0), np.array(mishaps))
    assert_allclose(
        table, np.quantile(np.expm1(logs + rng.choice(mishaps, logs.shape)), levels, axis=0), 0.06
    )


@pytest.mark.parametrize("delay", ["none", "gamma:4,2", "gamma:20,8"])
@pytest.mark.parametrize("days", [90, 91])
def test_the_intervals_match_a_dense_delta_method(monkeypatch, delay, days):
    seen, log_rt_of, variances = {}, estimating.log_rt_of, banded.variances

    def remember(posterior, transmission, shown, chance):
        seen.update(posterior=posterior, generation=transmission.generation, shown=shown)
        return log_rt_of(posterior, transmission, shown, chance)

    def within_the_band(rows, covariance):
        corner = covariance[rows.start, covariance.shape[1] // 2 + rows.stop - rows.start - 1]
        assert corner.all()
        return variances(rows, covariance)

    monkeypatch.setattr(estimating, "log_rt_of", remember)
    monkeypatch.setattr(banded, "variances", within_the_band)
    estimate = fit(carried(steady(60, days, 0.02), range(40, 50)), delay)
    posterior, generation, shown = seen.values()
    infections, size = posterior.infections, len(posterior.covariance)
    basis = BSpline.design_matrix(np.arange(len(infections)), np.arange(-6, 2 * size + 2, 2), 3).toarray()
    lagging = sum(p * np.eye(len(infections), k=-lag) for lag, p in enumerate(generation.probabilities))[
        shown
    ]
    pressure = lagging @ infections
    gradient = basis[shown] - lagging * infections @ basis / pressure[:, None]
    variance = np.diag(gradient @ full_matrix(posterior.covariance) @ gradient.T) + CHANCE / (pressure + 1)
    variance += posterior.unresolved * generation.mean**2 * posterior.roughness[shown // 2 + 1]
    assert_allclose(estimate.rt, infections[shown] / pressure)
    assert_allclose(estimate.columns["q95"], estimate.rt * np.exp(stats.norm.ppf(0.95) * np.sqrt(variance)))
