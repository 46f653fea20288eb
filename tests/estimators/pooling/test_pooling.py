"""Families of simulated regions, whose shared growth is known."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Counts, DayFlag, RegionCounts
from estimators.contract.method import Problem
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.pooling.borrowing import borrowed_from
from estimators.pooling.family import WEEKS_READ, family_of
from estimators.pooling.outlook import outlook_of
from estimators.renewal import METHOD, Settings
from estimators.series.weeks import running_mean, weekly_totals

START, DAYS = date(2021, 1, 4), 210
GENERATION, DELAY = generation_time_from("gamma:4.8,2.3"), delay_from("gamma:5,2")
seeds = st.integers(0, 10**6)


def wave(phase=0.0, days=DAYS, period=130):
    return np.exp(np.sin(2 * np.pi * np.arange(days) / period + phase))


def drawn(means, seed=0):
    rng = np.random.default_rng(seed)
    return [Counts.daily(START, rng.poisson(each)) for each in means]


def family(members):
    end = members[0].last_report
    return family_of(np.array([weekly_totals(counts, end, WEEKS_READ) for counts in members]), end)


def estimated(counts, summary, **settings):
    problem = Problem(RegionCounts({"cases": counts}), "cases", GENERATION, DELAY, family=summary)
    return METHOD.estimate(problem, Settings(**settings))


@given(seeds, st.integers(-30, 80), st.integers(1, 12))
def test_weekly_totals_match_each_week_written_out(seed, last, weeks):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(50) < 0.5, np.nan, rng.integers(-2, 9, 50))
    flags = np.where(np.isnan(values) & (rng.random(50) < 0.1), DayFlag.EXCLUDED, 0)
    expected = []
    for stop in range(last + 1 - 7 * (weeks - 1), last + 2, 7):
        week = values[stop - 7 : stop] if 7 <= stop <= 50 and not flags[stop - 7 : stop].any() else [np.nan]
        expected.append(np.nan if np.isnan(week).all() or np.nansum(week) < 0 else np.nansum(week))
    assert_array_equal(weekly_totals(Counts(START, values, flags), START + timedelta(last), weeks), expected)


@given(seeds)
def test_a_running_mean_skips_gaps(seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(20) < 0.3, np.nan, rng.normal(size=20))
    values[0] = 1
    weights = 0.8 ** np.arange(20)[::-1] * ~np.isnan(values)
    assert running_mean(values, 0.8)[-1] == pytest.approx(np.average(np.nan_to_num(values), weights=weights))


def test_a_small_region_gets_a_better_rt_and_a_borrowed_trend():
    summary, truth = family(drawn([200 * wave()] * 8)), estimated(Counts.daily(START, 1e5 * wave()), None).rt
    errors, trends = [], []
    for counts in drawn([0.8 * wave()] * 20, 1):
        alone, pooled = estimated(counts, None), estimated(counts, summary)
        errors.append([np.nanmean(abs(each.rt[-40:] - truth[-40:])) for each in (alone, pooled)])
        trends.append((alone.details["assessed"]["trend"], *list(pooled.details["assessed"].values())[1:]))
    assert np.mean(errors, axis=0)[1] < 0.6 * np.mean(errors, axis=0)[0]
    borrowed = [each for each in trends if each[0] == "not estimated" != each[1]]
    assert len(borrowed) > 10
    assert all(each[1].endswith("declining") and each[2] for each in borrowed)


def test_unrelated_regions_borrow_nothing():
    assert family(drawn([200 * wave(phase, period=70 + 9 * phase) for phase in range(12)])) is None


def test_a_region_that_goes_its_own_way_and_a_local_outbreak_borrow_little():
    summary = family(drawn([200 * wave()] * 8))
    contrary, outbreak = drawn(
        [200 * wave(np.pi), 200 * wave() * np.exp(0.1 * (np.arange(DAYS) - DAYS + 18).clip(0))]
    )
    assert borrowed_from(summary, contrary, contrary.last_report) is None
    medians = [
        estimated(outbreak, each).details["forecast"]["four_weeks"]["median"] for each in (None, summary)
    ]
    assert_allclose(*medians, rtol=0.05)


@pytest.mark.parametrize("factor", [0, 1000])
def test_one_broken_region_does_not_drag_its_siblings(factor):
    members = drawn([200 * wave()] * 8 + [1e4 * wave()])
    sound = family(members)
    members[-1].values[-10:] *= factor
    assert_allclose(family(members).change, sound.change, atol=0.06)


def test_the_setting_turns_pooling_off():
    members = drawn([20 * wave()] * 8)
    alone, off = estimated(members[0], None), estimated(members[0], family(members), pooling=False)
    assert_array_equal(alone.rt, off.rt)
    assert estimated(members[0], family(members)).details["diagnostics"]["borrowed"] > 0.9


def test_a_season_is_used_where_earlier_years_show_one():
    rng, week = np.random.default_rng(0), np.arange(200)
    seasonal = np.select([week % 52 < 35, week % 52 < 43], [0.0, 0.4], -0.36) + rng.normal(0, 0.03, 200)
    at_the_peak = outlook_of(seasonal[: 3 * 52 + 43])
    assert at_the_peak.season_skill > 0.3
    assert at_the_peak.change[-1] < 0
    assert outlook_of(rng.normal(0, 0.2, 200)).season_skill < 0.05


def test_a_lone_region_learns_from_its_own_seasons():
    day = np.arange(4 * 365)
    means = 20 * np.exp(3 * np.exp(-abs((day % 365) - 200) / 25))
    [counts] = drawn([means[: 3 * 365 + 198]])
    coming = means[3 * 365 + 198 :][:28].reshape(4, 7).sum(axis=1)
    alone, seasoned = (
        estimated(counts, each).details["forecast"]["four_weeks"]["median"]
        for each in (None, family([counts]))
    )
    assert abs(np.log(seasoned / coming)).mean() < 0.95 * abs(np.log(alone / coming)).mean()


@given(seeds, st.integers(1, 9), st.integers(1, 120))
def test_any_family_gives_a_sound_estimate(seed, members, weeks):
    rng = np.random.default_rng(seed)
    shared = np.exp(np.repeat(rng.normal(0, rng.choice([0.1, 1]), weeks).cumsum(), 7).clip(-9, 9))
    series = drawn([shared * rng.lognormal(2, 2) for _ in range(members)], seed)
    for counts in series[1:]:
        counts.values[rng.integers(7 * weeks) :][: rng.integers(60)] = rng.choice([np.nan, 0, -5, 1e6])
    with np.errstate(all="raise", under="ignore"):
        summary = family(series)
        assert summary is None or all(np.isfinite(part).all() for part in summary[1:])
        if summary and series[0].values.sum() > 1000 and weeks > 2:
            weekly = np.array(list(estimated(series[0], summary).details["forecast"]["four_weeks"].values()))
            assert (np.diff(weekly, axis=0, prepend=0) >= 0).all()


def test_a_season_of_real_forecasts_matches_the_ensemble(script, shared_data):
    replay = script("replay_hubs")
    season = replay.replayed(shared_data / "hubs" / "influenza-2023", replay.Trial(every=5), jobs=1)
    (ensemble,) = (team for team in season.teams if team.model.endswith("-ensemble"))
    assert max(ensemble.near, ensemble.far) <= 1.05
    assert 0.8 <= ensemble.our_coverage_90 <= 0.97
    assert all(each.answered == 1 for each in season.forecasts)
