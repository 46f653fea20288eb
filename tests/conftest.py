import importlib
import os
from pathlib import Path

import polars as pl
import pytest
from hypothesis import HealthCheck, settings

from tests.published_once import published_once

pytest_plugins = ["tests.night_fixtures"]

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_download_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RTATLAS_CACHE", str(tmp_path_factory.mktemp("downloads")))
        yield


@pytest.fixture(scope="session")
def world_tree(shared_data, tmp_path_factory):
    """The default night on the real data, with the counties of only a few US states."""
    source = tmp_path_factory.mktemp("world")
    rows = pl.read_csv(shared_data / "world" / "epidemiology.csv.gz", infer_schema=False)
    key = pl.col("location_key")
    rows.filter(~key.str.contains(r"^US_.._") | key.str.contains(r"^US_(CA|NM|TX)_")).write_csv(
        source / "epidemiology.csv"
    )
    for name in ("index.csv", "geography.csv"):
        (source / name).symlink_to(shared_data / "world" / name)
    return published_once(tmp_path_factory, "world-tree", "run", "--source", source)


@pytest.fixture(scope="session")
def demo_atlas(tmp_path_factory):
    return published_once(tmp_path_factory, "demo-atlas", "demo", "--atlas")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("RTATLAS_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure here: {report.longrepr}"
    return report


@pytest.fixture
def script(monkeypatch):
    """Import a module of scripts/."""
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1] / "scripts")
    return importlib.import_module
