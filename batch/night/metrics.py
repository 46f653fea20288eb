"""A Prometheus text file on each run, for node_exporter's textfile collector."""

import logging
import os
import re
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from batch.console.stopwatch import Stopwatch
from batch.night.gates import Finding
from publish.documents.schema import FeedState
from publish.errors import TreeError
from publish.releases.files import NO_ROOM, replace_file
from publish.releases.tree import Tree

log = logging.getLogger(__name__)

PREFIX = "rtatlas_"
NAME = "metrics.prom"
_NOTE = "metrics-path"
_OF_A_RUN = re.compile(rb"(# [A-Z]+ )?rtatlas_(run|stage|gate)_")


class _Gauges:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()

    def of_a_run(self, status: int, stopwatch: Stopwatch) -> None:
        self.one("run_exit_status", "The last run's exit status.", status)
        self.one("run_timestamp_seconds", "When the last run ended.", time.time())
        self.one("run_duration_seconds", "How long the last run took.", stopwatch.seconds())

    def one(self, name: str, meaning: str, value: float) -> None:
        Gauge(PREFIX + name, meaning, registry=self._registry).set(value)

    def each(self, name: str, meaning: str, label: str, values: Mapping[str, float]) -> None:
        family = Gauge(PREFIX + name, meaning, [label], registry=self._registry)
        for text, value in values.items():
            family.labels(text).set(value)

    def of_the_live_release(self, tree: Tree) -> None:
        try:
            live = tree.must_be_live().manifest
        except TreeError:
            return
        tally = live.counts
        self.one("release_timestamp_seconds", "When the live release was made.", live.created.timestamp())
        if live.data_through:
            through = _timestamp(live.data_through)
            self.one("data_through_timestamp_seconds", "The live release's last day of data.", through)
        states = {"computed": tally.computed, "reused": tally.reused, "failed": tally.failed}
        self.each("regions", "The live release's regions by outcome.", "state", states)
        self.each(
            "estimates", "The regions whose headline estimate is from this signal.", "signal", tally.estimates
        )
        self.each(
            "rows_set_aside", "Source rows that the live release did not use.", "cause", tally.set_aside
        )
        self.one("source_tables", "The tables that the live release was made from.", len(live.sources))
        self.of_feeds(live.feeds)

    def of_feeds(self, states: Iterable[FeedState]) -> None:
        by_name = defaultdict(list)
        for state in states:
            by_name[state.name].append(state)
        if by_name:
            sound = {name: all(state.status == "ok" for state in each) for name, each in by_name.items()}
            self.each("feed_ok", "0 if the feed was down, late, refused or gutted.", "feed", sound)
            series = {name: sum(state.series for state in each) for name, each in by_name.items()}
            self.each("feed_series", "The series that come from the feed.", "feed", series)
            ends = {name: [s.data_through for s in each if s.data_through] for name, each in by_name.items()}
            oldest = {name: _timestamp(min(days)) for name, days in ends.items() if days}
            self.each("feed_data_through_timestamp_seconds", "The feed's last day of data.", "feed", oldest)

    def write(self, path: Path, before: bytes = b"") -> None:
        """A failure to write is logged, and changes no outcome."""
        try:
            _replace(path, before + generate_latest(self._registry))
        except OSError as error:
            log.warning("could not write the metrics to %s: %s", path, error.strerror)


def write_atlas_metrics(
    path: Path, status: int, stopwatch: Stopwatch, trees: Mapping[str, int], feeds: Iterable[FeedState]
) -> None:
    """Describe the atlas's run. `trees` has each pathogen's exit status."""
    gauges = _Gauges()
    gauges.of_a_run(status, stopwatch)
    gauges.each("pathogen_exit_status", "The status of the pathogen's last night.", "pathogen", trees)
    gauges.of_feeds(feeds)
    gauges.write(path)


class Run(NamedTuple):
    """What came of one run on a tree."""

    status: int
    published: bool
    stopwatch: Stopwatch
    findings: list[Finding]


def write_metrics(tree: Tree, path: Path | None, run: Run) -> None:
    """Describe the run and the live release. The tree notes where, so that a rollback can do the same."""
    gauges = _Gauges()
    gauges.of_a_run(run.status, run.stopwatch)
    gauges.one("run_published", "1 if the last run made a new release live.", run.published)
    gauges.each(
        "stage_duration_seconds", "The last run's time by stage.", "stage", run.stopwatch.timings().stages
    )
    by_gate: dict[str, list[Finding]] = defaultdict(list)
    for finding in run.findings:
        by_gate[finding.gate].append(finding)
    shares = {gate: max(each.share for each in found) for gate, found in by_gate.items()}
    gauges.each("gate_share", "The share of regions or series that the gate found affected.", "gate", shares)
    objected = {gate: any(each.objection for each in found) for gate, found in by_gate.items()}
    gauges.each("gate_objected", "1 if the gate objected, even if it was overridden.", "gate", objected)
    gauges.of_the_live_release(tree)
    gauges.write(path or tree.folder / NAME)
    with suppress(OSError):
        if path:
            (tree.private / _NOTE).write_bytes(bytes(path.absolute()))
        else:
            (tree.private / _NOTE).unlink(missing_ok=True)


def renew_release_metrics(tree: Tree) -> None:
    """After a rollback, describe the release that is live now, and keep what was said of the last run."""
    path, earlier = tree.folder / NAME, []
    with suppress(OSError):
        path = Path(os.fsdecode((tree.private / _NOTE).read_bytes()))
    with suppress(OSError):
        earlier = path.read_bytes().splitlines(keepends=True)
    gauges = _Gauges()
    gauges.of_the_live_release(tree)
    gauges.write(path, b"".join(line for line in earlier if _OF_A_RUN.match(line)))


def _timestamp(day: date) -> float:
    return datetime.combine(day, datetime.min.time(), UTC).timestamp()


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not (path.read_bytes() or content).startswith(f"# HELP {PREFIX}".encode()):
        log.warning("wrote no metrics: %s holds something else", path)
        return
    try:
        replace_file(path, content)
    except OSError as error:
        if error.errno not in NO_ROOM or not path.exists():
            raise
        _overwrite(path, content)


def _overwrite(path: Path, content: bytes) -> None:
    """On a full disk, use the room that the file has. The exit status comes first, so it always fits."""
    fitting = content[: content.rfind(b"\n", 0, max(path.stat().st_size, path.stat().st_blocks * 512)) + 1]
    try:
        with path.open("r+b", buffering=0) as file:
            file.write(fitting)
            file.truncate()
    except OSError:
        path.unlink()  # no metric is better than one that says that all is well
        raise
