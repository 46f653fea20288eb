"""Accuracy and coverage on simulated epidemics and on real series, by the scripts behind the docs."""

from datetime import date

import numpy as np
import pytest

from batch.sources import open_source
from estimators import Counts, NotEstimable, estimate_rt
from estimators.disease.distributions import delay_from, generation_time_from
from tests.estimators.renewal.series import fit


def scores_of(compare, folder, seed, replicates, distributions):
    compare.simulate_truth.write(folder, seed, replicates, *distributions)
    return compare.score(folder / "truth.csv", compare.run_method("renewal", folder))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_simulated_set_meets_the_targets(script, tmp_path, seed):
    compare = script("compare_truth")
    scores = scores_of(compare, tmp_path, seed, 4, compare.USUAL)
    history, latest = scores["history", "all"], scores["latest", "all"]
    assert min(history["answered"], latest["answered"]) >= 0.99
    assert history["mae"] <= 0.055
    assert history["score"] <= 0.030
    assert 0.86 <= history["coverage"] <= 0.94
    assert min(group["coverage"] for (window, _), group in scores.items() if window == "history") >= 0.80
    assert latest["score"] <= 0.066
    assert 0.85 <= latest["coverage"] <= 0.95


@pytest.mark.parametrize("variation", ["No delay", "Delay 20 ± 7.6", "Generation time 7.5 ± 3.5"])
def test_the_intervals_hold_for_other_distributions(script, tmp_path, variation):
    compare = script("compare_truth")
    history = scores_of(compare, tmp_path, 3, 2, compare.VARIATIONS[variation])["history", "all"]
    assert history["answered"] >= 0.99
    assert history["mae"] <= 0.065
    assert 0.86 <= history["coverage"] <= 0.94


def ramps(rng, day):
    return np.interp(day, np.cumsum(rng.integers(8, 45, 30)) - 10, rng.normal(0, 0.22, 30))


def bumps(rng, day):
    centres, widths = rng.uniform(0, len(day), (6, 1)), rng.uniform(3, 15, (6, 1))
    return rng.normal(0, 0.35, 6) @ np.exp(-(((day - centres) / widths) ** 2) / 2)


@pytest.mark.parametrize("shape", [ramps, bumps])
def test_shapes_that_the_simulator_lacks(script, shape):
    rng, report = np.random.default_rng(0), script("simulate_truth").report
    generation, delay = generation_time_from("gamma:4.8,2.3"), delay_from("gamma:8.5,3.5")
    errors, covered = [], []
    for style in ("clean", "noisy", "messy", "weekly") * 6:
        infections, true = [500] * len(generation), []
        for push in shape(rng, np.arange(240)):
            pressure = generation[1:] @ infections[: -len(generation) : -1]
            true.append(np.exp(push) * (pressure / 500) ** -0.05)
            infections.append(rng.poisson(true[-1] * pressure))
        expected = np.convolve(infections[len(generation) :], delay)[40:240] / 3
        columns = {name: values[21:-14] for name, values in fit(report(rng, expected, style)).columns.items()}
        errors.append(abs(columns["rt"] - true[61:-14]))
        covered.append((columns["q05"] <= true[61:-14]) & (true[61:-14] <= columns["q95"]))
    assert np.mean(errors) <= 0.05
    assert np.mean(covered) >= 0.88


def test_the_backtest_scores_as_defined(script):
    backtest = script("backtest")
    # Half the error, and each interval's score times half its tail, over 2.5.
    expected = (0.5 * 7 + 0.25 * (2 + 4 * 6) + 0.05 * (4 + 20 * 5)) / 2.5
    assert backtest.interval_score(np.arange(1.0, 6), np.array(10.0)) == pytest.approx(expected)
    counts = Counts.daily(date(2021, 1, 1), np.arange(17))
    assert backtest.weekly_totals(counts, date(2021, 1, 16), 26).tolist() == [35, 84]
    assert backtest.weekly_totals(counts, date(2021, 1, 22), 2).tolist() == [77, 31]


def test_real_series_converge_and_their_forecasts_beat_the_baseline(script, shared_data):
    backtest, source = script("backtest"), open_source(str(shared_data / "world"))
    series = backtest.read(source, "cases", None, None)
    converged = []
    for counts in list(series.values())[::20]:
        try:
            converged.append(estimate_rt(counts).details["diagnostics"]["converged"])
        except NotEstimable:
            assert np.nansum(counts.values) < 1000
    assert len(converged) > 150
    assert np.mean(converged) >= 0.995

    long_series = [(key, counts) for key, counts in series.items() if len(counts) >= backtest.LONG_SERIES]
    *scored, trends = zip(*backtest.trials(source, "cases", dict(long_series[::6]), 110, 50), strict=True)
    model, baseline, outcome = map(np.array, scored)
    _, assessed, _, grew, surges = map(list, zip(*trends, strict=True))
    named, agreed, silent = backtest.directions(assessed, grew, surges)
    assert named >= 0.5
    assert agreed >= 0.92
    assert silent <= 0.15
    assert (
        backtest.interval_score(model, outcome).mean()
        <= 0.85 * backtest.interval_score(baseline, outcome).mean()
    )
    assert 0.83 <= ((model[..., 0] <= outcome) & (outcome <= model[..., -1])).mean() <= 0.95
