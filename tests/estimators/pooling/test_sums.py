"""Wholes among simulated regions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.pooling.sums import wholes_of


def regions(seed, count, weeks=60):
    rng = np.random.default_rng(seed)
    wave = np.exp(np.sin(np.arange(weeks) / 4))
    return rng.poisson(rng.uniform(20, 2000, (count, 1)) * wave).astype(float)


@given(st.integers(0, 10**6), st.integers(2, 80), st.sampled_from([3, 60]))
def test_the_sum_of_all_the_others_is_their_whole(seed, count, weeks):
    parts = regions(seed, count, weeks)
    assert wholes_of(np.vstack((parts, parts.sum(axis=0)))) == dict.fromkeys(range(count), count)


@pytest.mark.parametrize("count", [3, 5, 12, 60])
def test_regions_that_only_move_together_have_no_whole(count):
    assert not any(wholes_of(regions(seed, count)) for seed in range(50))
    twins = np.random.default_rng(0).poisson(np.outer([100, 200, 300], np.ones(60)))
    assert wholes_of(twins.astype(float)) == {}


def test_there_may_be_levels_and_outsiders():
    parts = regions(1, 8)
    north, south = parts[:3].sum(axis=0), parts[3:7].sum(axis=0)
    found = wholes_of(np.vstack((parts, north, south, north + south)))
    assert found == {0: 8, 1: 8, 2: 8, 3: 9, 4: 9, 5: 9, 6: 9, 8: 10, 9: 10}


def test_a_whole_may_hold_a_little_more_and_a_part_may_lack_some_weeks():
    parts = regions(2, 20)
    whole = (1.02 * parts.sum(axis=0)).round()
    parts[:5, 10:14] = np.nan
    assert wholes_of(np.vstack((parts, whole))) == dict.fromkeys(range(20), 20)
