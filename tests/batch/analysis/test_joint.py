"""Several signals, and a whole beside its parts, in one simulated table."""

import csv
import io
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.small_world import contents, night
from tests.small_world import rtatlas as run

SATURDAYS = [date(2024, 6, 1) + timedelta(7 * week) for week in range(30)]
FLAGS = ("--pathogen", "influenza", "--hospitalizations-column", "admissions", "--rate-column", "visits")
VISITS = ("--hub-target", "wk inc flu prop ed visits")


@pytest.fixture
def frame():
    rng, weeks = np.random.default_rng(0), np.arange(30)
    means = np.array([[60 * (n + 1)] for n in range(6)]) * np.exp(
        np.sin(weeks / 4 + rng.normal(0, 0.3, (6, 1)))
    )
    admissions, visits = rng.poisson(means), rng.poisson(10 * means)
    series = {f"part{n}": (admissions[n], visits[n] / (400 * (n + 1))) for n in range(6)}
    series["nation"] = admissions.sum(axis=0), visits.sum(axis=0) / 8400
    return pl.concat(
        pl.DataFrame({"date": SATURDAYS, "region": key, "admissions": counts, "visits": rate.round(2)})
        for key, (counts, rate) in series.items()
    )


@pytest.fixture
def written(rtatlas, tmp_path):
    def estimate(frame, product, *flags, status=0):
        frame.write_csv(tmp_path / "table.csv")
        out = tmp_path / "out.csv"
        said = rtatlas("estimate", tmp_path / "table.csv", f"--{product}", out, *flags, status=status)
        return said if status else (pl.read_csv(out), said)

    return estimate


def test_the_summary_names_the_other_signals_unless_one_is_fitted_alone(written, frame, tmp_path):
    summary, _ = written(frame, "summary", *FLAGS)
    assert set(summary.select("signal", "informed_by").rows()) == {("hospitalizations", "rate")}
    alone, _ = written(frame, "summary", *FLAGS, "--signal", "hospitalizations")
    assert alone["informed_by"].is_null().all() and not alone["rt"].equals(summary["rt"])
    for text in ("joint = false", "[renewal]\njoint = false"):
        (tmp_path / "alone.toml").write_text(text)
        assert written(frame, "summary", *FLAGS, "--config", tmp_path / "alone.toml")[0].equals(alone)


def test_a_sum_is_the_parent_of_its_parts_and_agrees_with_them(written, frame):
    forecast, said = written(frame, "forecast", *FLAGS)
    assert "nation is the sum of 6 other regions" in said.stderr
    is_nation = pl.col("region") == "nation"
    medians = forecast.filter(signal="hospitalizations", horizon=4)
    assert medians.filter(is_nation)["median"].item() == pytest.approx(
        medians.filter(~is_nation)["median"].sum(), 0.05
    )
    rt = pl.read_csv(io.StringIO(said.stdout), infer_schema_length=None).filter(
        signal="hospitalizations", date="2024-12-14"
    )
    parts = rt.filter(~is_nation)
    assert rt.filter(is_nation)["rt"].item() == pytest.approx(
        np.average(parts["rt"], weights=parts["fitted"]), abs=0.01
    )
    assert written(frame.filter(~is_nation), "forecast", *FLAGS)[0].equals(forecast.filter(~is_nation))


def test_a_whole_is_the_same_when_chosen_alone_or_rerun(frame, tmp_path):
    frame.write_csv(table := tmp_path / "table.csv")
    night(table, tmp_path / "all", "--methods", "renewal", *FLAGS)
    night(table, tmp_path / "one", "--methods", "renewal", *FLAGS, "--regions", "nation")
    whole = contents(tmp_path / "all")
    (file,) = (name for name in whole if name.startswith("regions/nation") and name.endswith("renewal.json"))
    assert contents(tmp_path / "one")[file] == whole[file] and b'"learns_from_parts":true' in whole[file]
    run("rerun", "nation", "part1", "--out", tmp_path / "all")
    assert contents(tmp_path / "all") == whole


def test_an_empty_cell_in_a_later_release_leaves_that_signal_as_it_was(written, frame):
    nothing = pl.lit(None)
    first = frame.with_columns(visits=nothing, as_of=pl.col("date") + timedelta(4))
    second = frame.with_columns(admissions=nothing, as_of=pl.col("date") + timedelta(5))
    apart, _ = written(pl.concat((first, second), how="vertical_relaxed"), "forecast", *FLAGS)
    assert apart.equals(written(frame.with_columns(first["as_of"]), "forecast", *FLAGS)[0])
    assert set(apart["signal"]) == {"hospitalizations", "rate"}


@pytest.mark.parametrize(("by", "flags"), [(1, ()), (0.01, ()), (0.01, ("--rate-unit", "proportion"))])
def test_a_hubs_visits_are_proportions(written, frame, by, flags):
    percent = written(frame, "forecast", *FLAGS)[0].filter(signal="rate")
    rows, said = written(frame.with_columns(pl.col("visits") * by), "hubverse", *FLAGS, *VISITS, *flags)
    for level, name in ((0.05, "q05"), (0.5, "median"), (0.95, "q95")):
        np.testing.assert_allclose(rows.filter(output_type_id=level)["value"], percent[name] / 100, rtol=5e-3)
    assert (np.diff(rows["value"].to_numpy().reshape(-1, 23)) > 0).all()
    assert ("warning: --hubverse" in said.stderr) == (by < 1 and not flags)


def test_a_target_that_the_table_cannot_meet_is_refused(written, frame):
    def refusal(table, *flags):
        return written(table, "hubverse", "--pathogen", "influenza", *flags, status=2).stderr

    assert "no rate has a forecast" in refusal(frame.drop("visits"), *VISITS)
    rates = frame.drop("admissions"), "--rate-column", "visits"
    assert "wk inc flu prop ed visits" in refusal(*rates)
    assert "a count of admissions" in refusal(*rates, "--hub-target", "wk inc flu hosp")
    assert "no proportion of visits" in refusal(*rates, *VISITS, "--rate-unit", "proportion")


def test_daily_cases_weekly_admissions_and_samples_join_in_one_table(rtatlas, tmp_path):
    rng, days = np.random.default_rng(1), np.arange(140)
    wave = np.exp(np.sin(days / 15))
    with (tmp_path / "mixed.csv").open("w") as file:
        writer = csv.writer(file)
        writer.writerow(("date", "cases", "admissions", "wastewater"))
        for day in days.tolist():
            admitted = rng.poisson(12 * wave[day - 6 : day + 1].sum()) if day % 7 == 6 else ""
            load = round(1e5 * wave[day] * rng.lognormal(0, 0.3)) if day % 7 in (0, 3) else ""
            writer.writerow((SATURDAYS[0] + timedelta(day), rng.poisson(150 * wave[day]), admitted, load))
    named = (
        "--cases-column",
        "cases",
        "--hospitalizations-column",
        "admissions",
        "--wastewater-column",
        "wastewater",
    )
    rtatlas("estimate", tmp_path / "mixed.csv", *named, "--summary", tmp_path / "summary.csv")
    (row,) = pl.read_csv(tmp_path / "summary.csv").rows(named=True)
    assert (row["signal"], row["informed_by"]) == ("cases", "hospitalizations wastewater")
    assert row["assessed_trend"] == "declining"
