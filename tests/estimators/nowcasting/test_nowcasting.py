"""Learning from releases, on simulated sources whose completeness is known."""

import itertools
import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Counts
from estimators.nowcasting import ladder
from estimators.nowcasting.final_counts import nowcast_of
from estimators.nowcasting.learning import completeness_of, habit_of
from estimators.nowcasting.triangle import MOST_RELEASES, WINDOW_DAYS, Revisions

START = date(2024, 1, 1)
SHARES = np.array([0.3, 0.6, 0.8, 0.9, 0.95, 1.0])
seeds = st.integers(0, 10**6)


def source(seed, level=300, shares=SHARES, days=130):
    """Return, by day and lag, the counts that are in."""
    rng = np.random.default_rng(seed)
    return rng.poisson(level * np.diff(shares, prepend=0), (days, len(shares))).cumsum(axis=1).astype(float)


def release(arrived, last):
    days = np.arange(last + 1)
    return Counts.daily(START, arrived[days, np.minimum(last - days, arrived.shape[1] - 1)])


def triangle_of(releases):
    revisions = Revisions()
    for previous, present in itertools.pairwise(releases):
        revisions = revisions.followed_by(previous, present)
    return revisions.triangle(releases[-1])


def learnt(releases):
    triangle = triangle_of(releases)
    habit = habit_of([triangle])
    return habit and completeness_of(triangle, habit)


@given(seeds)
def test_revisions_give_back_what_each_release_said(seed):
    rng, said, releases = np.random.default_rng(seed), {}, []
    values, last = rng.poisson(5, 400).astype(float), 100
    for _ in range(rng.integers(2, 80)):
        last += rng.choice([-3, 0, 1, 1, 1, 1, 2, 5])
        values = values.copy()
        values[rng.integers(0, last, 3)] = rng.choice([np.nan, 0, 7, -2], 3)
        values[last] = 1
        releases.append(Counts.daily(START, values[: last + 1]))
        said = {end: row for end, row in said.items() if end < last}
        said = dict(list(said.items())[-MOST_RELEASES[1] :])
        said[last] = np.pad(values[last::-1], (0, WINDOW_DAYS), constant_values=np.nan)[:WINDOW_DAYS]
    triangle = triangle_of(releases)
    assert (triangle.through - START.toordinal()).tolist() == list(said)
    assert_array_equal(triangle.values, list(said.values()))


@given(seeds, st.sampled_from([1, 3]))
def test_the_ladder_and_its_misses_match_their_definitions_where_nothing_strays(seed, gap):
    rng = np.random.default_rng(seed)
    shares = np.append(np.sort(rng.uniform(0.2, 1, 8)), 1)
    arrived = rng.uniform(1e3, 1e4, (130, 1)) * shares
    links = ladder.links_of(triangle_of([release(arrived, last) for last in range(90, 130, gap)]))
    growth = ladder.refined(links, np.zeros((7, WINDOW_DAYS)), False, np.inf)
    assert_allclose(growth[:, :9], np.tile(-np.log(shares), (7, 1)), atol=1e-9)
    assert_allclose(ladder.past_misses(links, growth), 0, atol=1e-9)
    assert_allclose(ladder.past_misses(links, 0 * growth)[0, :9], -np.log(shares), atol=3e-3)


@given(seeds)
def test_the_robust_excess_matches_reweighting_written_out(seed):
    rng = np.random.default_rng(seed)
    expected, weights = rng.uniform(10, 100, 9), rng.uniform(0.1, 1, 9)
    seen, chance, trust = expected * rng.lognormal(0, 0.3, 9), 0.1 * expected, weights
    for _ in range(3):
        miss = seen - expected * (trust @ seen) / (trust @ expected)
        trust = weights / np.sqrt(1 + miss**2 / (4 * (chance + 1) + (0.05 * expected) ** 2))
    links = np.array((expected, seen, chance, weights, np.zeros(9)))
    assert ladder._excess(links, 9, 0.05)[0] == pytest.approx(trust @ seen / (trust @ expected) - 1)


@pytest.mark.parametrize(
    "lasts", [range(90, 130), range(90, 130, 3), [90, 91, 95, 96, 97, 104, 110, 111, 129]]
)
def test_completeness_is_recovered_whatever_releases_were_skipped(lasts):
    arrived = source(1, 2000)
    assert_allclose(learnt([release(arrived, last) for last in lasts]).shares[:-6:-1], SHARES[:5], rtol=0.05)


def test_each_weekday_has_its_own_completeness():
    arrived = source(1, 2000)
    arrived[5::7, 0] *= 0.3
    for last, share in ((124, 0.09), (125, 0.3)):
        known = learnt([release(arrived, each) for each in range(70, last + 1)])
        assert known.shares[-1] == pytest.approx(share, rel=0.1)


def test_counts_that_are_revised_down_are_nowcast_down():
    arrived = source(1, 1000, [1.0]) * [1.3, 1.1, 1]
    releases = [release(arrived, last) for last in range(100, 130)]
    assert nowcast_of(releases[-1], learnt(releases)).quantiles[-1, 2] == pytest.approx(
        arrived[-1, -1], rel=0.02
    )


@pytest.mark.parametrize("factor", [0.6, 1.5])
@pytest.mark.parametrize("when", [110, 129])
def test_a_rewrite_of_history_changes_nothing_much(factor, when):
    arrived = source(1, 2000)
    known = learnt([release(arrived * (factor if last >= when else 1), last) for last in range(100, 130)])
    assert_allclose(known.shares[:-6:-1], SHARES[:5], rtol=0.04)
    assert known.errors.max() < 0.06


def test_a_source_that_never_revises_or_once_rewrote_is_left_alone():
    arrived = source(1, shares=[1.0])
    assert learnt([release(arrived, last) for last in range(100, 130)]) is None
    assert learnt([release(arrived * (1 + (last > 115)), last) for last in range(100, 130)]) is None


@pytest.mark.parametrize(("level", "shares"), [(3, SHARES), (300, SHARES), (2000, [0.98, 1.0])])
def test_nowcasts_beat_the_reported_counts_and_their_intervals_hold(level, shares):
    sources = [source(seed, level, shares) for seed in range(40)]
    releases = [[release(arrived, last) for last in range(110, 130)] for arrived in sources]
    triangles = [triangle_of(each) for each in releases]
    habit = habit_of(triangles)
    rows = [
        nowcast_of(r[-1], completeness_of(t, habit)).quantiles[-1]
        for r, t in zip(releases, triangles, strict=True)
    ]
    (low, _, median, _, high), (reported, final) = np.array(rows).T, np.array(sources)[:, -1, [0, -1]].T
    assert abs(median - final).mean() < 0.65 * abs(reported - final).mean()
    assert np.mean((low <= final) & (final <= high)) >= 0.8


def test_a_small_region_borrows_the_habit_and_a_different_one_keeps_its_own():
    def triangle(seed, level, shares):
        arrived = source(seed, level, shares)
        return triangle_of([release(arrived, last) for last in range(115, 130)])

    family = [triangle(seed, 300, SHARES) for seed in range(8)]
    tiny, prompt, final = triangle(9, 0.3, SHARES), triangle(9, 300, [0.8, 1.0]), triangle(9, 300, [1.0])
    habit = habit_of([*family, tiny, prompt, final])
    assert math.isclose(completeness_of(tiny, habit).shares[-1], 0.3, abs_tol=0.15)
    assert math.isclose(completeness_of(prompt, habit).shares[-1], 0.8, abs_tol=0.08)
    assert len(completeness_of(final, habit).shares) == 0
