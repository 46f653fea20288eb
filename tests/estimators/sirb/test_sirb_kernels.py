from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from estimators import Counts, estimate_rt
from estimators.sirb.bootstrap import BLOCK
from estimators.sirb.draws import TICKETS, draws_for
from estimators.sirb.selection import order_statistics, scratch_for
from estimators.sirb.smoothing import smooth, smoothing_weights
from estimators.sirb.trend import fit_trend
from tests.estimators.sirb import naive

START = date(2021, 3, 1)
SEEDS = st.integers(0, 2**32)
SMOOTHINGS = {"3-7-3": (3, 7, 3), "3-5-3": (3, 5, 3), "7": (7,), "5": (5,)}


def noisy_cases(seed, days, level=200, silent=0.15):
    random = np.random.default_rng(seed)
    cases = np.round(level * np.exp(np.sin(np.arange(days) / 8) + random.normal(0, 0.3, days)))
    return np.where(random.random(days) < silent, 0.0, cases)


def quantiles_of(estimate):
    return np.column_stack([estimate.columns[name] for name in ("q05", "q25", "q75", "q95")])


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_smoothing_matches_its_twin_at_every_length(smoothing):
    for days in range(1, 30):
        cases = noisy_cases(days, days)
        ours = smooth(cases, smoothing_weights(days, smoothing))
        np.testing.assert_allclose(ours, naive.smooth(cases, SMOOTHINGS[smoothing]), rtol=1e-12)


@given(seed=SEEDS, days=st.integers(40, 90), silent=st.sampled_from([0, 0.2, 0.5]))
def test_the_banded_fit_matches_the_papers_dense_one(seed, days, silent):
    cases = noisy_cases(seed, days, level=20, silent=silent)
    ours = fit_trend(cases, 10)
    first, fitted, neighbours, _ = naive.trend(cases)
    assert ours.first == first
    np.testing.assert_allclose(ours.fitted, fitted, atol=1e-9)
    for nearest, choices, expected in zip(ours.nearest, ours.choices, neighbours, strict=True):
        np.testing.assert_allclose(ours.residuals[nearest : nearest + choices], expected, atol=1e-9)


@given(
    seed=SEEDS,
    days=st.integers(25, 70),
    level=st.sampled_from([15, 1e3, 1e7]),
    quiet=st.tuples(st.integers(0, 8), st.integers(0, 8)),
    smoothing=st.sampled_from([*SMOOTHINGS]),
    rates=st.sampled_from([(1 / 15, 1 / 10), (0.2, 0.05)]),
    replicates=st.sampled_from([100, 1000]),
)
def test_with_the_same_draws_everything_matches_the_twin(
    seed, days, level, quiet, smoothing, rates, replicates
):
    cases = np.pad(noisy_cases(seed, days, level), quiet, constant_values=3)
    settings = {"smoothing": smoothing, "recovery_rate": rates[0], "testing_rate": rates[1]}
    ours = estimate_rt(
        Counts.daily(START, cases), "sirb", settings=settings | {"replicates": replicates}, seed=seed
    )

    formula = {"rules": SMOOTHINGS[smoothing], "gamma": rates[0], "c": rates[1]}
    span = slice((ours.start - START).days, (ours.start - START).days + len(ours.rt))
    rt = np.append(naive.equation_12(cases, **formula), np.nan)
    rt[(rt < 0) | (naive.smooth(cases, formula["rules"]) < 10 - 1e-11)] = np.nan
    np.testing.assert_allclose(ours.rt, rt[span], atol=1e-9)

    draws = draws_for(seed, len(ours.rt), -(-replicates // BLOCK) * BLOCK)
    uniforms = (draws.tickets[draws.ticket_places[:, None] + np.arange(replicates)] + 0.5) / TICKETS
    multipliers = draws.multipliers[draws.multiplier_places[:, None] + np.arange(replicates)]
    expected = naive.bootstrap(cases, uniforms, multipliers, **formula)
    answered = np.flatnonzero(np.isfinite(ours.rt))
    np.testing.assert_allclose(quantiles_of(ours)[answered], expected[answered], atol=2e-4, rtol=1e-4)
    assert np.isnan(np.delete(quantiles_of(ours), answered, axis=0)).all()


def test_pooled_draws_are_as_good_as_fresh_ones():
    cases = noisy_cases(1, 60, silent=0)
    random = np.random.default_rng(2)
    runs = range(60)
    ours = np.array(
        [quantiles_of(estimate_rt(Counts.daily(START, cases), "sirb", seed=seed))[:-1] for seed in runs]
    )
    fresh = np.array([naive.bootstrap(cases, *naive.fresh_draws(random, 60, 1000)) for _ in runs])
    noisy = np.isfinite(ours[0]) & (fresh.min(axis=0) > 0)
    error = fresh.std(axis=0)[noisy]
    bias = (ours.mean(axis=0) - fresh.mean(axis=0))[noisy] / error
    spread = np.mean(ours.std(axis=0)[noisy] / error)
    print(f"\nbias {np.abs(bias).mean():.2f} and spread {spread:.2f}, in Monte Carlo errors of fresh draws")
    assert np.abs(bias).mean() < 0.25
    assert spread == pytest.approx(1, abs=0.07)


def test_the_multipliers_have_mammens_moments():
    multipliers = draws_for(0, 1, 1000).multipliers.astype(float)
    assert [np.mean(multipliers**power) for power in (1, 2, 3)] == pytest.approx([0, 1, 1], abs=0.05)


@given(
    values=arrays(
        np.float32, st.integers(1, 400), elements=st.floats(0, width=32) | st.floats(1, 2, width=32)
    ),
    levels=st.lists(st.floats(0, 0.999), min_size=1, max_size=5),
    ordered=st.booleans(),
)
def test_selection_matches_sorting_whatever_the_ties_and_order(values, levels, ordered):
    values = np.sort(values) if ordered else values
    ranks = (np.sort(levels) * len(values)).astype(np.int64)
    found = np.empty(len(ranks))
    order_statistics(values, ranks, scratch_for(len(values)), found)
    np.testing.assert_array_equal(found, np.sort(values)[ranks])
