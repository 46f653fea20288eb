"""Do many like jobs a step at a time.

A step made of small NumPy calls takes about a third less time while its code is in the processor's cache. So
a job is a generator that yields between its steps, and all jobs take one step before any takes the next.
"""

import time
from collections import Counter
from collections.abc import Generator, Iterable
from typing import TypeVar

Result = TypeVar("Result")
Steps = Generator[str | None, None, Result]
"""May yield the name under which the step just taken is timed."""


def in_step(
    jobs: Iterable[Steps[Result]], nanoseconds: Counter[str] | None = None
) -> list[Result | Exception]:
    """Return each job's result, or the exception that ended it."""
    running = dict(enumerate(jobs))
    outcomes: dict[int, Result | Exception] = {}
    while running:
        for at, job in list(running.items()):
            started = time.perf_counter_ns()
            try:
                if (name := next(job)) and nanoseconds is not None:
                    nanoseconds[name] += time.perf_counter_ns() - started
            except Exception as end:
                outcomes[at] = end.value if isinstance(end, StopIteration) else end
                del running[at]
    return [outcomes[at] for at in sorted(outcomes)]


def at_once(job: Steps[Result]) -> Result:
    """Take all the steps of one job."""
    (outcome,) = in_step([job])
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
