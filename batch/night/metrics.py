"""A Prometheus text file on each run, for node_exporter's textfile collector."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from pathlib import Path

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from batch.console.stopwatch import Stopwatch
from publish.documents.schema import FeedState, Manifest
from publish.releases.files import replace_file

log = logging.getLogger(__name__)

PREFIX = "rtatlas_"


class _Gauges:
    def __init__(self, status: int, stopwatch: Stopwatch) -> None:
        self._registry = CollectorRegistry()
        self.one("run_exit_status", "The last run's exit status.", status)
        self.one("run_timestamp_seconds", "When the last run ended.", time.time())
        self.one("run_duration_seconds", "How long the last run took.", stopwatch.seconds())

    def one(self, name: str, meaning: str, value: float) -> None:
        Gauge(PREFIX + name, meaning, registry=self._registry).set(value)

    def each(self, name: str, meaning: str, label: str, values: Mapping[str, float]) -> None:
        family = Gauge(PREFIX + name, meaning, [label], registry=self._registry)
        for text, value in values.items():
            family.labels(text).set(value)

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

    def write(self, path: Path) -> None:
        """A failure to write is logged, and changes no outcome."""
        try:
            _replace(path, generate_latest(self._registry))
        except OSError as error:
            log.warning("could not write the metrics to %s: %s", path, error.strerror)


def write_atlas_metrics(
    path: Path,
    status: int,
    stopwatch: Stopwatch,
    trees: Mapping[str, int],
    feeds: Mapping[str, list[FeedState]],
) -> None:
    """Describe the atlas's run. `trees` has each pathogen's exit status, and `feeds` its feeds."""
    gauges = _Gauges(status, stopwatch)
    gauges.each("pathogen_exit_status", "The status of the pathogen's last night.", "pathogen", trees)
    gauges.of_feeds(state for states in feeds.values() for state in states)
    gauges.write(path)


def write_metrics(
    path: Path, status: int, published: bool, stopwatch: Stopwatch, live: Manifest | None
) -> None:
    """Describe the run and the live release."""
    gauges = _Gauges(status, stopwatch)
    gauges.one("run_published", "1 if the last run made a new release live.", published)
    gauges.each(
        "stage_duration_seconds", "The last run's time by stage.", "stage", stopwatch.timings().stages
    )
    if live is not None:
        tally = live.counts
        gauges.one("release_timestamp_seconds", "When the live release was made.", live.created.timestamp())
        if live.data_through:
            through = _timestamp(live.data_through)
            gauges.one("data_through_timestamp_seconds", "The live release's last day of data.", through)
        states = {"computed": tally.computed, "reused": tally.reused, "failed": tally.failed}
        gauges.each("regions", "The live release's regions by outcome.", "state", states)
        gauges.each(
            "rows_set_aside", "Source rows that the live release did not use.", "cause", tally.set_aside
        )
        gauges.of_feeds(live.feeds)
    gauges.write(path)


def _timestamp(day: date) -> float:
    return datetime.combine(day, datetime.min.time(), UTC).timestamp()


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not (path.read_bytes() or content).startswith(f"# HELP {PREFIX}".encode()):
        log.warning("wrote no metrics: %s holds something else", path)
        return
    replace_file(path, content)
