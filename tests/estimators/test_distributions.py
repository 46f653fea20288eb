import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from estimators import discretise
from estimators.disease.distributions import _gamma_below, generation_time_from, mean_lag


@pytest.mark.parametrize("family", ["gamma", "lognormal"])
@pytest.mark.parametrize(("mean", "sd"), [(3.2, 1.5), (4.8, 2.3), (20, 8)])
def test_discretising_keeps_the_mean_and_sd(family, mean, sd):
    mass = discretise(f"{family}:{mean},{sd}")
    assert mass.sum() == pytest.approx(1)
    assert mean_lag(mass) == pytest.approx(mean, rel=0.01)
    assert np.sqrt((np.arange(len(mass)) - mean) ** 2 @ mass) == pytest.approx(sd, rel=0.04)


def test_a_generation_time_has_no_mass_on_the_day_of_infection():
    mass = generation_time_from("gamma:2,2")
    assert (mass[0], mass.sum()) == (0, pytest.approx(1))


@given(st.floats(-6, 3), st.floats(-4, 4))
def test_the_series_matches_scipy(log_shape, log_scale):
    shape, limits = 10**log_shape, 10**log_scale * (np.arange(200) + 0.5)
    assert_allclose(_gamma_below(shape, limits), special.gammainc(shape, limits), atol=1e-11)
