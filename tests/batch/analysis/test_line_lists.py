"""From a line list to an answer. The lists are simulated."""

import io
import threading
from datetime import date, timedelta
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from batch import InputError, analyse, fit_delay
from tests import small_world

CASES = Path(__file__).parents[2] / "cases"
PAIRED = {"id_column": "id", "infector_column": "infector"}
IDS = ("--id-column", "id", "--infector-column", "infector")
ONSET, REPORT = pl.col("onset_date"), pl.col("report_date")


def case(number):
    return next(CASES.glob(f"{number}-*"))


@pytest.fixture
def cases(script):
    simulation = script("simulate_line_lists")
    disease = simulation.Disease(1.5, 50, 25, (6.0, 2.5), (2.0, 1.0), (5.0, 3.0))
    found = simulation.line_list(np.random.default_rng(7), disease, (0.05, 0.5))
    return found.with_columns(pl.format("secret{}", name).alias(name) for name in ("id", "infector"))


@pytest.fixture
def file(cases, tmp_path):
    cases.write_csv(tmp_path / "cases.csv")
    return tmp_path / "cases.csv"


def answer(table, **arguments):
    return analyse(table, **{"line_list": True, "delay": "gamma:2,1"} | arguments).summary.row(0, named=True)


@pytest.mark.parametrize("number", [40, 41])
def test_onsets_and_reports_are_offered_and_then_used_together(rtatlas, number):
    assert rtatlas("estimate", case(number), status=2).stderr.endswith(f"{case(number).name} --line-list\n")
    found = analyse(case(number), line_list=True).summary.row(0, named=True)
    assert found["assessed_trend"] == "growing" and found["assessed_rt"] == pytest.approx(1.2, abs=0.06)


def test_onsets_take_the_incubation_period(rtatlas):
    def first_fall(*flags):
        done = rtatlas("estimate", case(42), *flags)
        rows = pl.read_csv(io.StringIO(done.stdout), try_parse_dates=True)
        return (
            rows.filter(pl.col("rt") < 1)["date"][0] - date(2025, 2, 15)
        ).days, "dated by onset" in done.stderr

    assert first_fall() == (pytest.approx(0, abs=1), True)
    assert first_fall("--dated-by", "report") == (pytest.approx(-4, abs=1), False)


def test_the_flag_says_what_a_name_does_not_and_a_given_delay_wins():
    counts = pl.read_csv(case(42))
    plain = counts.rename({"onset_date": "date"})
    assert analyse(plain, dated_by="onset").rt.equals(analyse(counts).rt)
    assert analyse(plain, delay="weibull:8,3").rt.equals(analyse(counts, delay="weibull:8,3").rt)


def test_as_of_gives_the_list_as_it_was_known(cases):
    then = date(2025, 2, 15)
    earlier = cases.filter(then >= REPORT)
    assert answer(cases, as_of=then, **PAIRED) == answer(earlier, **PAIRED)
    assert answer(cases, as_of=then)["data_through"] == then


def test_the_order_of_the_rows_and_the_spelling_of_the_cells_do_not_matter(cases):
    respelled = cases.sample(fraction=1, shuffle=True, seed=1).with_columns(
        ONSET.dt.strftime("%d/%m/%Y").fill_null("unknown"), pl.col("infector").str.slice(6) + ".0"
    )
    assert answer(respelled.with_columns(pl.col("id").str.slice(6)), **PAIRED) == answer(cases, **PAIRED)


def test_no_case_is_lost_for_want_of_one_date(cases, rtatlas, file):
    rows = pl.int_range(pl.len())
    typo = pl.when(rows == 300).then(date(2052, 2, 1)).otherwise(REPORT)
    cases.with_columns(
        report_date=pl.when((rows % 9 > 0) | ONSET.is_null()).then(typo),
        onset_date=pl.when(rows == 301).then(date(2025, 3, 20)).otherwise(ONSET),
    ).write_csv(file)
    said = rtatlas("inspect", file, "--line-list").stdout
    assert f"to 2025-02-24, total {len(cases):,}," in said
    assert (
        "without its onset" in said and "without its date of report" in said and "line 303 has a date" in said
    )


def test_a_mistyped_onset_is_named(file, rtatlas):
    file.write_text(file.read_text() + "a,b,2025-02-31,2025-02-24\n")
    for command in (("estimate", file, "--line-list"), ("delay", file, "--from", "onset_date", *IDS)):
        assert "column 'onset_date': '2025-02-31' is not a date" in rtatlas(*command, status=2).stderr


def test_the_fitted_serial_interval_is_used_with_its_uncertainty(cases):
    few = cases.with_columns(pl.when(pl.int_range(pl.len()) % 30 == 0).then("infector"))
    fitted, given = (
        answer(few, **PAIRED),
        answer(few, generation_time=fit_delay(few, "onset_date", **PAIRED).probabilities),
    )
    assert fitted["assessed_rt"] == pytest.approx(given["assessed_rt"], abs=0.002)
    assert (
        fitted["assessed_q05"] < given["assessed_q05"] - 0.005
        and fitted["assessed_q05"] < 1.5 < fitted["assessed_q95"]
    )


def test_delay_writes_files_that_estimate_takes(file, rtatlas, tmp_path):
    serial, reporting, picture = (tmp_path / name for name in ("serial.csv", "delay.csv", "fit.png"))
    rtatlas("delay", file, "--from", "onset_date", *IDS, "--output", serial, "--plot", picture)
    said = rtatlas("delay", file, "--from", "onset_date", "--to", "report_date", "-o", reporting).stdout
    assert "fits best" in said and "with no date in 'onset_date', first on line" in said
    for path, mean in ((serial, 6), (reporting, 5)):
        assert np.prod(pl.read_csv(path).to_numpy(), axis=1).sum() == pytest.approx(mean, rel=0.07)
    assert picture.read_bytes().startswith(b"\x89PNG")
    rtatlas("estimate", file, "--line-list", "--generation-time", serial, "--delay", reporting)


def test_every_row_gives_a_pair_or_a_cause():
    days = [date(1861, 11, 1) + timedelta(3 * at + at % 2) for at in range(20)]
    infectors = [None, "9", "nobody", "3", *map(str, range(3, 19))]
    frame = pl.DataFrame({"id": [*map(str, range(19)), "18"], "infector": infectors, "onset": days})
    fit = fit_delay(frame, "onset", **PAIRED)
    assert fit.pairs == 14 and fit.set_aside == {
        "no infector": 1,
        "an infector who is not in the list": 1,
        "an id that several rows have": 2,
        "its own infector": 1,
        "a negative interval": 1,
    }
    assert "known on 1861-12-29" in repr(fit) and fit.families["weight"].sum() == pytest.approx(1)
    with pytest.raises(InputError, match=r"has 6 pairs .* needs 10; 1 with no infector"):
        fit_delay(frame.head(10), "onset", **PAIRED)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "give --to for a delay"),
        (("--to", "report_date", *IDS), "give --to for a delay"),
        (("--id-column", "id"), "go together"),
        (("--to", "onset_date"), "both name"),
        (("--to", "reprot_date"), "did you mean 'report_date'"),
    ],
)
def test_delay_says_what_it_lacks(file, rtatlas, flags, cause):
    assert cause in rtatlas("delay", file, "--from", "onset_date", *flags, status=2).stderr


def test_the_case_reproduction_number_falls_a_generation_before_rt():
    rows = analyse(case(42)).rt
    by_case, by_day = (rows.filter(pl.col(name) < 1)["date"][0] for name in ("case_rt", "rt"))
    assert (by_day - by_case).days == pytest.approx(4.8, abs=1.5) and rows["case_rt"][-1] is None


def test_an_outbreak_that_is_surely_ending_is_declining_however_few_its_last_cases():
    counts = [1, 3, 8, 20, 41, 60, 52, 33, 18, 9, 4, 2, 1, 1, 0, 1] + [0] * 12
    found = analyse(counts, start_date=date(2025, 3, 3), pathogen="influenza", dated_by="onset").summary
    assert found["assessed_q95"][0] < 1 and found["assessed_trend"][0] == "declining"


def test_nothing_of_a_single_case_reaches_the_tree_the_cache_or_the_log(cases, file, tmp_path, monkeypatch):
    address = pl.format("secret street {}", pl.int_range(pl.len()))
    cases.with_columns(location=address, district=pl.lit("North"), lat=47.123456, lon=8.654321).write_csv(
        file
    )
    monkeypatch.setenv("RTATLAS_CACHE", str(tmp_path / "kept" / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "kept"))
    (tmp_path / "kept").mkdir()
    tree = tmp_path / "kept" / "tree"
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/cases.csv"
        night = partial(small_world.night, url, tree, "--methods", "renewal")
        runs = [
            night(status=2),
            small_world.rtatlas("inspect", url, status=2),
            night(*IDS, "--where", "id=nobody", status=2),
            night(*IDS, "--region-column", "location", status=2),
            night(*IDS),
            small_world.rtatlas("rerun", "North", "--out", tree, "--source", url),
            small_world.rtatlas("delay", url, "--from", "onset_date", *IDS),
        ]
        server.shutdown()
    kept = [path.read_bytes() for path in (tmp_path / "kept").rglob("*") if path.is_file()]
    assert any(b"North" in each for each in kept)
    for content in (*kept, *((done.stdout + done.stderr).encode() for done in runs)):
        assert b"secret" not in content and b"47.1234" not in content


def test_a_column_of_reports_that_is_seldom_filled_is_not_used(cases):
    found = analyse(
        cases.with_columns(report_date=pl.when(pl.int_range(pl.len()) < 5).then(REPORT)), **PAIRED
    )
    assert "releases" not in found.reading and any("without dates of report" in each for each in found.notes)


def test_a_list_that_is_counted_by_report_takes_its_serial_interval_from_the_onsets(cases):
    reading = analyse(cases, dated_by="report", **PAIRED).reading
    assert "dates from 'report_date'" in reading and "serial interval in 'onset_date'" in reading
