"""Fixtures of a small night, for the tests of every package."""

import shutil
import threading

import pytest

import batch.compute.estimation
from tests.portal import Portal
from tests.published_once import published_once
from tests.small_feeds import atlas, cut_down
from tests.small_world import night, write_source


@pytest.fixture
def source(tmp_path):
    return write_source(tmp_path / "source")


@pytest.fixture
def tree(source, tmp_path):
    night(source, tmp_path / "tree")
    return tmp_path / "tree"


@pytest.fixture
def failing(monkeypatch):
    """Regions added to this set raise an error when they are estimated."""
    keys = set()
    sound = batch.compute.estimation.RegionEstimates.__init__

    def begin_or_raise(estimates, key, *arguments):
        if key in keys:
            raise ZeroDivisionError("a fault made for the test")
        sound(estimates, key, *arguments)

    monkeypatch.setattr(batch.compute.estimation.RegionEstimates, "__init__", begin_or_raise)
    return keys


@pytest.fixture(scope="session")
def long_source(tmp_path_factory):
    """Enough work for several blocks, so that workers start."""
    keys = [f"X{letter}_{number:02}" for letter in "ABC" for number in range(50)]
    return write_source(tmp_path_factory.mktemp("long") / "source", keys, days=900)


@pytest.fixture(scope="session")
def long_night(long_source, tmp_path_factory):
    """An undisturbed night on that source, in one process. Not to be changed."""
    options = ("--source", long_source, "--jobs", "1", "--methods", "renewal,sirb")
    return published_once(tmp_path_factory, "long-night", "run", *options)


@pytest.fixture(scope="session")
def small_feeds(shared_data, tmp_path_factory):
    return cut_down(shared_data / "feeds", tmp_path_factory.mktemp("feeds"))


@pytest.fixture(scope="session")
def small_atlas(small_feeds, tmp_path_factory):
    """Not to be changed."""
    out = tmp_path_factory.mktemp("atlas")
    atlas(small_feeds, out)
    return out


@pytest.fixture
def feeds(small_feeds, tmp_path):
    return shutil.copytree(small_feeds, tmp_path / "feeds")


@pytest.fixture
def waits(monkeypatch):
    """The pauses between downloads' attempts, which are noted and not taken."""
    waits = []
    monkeypatch.setattr("batch.sources.download.downloader.sleep", waits.append)
    return waits


@pytest.fixture
def portal(monkeypatch, waits):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Portal() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()
