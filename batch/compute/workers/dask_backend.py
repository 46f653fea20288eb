"""joblib's Dask backend, made to fail where it would wait for ever."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from joblib._dask import DaskDistributedBackend

log = logging.getLogger(__name__)

SECONDS_BETWEEN_LOOKS = 1


class ClusterFailure(Exception):
    """The cluster cannot finish the work."""


class WatchedBackend(DaskDistributedBackend):  # type: ignore[misc]
    """Raises ClusterFailure if a task is given up, the scheduler goes, or no worker is left for too long."""

    def __init__(self, client: Any, seconds_without_workers: float) -> None:
        super().__init__(client=client)
        self._patience = seconds_without_workers
        self._unanswered: dict[Future[Any], Callable[[Any], None]] = {}
        self._finished = threading.Event()
        self._workers = set(client.nthreads())

    def effective_n_jobs(self, n_jobs: int) -> int:
        # For a cluster with one thread in all, joblib would run the tasks in this process.
        return max(int(super().effective_n_jobs(n_jobs)), 2)

    def start_call(self) -> None:
        super().start_call()
        self._finished.clear()
        threading.Thread(target=self._watch, daemon=True).start()

    def stop_call(self) -> None:
        self._finished.set()
        self._say_who_left()
        super().stop_call()

    def submit(self, func: Any, callback: Callable[[Any], None]) -> Future[Any]:
        future: Future[Any] = super().submit(func, callback)
        self._unanswered[future] = callback
        future.add_done_callback(self._on_answer)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise ClusterFailure(str(out) or type(out).__name__)
        return super().retrieve_result_callback(out)

    def _on_answer(self, future: Future[Any]) -> None:
        callback = self._unanswered.pop(future)
        # joblib hears only of results, not of a task that the scheduler gave up for killing its workers.
        if error := future.exception():
            callback(error)

    def _watch(self) -> None:
        while not self._finished.wait(SECONDS_BETWEEN_LOOKS):
            self._say_who_left()
            if reason := self._trouble():
                for callback in list(self._unanswered.values()):
                    callback(ClusterFailure(reason))

    def _say_who_left(self) -> None:
        with suppress(Exception):  # `_trouble` reports a scheduler that is gone
            before, self._workers = self._workers, set(self.client.nthreads())
            for worker in sorted(before - self._workers):
                log.warning("lost the worker %s; the scheduler gives its blocks to the others", worker)

    def _trouble(self) -> str | None:
        try:
            self.client.wait_for_workers(1, timeout=self._patience)
        except TimeoutError:
            return f"it has had no workers for {self._patience:g} s"
        except Exception:  # a closed client raises errors of many kinds
            return "its scheduler is gone"
        return None
