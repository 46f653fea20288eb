"""Calendars, sites and weeks that are released daily, in simulated tables."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from batch.config.calendars import country_of
from batch.sources.dataset import Region
from tests.small_world import document, night

SUNDAY = date(2025, 1, 12)


@pytest.fixture
def answer(rtatlas, tmp_path):
    def estimate(frame, *flags):
        frame.write_csv(tmp_path / "table.csv")
        files = ("--summary", tmp_path / "summary.csv", "--nowcast", tmp_path / "nowcast.csv")
        said = rtatlas("estimate", tmp_path / "table.csv", "--pathogen", "influenza", *files, *flags)
        return pl.read_csv(files[1]).row(0, named=True), pl.read_csv(files[3]), said

    return estimate


@pytest.mark.parametrize(
    ("key", "name", "has_parts", "given", "expected"),
    [
        ("DE", "DE", True, "US", "DE"),
        ("DE", "Germany", False, None, "DE"),
        ("DE", "Delaware", False, None, ""),
        ("DE", "DE", False, "US", "US"),
        ("FR", "FR", False, None, "FR"),
        ("Italy", "Italy", False, None, "IT"),
        ("Georgia", "Georgia", False, None, ""),
        ("all", "all", False, None, ""),
        ("06", "California", False, "US", "US"),
    ],
)
def test_whose_holidays_a_region_keeps(key, name, has_parts, given, expected):
    assert country_of(Region(key, name, None, key), has_parts, given) == expected


def test_a_countrys_own_holidays_are_doubted(answer, rtatlas, tmp_path):
    days = [date(2025, 3, 1) + timedelta(day) for day in range(67)]  # to the end of Japan's Golden Week
    cases = np.random.default_rng(0).poisson(
        100 * np.exp(0.03 * np.arange(67)) * np.repeat([1, 0.4], [63, 4])
    )
    frame = pl.DataFrame({"date": days, "cases": cases})
    assert answer(frame)[0]["doubts"] is None
    row, _, said = answer(frame, "--country", "jp")
    assert (
        row["doubts"] == "holiday" and "growing" in row["assessed_trend"] and "Holidays fall" in said.stderr
    )
    refusal = rtatlas("estimate", tmp_path / "table.csv", "--country", "Japn", status=2).stderr
    assert "'Japn'" in refusal and "JAPAN" in refusal


@pytest.mark.parametrize(
    ("name", "flags"), [("hospitals_reporting", ()), ("coverage", ("--reporting-column", "coverage"))]
)
@pytest.mark.parametrize("unit", [1, 0.0125])
def test_more_hospitals_are_no_growth(answer, name, flags, unit):
    sites = np.repeat([40, 80], [19, 1])
    admissions = np.random.default_rng(0).poisson(5 * sites)
    weeks = [SUNDAY + timedelta(7 * week) for week in range(20)]
    row, _, said = answer(
        pl.DataFrame({"week_ending": weeks, "admissions": admissions, name: unit * sites}), *flags
    )
    assert f"reporting from {name!r}" in said.stderr and "warning: " not in said.stderr.replace(
        "warning: the nowcast", ""
    )
    assert (row["doubts"], row["assessed_trend"]) == ("sites", "stable")


def released_daily(last, with_running):
    """Weeks that grow by a fifth. Two fifths are in on their last day, and all of it after two weeks."""
    rows = []
    for release in (SUNDAY + timedelta(day) for day in range(21, last + 1)):
        for week in range(30):
            age = (release - SUNDAY).days - 7 * week
            if age >= (-6 if with_running else 0):
                share = np.interp(age, (-7, 0, 14), (0, 0.4, 1))
                rows.append((SUNDAY + timedelta(7 * week), release, round(200 * 1.2**week * share)))
    return pl.DataFrame(rows, ["reference_date", "report_date", "cases"], orient="row")


@pytest.mark.parametrize("with_running", [False, True])
@pytest.mark.parametrize("last", [84, 87, 90])
def test_a_week_is_as_complete_as_its_age_and_a_running_one_is_left_out(answer, last, with_running):
    row, nowcast, said = answer(released_daily(last, with_running), "--no-cumulative")
    assert nowcast["date"][-1] == "2025-04-06" and nowcast["median"][-1] == pytest.approx(
        200 * 1.2**12, rel=0.05
    )
    assert row["assessed_trend"] == "growing"
    assert ("still running" in said.stderr) == (with_running and last > 84)


def test_a_tree_learns_the_same_from_daily_nights_of_weekly_counts(tmp_path):
    releases = released_daily(56, with_running=False)
    for (_,), rows in releases.group_by("report_date", maintain_order=True):
        rows.select(date="reference_date", cases="cases").write_csv(tmp_path / "night.csv")
        night(
            tmp_path / "night.csv",
            tmp_path / "tree",
            "--methods",
            "renewal",
            "--pathogen",
            "influenza",
            "--force",
        )
    (region,) = document(tmp_path / "tree", "regions/index.json")["children"]
    nowcast = document(tmp_path / "tree", f"{region['path']}/counts.json")["signals"]["cases"]["nowcast"]
    assert nowcast["completeness"][-1] == pytest.approx(0.4, abs=0.04)
