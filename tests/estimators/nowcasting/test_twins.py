"""The nowcast's kernels against their plain forms in Python and NumPy."""

import math
import statistics
from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from estimators import Counts
from estimators.nowcasting import ladder, learning
from estimators.nowcasting.blending import (
    DISTRUST,
    FEWEST_MISSES,
    KEPT_GROWTH,
    LOOKED_BACK,
    SETTLED,
    STEADYING,
    blended,
)
from estimators.nowcasting.ladder import REWRITTEN_RATIO, REWRITTEN_SHARE
from estimators.nowcasting.triangle import WINDOW_DAYS, Revisions, Triangle

SEEDS = st.integers(0, 10**6)


def naive_expected(finals, week):
    if len(finals) < 2 * week or math.isnan(finals[-week] + finals[-2 * week]):
        return math.nan
    latest, before = np.nanmean(finals[-week:]), np.nanmean(finals[-2 * week : -week])
    growth, both = (latest + STEADYING) / (before + STEADYING), latest + before + 2 * STEADYING
    if week == 1:
        return (latest + STEADYING / both * (before - latest)) * growth**KEPT_GROWTH
    return latest * growth * (finals[-7] + finals[-14] + 2 * STEADYING) / both


def naive_blended(reported, shares, errors, week):
    finals, variances, misses = reported / shares, np.zeros(len(reported)), []
    for at in np.flatnonzero(~np.isnan(finals)):
        expected, scaled = naive_expected(finals[:at], week), finals[at]
        size = np.nanmean([scaled, expected]) + 0.5
        variances[at] = abs(1 - shares[at]) / shares[at] * size + (errors[at] * size) ** 2
        if not math.isnan(expected):
            if variances[at] and len(misses) >= FEWEST_MISSES:
                unforeseen = max(statistics.median(misses[-LOOKED_BACK:]) - 0.5 / size, 0.0)
                typical = variances[at] - max(errors[at] ** 2 - 4 * math.log(shares[at]) ** 2, 0) * size**2
                weight = typical / (typical + 1.5 * size + DISTRUST * unforeseen * size**2)
                finals[at], variances[at] = (
                    scaled + weight * (expected - scaled),
                    variances[at] * (1 - weight),
                )
            if errors[at] < SETTLED or len(misses) < FEWEST_MISSES:
                misses.append(((scaled - expected) / size) ** 2)
    return finals, variances


@given(SEEDS, st.integers(0, 70), st.sampled_from([1, 7]))
def test_blending(seed, count, week):
    rng = np.random.default_rng(seed)
    reported = np.where(rng.random(count) < 0.1, np.nan, rng.poisson(rng.lognormal(2, 2), count))
    is_open = np.arange(count) > count - 12
    shares, errors = np.where(is_open, rng.uniform(0.3, 1.1, count), 1), is_open * rng.uniform(0, 0.4, count)
    assert_allclose(blended(reported, shares, errors, week), naive_blended(reported, shares, errors, week))


def random_triangle(rng, releases):
    values = rng.poisson(rng.lognormal(3, 1.5) * rng.choice([1, 1, 1, 2], (releases, 1)), (releases, 20))
    values = np.where(rng.random(values.shape) < 0.1, rng.choice([np.nan, -1, 0], values.shape), values)
    return Triangle(1, 738000 + rng.choice([1, 1, 2, 25], releases).cumsum(), values)


@given(SEEDS, st.integers(2, 9))
def test_links_and_rewrites(seed, releases):
    triangle = random_triangle(np.random.default_rng(seed), releases)
    links, gap = ladder.links_of(triangle), np.diff(triangle.through)
    later = np.arange(20) + gap[:, None]
    before, after = triangle.values[:-1], np.take_along_axis(triangle.values[1:], later.clip(max=19), axis=1)
    before, after = np.where((later < 20) & (before >= 0) & (after >= 0), [before, after], 0)
    assert_allclose([links.before, links.after], [before, after])
    present = before + after > 0
    older = present & (present.cumsum(axis=1) > present.sum(axis=1, keepdims=True) / 2)
    share = np.maximum((np.abs(after - before) * older).sum(axis=1) - 3, 0)
    share /= (np.maximum(before, after) * older).sum(axis=1) + 1
    is_unusual = (share > REWRITTEN_RATIO * np.median(share / gap) * gap) | (len(gap) < 3)
    assert ((links.weight == 0) == (is_unusual & (share > REWRITTEN_SHARE))).all()


@given(SEEDS, st.integers(2, 9))
def test_past_errors(seed, releases):
    rng = np.random.default_rng(seed)
    links = ladder.links_of(random_triangle(rng, releases))
    growth, usual, judged = (
        rng.normal(0, 0.3, (7, 20)),
        rng.uniform(0, 0.1, 20),
        rng.random(releases - 1) < 0.7,
    )
    final = np.maximum(links.after, links.before * np.exp(growth[links.origin]))
    chance = np.abs(np.expm1(growth[links.origin])) / (final + 1)
    unknown = np.append(usual, 0.0)[(np.arange(20) + links.ages[:, None]).clip(max=20)]
    resolved = 1 - np.minimum(unknown / (usual + 1e-12), 0.9)
    misses = ladder.past_misses(links, growth).clip(-learning.LARGEST_MISS, learning.LARGEST_MISS)
    weight = judged[:, None] * (final > 0) * resolved * ((usual + 1e-4) / (usual + 1e-4 + chance)) ** 2
    expected = (weight * (misses**2 / resolved - chance)).sum(axis=0), weight.sum(axis=0)
    assert_allclose(learning._errors(links, growth, usual, judged), expected, atol=1e-12)


@given(SEEDS, st.integers(2, 9))
def test_weights_and_changes(seed, releases):
    triangle = random_triangle(np.random.default_rng(seed), releases)
    links = ladder.links_of(triangle)
    ordinary, falls = links.weight > 0, links.before - links.after
    by_age = 0.5 ** ((triangle.through[-1] - triangle.through[1:]) / ladder.HALF_LIFE[1])
    assert_allclose(links.weight[ordinary], by_age[ordinary])
    assert links.recurs[ordinary].all() and links.recurs.all() == ordinary.all()
    size = links.after.sum() / max(np.count_nonzero(links.after), 1)
    expected = falls[ordinary].any(), falls.clip(min=0).sum() / (np.abs(falls).sum() + 1), size
    assert_allclose(ladder.changes_in(links), expected)


@given(SEEDS, st.integers(0, 6), st.sampled_from([1, 7]))
def test_a_triangle_takes_each_day_from_the_first_release_on_that_changed_it(seed, releases, period):
    rng, start = np.random.default_rng(seed), date(2024, 1, 1)
    present = Counts(start, rng.poisson(9, 100).astype(float), np.zeros(100, np.uint8), period)
    through = start.toordinal() + 99 - period * np.sort(rng.choice(12, releases, replace=False) + 1)[::-1]
    changed = {
        (k, last - int(back)): rng.choice([np.nan, 0, 77])
        for k, last in enumerate(through)
        for back in rng.integers(0, 120, 15)
    }
    release, day = np.array(list(changed), np.int64).reshape(-1, 2).T
    triangle = Revisions(through, release, day, np.array(list(changed.values()))).triangle(present)

    def said(k, day):
        at = day - start.toordinal()
        later = (changed[j, day] for j in range(k, releases) if (j, day) in changed)
        return next(later, present.values[at] if at >= 0 else np.nan)

    lags = range(0, WINDOW_DAYS, period)
    assert_allclose(
        triangle.values, [[said(k, last - lag) for lag in lags] for k, last in enumerate(triangle.through)]
    )
