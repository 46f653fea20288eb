import json
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.batch.night.test_faults import wait_until
from tests.small_world import contents, night, start

METHODS = ("--methods", "renewal,sirb")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two workers."""
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield address, [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]


def test_a_cluster_gives_the_local_bytes_until_its_last_worker_is_killed(
    cluster, long_source, long_night, tmp_path, monkeypatch
):
    from distributed import Client

    address, workers = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        out = tmp_path / "wounded"
        with start("run", "--source", long_source, "--out", out, "--cluster", address, *METHODS) as process:
            wait_until(lambda: all(client.processing().values()))
            workers[0].kill()
            messages = process.communicate(timeout=240)[1]
        assert process.returncode == 0 and "2 workers on the cluster" in messages, messages
        assert "lost the worker" in messages
        assert contents(out) == contents(long_night)

        # Left to itself, joblib would work here when one worker is left, and wait for ever when none is.
        monkeypatch.setattr("batch.compute.workers.cluster.WAIT_FOR_A_WORKER_SECONDS", 0.5)
        monkeypatch.setattr("batch.night.staging.estimating.record_estimate", lambda *_: workers[1].kill())
        failure = night(long_source, tmp_path / "lost", "--cluster", address, *METHODS, status=1)
        assert "no workers" in failure.stderr


def test_cluster_workers_are_never_told_where_the_tree_is(source, tmp_path, monkeypatch):
    from contextlib import nullcontext

    from batch.compute.workers.local import Workers

    destinations = []

    class Remote(Workers):
        def run(self, tasks):
            for task in tasks:
                destinations.extend({job.finish.folder for job in task.args[1]})
                yield task()

    monkeypatch.setattr(
        "batch.compute.workers.cluster.cluster_workers", lambda address: nullcontext(Remote())
    )
    night(source, tmp_path / "remote", "--cluster", "tcp://127.0.0.1:1")
    night(source, tmp_path / "local")
    assert destinations == [None]
    assert contents(tmp_path / "remote") == contents(tmp_path / "local")


def test_each_task_checks_the_code_of_the_worker_that_it_meets(monkeypatch):
    from types import SimpleNamespace

    from batch.compute.workers.cluster import ClusterWorkers
    from batch.console.errors import CommandError

    task = ClusterWorkers._as_sent(None, lambda: 7)
    assert task() == 7
    monkeypatch.setattr("batch.compute.workers.cluster.code_digest", lambda: "other code")
    monkeypatch.setattr("distributed.get_worker", lambda: SimpleNamespace(address="late"))
    with pytest.raises(CommandError, match="late: not the same rtatlas"):
        task()
