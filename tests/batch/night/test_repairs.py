"""What an operator does to mend a tree never makes it worse."""

import json
import sys

import pytest

from batch.compute.workers import memory_limit
from tests.small_world import (
    KEYS,
    assert_sound,
    contents,
    document,
    live_id,
    night,
    rtatlas,
    write_source,
)


def kept(tree):
    return [each["release"] for each in json.loads((tree / "releases.json").read_text())["releases"]]


def metric(tree, name):
    lines = (tree / "metrics.prom").read_text().splitlines()
    return next(line.split()[1] for line in lines if line.startswith(f"rtatlas_{name} "))


def test_a_rerun_fetches_the_nights_address_with_its_query(portal, source, tmp_path):
    portal.files["/export"] = (source / "epidemiology.csv").read_bytes()
    night(f"{portal.url}/export?format=csv&gid=7", tmp_path / "tree")
    portal.requests.clear()
    rtatlas("rerun", "XA", "--out", tmp_path / "tree")
    assert portal.requests
    assert all(request == ("/export", {"format": "csv", "gid": "7"}) for request in portal.requests)
    assert "gid" not in json.dumps(document(tmp_path / "tree", "manifest.json"))


def test_an_address_with_a_token_is_not_kept_and_no_part_of_it_is_fetched(portal, source, tmp_path):
    tree = tmp_path / "tree"
    portal.files["/export"] = (source / "epidemiology.csv").read_bytes()
    night(f"{portal.url}/export?gid=7&token=hush-hush", tree)
    portal.requests.clear()
    assert "--source" in rtatlas("rerun", "XA", "--out", tree, status=2).stderr
    assert portal.requests == []
    assert not any(b"hush-hush" in path.read_bytes() for path in tree.rglob("*") if path.is_file())


def test_the_manifest_shows_no_path(source, tree):
    rtatlas("rerun", "XA", "--out", tree)
    assert str(source.parent) not in (tree / "current" / "manifest.json").read_text()


def test_reruns_push_out_no_night_and_prune_frees_them(source, tree):
    nights = [live_id(tree)]
    for days in (71, 72):
        night(write_source(source, days=days), tree)
        nights.append(live_id(tree))
    for _ in range(4):
        rtatlas("rerun", "XA", "--out", tree)
    assert set(nights) < set(kept(tree)) and len(kept(tree)) == 6
    assert rtatlas("status", tree).stdout.count("rerun") >= 3

    rtatlas("prune", tree, "--keep", 1)
    assert set(kept(tree)) == {path.name for path in (tree / "releases").iterdir()}
    assert set(kept(tree)) == {nights[-1], live_id(tree)}
    assert_sound(tree)


def test_the_repair_that_verify_advises_keeps_source_settings_and_gates(source, tmp_path):
    tree = tmp_path / "tree"
    night(source, tree, "--pathogen", "measles")
    sound = contents(tree)
    (tree / "current" / "regions" / "XA" / "counts.json").write_text("{}")
    assert f"rtatlas repair {tree}" in rtatlas("verify", tree, status=1).stderr
    rtatlas("repair", tree)
    assert contents(tree) == sound

    write_source(source, KEYS[:3])
    assert "--allow vanished" in rtatlas("repair", tree, status=1).stderr


def test_a_forgotten_flag_and_another_source_are_named(source, tmp_path):
    night(source, tmp_path / "tree", "--pathogen", "measles")
    messages = night(write_source(tmp_path / "other"), tmp_path / "tree").stderr
    assert "pathogen was measles" in messages
    assert f"the source was {source} in the live release" in messages


def test_files_of_one_name_do_not_lift_each_other_and_what_is_lifted_is_named(tree, tmp_path):
    def exclude(folder, rows):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "skip.csv").write_text(f"region,start\n{rows}")
        return rtatlas("rerun", "--out", tree, "--exclusions", tmp_path / folder / "skip.csv").stderr

    exclude("one", "XA,2021-04-01\n")
    assert "lifted" not in exclude("two", "NA,2021-04-02\n")
    assert document(tree, "regions/XA/index.json")["exclusions"]
    assert "XA: lifted the exclusion of all counts from 2021-04-01" in exclude("one", "XA_N,2021-04-01\n")
    assert document(tree, "regions/NA/index.json")["exclusions"]


def test_a_region_that_a_rerun_added_blocks_no_night(source, tree, tmp_path):
    rtatlas("rerun", "XC", "--out", tree, "--source", write_source(tmp_path / "more", ["XC"]))
    assert (tree / "current" / "regions" / "XC").exists()
    night(write_source(source, days=71), tree)
    assert not (tree / "current" / "regions" / "XC").exists()


def test_after_a_rollback_the_metrics_describe_the_live_release(source, tree):
    first = metric(tree, "data_through_timestamp_seconds")
    night(write_source(source, days=75), tree)
    assert metric(tree, "data_through_timestamp_seconds") != first
    rtatlas("rollback", tree)
    assert metric(tree, "data_through_timestamp_seconds") == first
    assert json.loads((tree / "releases.json").read_text())["current"] == live_id(tree)


def test_a_night_on_windows_says_that_it_cannot_run(source, tree, monkeypatch):
    monkeypatch.setattr("publish.releases.tree.sys", type("Windows", (), {"platform": "win32"}))
    assert "cannot run on Windows" in night(source, tree, status=2).stderr


def test_estimate_needs_no_signal_masks(source, monkeypatch):
    monkeypatch.delattr("signal.pthread_sigmask")
    assert "XA_N" in rtatlas("estimate", source / "epidemiology.csv", "--method", "cori").stdout


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
def test_no_more_workers_start_than_the_units_memory_holds(tmp_path, monkeypatch):
    (tmp_path / "unit").mkdir()
    (tmp_path / "unit" / "memory.max").write_text(
        str(memory_limit.MAIN_BYTES + 2 * memory_limit.WORKER_BYTES)
    )
    (tmp_path / "own").write_text("0::/unit/child\n")
    monkeypatch.setattr(memory_limit, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory_limit, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    assert memory_limit.usual_jobs() == 2


def test_workers_start_when_the_working_folder_cannot_be_entered(tmp_path, monkeypatch):
    from functools import partial

    from batch.compute.workers.local import Workers

    (tmp_path / "gone").mkdir()
    monkeypatch.chdir(tmp_path / "gone")
    (tmp_path / "gone").rmdir()
    assert sorted(Workers(2).run([partial(abs, -number) for number in range(4)])) == [0, 1, 2, 3]


def test_a_night_with_nothing_new_is_not_idle(source, tree):
    night(source, tree)
    status = json.loads(rtatlas("status", tree, "--json", "--max-idle", "1h").stdout)
    noted = (tree / ".rtatlas" / "last-night").stat().st_mtime_ns
    assert noted > (tree / "current" / "manifest.json").stat().st_mtime_ns and not status["too_idle"]
    night(source, tree)
    assert (tree / ".rtatlas" / "last-night").stat().st_mtime_ns > noted
    assert "has ended well" in rtatlas("status", tree, "--max-idle", "0s", status=1).stderr
