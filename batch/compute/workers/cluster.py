"""Workers on a Dask cluster. They share no disk with the night, and send their files back."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from batch.compute.fingerprints import code_digest
from batch.compute.workers.local import Result, Workers
from batch.console.errors import CommandError, InputError
from batch.console.suggestions import counted, some_of

log = logging.getLogger(__name__)

DIFFERENT = "not the same rtatlas, NumPy, SciPy and Numba as here"
CONNECT_SECONDS = 15
WAIT_FOR_A_WORKER_SECONDS = 60


class ClusterWorkers(Workers):
    """Runs every task through joblib's Dask backend. The scheduler reruns those of a worker that dies."""

    def __init__(self, backend: object) -> None:
        super().__init__()
        self._backend = backend

    def shares_out(self, tasks: int) -> bool:
        return tasks > 0

    def _as_sent(self, task: Callable[[], Result]) -> Callable[[], Result]:
        # Imported by name on the worker, so that a worker whose code is too old to check it fails too.
        return partial(_if_the_same_code, code_digest(), task)

    def _configuration(self) -> dict[str, Any]:
        return {"backend": self._backend, "n_jobs": -1}


def _if_the_same_code(expected: str, task: Callable[[], Result]) -> Result:
    """A worker may join at any time, so every task checks the one that it runs on."""
    if code_digest() != expected:
        from distributed import get_worker

        raise CommandError(f"{get_worker().address}: {DIFFERENT}")
    return task()


@contextmanager
def cluster_workers(address: str) -> Iterator[ClusterWorkers]:
    """Connect to a scheduler whose workers run the same code as this process."""
    with _connect(address) as client:
        from batch.compute.workers.dask_backend import ClusterFailure, WatchedBackend

        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_A_WORKER_SECONDS)
        except TimeoutError:
            raise CommandError(f"the scheduler at {address} has no workers") from None
        digests = client.run(code_digest, on_error="return")
        if different := [worker for worker, digest in digests.items() if digest != code_digest()]:
            raise CommandError(f"{some_of(different)}: {DIFFERENT}")
        log.info("%s on the cluster at %s", counted(len(digests), "worker"), address)
        try:
            yield ClusterWorkers(WatchedBackend(client, WAIT_FOR_A_WORKER_SECONDS))
        except ClusterFailure as error:
            raise CommandError(f"the cluster at {address} failed: {error}") from None


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--cluster needs Dask: pip install ".[cluster]" in a clone of rtatlas') from None
    # Dask brings handlers of its own, whose lines would not be in the chosen format.
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [], True
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(f"--cluster {address}: {error}") from None
    except OSError:
        raise CommandError(f"found no Dask scheduler at {address}") from None
