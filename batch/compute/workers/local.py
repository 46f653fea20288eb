"""Fan tasks out to joblib workers: processes on this machine, or a Dask cluster."""

import logging
import operator
import os
import pickle
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, TypeVar

from batch import PACKAGES
from batch.compute.workers.memory_limit import usual_jobs
from batch.console import interruption
from batch.console.errors import CommandError
from batch.console.garbage import collect_rarely
from batch.console.progress import progress
from publish.releases.tasks import Runner

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")
ATTEMPTS = 3
FOLDERS_WORTH_SHARING = 1000
SAMPLED_FOLDERS_WORTH_SHARING = 5000


class TasksOnDemand(Sequence[Callable[[], Result]]):
    """Builds each item's task when it is handed out, so that only a few tasks' arrays exist at a time."""

    def __init__(self, items: Sequence[Item], build: Callable[[Item], Callable[[], Result]]) -> None:
        self._items = items
        self._build = build

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._build(self._items[operator.index(index)])


class Workers:
    """Runs tasks on `jobs` processes, or in this one when there is too little to share out."""

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Generator[Result, None, None]:
        """Yield each task's result, in any order. A task whose worker is killed is run again."""
        if not self.shares_out(len(tasks)):
            for task in tasks:
                interruption.stop_if_asked()
                yield task()
            return
        remaining = set(range(len(tasks)))
        for attempt in range(1, ATTEMPTS + 1):
            try:
                for number, result in self._fan_out(tasks, sorted(remaining)):
                    interruption.stop_if_asked()
                    remaining.remove(number)
                    yield result
            except BrokenProcessPool as error:
                cause = error
                log.warning(
                    "a worker died, with %d tasks left (attempt %d of %d)", len(remaining), attempt, ATTEMPTS
                )
            if not remaining:
                return
        codes = re.search(r"exit codes of the workers are \{(.*?)\}", str(cause))
        advice = (
            "if memory is short, try fewer --jobs"
            if codes and "SIGKILL" in codes[1]
            else "--jobs 1 shows the cause"
        )
        raise CommandError(f"workers keep dying{f' ({codes[1]})' if codes else ''}; {advice}")

    def with_progress(self, label: str) -> Runner[Any]:
        """Return `run`, showing how many tasks are done."""

        def run(tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
            with progress(label, len(tasks), " tasks") as advance, closing(self.run(tasks)) as results:
                for result in results:
                    yield result
                    advance(1)

        return run

    def shares_out(self, tasks: int) -> bool:
        """Tell whether this many tasks would go to other processes."""
        return tasks > 1 and self._jobs != 1

    def _as_sent(self, task: Callable[[], Result]) -> Callable[[], Result]:
        # joblib's pickler calls back into Python for every array and every object.
        return partial(_unpickle_and_run, pickle.dumps(task, protocol=5))

    def _configuration(self) -> dict[str, Any]:
        return {
            "backend": "loky",
            "n_jobs": self._jobs or usual_jobs(),
            "inner_max_num_threads": 1,
            "max_nbytes": None,
            "initializer": _serve_only,
            "initargs": (os.getpid(),),
        }

    def _fan_out(
        self, tasks: Sequence[Callable[[], Result]], numbers: list[int]
    ) -> Iterator[tuple[int, Result]]:
        from multiprocessing import resource_tracker

        import joblib

        _leave_a_closed_folder()
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # started later, it would unblock Ctrl-C
        with joblib.parallel_config(**self._configuration()), _quiet_abort(), ExitStack() as running:
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
            calls = (joblib.delayed(_numbered)(number, self._as_sent(tasks[number])) for number in numbers)
            # A worker that is signalled or abandoned while it starts prints a traceback.
            with interruption.postponed(), _our_packages_first():
                results = running.enter_context(closing(parallel(calls)))
            yield from results


def verifiers(jobs: int | None, folders: int, *, sample: bool) -> Runner[list[str]]:
    """Return a runner to verify this many folders: on workers when there are enough to repay their start."""
    worth_sharing = SAMPLED_FOLDERS_WORTH_SHARING if sample else FOLDERS_WORTH_SHARING
    return Workers(jobs if folders > worth_sharing else 1).with_progress("checking")


def _leave_a_closed_folder() -> None:
    """Workers enter the working folder by its path. After `sudo -u`, that may be shut to this user."""
    try:
        os.chdir(Path.cwd())
    except OSError:
        os.chdir(Path(sys.executable).anchor)


@contextmanager
def _our_packages_first() -> Iterator[None]:
    """A worker copies `sys.path`, on which a user's own batch.py may come before this package."""
    home = Path(__file__).parents[3]
    found = (PathFinder.find_spec(package) for package in PACKAGES)
    shadowed = any(spec and spec.origin and Path(spec.origin).parents[1:2] != (home,) for spec in found)
    sys.path[:0] = [str(home)] * shadowed
    try:
        yield
    finally:
        del sys.path[:shadowed]


@contextmanager
def _quiet_abort() -> Iterator[None]:
    """Leaving joblib's results early kills its workers, as it should. Silence its complaints."""
    report = threading.excepthook

    def unless_aborted(failure: threading.ExceptHookArgs) -> None:
        # loky's manager thread looks up a task that the abort has just cancelled.
        if not (
            failure.exc_type is KeyError and getattr(failure.thread, "name", "") == "ExecutorManagerThread"
        ):
            report(failure)

    warnings.filterwarnings("ignore", message=".*adjusting the input task iterator", category=UserWarning)
    # loky replaces a worker that has grown by 300 MB, as one may by loading the kernels. No task is lost.
    warnings.filterwarnings("ignore", message="A worker stopped while some jobs", category=UserWarning)
    threading.excepthook = unless_aborted
    try:
        yield
    finally:
        threading.excepthook = report


def _unpickle_and_run(task: bytes) -> Any:
    return pickle.loads(task)()


def _numbered(number: int, task: Callable[[], Result]) -> tuple[int, Result]:
    return number, task()


def _serve_only(parent: int) -> None:
    """Set a worker up. It leaves Ctrl-C to its parent, and ends when the parent does, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["POLARS_MAX_THREADS"] = "1"
    collect_rarely()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
