"""Imported cases, from a table to the estimates. All counts are invented."""

import io
import json

import polars as pl
import pytest

from rtatlas import estimate_frame

DATES = pl.date_range(pl.date(2025, 1, 1), pl.date(2025, 3, 1), eager=True)


def written(tmp_path, **columns):
    pl.DataFrame({"date": DATES, **columns}).write_csv(tmp_path / "table.csv")
    return tmp_path / "table.csv"


def middle_rt(result):
    rows = pl.read_csv(io.StringIO(result.stdout)).filter(pl.col("date") == "2025-02-05")
    return dict(rows.select("method", pl.col("rt").round(1)).rows())


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ({"local": 20, "imported": 30}, ()),
        ({"Imported cases": 30, "Locally acquired": 20, "cases": 50}, ()),
        ({"cases": 20, "abroad": 30}, ("--imported-column", "abroad")),
        ({"count": 20, "abroad": 30}, ("--imported-column", "abroad")),
        ({"local": 20, "imported": 30}, ("--cases-column", "local")),
    ],
)
def test_renewal_and_cori_use_imported_cases(rtatlas, tmp_path, columns, flags):
    result = rtatlas("estimate", written(tmp_path, **columns), "--method", "renewal,cori", *flags)
    assert middle_rt(result) == {"renewal": 0.4, "cori": 0.4}


def test_a_column_that_may_be_part_of_the_cases_is_named_and_left_out(rtatlas, tmp_path):
    result = rtatlas("estimate", written(tmp_path, cases=50, imported=30))
    assert middle_rt(result) == {"renewal": 1.0}
    assert "'imported' was not read as imported cases" in result.stderr


def test_other_methods_say_that_they_leave_them_out(rtatlas, tmp_path):
    result = rtatlas("estimate", written(tmp_path, local=20, imported=30), "--method", "murrell-fd")
    assert "does not model imported cases" in result.stderr


def test_a_line_list_marks_its_imported_cases(rtatlas, tmp_path):
    cells = ("no", "Local", "yes", "TRUE", "Imported (Peru)") * 10
    path = tmp_path / "list.csv"
    path.write_text("date,origin\n" + "".join(f"{day},{cell}\n" for day in DATES for cell in cells))
    flags = ("--line-list", "--imported-column", "origin")
    assert middle_rt(rtatlas("estimate", path, *flags)) == {"renewal": 0.4}
    path.write_text(path.read_text() + "2025-03-01,perhaps\n")
    assert "'perhaps' does not say whether" in rtatlas("estimate", path, *flags, status=2).stderr


def test_a_night_and_a_frame_use_them_too(rtatlas, tmp_path):
    table, tree = written(tmp_path, cases=20, abroad=30), tmp_path / "tree"
    rtatlas("run", "--source", table, "--out", tree, "--methods", "renewal", "--imported-column", "abroad")
    rtatlas("rerun", "all", "--out", tree)
    [folder] = (tree / "current" / "regions").glob("all*")
    assert set(json.loads((folder / "counts.json").read_text())["signals"]) == {"cases", "imported"}
    published = json.loads((folder / "renewal.json").read_text())["signals"]["cases"]["rt"]
    assert published[35] == pytest.approx(0.4, abs=0.02)
    assert estimate_frame(pl.read_csv(table), imported_column="abroad")["rt"].to_list() == published
