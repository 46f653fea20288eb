"""What `renewal` publishes, and that it always holds together."""

from datetime import timedelta

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Counts, NotEstimable
from estimators.disease.distributions import generation_time_from
from estimators.renewal.answer.assessment import trend_of
from estimators.renewal.solve import fitting
from tests.estimators.renewal.series import START, fit, steady, weekly_table

FORECAST = ("q05", "q25", "median", "q75", "q95")


def assert_sound(estimate, days):
    columns = estimate.columns
    answered = ~np.isnan(estimate.rt)
    quantiles = np.array([columns[name][answered] for name in ("q05", "q25", "rt", "q75", "q95")])
    assert (quantiles[0] > 0).all()
    assert (np.diff(quantiles, axis=0) > 0).all()
    assert not any(np.isinf(values).any() for values in columns.values())
    assert_array_equal(np.sign(columns["growth_rate"]), np.sign(np.log(estimate.rt)))
    forecast = estimate.details["forecast"]
    for part, length in ((forecast, 14), (forecast["weekly"], 2)):
        table = np.array([part[name] for name in FORECAST])
        assert table.shape == (5, length)
        assert np.isfinite(table).all()
        assert (np.diff(table, axis=0, prepend=0) >= 0).all()
    assert estimate.start <= estimate.details["partial_from"] < forecast["start"]
    assert forecast["start"] == estimate.start + timedelta(len(estimate.rt))
    assert np.isfinite(list(estimate.details["diagnostics"].values())).all()
    assert all(((marked >= 0) & (marked < days)).all() for marked in estimate.marks.values())


@pytest.mark.parametrize("delay", ["none", "gamma:10.8,5", "gamma:22,8"])
@pytest.mark.parametrize("generation_time", ["gamma:3,2", "gamma:8,3"])
@pytest.mark.parametrize(("level", "growth"), [(30, 0.08), (3e6, -0.06)])
def test_exponential_growth_gives_the_euler_lotka_rt(delay, generation_time, level, growth):
    estimate = fit(steady(level, 70, growth), delay, generation_time)
    generation = generation_time_from(generation_time)
    true = 1 / (generation @ np.exp(-growth * np.arange(len(generation))))
    columns, forecast = estimate.columns, estimate.details["forecast"]
    assert_allclose(estimate.rt[5:45], true, rtol=0.03)
    assert_allclose(columns["growth_rate"][5:45], growth, atol=0.005)
    assert_allclose(columns["doubling_time"][5:45], np.log(2) / growth, rtol=0.07)
    assert columns["q05"][-1] < true < columns["q95"][-1]
    assert estimate.details["trend"].endswith("growing" if growth > 0 else "declining")
    coming = level * np.exp(growth * np.arange(70, 84))
    assert ((forecast["q05"] < coming) & (coming < forecast["q95"])).all()
    assert forecast["weekly"]["median"][0] == pytest.approx(coming[:7].sum(), rel=0.1)


def test_rt_is_dated_by_infection():
    infections = 2000 * np.exp(-0.05 * abs(np.arange(-30, 120) - 50))
    delay = np.concatenate([np.zeros(14), np.full(5, 0.2)])
    estimate = fit(np.convolve(infections, delay)[30:150].round(), delay)
    # Rt passes 1 some two days after infections peak, as the generation before catches up.
    assert 51 <= np.argmax(estimate.rt < 1) <= 54
    assert abs(np.argmax(estimate.columns["fitted"]) - 66) <= 1
    assert estimate.details["partial_from"] == START + timedelta(120 - 17)


def test_the_forecast_has_the_weekday_pattern_and_the_fit_does_not():
    week = np.array([0.6, 1.3, 1.2, 1.1, 1.1, 1.0, 0.7])
    estimate = fit(np.random.default_rng(0).poisson(1000 * np.tile(week, 20)))
    assert_allclose(estimate.columns["fitted"], 1000, rtol=0.03)
    assert_allclose(estimate.details["forecast"]["median"], 1000 * np.tile(week, 2), rtol=0.06)
    assert np.isnan(estimate.columns["doubling_time"]).mean() > 0.8


def test_years_of_waves_with_extinction_between_them():
    day = np.arange(3200)
    expected = np.exp(3 + 8 * np.sin(2 * np.pi * day / 400))
    rng = np.random.default_rng(0)
    estimate = fit(rng.poisson(expected * rng.gamma(30, 1 / 30, len(day))), "none")
    generation = generation_time_from("gamma:4.8,2.3")
    true = expected / np.maximum(np.convolve(expected, generation)[: len(day)], 1e-9)
    assert estimate.details["diagnostics"]["converged"]
    assert np.abs(estimate.rt / true - 1)[(expected > 10) & (day > 20)].mean() < 0.035
    assert np.isnan(estimate.rt[expected < 0.01]).all()
    assert_sound(estimate, len(day))


@pytest.mark.parametrize("counts", [Counts.daily(START, steady(100, 14, 0.08)), weekly_table([900, 1600])])
def test_two_weeks_are_enough(counts):
    estimate = fit(counts, "gamma:4,2")
    assert estimate.columns["q05"][5] < 1.45 < estimate.columns["q95"][5]
    assert estimate.columns["p_growing"][5] > 0.9


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.zeros(60), "fewer than 10 counts"),
        (np.tile([0, 0, 0, 1], 9), "fewer than 10 counts"),
        (np.eye(60)[30] * 500, "all in one report"),
        (np.full(60, -5), "fewer than 10 counts"),
        (np.full(5, 100), "fewer than 7 days"),
        (np.full(60, 1e200), "a count exceeds"),
    ],
)
def test_too_little_data_is_a_status(values, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit(values)


def test_the_trend_follows_the_cut_offs():
    chances = [0.95, 0.9, 0.76, 0.75, 0.26, 0.25, 0.11, 0.1, np.nan]
    labels = ["growing", *["likely growing"] * 2, *["not changing"] * 2, *["likely declining"] * 2]
    assert [trend_of(p) for p in chances] == [*labels, "declining", "not estimated"]


@pytest.mark.parametrize(("last_two", "estimated"), [((10, 10), True), ((9, 12), False), ((12, 9), False)])
def test_the_trend_needs_ten_counts_in_each_of_the_last_two_weeks(last_two, estimated):
    trend = fit(weekly_table([11, 10, 12, 11, *last_two])).details["trend"]
    assert trend == ("not changing" if estimated else "not estimated")


def test_an_uncertain_generation_time_widens_rt_away_from_one():
    values = steady(500, 70, 0.08)
    exact, uncertain = fit(values), fit(values, generation_time_uncertainty=1.0)
    sd = [np.log(e.columns["q95"] / e.rt)[30] / 1.645 for e in (exact, uncertain)]
    shorter, longer = (fit(values, generation_time=f"gamma:{m},{m * 2.3 / 4.8}").rt[30] for m in (3.8, 5.8))
    assert_array_equal(exact.rt, uncertain.rt)
    assert np.sqrt(sd[1] ** 2 - sd[0] ** 2) == pytest.approx(np.log(longer / shorter) / 2, rel=0.05)


def test_a_completeness_profile_undoes_right_truncation():
    profile = [0.95, 0.85, 0.7, 0.5, 0.1]
    values = steady(1000)
    values[-5:] = (values[-5:] * profile).round()
    plain, corrected = fit(values), fit(values, completeness=profile)
    assert plain.rt[-10] < 0.95
    assert_allclose(corrected.rt[-20:], 1, atol=0.03)
    assert_allclose(corrected.columns["fitted"][-5:], 1000, rtol=0.05)
    assert len(corrected.marks["trailing_silence"]) == 0
    assert corrected.details["partial_from"] < fit(steady(1000)).details["partial_from"]


def test_a_week_that_is_mostly_complete_counts_although_its_last_day_is_not():
    profile = [1.0] * 6 + [0.01]
    totals = [7000] * 11 + [7900, 9000]
    whole = fit(weekly_table(totals), "gamma:4,2")
    partial = fit(weekly_table([*totals[:-1], 7700]), "gamma:4,2", completeness=profile)
    assert whole.rt[-10] > 1.05
    assert partial.rt[-10] == pytest.approx(whole.rt[-10], abs=0.03)


@pytest.mark.parametrize(
    "bad",
    [{"completeness": [0.4, 0.9]}, {"completeness": [0]}, {"generation_time_uncertainty": -1}, {"knots": 3}],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(msgspec.ValidationError):
        fit(steady(100), **bad)


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(fitting, "CONVERGED", 0.0)
    estimate = fit(steady(100))
    assert not estimate.details["diagnostics"]["converged"]
    assert "did not converge" in estimate.notes[0]


def test_the_result_depends_on_nothing_but_its_input():
    values = steady(40)
    before = values.copy()
    first = fit(values)
    fit(steady(9000, 400), "gamma:20,8")
    again = fit(values)
    assert_array_equal(values, before)
    assert all(first.columns[name].tobytes() == again.columns[name].tobytes() for name in first.columns)


def wild_counts(seed):
    rng = np.random.default_rng(seed)
    days = rng.choice([1, 8, 15, 40, 200, 700])
    level = rng.uniform(-3, 14) + np.cumsum(rng.normal(0, rng.choice([0.01, 0.2, 1.5]), days))
    values = rng.poisson(np.exp(np.clip(level, -9, 20)) * rng.lognormal(0, rng.choice([0, 2]), days)).astype(
        float
    )
    flags = np.zeros(days, np.uint8)
    for value in (0, np.nan, np.nan, -50, 1e7, 0.5):
        start = rng.integers(days)
        spoilt = rng.random(days) < rng.choice([0, 0, 0, 0.02, 0.6])
        spoilt[start : start + rng.choice([0, 0, 3, 100])] = True
        values[spoilt], flags[spoilt] = value, rng.integers(6) if np.isnan(value) else 0
    return Counts(START, values, flags, rng.choice([1, 1, 1, 7]))


@settings(max_examples=400)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["none", "gamma:10.8,5", "lognormal:25,14", [0] * 30 + [1]]),
    st.sampled_from(["gamma:4.8,2.3", "gamma:15,10", [0, 1]]),
    st.sampled_from([[], [0.9, 0.5, 0.01], [0.5] * 60]),
)
def test_any_counts_give_a_sound_estimate_or_a_status(seed, delay, generation_time, completeness):
    counts = wild_counts(seed)
    try:
        with np.errstate(all="raise", under="ignore"):
            estimate = fit(counts, delay, generation_time, completeness=completeness)
    except NotEstimable:
        return
    assert_sound(estimate, len(counts))


@pytest.mark.parametrize(
    ("level", "growth", "trend"),
    [(3000, 0.0, "stable"), (200, 0.03, "growing"), (9000, -0.03, "declining"), (0.5, 0.0, "not estimated")],
)
def test_the_assessed_day_has_two_thirds_of_its_infections_reported(level, growth, trend):
    values = np.round(level * np.exp(growth * np.arange(140))) if level > 1 else steady(level)
    assessed = fit(values, [0] * 6 + [0.1] * 10).details["assessed"]
    assert assessed == {"date": START + timedelta(139 - 12), "trend": trend}


def test_an_rt_that_may_be_anything_is_uncertain_and_not_stable():
    assert (
        fit(weekly_table([12, 30, 9, 25, 11, 28, 14, 22, 17, 18]), "none").details["assessed"]["trend"]
        == "uncertain"
    )
