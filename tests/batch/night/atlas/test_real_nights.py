"""The publishers' real releases."""

import os
import shutil
import tarfile
from datetime import UTC, date, datetime

import polars as pl
import pytest

from batch.night.atlas import opening
from publish import open_release
from tests.small_feeds import atlas
from tests.small_world import document

RSV = ("--feeds", "rki", "--pathogens", "rsv")


@pytest.fixture(scope="module")
def nights(shared_data):
    return shared_data / "nights"


@pytest.fixture
def release(nights, tmp_path):
    def unpacked(archive, name):
        with tarfile.open(nights / f"{archive}.tar.xz") as packed:
            packed.extractall(tmp_path, [each for each in packed if name in each.name], filter="data")
        return next(tmp_path.glob(f"{name}*"))

    return unpacked


def latest(tree):
    return {key: record.latest for key, record in open_release(tree).ledger.regions.items() if record.latest}


@pytest.mark.parametrize("pathogen", ["influenza", "rsv"])
def test_christmas_week_is_not_a_decline(release, tmp_path, pathogen):
    atlas(
        release(f"rki-{pathogen}", "2025-01-02"),
        tmp_path / "atlas",
        "--feeds",
        "rki",
        "--pathogens",
        pathogen,
    )
    said = latest(tmp_path / "atlas" / pathogen).values()
    assert len(said) == 17 and {each.data_through for each in said} == {date(2024, 12, 29)}
    assert sum("declining" in each.assessed.trend for each in said) <= 5
    assert all("holiday" in each.doubts for each in said)


def test_a_running_week_stays_out_until_the_file_changes(release, tmp_path, monkeypatch):
    folder, out = release("rki-rsv", "2025-01-16"), tmp_path / "atlas"
    (file,) = folder.glob("rki/*")
    assert pl.read_csv(file, separator="\t")["Meldewoche"].max() == "2025-W03", "which ends on the 19th"
    atlas(folder, out, *RSV)
    first = latest(out / "rsv")
    assert first["DE"].data_through == date(2025, 1, 12)
    # Fetched again a week later, and by a new atlas before the publisher's hour.
    monkeypatch.setattr(opening, "today", lambda: date(2025, 1, 23))
    for hour, into in ((12, out), (3, tmp_path / "new")):
        os.utime(file, (datetime(2025, 1, 23, hour, tzinfo=UTC).timestamp(),) * 2)
        atlas(folder, into, *RSV, "--force")
        assert latest(into / "rsv") == first


def test_saxonys_zeros_are_not_data(nights, tmp_path):
    atlas(shutil.copytree(nights / "incidents/rsv-zeros", tmp_path / "feeds"), tmp_path / "atlas", *RSV)
    series = document(tmp_path / "atlas/rsv", "regions/DE/SN/renewal.json")["signals"]["cases"]
    assert "false_zero" in [each["cause"] for each in series["doubts"]]
    assert series["forecast"]["weekly"]["q95"][0] >= 10


def test_a_fit_that_does_not_converge_forecasts_no_millions(release, tmp_path):
    atlas(release("jhu-measles", "2026-01-30"), tmp_path / "atlas", "--feeds", "jhu-measles")
    for path in ("US", "US/SC"):
        series = document(tmp_path / "atlas/measles", f"regions/{path}/renewal.json")["signals"]["cases"]
        assert max(series["forecast"]["weekly"]["median"]) < 2000


def test_new_zealand_may_drop_its_long_silent_sites(nights, tmp_path):
    for night in ("night1", "night2"):
        said = atlas(nights / "incidents/nz-stuck" / night, tmp_path, "--feeds", "nz-wastewater").stderr
    assert "no longer has some series" in said
    assert not latest(tmp_path / "covid")["NZ"].stale


def test_a_changed_optional_table_refuses_no_feed(nights, tmp_path):
    flags = ("--feeds", "nhsn,jhu-measles", "--pathogens", "influenza,measles")
    atlas(nights / "incidents/populations", tmp_path, *flags)
    assert document(tmp_path / "measles", "regions/US/CO/index.json")["place"]["population"] > 5e6
    said = atlas(nights / "incidents/hub-renamed", tmp_path, "--feeds", "nhsn", "--pathogens", "rsv").stderr
    assert "going without a table" in said and "target_end_date" in said


def test_germanys_notified_cases_lead_and_not_its_sentinel_hospitals(small_feeds, tmp_path):
    atlas(small_feeds, tmp_path, "--feeds", "rki,erviss", "--pathogens", "flu", "--as-of", "2026-01-18")
    assert (latest(tmp_path / "influenza")["DE"].signal, latest(tmp_path / "influenza")["DE"].feed) == (
        "cases",
        "rki",
    )
    origin = document(tmp_path / "influenza", "regions/DE/counts.json")["signals"]["hospitalizations"][
        "origin"
    ]
    assert (origin["covers"], origin["is_sample"]) == ("sentinel hospitals", True)
