import errno
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
import requests

import publish.releases.tree
from publish.releases.release import releases_in
from publish.serving import TreeServer
from tests.small_world import (
    QUICK,
    assert_sound,
    contents,
    document,
    leftovers,
    live_id,
    night,
    rtatlas,
    start,
    write_source,
)

SLOW = ("--methods", "renewal,sirb", "--jobs", 2)


@pytest.fixture(scope="module")
def killer():
    command = [sys.executable, "-W", "ignore", Path(__file__).with_name("killer.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def run(limit, *arguments):
            print(json.dumps([limit, *map(str, arguments)]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield run


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def busy_workers(process, out):
    """Wait until workers write regions, and return them."""
    wait_until(
        lambda: process.poll() is not None or any(out.glob(".rtatlas/staging-*/regions/*/*/sirb.json"))
    )
    workers = [
        child for child in psutil.Process(process.pid).children() if "LokyProcess" in str(child.cmdline())
    ]
    assert len(workers) == 2
    return workers


@contextmanager
def polling_client(tree):
    """Read the live release over HTTP throughout, as a front end would, and require it to be whole."""
    stop, seen, faults = threading.Event(), set(), []

    def poll(base):
        with requests.Session() as session:
            session.trust_env = False
            while not stop.wait(0.01):
                try:
                    release = session.get(f"{base}/current/manifest.json").json()["release"]
                    assert session.get(f"{base}/current/regions/NA/cori.json").json()["key"] == "NA"
                    files = session.get(f"{base}/releases/{release}/ledger.json").json()["files"][
                        "regions/NA"
                    ]
                    body = session.get(f"{base}/releases/{release}/regions/NA/cori.json").content
                    assert hashlib.sha256(body).hexdigest() == files["cori.json"][1]
                    seen.add(release)
                except Exception as error:
                    faults.append(error)

    with TreeServer(tree, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        client = threading.Thread(target=poll, args=(f"http://127.0.0.1:{server.server_port}",))
        client.start()
        try:
            yield
        finally:
            stop.set()
            client.join()
            server.shutdown()
    assert faults == [] and len(seen) > 1


@pytest.mark.parametrize("command", ["run", "rerun", "rollback"])
def test_sigkill_at_any_point_leaves_the_old_or_the_new_release(source, tree, tmp_path, killer, command):
    night(write_source(source, days=71), tree, "--keep", 2)
    write_source(source, days=71, scale={"NA": 2})
    out = tmp_path / "trial"
    arguments = {
        "run": ("run", "--source", source, "--out", out, *QUICK),
        "rerun": ("rerun", "NA", "--out", out),
        "rollback": ("rollback", out),
    }[command]

    def trial(limit):
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(tree, out, symlinks=True)
        return killer(limit, *arguments)

    status, changes = trial(-1)
    assert status == 0
    old, new = contents(tree), contents(out)
    switch = changes.index("os.symlink")
    points = sorted({*range(0, len(changes), len(changes) // 8 + 1), *range(max(switch - 3, 0), switch)})
    # A rerun races with its clone, so the number of changes before its switch differs from run to run.
    points += [["os.symlink", later] for later in range(5)]
    outcomes = set()
    for point in points:
        status, _ = trial(point)
        assert_sound(out)
        outcomes.add((status, [old, new].index(contents(out))))
        night(source, out)
        assert_sound(out)
        assert leftovers(out) == []
        nights = [each for each in releases_in(out) if not each.manifest.rerun]
        assert len(nights) == document(out, "manifest.json")["keep"]
        assert len(list((out / "releases").iterdir())) == len(releases_in(out))
    assert outcomes - {(0, 1)} == {(-signal.SIGKILL, 0), (-signal.SIGKILL, 1)}


def test_a_client_sees_whole_releases_through_nights_reruns_rollbacks_and_kills(source, tree, killer):
    run = ("run", "--source", source, "--out", tree, "--keep", 50, *QUICK)
    with polling_client(tree):
        for days in (71, 72, 73):
            write_source(source, days=days)
            assert killer(days, *run)[0] == -signal.SIGKILL
            for command in (run, ("rerun", "NA", "--out", tree), ("rollback", tree)):
                assert killer(-1, *command)[0] == 0


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_workers_end_with_the_run(source, tree, long_source, ending):
    before = live_id(tree)
    with start("run", "--source", long_source, "--out", tree, "--force", *SLOW) as process:
        workers = busy_workers(process, tree)
        # A terminal sends Ctrl-C to the whole group; systemd and `kill` may signal the parent alone.
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
        messages = process.communicate(timeout=60)[1]
    wait_until(lambda: not any(map(is_running, workers)))
    if ending != signal.SIGKILL:
        assert (process.returncode, leftovers(tree)) == (1, [])
        assert f"stopped by {ending.name}" in messages and "Traceback" not in messages
    assert live_id(tree) == before
    night(write_source(source, days=71), tree)
    assert_sound(tree)
    assert leftovers(tree) == []


def test_a_killed_worker_and_a_second_run_do_not_disturb_the_night(long_source, long_night, tmp_path):
    out = tmp_path / "tree"
    with start("run", "--source", long_source, "--out", out, *SLOW) as process:
        busy_workers(process, out)[0].kill()
        night(long_source, out, status=4)
        messages = process.communicate(timeout=240)[1]
    assert process.returncode == 0 and "a worker died" in messages, messages
    assert contents(out) == contents(long_night)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("filling a disk needs the right to mount a small one")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("room", [0, 30_000, 120_000])
def test_a_full_disk_leaves_the_live_release(source, small_disk, room):
    out = small_disk / "tree"
    night(source, out)
    before = live_id(out)
    (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - room))
    write_source(source, days=75)
    assert "No space left on device" in night(source, out, status=1).stderr
    assert "rtatlas_run_exit_status 1.0" in (out / "metrics.prom").read_text()
    if room < 50_000:
        assert "No space left on device" in rtatlas("rerun", "NA", "--out", out, status=1).stderr
    assert (live_id(out), leftovers(out)) == (before, [])
    assert_sound(out)
    (small_disk / "filler").unlink()
    night(source, out)
    assert_sound(out)


def test_prune_makes_room_on_a_full_disk(source, small_disk):
    out = small_disk / "tree"
    night(source, out)
    night(write_source(source, days=75), out)
    (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free))
    rtatlas("prune", out, "--keep", 1)
    assert [path.name for path in (out / "releases").iterdir()] == [live_id(out)]
    assert shutil.disk_usage(small_disk).free > 100_000


def test_a_failed_flush_comes_before_the_switch_and_stops_it(source, tree, monkeypatch):
    def fail(folder):
        assert (folder / "manifest.json").exists()
        raise OSError(errno.EIO, os.strerror(errno.EIO), str(folder))

    monkeypatch.setattr(publish.releases.tree, "flush_all_below", fail)
    before = live_id(tree)
    assert "Input/output error" in night(write_source(source, days=71), tree, status=1).stderr
    assert (live_id(tree), leftovers(tree)) == (before, [])


def test_a_corrupt_kernel_cache_is_compiled_again(source, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))

    def run(out):
        with start("run", "--source", source, "--out", out, "--methods", "murrell-fd") as process:
            messages = process.communicate(timeout=240)[1]
        assert process.returncode == 0, messages
        return messages

    assert "compiling" in run(tmp_path / "first")
    for pattern in ("*.nbi", "*.nbc"):
        for path in (tmp_path / "kernels").rglob(pattern):
            path.write_bytes(path.read_bytes()[:40])
        assert "compiling" in run(tmp_path / pattern[2:])
        assert contents(tmp_path / pattern[2:]) == contents(tmp_path / "first")
    assert "compiling" not in run(tmp_path / "last")


def test_a_workers_broken_pipe_is_a_failure(source, tree, monkeypatch):
    def fail(*_arguments):
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))

    monkeypatch.setattr("batch.night.run.estimate_regions", fail)
    assert "Broken pipe" in night(write_source(source, days=71), tree, status=1).stderr


def test_a_signal_just_after_the_switch_leaves_a_published_night(source, tree, monkeypatch):
    point_at, before = publish.releases.tree.Tree.point_at, live_id(tree)

    def switch_then_signal(*arguments):
        point_at(*arguments)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(publish.releases.tree.Tree, "point_at", switch_then_signal)
    night(write_source(source, days=71), tree)
    assert live_id(tree) != before and leftovers(tree) == []
