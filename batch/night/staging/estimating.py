"""Estimate regions into a staged release. Workers write the files themselves where they can reach it."""

import logging
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from batch.compute.blocks import Block
from batch.compute.estimation import RegionEstimates
from batch.compute.fan_out import FanOut
from batch.compute.region_documents import RegionDocuments
from batch.compute.workers.local import Workers
from batch.compute.workload import Workload
from batch.night.staging.staged_release import StagedRelease, record_estimate, record_failure
from batch.night.supervision import Request
from estimators.numerics.stepping import Steps
from publish.documents.ledger import Folder
from publish.documents.schema import Latest, Scores
from publish.releases.files import write_files

log = logging.getLogger(__name__)

FAILURES_LOGGED = 20


class _RegionFiles(NamedTuple):
    latest: Latest
    scores: Scores | None
    written: Folder
    unwritten: dict[str, bytes]


@dataclass(frozen=True)
class _Writer:
    """`folder` is None for a worker that shares no disk with the night, and so sends the files back."""

    folder: Path | None

    def __call__(self, estimates: RegionEstimates) -> Steps[_RegionFiles]:
        documents = RegionDocuments(estimates)
        yield "encoding"
        latest, scores = documents.latest(), documents.scores()
        yield "encoding"
        contents = documents.files(latest)
        yield "encoding"
        if self.folder is None:
            return _RegionFiles(latest, scores, {}, contents)
        written = write_files(self.folder, contents)
        yield "writing"
        return _RegionFiles(latest, scores, written, {})


def estimate_regions(staged: StagedRelease, workload: Workload, keys: list[str], request: Request) -> Workers:
    """Estimate regions into the release. Return the local workers that the amount of work warrants."""

    def folder_of(key: str) -> Path:
        return staged.folder / staged.ledger.regions[key].path

    fan_out = FanOut(workload, keys, request.config.operation.jobs, request.cluster)
    blocks: Generator[Block[_RegionFiles], None, None] = fan_out.run(
        lambda key: _Writer(None if request.cluster else folder_of(key)), request.stopwatch
    )
    failures = 0
    with closing(blocks):
        for block in blocks:
            for key, (latest, scores, written, unwritten) in block.products.items():
                files = written or write_files(folder_of(key), unwritten)
                record_estimate(staged, key, latest, scores, files)
            for key, error in block.errors.items():
                if (failures := failures + 1) <= FAILURES_LOGGED:
                    log.error("%s: %s", key, error, extra={"fields": {"region": key}})
                record_failure(staged, key, error)
    return fan_out.local_workers
