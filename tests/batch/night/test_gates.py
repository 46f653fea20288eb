"""Nights that have lost their substance are refused by name, and ordinary changes pass."""

import shutil
from datetime import timedelta

import polars as pl
import pytest

from tests.small_world import KEYS, START, live_id, night, write_source

CASES, DEATHS, DATE = pl.col("new_confirmed"), pl.col("new_deceased"), pl.col("date")
EMPTY = pl.lit(None, pl.Int64)


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first-night")
    source = write_source(folder / "source")
    names = "".join(f"{key},{key[:2]},Land {key[:2]},Place {key},{key.count('_')}\n" for key in KEYS)
    header = "location_key,country_code,country_name,subregion1_name,aggregation_level\n"
    (source / "index.csv").write_text(header + names)
    people = "".join(f"{key},100000\n" for key in KEYS)
    (source / "demographics.csv").write_text("location_key,population\n" + people)
    night(source, folder / "tree")
    return folder


@pytest.fixture
def source(first_night, tmp_path):
    return write_source(shutil.copytree(first_night / "source", tmp_path / "source"), days=71)


@pytest.fixture
def tree(first_night, tmp_path):
    return shutil.copytree(first_night / "tree", tmp_path / "tree", symlinks=True)


def edit(source, change):
    path = source / "epidemiology.csv"
    change(pl.read_csv(path, try_parse_dates=True)).write_csv(path)


def day(number):
    return START + timedelta(number)


GUTTED = {
    "all zero": ("totals", lambda rows: rows.with_columns(CASES * 0, DEATHS * 0)),
    "ten days": ("history", lambda rows: rows.filter(day(60) < DATE)),
    "no cases": ("series", lambda rows: rows.with_columns(new_confirmed=EMPTY)),
    "no deaths": ("series", lambda rows: rows.with_columns(new_deceased=EMPTY)),
    "running totals": ("totals", lambda rows: rows.with_columns(CASES.cum_sum().over("location_key"))),
}
ORDINARY = {
    "revised": lambda rows: rows.with_columns(CASES * 6 // 5),
    "rolling window": lambda rows: rows.filter(day(7) <= DATE),
    "season's end": lambda rows: rows.with_columns(pl.when(day(55) > DATE).then(CASES).otherwise(0)),
}


@pytest.mark.parametrize("name", GUTTED)
def test_a_gutted_table_is_refused_by_the_name_of_its_gate(source, tree, name):
    gate, change = GUTTED[name]
    before = live_id(tree)
    edit(source, change)
    assert f"--allow {gate}" in night(source, tree, status=1).stderr
    assert live_id(tree) == before
    assert f'rtatlas_gate_objected{{gate="{gate}"}} 1.0' in (tree / "metrics.prom").read_text()


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_change_passes(source, tree, name):
    before = live_id(tree)
    edit(source, ORDINARY[name])
    night(source, tree)
    assert live_id(tree) != before


@pytest.mark.parametrize("table", ["index", "demographics"])
def test_a_lost_table_is_refused_until_each_of_its_gates_is_allowed(source, tree, table):
    (source / f"{table}.csv").unlink()
    assert f"lost the tables {table}" in night(source, tree, status=1).stderr
    assert "--allow names" in night(source, tree, "--allow", "tables", status=1).stderr
    assert "gate `names`" in night(source, tree, "--allow", "tables", "--allow", "names").stderr


def test_a_threshold_is_a_setting(source, tree, tmp_path):
    edit(source, ORDINARY["rolling window"])
    (tmp_path / "strict.toml").write_text("[gates]\nhistory_kept = 0.99\n")
    assert "--allow history" in night(source, tree, "--config", tmp_path / "strict.toml", status=1).stderr
