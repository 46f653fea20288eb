"""What the released commits offered still works, and what they wrote still opens."""

import inspect
import json
import pkgutil
import tarfile
from pathlib import Path

import pytest
from filelock import FileLock

from batch.cli import main
from tests.promises.surface import (
    ATLAS_NIGHT,
    HERE,
    SOURCE,
    flags_of,
    json_paths,
    paths_in,
    paths_in_atlas,
    replace_in_private_files,
    serving,
)
from tests.small_world import contents, document, live_id, rtatlas

FROZEN = {"2c5b149": Path(__file__).parent / "format-1", "6e81794": Path(__file__).parent / "with-atlas"}
OFFERED = {commit: json.loads((folder / "offered.json").read_text()) for commit, folder in FROZEN.items()}
TREE = Path("tree")
NIGHT = ("run", "--out", TREE, "--source", SOURCE, "--config", "night.toml")


@pytest.fixture(params=FROZEN)
def commit(request):
    return request.param


@pytest.fixture
def server(commit, tmp_path, monkeypatch):
    """Unpack the frozen files in the working folder, and serve their source."""
    with tarfile.open(FROZEN[commit] / "written.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    with serving(tmp_path / "source") as server:
        for name, value in (server.environment | {"RTATLAS_CACHE": "cache"}).items():
            monkeypatch.setenv(name, value)
        yield server


@pytest.mark.parametrize(
    ("name", "parameters"), [each for offered in OFFERED.values() for each in offered["names"].items()]
)
def test_each_public_name_is_where_it_was(name, parameters):
    found = pkgutil.resolve_name(name)
    if parameters is not None:
        now = inspect.signature(found).parameters
        assert [each for each in now if each in parameters] == parameters
        positional = [each for each in now if now[each].kind == inspect.Parameter.POSITIONAL_OR_KEYWORD]
        assert all(old == new for old, new in zip(parameters, positional, strict=False) if old in positional)
        assert all(now[each].default is not inspect.Parameter.empty for each in now.keys() - parameters)


def test_no_flag_is_lost(commit):
    now = flags_of(main)
    for command, flags in OFFERED[commit]["flags"].items():
        assert set(flags.split(" | ")) - set(now[command].split(" | ")) <= {""}, command


def test_verify_and_status_read_the_old_tree(server):
    assert "is sound: 3 regions" in rtatlas("verify", TREE).stdout
    status = json.loads(rtatlas("status", TREE, "--json").stdout)
    assert (status["data_through"], status["adjusted"]) == ("2021-05-09", ["XA", "XA_N", "XA_S"])
    assert len(status["releases"]) == 3
    assert set(json_paths(status)) >= {
        *("$.release", "$.created", "$.age_seconds", "$.too_old", "$.simulated", "$.source", "$.methods"),
        *("$.counts.regions", "$.counts.failed", "$.failed"),
    }
    assert live_id(TREE) in rtatlas("status", TREE).stdout


def test_a_night_keeps_every_path_and_adjustment_and_uses_the_old_cache(commit, server):
    before, adjustments = live_id(TREE), document(TREE, "manifest.json")["adjustments"]
    rtatlas(*NIGHT)
    assert set(server.statuses) == {304, 404}
    manifest = document(TREE, "manifest.json")
    assert (manifest["previous"], manifest["adjustments"]) == (before, adjustments)
    rtatlas("rerun", "XA", "--out", TREE)
    rtatlas("verify", TREE)
    now = paths_in(TREE / "current")
    for name, paths in OFFERED[commit]["paths"].items():
        assert set(paths.split()) - set(now[name].split()) == set(), name


def test_a_rerun_in_the_old_tree_changes_only_its_region(server):
    before = contents(TREE)
    rtatlas("rerun", "XA_N", "--out", TREE, "--delay", "gamma:6,2")
    rtatlas("verify", TREE)
    after = contents(TREE)
    assert after["regions/XA/N/renewal.json"] != before["regions/XA/N/renewal.json"]
    for name in ("regions/XA/S/renewal.json", "regions/XA/S/counts.json", "regions/XA/renewal.json"):
        assert after[name] == before[name]


def test_a_rollback_reaches_each_old_release_from_a_new_one(server):
    old = sorted(path.name for path in (TREE / "releases").iterdir())
    rtatlas(*NIGHT)
    reached = []
    for _ in old:
        rtatlas("rollback", TREE)
        rtatlas("verify", TREE)
        reached.append(live_id(TREE))
    assert sorted(reached) == old
    assert document(TREE, "manifest.json")["data_through"] == "2021-05-08"


def test_sync_copies_the_old_tree_and_then_a_new_night(server):
    for _ in range(2):
        rtatlas("sync", TREE, "copy")
        assert all(Path("copy", name).read_bytes() == content for name, content in contents(TREE).items())
        rtatlas(*NIGHT)


def test_each_exit_status_keeps_its_meaning(server, failing):
    rtatlas(*NIGHT, "--as-of", "2021-04-01", status=1)
    rtatlas("rerun", "XZ", "--out", TREE, status=2)
    failing.add("XA_S")
    rtatlas("rerun", "XA_S", "--out", TREE, status=3)
    with FileLock(TREE / ".rtatlas" / "lock"):
        rtatlas(*NIGHT, status=4)


@pytest.mark.parametrize("commit", ["6e81794"])
def test_the_old_atlas_takes_a_rerun_a_night_and_a_rollback(commit, server):
    atlas, tree = Path("atlas"), Path("atlas/influenza")
    replace_in_private_files(atlas, HERE, str(Path.cwd()))
    old, nights = live_id(tree), document(tree, "regions/DE/history.json")["nights"]
    rtatlas("verify", atlas)
    rtatlas("rerun", "DE", "--out", tree, "--delay", "gamma:6,2")
    rtatlas(*ATLAS_NIGHT)
    rtatlas("verify", atlas)
    assert len(nights) == 2 and document(tree, "regions/DE/history.json")["nights"][0] == nights[0]
    now = paths_in_atlas(atlas)
    for name, paths in OFFERED[commit]["atlas"].items():
        assert set(paths.split()) - set(now[name].split()) == set(), name
    while live_id(tree) != old:
        rtatlas("rollback", tree)
    rtatlas("sync", atlas, "copy")
    assert json.loads(Path("copy/atlas.json").read_text())["pathogens"][0]["release"] == old
