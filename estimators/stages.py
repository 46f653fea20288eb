"""Run several fits a stage at a time.

One whole fit pushes the interpreter's and NumPy's code out of the processor's cache, so the next fit would
fetch all of it again. A stage that runs for several fits in a row fetches its code once.
"""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar, cast

Result = TypeVar("Result")
InStages = Generator[None, None, Result]
"""Work that yields between its stages, and returns its result."""

AT_ONCE = 12  # with more, the fits' own arrays no longer stay in the cache


def completed(work: InStages[Result]) -> Result:
    """Run all the stages of one piece of work."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return cast(Result, end.value)


def side_by_side(works: Iterable[InStages[Result]]) -> Iterator[Result | Exception]:
    """Yield, in order, what each piece of work returns or raises."""
    waiting = iter(works)
    while running := dict(enumerate(islice(waiting, AT_ONCE))):
        outcomes: dict[int, Result | Exception] = {}
        while len(outcomes) < len(running):
            for at, work in running.items():
                try:
                    if at not in outcomes:
                        next(work)
                except StopIteration as end:
                    outcomes[at] = end.value
                except Exception as error:
                    outcomes[at] = error
        yield from (outcomes[at] for at in running)
