"""Accuracy and coverage on simulated epidemics and on real series, by the scripts behind the docs."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from batch.analysis.backtest.command import Trial, backtest
from batch.analysis.backtest.outcomes import headlines_in
from batch.config.file_and_flags import load_config
from batch.sources import open_source
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.judging.scoring import direction_of
from estimators.series.weeks import weekly_totals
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


def test_real_series_converge(script, shared_data):
    check = script("check_convergence")
    series = list(check.series_of(str(shared_data / "world"), "cases").values())[::20]
    fits = check.fits_of(series, "cases")
    assert len(fits) > 150
    assert len(fits) >= sum(np.nansum(counts.values) >= 1000 for counts in series)
    assert np.mean([each.details["diagnostics"]["converged"] for each in fits]) >= 0.995


def test_real_forecasts_beat_the_baseline_and_trends_are_borne_out(shared_data):
    config = load_config(None, {"signals": ["cases"], "jobs": 1})
    series = open_source(str(shared_data / "world")).read(config.settings().selection()).counts
    long_series = [key for key, region in series.items() if len(region.totals.get("cases", ())) >= 500]
    config = load_config(None, {"signals": ["cases"], "jobs": 1, "regions": long_series[::6]})
    trial = Trial(first=date(2020, 4, 1), every=16, least=50)
    report, rows, *_ = backtest(str(shared_data / "world"), config, trial)
    assert report.track_record.relative_score <= 0.85
    assert 0.83 <= report.track_record.coverage_90 <= 0.95
    assert report.track_record.named >= 0.5
    named = (
        headlines_in(rows).filter(pl.col("trend").str.contains("growing|declining")).drop_nulls("rt_later")
    )
    assert (named["trend"].str.ends_with("growing") == (named["rt_later"] > 1)).mean() >= 0.92
    surges = [
        trend
        for key, day, week, trend in headlines_in(rows).select("region", "as_of", "last_week", "trend").rows()
        if week >= max(500, 1.5 * weekly_totals(series[key].totals["cases"], day, 2)[0])
    ]
    assert np.mean([direction_of(trend) == 0 for trend in surges]) <= 0.15
