"""`backtest`, on simulated weekly admissions and a hub of invented teams."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.small_world import rtatlas as run

SATURDAYS = [date(2024, 6, 1) + timedelta(7 * week) for week in range(24)]
FLAGS = ("--pathogen", "influenza", "--jobs", "1")
TARGET = "wk inc flu hosp"


@pytest.fixture
def final():
    counts = np.random.default_rng(0).poisson(np.outer([300, 900], np.exp(np.sin(np.arange(24) / 4))))
    return pl.concat(
        pl.DataFrame({"date": SATURDAYS, "location": key, "admissions": own})
        for key, own in zip(("01", "06"), counts, strict=True)
    )


def releases(final):
    """Each Wednesday's, from the 15th week on."""
    return pl.concat(
        final.filter(pl.col("date") <= day).with_columns(as_of=day + timedelta(4)) for day in SATURDAYS[14:]
    )


def figures(*arguments):
    done = run("backtest", *arguments, *FLAGS, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture
def hub(tmp_path, final):
    """One team is always a tenth too high, and the other is ten times too high."""
    folder = tmp_path / "hub"
    for team, factor in (("Near-model", 1.1), ("Far-model", 10.0)):
        (folder / "model-output" / team).mkdir(parents=True)
        for day in SATURDAYS[16:19]:
            weeks = final.filter(pl.col("date").is_between(day - timedelta(7), day + timedelta(21)))
            weeks.join(pl.DataFrame({"output_type_id": [0.05, 0.25, 0.5, 0.75, 0.95]}), how="cross").select(
                "location",
                "output_type_id",
                target=pl.lit(TARGET),
                target_end_date="date",
                output_type=pl.lit("quantile"),
                value=factor * (pl.col("admissions") + 1) - 1,
            ).write_csv(folder / "model-output" / team / f"{day}-{team}.csv")
    series = releases(final).rename({"date": "target_end_date", "admissions": "observation"})
    series.with_columns(target=pl.lit(TARGET)).write_parquet(
        folder / "target-data/time-series.parquet", mkdir=True
    )
    return folder


def test_a_plain_table_is_replayed_week_by_week(tmp_path, final):
    final.write_csv(table := tmp_path / "table.csv")
    done = run(
        "backtest", table, *FLAGS, "--every", "2", "--plot", tmp_path / "p.svg", "-o", tmp_path / "rows.csv"
    )
    assert done.exit_code == 0 and "flatters" in done.stdout and "A direction was named" in done.stdout
    assert "reported in the end" in (tmp_path / "p.svg").read_text()
    rows = pl.read_csv(tmp_path / "rows.csv", try_parse_dates=True, schema_overrides={"region": pl.String})
    rows = rows.join(final, left_on=["region", "date"], right_on=["location", "date"])
    assert (rows["outcome"] == rows["admissions"]).all() and (rows["date"] > rows["as_of"]).all()
    near, record = rows.filter(pl.col("horizon") <= 2), figures(table, "--every", "2")["track_record"]
    assert record["forecasts"] == len(near)
    assert record["relative_score"] == pytest.approx(
        near["score"].sum() / near["baseline_score"].sum(), abs=0.002
    )
    assert record["relative_score"] < 0.9 < record["right"]


def test_a_round_sees_only_its_own_release(tmp_path, final):
    said = []
    for factor in (1, 7):
        later = pl.when(pl.col("as_of") > SATURDAYS[18]).then(factor).otherwise(1)
        releases(final).with_columns(pl.col("admissions") * later).write_csv(tmp_path / "table.csv")
        report = figures(tmp_path / "table.csv", "--to", SATURDAYS[18], "-o", tmp_path / "rows.parquet")
        assert report["by_release"] and report["track_record"]["nights"] == 4
        said.append(pl.read_parquet(tmp_path / "rows.parquet").select("median", "baseline_median", "rt"))
    assert said[0].equals(said[1]) and report["track_record"]["coverage_90"] == 0


def test_a_hubs_teams_are_scored_on_their_own_tasks(tmp_path, final, hub):
    (hub / "model-output/Far-model" / f"{SATURDAYS[18]}-Far-model.csv").write_text("a,b\n1,2\n")
    assert "Far-model.csv: it has no column 'target'" in run("backtest", "--hub", hub, *FLAGS).stderr
    near, far = figures("--hub", hub, "-o", tmp_path / "rows.parquet")["teams"]
    assert (near["model"], near["forecasts"], far["forecasts"]) == ("Near-model", 3 * 2 * 4, 2 * 2 * 4)
    ours = pl.read_parquet(tmp_path / "rows.parquet").filter(pl.col("horizon") <= 2)["score"].mean()
    assert near["near"] == pytest.approx(ours / np.log(1.1), abs=0.01)

    # A table of one's own may name the places as the hub's list of locations does.
    (hub / "auxiliary-data").mkdir()
    (hub / "auxiliary-data/locations.csv").write_text("abbreviation,location\nAL,01\nCA,06\n")
    releases(final).with_columns(pl.col("location").replace({"01": "AL", "06": "CA"})).write_csv(
        tmp_path / "own.csv"
    )
    assert figures(tmp_path / "own.csv", "--hub", hub)["teams"][0]["forecasts"] == near["forecasts"]


def test_what_cannot_be_scored_gets_a_message(tmp_path, final, hub):
    final.write_csv(table := tmp_path / "table.csv")
    final.filter(pl.col("date") < SATURDAYS[2]).write_csv(short := tmp_path / "short.csv")
    final.with_columns(location="x" + pl.col("location")).write_csv(elsewhere := tmp_path / "elsewhere.csv")
    for arguments, message in (
        ((short, "--period", "week"), "no round to replay"),
        ((table, "--hub", tmp_path), "model-output/TEAM"),
        ((table, "--hub", hub, "--hub-target", "wk inc flu hops"), f"did you mean {TARGET}"),
        ((elsewhere, "--hub", hub), "none of its locations"),
        ((table, "--method", "cori"), "only renewal"),
        ((), "name a TABLE"),
    ):
        assert message in run("backtest", *arguments, *FLAGS, status=2).stderr


def test_other_signals_are_drawn_when_every_leading_one_has_too_few_counts(tmp_path, final):
    final.with_columns(load=pl.col("admissions") * 1.5).write_csv(table := tmp_path / "table.csv")
    columns = ("--hospitalizations-column", "admissions", "--wastewater-column", "load")
    found = figures(table, *columns, "--least", "100000", "--every", "4", "--plot", tmp_path / "p.svg")
    assert {each["signal"] for each in found["forecasts"]} == {"wastewater"}
    assert "wastewater" in (tmp_path / "p.svg").read_text()
