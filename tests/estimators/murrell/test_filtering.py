import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.murrell.filtering import filter_rt
from estimators.murrell.interval import highest_density_interval
from estimators.murrell.lanes import WIDTH, exp2, load, log2, store
from estimators.murrell.settings import FilterSettings
from estimators.numerics.compilation import kernel
from tests.estimators.murrell import naive


def pool_with(level, rt):
    return level * np.cumprod([1, *(1 + (np.array(rt) - 1) / 7)])


def steps_from_dense(pool, **settings):
    ours = filter_rt(pool, FilterSettings(smallest_pool=1e-300, **settings))
    dense = naive.dense_filter(pool, **settings)
    assert np.isfinite(ours[:, pool[:-1] > 0]).all()
    return np.round(np.abs(ours - dense) / settings.get("grid_step", 0.01))[:, pool[:-1] > 0]


POOLS = {
    "a handful": pool_with(3, 1 + np.sin(np.arange(25) / 4)),
    "a town": pool_with(200, 1 + np.sin(np.arange(25) / 4)),
    "millions": pool_with(5e6, [1.2, 1.21, 0.7, 3, 0.2, 11, 1, 1]),
    "a jump of 50 prior SDs": pool_with(1500, [1] * 6 + [11] * 3 + [0.1] * 5),
    "beyond both ends of the grid": pool_with(300, [1] * 4 + [400, 30, 1, -5.9, -5, 1, 1, 1]),
    "a dump on almost nothing": np.array([2, 2, 2, 2, 900, 1e5, 1e6, 1e6, 1e4, 3, 2, 2, 2, 2.0]),
    "extinction and return": np.array([40, 30, 9, 2, 0.1, *[0] * 15, 1e-9, 0.5, 4, 9, 14, 20]),
}


@pytest.mark.parametrize("name", POOLS)
def test_the_filter_follows_the_dense_one(name):
    steps = steps_from_dense(POOLS[name])
    assert steps.max() <= 2
    assert steps.mean() <= 0.25


@given(
    seed=st.integers(0, 2**32),
    log_level=st.floats(0.5, 9),
    jumpiness=st.sampled_from([0.02, 0.2, 2.0]),
    infectious_days=st.integers(2, 14),
    grid=st.sampled_from([(2, 0.1), (6, 0.02), (12, 0.05), (2.11, 0.01), (2, 0.005)]),
    smoothing_sd=st.sampled_from([0.004, 0.05, 0.18, 1.0]),
)
def test_any_settings_follow_the_dense_filter(
    seed, log_level, jumpiness, infectious_days, grid, smoothing_sd
):
    pool = 10**log_level * np.exp(np.random.default_rng(seed).normal(0, jumpiness, 12))
    steps = steps_from_dense(
        pool,
        infectious_days=infectious_days,
        grid_maximum=grid[0],
        grid_step=grid[1],
        smoothing_sd=smoothing_sd,
    )
    assert steps.max() * grid[1] <= max(0.03, grid[1])


@pytest.mark.parametrize("level", [1e8, 1e12, 1e40])
def test_a_huge_pool_gives_eq_6_at_once(level):
    rt = [1.0, 9.5, 0.05, 2.0, 12.0, 0.0, 1.0]
    mode, low, high = filter_rt(pool_with(level, rt), FilterSettings())
    assert mode == pytest.approx(rt, abs=1e-9)
    assert (high - low).max() <= 0.01


def test_years_without_a_case_do_not_stick():
    pool = np.concatenate([np.full(20, 500.0), np.zeros(2000), np.full(20, 500.0)])
    mode = filter_rt(pool, FilterSettings())[0]
    assert np.isnan(mode[20:2020]).all()
    assert mode[-10:] == pytest.approx(1.0, abs=0.011)


@pytest.mark.parametrize("pool", [[5.0], [5, np.nan], [5, -1.0], [5, np.inf]])
def test_an_impossible_pool_is_refused(pool):
    with pytest.raises(ValueError, match="the pool must"):
        filter_rt(np.array(pool), FilterSettings())


@given(
    centre=st.floats(-20, 220),
    left=st.floats(0.3, 80),
    right=st.floats(0.3, 80),
    reach=st.tuples(st.integers(0, 300), st.integers(0, 300)),
)
def test_the_interval_is_the_same_from_any_guess(centre, left, right, reach):
    offsets = np.arange(201 + WIDTH) - centre - 0.123
    posterior = (-((offsets / np.where(offsets < 0, left, right)) ** 2)).astype(np.float32)
    mass = np.exp2(posterior[:201] - posterior[:201].max(), dtype=float)
    order = np.argsort(-mass)
    inside = order[: np.searchsorted(np.cumsum(mass[order]), 0.9 * mass.sum()) + 1]
    scratch = np.full(201 + WIDTH, np.nan, np.float32)
    assert highest_density_interval(posterior, 200, order[0], reach, scratch) == (inside.min(), inside.max())


@kernel()
def powers_and_logs(values, powers, logs):
    for i in range(0, len(values), WIDTH):
        store(powers, i, exp2(load(values, i)))
        store(logs, i, log2(load(powers, i)))


def test_the_vector_functions_are_as_accurate_as_they_say():
    values = np.linspace(-130, 100, 500 * WIDTH, dtype=np.float32)
    powers, logs = np.empty_like(values), np.empty_like(values)
    powers_and_logs(values, powers, logs)
    np.testing.assert_allclose(powers, 2 ** np.maximum(values.astype(float), -100), rtol=1e-5)
    np.testing.assert_allclose(logs, np.log2(powers.astype(float)), atol=1e-5, rtol=0)
