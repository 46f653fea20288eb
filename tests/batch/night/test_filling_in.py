"""A simulated source that fills in late, as a table of releases and as a run of nights."""

import io
import json
import shutil
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from batch.compute.region_past import HISTORY_DAYS
from rtatlas import analyse
from tests.small_world import assert_sound, contents, document, night, rtatlas, write_source

START, FIRST, LAST = date(2024, 1, 1), 60, 89
SHARES = np.array([0.3, 0.6, 0.8, 0.9, 0.95, 1.0])
RENEWAL = ("--methods", "renewal", "--pathogen", "influenza")


def day(number):
    return START + timedelta(number)


@pytest.fixture(scope="module")
def releases():
    """Counts that grow by 2% a day, as each of thirty releases gave them."""
    rng, rows = np.random.default_rng(0), []
    for region, level in (("A", 200), ("B", 60), ("C", 2)):
        means = level * np.exp(0.02 * np.arange(LAST + 1))[:, None] * np.diff(SHARES, prepend=0)
        arrived = rng.poisson(means).cumsum(axis=1)
        for last in range(FIRST, LAST + 1):
            rows += [
                (day(last + 1), day(d), region, int(arrived[d, min(last - d, 5)])) for d in range(last + 1)
            ]
    return pl.DataFrame(rows, ["as_of", "date", "region", "cases"], orient="row")


def estimated(table, folder, *flags, status=0):
    table.write_csv(folder / "table.csv")
    files = ("--nowcast", folder / "nowcast.csv", "--summary", folder / "summary.csv")
    result = rtatlas("estimate", folder / "table.csv", *RENEWAL, *files, *flags, status=status)
    if status:
        return result.stderr
    return result, (folder / "nowcast.csv").read_text(), pl.read_csv(folder / "summary.csv")


def run_night(releases, last, tree, *flags):
    releases.filter(as_of=day(last + 1)).drop("as_of").write_csv(tree.parent / "night.csv")
    return night(tree.parent / "night.csv", tree, *RENEWAL, *flags)


@pytest.fixture(scope="module")
def thirty_nights(releases, tmp_path_factory):
    tree = tmp_path_factory.mktemp("nights") / "tree"
    for last in range(FIRST, LAST + 1):
        run_night(releases, last, tree, "--keep", 2)
    return tree


@pytest.fixture
def tree(thirty_nights, tmp_path):
    return shutil.copytree(thirty_nights, tmp_path / "tree", symlinks=True)


def test_growth_is_seen_through_the_missing_reports(releases, tmp_path):
    result, _, summary = estimated(releases, tmp_path)
    assert summary["assessed_trend"][0] == "growing"
    assert summary["assessed_rt"][0] == pytest.approx(1.07, abs=0.03)
    assert "fall off" not in result.stderr
    result, nowcast, blind = estimated(releases.filter(as_of=day(LAST + 1)).drop("as_of"), tmp_path)
    assert blind["assessed_rt"][0] < 1
    assert "The last reports fall off" in result.stderr
    assert nowcast == "region,signal,date,reported,q05,q25,median,q75,q95\n"


def test_thirty_nights_give_what_the_table_of_their_releases_gives(releases, tree, tmp_path):
    _, nowcast, summary = estimated(releases, tmp_path)
    for (key,), rows in pl.read_csv(io.StringIO(nowcast)).group_by("region"):
        published = document(tree, f"regions/{key}/counts.json")["signals"]["cases"]["nowcast"]
        assert published["start"] == rows["date"][0]
        assert all(published[name] == rows[name].to_list() for name in ("q05", "q25", "median", "q75", "q95"))
    assert summary.drop("path").equals(pl.read_csv(tree / "current/exports/latest.csv").drop("path"))
    assert_sound(tree)


def test_nothing_uses_a_later_release(releases, tmp_path):
    cut = day(75)
    spoilt = releases.with_columns(pl.col("cases") * (1 + 9 * (pl.col("as_of") > cut)))
    whole, nowcast, _ = estimated(spoilt, tmp_path, "--as-of", cut)
    known, expected, _ = estimated(releases.filter(pl.col("as_of") <= cut), tmp_path)
    assert (whole.stdout, nowcast) == (known.stdout, expected)
    assert "no release on or before" in estimated(releases, tmp_path, "--as-of", day(9), status=2)


def test_a_night_that_goes_back_forgets_the_later_ones(releases, tree, tmp_path):
    run_night(releases, 75, tree, "--force")
    _, _, summary = estimated(releases, tmp_path, "--as-of", day(76))
    assert summary.drop("path").equals(pl.read_csv(tree / "current/exports/latest.csv").drop("path"))
    assert document(tree, "regions/A/history.json")["nights"][-1]["data_through"] == str(day(75))


def test_the_form_of_the_table_changes_nothing(releases, tmp_path):
    expected = estimated(releases, tmp_path)[1]
    before = pl.col("cases").shift().over("region", "date")
    totals = releases.with_columns(pl.col("cases").cum_sum().over("as_of", "region"))
    added = releases.with_columns(pl.col("cases") - before.fill_null(0))
    forms = [
        (releases.filter(pl.col("cases").ne_missing(before)), ()),
        (releases.sample(fraction=1, shuffle=True, seed=0).rename({"as_of": "issue"}), ()),
        (releases.rename({"as_of": "report_date", "date": "reference_date"}), ()),
        (releases.rename({"as_of": "Stand"}), ("--release-column", "Stand")),
        (releases, ("--duplicates", "sum")),
        (totals, ("--cumulative",)),
        (added, ("--duplicates", "sum")),
    ]
    for table, flags in forms:
        assert estimated(table, tmp_path, *flags)[1] == expected, (table.columns, flags)
    assert "use --duplicates sum" in estimated(added, tmp_path, status=2)


def test_one_region_comes_out_as_among_all(releases, tmp_path):
    everything = estimated(releases, tmp_path)[1].splitlines()
    assert estimated(releases, tmp_path, "--regions", "C")[1].splitlines()[1:] == [
        r for r in everything if r[0] == "C"
    ]


def test_a_given_completeness_wins(releases, tmp_path):
    (tmp_path / "given.toml").write_text("[renewal]\ncompleteness = [0.9]\n")
    rows = pl.read_csv(io.StringIO(estimated(releases, tmp_path, "--config", tmp_path / "given.toml")[1]))
    assert rows["date"].to_list() == [str(day(LAST))] * 3
    assert rows["median"][0] < 1.3 * rows["reported"][0]


def test_a_rerun_gives_the_nights_files_and_a_rollback_takes_the_memory_back(releases, tree):
    before = contents(tree)
    releases.filter(as_of=day(LAST + 1)).drop("as_of").write_csv(tree.parent / "night.csv")
    rtatlas("rerun", "C", "--out", tree, "--source", tree.parent / "night.csv", "--keep", 5)
    assert contents(tree) == before
    rtatlas("rollback", tree)
    rtatlas("rollback", tree)
    assert document(tree, "regions/A/history.json")["nights"][-1]["data_through"] == str(day(LAST - 1))
    run_night(releases, LAST, tree)
    assert contents(tree) == before


def test_history_and_status_say_what_was_assessed(tree):
    nights, latest = (
        document(tree, "regions/A/history.json")["nights"],
        document(tree, "regions/A/index.json")["latest"],
    )
    assert [each["data_through"] for each in nights] == [str(day(last)) for last in range(FIRST, LAST + 1)]
    assert (
        nights[-1]["assessed"]
        == latest["assessed"]
        == document(tree, "regions/frames.json")["children"][0]["assessed"]
    )
    assert latest["partial_from"] <= latest["assessed"]["date"] < latest["date"]
    status = json.loads(rtatlas("status", tree, "--json").stdout)
    assert (sum(status["trends"].values()), status["trends"]["growing"] > 0) == (3, True)
    assert rtatlas("status", tree).stdout.startswith(f"assessed      up to {status['assessed_through']}: ")


def test_history_is_bounded_and_a_source_that_never_revises_gets_no_nowcast(tmp_path):
    for days in (70, 71, 72, 73, 72 + HISTORY_DAYS):
        night(write_source(tmp_path / "source", ["XA"], days), tmp_path / "tree", "--signal", "cases")
    assert len(document(tmp_path / "tree", "regions/XA/history.json")["nights"]) == 3
    assert "nowcast" not in document(tmp_path / "tree", "regions/XA/counts.json")["signals"]["cases"]


def test_damaged_memory_is_reported_and_does_not_cost_the_night(releases, tree):
    (tree / "current/regions/A/revisions.json").write_text("{")
    assert "A: its live files are damaged" in run_night(releases, LAST, tree).stderr
    assert "nowcast" in document(tree, "regions/A/counts.json")["signals"]["cases"]
    assert_sound(tree)


def test_the_german_admissions_are_not_read_as_a_decline(shared_data):
    table = pl.read_parquet(shared_data / "nowcasts/covid-daily/releases.parquet")
    release = table.columns[0]

    def germany(rows, day, **options):
        found = analyse(rows, regions=["DE"], jobs=1, **options).rt
        return found.filter(date=day - timedelta(10)).select("rt", "q05", "q95", "p_growing").row(0)

    days = [date(2021, 11, 22) + timedelta(16 * step) for step in range(9)]
    hindsight = analyse(table, regions=["DE"], jobs=1).rt
    true, grew = hindsight.filter(pl.col("date").is_in([day - timedelta(10) for day in days])).select(
        "rt", "p_growing"
    )
    rt, low, high, p_growing = np.array([germany(table, day, as_of=day) for day in days]).T
    known = [
        table.filter(pl.col(release) <= day).sort(release).unique(table.columns[1:3], keep="last")
        for day in days
    ]
    as_reported = np.array(
        [germany(rows.drop(release), day)[0] for rows, day in zip(known, days, strict=True)]
    )
    true, is_growing = true.to_numpy(), grew.to_numpy() > 0.75
    assert abs(np.mean(rt - true)) <= 0.04 < -np.mean(as_reported - true)
    assert np.mean((low <= true) & (true <= high)) >= 0.75
    assert np.count_nonzero(is_growing & (p_growing <= 0.25)) == 0 < is_growing.sum()
