"""Estimate many regions in blocks: in this process, on local workers or on a cluster."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial

from batch.compute.blocks import Block, Finisher, Job, Product, process_block
from batch.compute.warm_up import compile_kernels
from batch.compute.workers.local import TasksOnDemand, Workers
from batch.compute.workload import Workload
from batch.console.progress import progress
from batch.console.stopwatch import Stopwatch
from batch.sources.dataset import Dataset

# About half a second of work: long enough to hide the hand-over, short enough for workers to end together.
DAYS_IN_A_BLOCK = 40_000
# A region costs about this much however short it is.
DAYS_OF_OVERHEAD = 50
# Starting workers takes about as long as this many blocks.
BLOCKS_NOT_WORTH_SHARING = 3


class FanOut:
    """The work on some of a dataset's regions. `local_workers` are as many as its amount warrants."""

    def __init__(
        self, workload: Workload, keys: Sequence[str], jobs: int | None, cluster: str | None = None
    ) -> None:
        self._workload, self._cluster = workload, cluster
        self._blocks = _in_blocks(keys, workload.dataset)
        self.local_workers = Workers(jobs if len(self._blocks) > BLOCKS_NOT_WORTH_SHARING else 1)

    def run(
        self, finisher_of: Callable[[str], Finisher[Product]], stopwatch: Stopwatch | None = None
    ) -> Generator[Block[Product], None, None]:
        """Yield every block, in any order."""
        stopwatch, work = stopwatch or Stopwatch(), self._workload

        def task_of(number: int) -> Callable[[], Block[Product]]:
            jobs = [Job(work.inputs(key), finisher_of(key)) for key in self._blocks[number]]
            return partial(process_block, number, jobs)

        with (
            self._workers(stopwatch) as workers,
            progress("estimating", sum(map(len, self._blocks)), " regions") as advance,
            closing(workers.run(TasksOnDemand(range(len(self._blocks)), task_of))) as blocks,
        ):
            for block in blocks:
                stopwatch.worker_nanoseconds.update(block.nanoseconds)
                advance(len(self._blocks[block.number]))
                yield block
        stopwatch.lap("estimate")

    def _workers(self, stopwatch: Stopwatch) -> AbstractContextManager[Workers]:
        if self._cluster and self._blocks:
            from batch.compute.workers.cluster import cluster_workers

            return cluster_workers(self._cluster)
        if self.local_workers.shares_out(len(self._blocks)):
            compile_kernels(self._workload.plan.usual)
            stopwatch.lap("kernels")
        return nullcontext(self.local_workers)


def _in_blocks(keys: Iterable[str], dataset: Dataset) -> list[list[str]]:
    """Group regions into blocks of about equal work."""
    blocks: list[list[str]] = []
    filled = DAYS_IN_A_BLOCK
    for key in keys:
        if filled >= DAYS_IN_A_BLOCK:
            blocks.append([])
            filled = 0
        blocks[-1].append(key)
        filled += DAYS_OF_OVERHEAD + sum(map(len, dataset.counts[key].totals.values()))
    return blocks
