import csv
import gzip
import io
import json
import os
import re
import subprocess
import sys
import threading
from datetime import date, timedelta
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from operator import itemgetter
from xml.etree import ElementTree

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from batch.analysis import destination, frames
from batch.compute import fan_out
from estimators.contract.registry import METHOD_NAMES
from tests.small_world import shown_on

COLUMNS = ["region", "date", "method", "signal", "rt", "q05", "q25", "q75", "q95"]


def records(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_prints_tidy_csv_and_says_how_the_table_was_read(rtatlas, table):
    result = rtatlas("estimate", table)
    rows = records(result)
    assert list(rows[0])[:9] == COLUMNS
    assert {(row["method"], row["signal"]) for row in rows} == {("renewal", "cases")}
    mid_april = {row["region"]: float(row["rt"]) for row in rows if row["date"] == "2021-04-10"}
    # For a gamma generation time, R = (1 + r sd^2 / mean) ^ (mean^2 / sd^2).
    assert mid_april == pytest.approx({"01": 1.152, "'=SUM(A1)": 0.864}, abs=0.05)
    assert "cases from 'cases' (new counts); daily" in result.stderr
    assert "renewal on cases in quiet: no estimate: " in result.stderr
    assert "deaths" not in result.stderr


def test_the_numbers_are_those_of_the_tree(rtatlas, table, tmp_path):
    flags = [
        "--methods",
        "renewal,cori",
        "--pathogen",
        "influenza",
        "--delay",
        "gamma:4,2",
        "--as-of",
        "2021-05-01",
    ]
    rtatlas("run", "--source", table, "--out", tmp_path / "tree", *flags)
    printed = json.loads(rtatlas("estimate", table, "--format", "json", *flags).stdout)
    printed = [{name: row[name] for name in row if not name.startswith("case_")} for row in printed]
    published = []
    for path in (tmp_path / "tree" / "current" / "regions").glob("*/*.json"):
        document = json.loads(path.read_text())
        series = document["signals"]["cases"] if "method" in document else {}
        published += [
            {
                "region": document["key"],
                "date": str(date.fromisoformat(series["start"]) + timedelta(days=day)),
                "method": document["method"],
                "signal": "cases",
                **{name: series[name][day] if name in series else None for name in list(printed[0])[4:]},
            }
            for day, rt in enumerate(series.get("rt", ()))
            if rt is not None
        ]
    assert len(printed) > 150
    order = itemgetter("region", "method", "date")
    assert sorted(printed, key=order) == sorted(published, key=order)


def test_the_formats_agree(rtatlas, table, tmp_path):
    for name in ("rt.csv", "rt.json", "rt.parquet"):
        assert rtatlas("estimate", table, "--method", "cori", "--output", tmp_path / name).stdout == ""
    frame = pl.read_parquet(tmp_path / "rt.parquet")
    assert set(frame["region"]) == {"01", "=SUM(A1)"}
    assert_frame_equal(pl.read_json(tmp_path / "rt.json", schema=frame.schema), frame)
    from_csv = pl.read_csv(tmp_path / "rt.csv", schema=frame.schema)
    assert_frame_equal(from_csv.with_columns(pl.col("region").str.strip_prefix("'")), frame)
    piped = rtatlas("estimate", table, "--method", "cori", "--format", "parquet").stdout_bytes
    assert_frame_equal(pl.read_parquet(piped), frame)


def test_no_estimate_is_an_empty_table_and_an_error(rtatlas, table):
    assert rtatlas("estimate", table, "--regions", "quiet", status=2).stdout == ",".join(COLUMNS) + "\n"
    assert (
        json.loads(rtatlas("estimate", table, "--regions", "quiet", "--format", "json", status=2).stdout)
        == []
    )


def test_standard_input_and_a_url(rtatlas, table):
    expected = rtatlas("estimate", table).stdout
    assert rtatlas("estimate", "-", input=gzip.compress(table.read_bytes())).stdout == expected
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=table.parent)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            assert (
                rtatlas("estimate", f"http://127.0.0.1:{server.server_port}/{table.name}").stdout == expected
            )
        finally:
            server.shutdown()


def test_one_regions_exception_does_not_cost_the_others(rtatlas, table, failing):
    failing.add("01")
    result = rtatlas("estimate", table, status=3)
    assert {row["region"] for row in records(result)} == {"'=SUM(A1)"}
    assert "region 01 failed: ZeroDivisionError" in result.stderr


def test_workers_and_the_spool_change_nothing(rtatlas, table, monkeypatch):
    expected = rtatlas("estimate", table, "--method", "cori")
    monkeypatch.setattr(fan_out, "DAYS_IN_A_BLOCK", 1)
    monkeypatch.setattr(fan_out, "BLOCKS_NOT_WORTH_SHARING", 0)
    monkeypatch.setattr(frames, "ROWS_KEPT_IN_MEMORY", 0)
    shared = rtatlas("estimate", table, "--method", "cori", "--jobs", 2)
    assert (shared.stdout, shared.stderr) == (expected.stdout, expected.stderr)


def test_a_closed_pipe_is_quiet(table):
    command = [sys.executable, "-m", "batch", "estimate", table, "--method", "cori", "--regions", "01"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        errors = process.stderr.read()
    assert process.returncode == 0
    assert "pipe" not in errors.lower()


def test_regions_may_be_given_by_name(rtatlas, shared_data):
    tables = shared_data / "own-tables"
    result = rtatlas("estimate", tables / "ecdc-2020-11-15.csv", "--regions", "namibia,South Africa,FR")
    assert {row["region"] for row in records(result)} == {"NA", "ZA", "FR"}
    assert (
        "'Canada_Alberta'"
        in rtatlas("estimate", tables / "jhu-global-wide.csv", "--regions", "Canada", status=2).stderr
    )


@pytest.mark.parametrize("method", [name for name in METHOD_NAMES if name != "renewal"])
def test_other_methods_say_what_they_do_with_weekly_totals(rtatlas, tmp_path, method):
    weeks = "".join(f"2021-W{week:02},{700 + 70 * week},{70 + 7 * week},9000\n" for week in range(1, 30))
    (tmp_path / "weekly.csv").write_text("week,new_cases,new_deaths,new_tests\n" + weeks)
    result = rtatlas("estimate", tmp_path / "weekly.csv", "--method", method)
    said = [line for line in result.stderr.splitlines() if f"{method} on " in line]
    assert any("week" in line for line in said)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "counts.csv"], "would overwrite the source"),
        (["--output", "absent/rt.csv"], "does not exist"),
        (["--output", "rt.xlsx"], ".csv, .json or .parquet"),
        (["--plot", "rt.txt"], ".png, .svg or .pdf"),
        (["--regions", "quite"], "did you mean quiet"),
        (["--signal", "deaths"], "but no deaths"),
        (["--cases-column", "x", "--output", "old.csv"], "no column 'x'"),
    ],
)
def test_a_refusal_leaves_every_file_alone(rtatlas, table, monkeypatch, flags, message):
    monkeypatch.chdir(table.parent)
    table.with_name("old.csv").write_text("earlier results")
    before = {path: path.read_bytes() for path in table.parent.iterdir()}
    assert message in rtatlas("estimate", table, *flags, status=2).stderr
    assert {path: path.read_bytes() for path in table.parent.iterdir()} == before


def test_the_plot_shows_counts_fit_forecast_and_bands(rtatlas, table, tmp_path):
    table.write_text(table.read_text().replace("quiet", "$\\bad{ <i>$"))
    rtatlas("estimate", table, "--plot", tmp_path / "rt.svg")
    labels = {
        element.text
        for element in ElementTree.parse(tmp_path / "rt.svg").iter()
        if element.tag.endswith("text")
    }
    assert {"01: cases", "$\\bad{ <i>$: cases", "No estimate"} <= labels
    assert {"reported", "fit", "forecast", "renewal with 50% and 90% bands"} <= labels


def test_a_plot_without_matplotlib_names_the_extra(rtatlas, table, monkeypatch):
    monkeypatch.setattr(destination, "find_spec", lambda name: None)
    assert ".[plot]" in rtatlas("estimate", table, "--plot", table.with_suffix(".png"), status=2).stderr


@pytest.mark.parametrize(
    ("typed", "name"), [("FLU", "influenza"), ("COVID", "covid"), ("Whooping cough", "pertussis")]
)
def test_pathogens_match_in_any_case_and_by_alias(rtatlas, table, typed, name):
    assert (
        rtatlas("estimate", table, "--pathogen", typed).stdout
        == rtatlas("estimate", table, "--pathogen", name).stdout
    )


def test_an_unknown_pathogen_gets_the_choices_and_the_flags(rtatlas, table):
    message = rtatlas("estimate", table, "--pathogen", "zika", status=2).stderr
    assert all(word in message for word in ("'zika'", "measles", "--generation-time", "--delay"))


def test_on_a_terminal_it_ends_with_the_answer(table):
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "batch", "estimate", table, "--output", table.with_name("rt.csv")]
    subprocess.run(command, stderr=terminal, check=True)
    lines = shown_on(reader, terminal).splitlines()[-3:]
    assert re.fullmatch(
        r"01, cases: growing on 2021-04-2\d: Rt 1.1\d \(.* to .*\), doubling every \d+ days", lines[0]
    )
    assert lines[1].startswith("=SUM(A1), cases: declining on ")
    assert lines[2].startswith("quiet, cases: none reported since 2021-02-28")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--summary", "a.json"), "name a .csv file"),
        (("--summary", "a.csv", "--nowcast", "a.csv"), "the same file"),
    ],
)
def test_a_bad_name_for_a_small_file_is_refused(rtatlas, table, flags, message):
    assert message in rtatlas("estimate", table, *flags, status=2).stderr
