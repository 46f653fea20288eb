"""Estimate a table as it stood on earlier days, and keep what was said."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING

import msgspec
import polars as pl

from batch.analysis.inputs import read_and_plan
from batch.compute.blocks import Job, process_block
from batch.compute.estimation import RegionEstimates
from batch.compute.region_documents import RegionDocuments
from batch.compute.workers.local import Workers
from batch.config.file_and_flags import Config
from batch.console.errors import InputError
from batch.console.progress import progress
from batch.sources.dataset import Dataset, Source
from estimators.contract.estimate import Estimate
from estimators.contract.figures import COUNT_QUANTILES
from estimators.judging import scoring
from estimators.series.counts import LEVELS

if TYPE_CHECKING:
    from estimators.renewal.tuning import Tuning

log = logging.getLogger(__name__)

FIRST_DAYS = 21  # of a table without releases, before its first round
ENDED_AFTER = 28  # days without a report, after which a series is not asked about the present
BASELINE = tuple(f"baseline_{name}" for name in COUNT_QUANTILES)
SAID = pl.Schema(
    {"as_of": pl.Date, "region": pl.String, "signal": pl.String, "date": pl.Date, "horizon": pl.Int64}
    | {"answered": pl.Boolean, "last_week": pl.Float64}
    | dict.fromkeys((*COUNT_QUANTILES, *BASELINE), pl.Float64)
    | {"leads": pl.Boolean, "trend": pl.String, "assessed_date": pl.Date}
    | dict.fromkeys(("rt", "rt_q05", "rt_q95"), pl.Float64)
)
Row = tuple[object, ...]


def last_report(dataset: Dataset, keys: Collection[str]) -> date:
    """Return the last day on which any of the regions reported."""
    series = (counts for key in keys for counts in dataset.counts[key].totals.values())
    return max(counts.last_report or counts.start for counts in series)


def rounds_of(dataset: Dataset) -> list[date]:
    """Return the table's releases but the last. Without any, return every seventh day back from its end."""
    if dataset.releases:
        return list(dataset.releases[:-1])
    first = min(counts.start for region in dataset.counts.values() for counts in region.totals.values())
    last = last_report(dataset, dataset.counts)
    return [last - timedelta(back) for back in range(7, (last - first).days - FIRST_DAYS + 2, 7)][::-1]


@dataclass(frozen=True)
class Replay:
    """How to estimate the regions `keys` on any day."""

    source: Source
    config: Config
    keys: frozenset[str]
    tuning: "Tuning | None" = None

    def over(self, rounds: Sequence[date]) -> tuple[pl.DataFrame, int]:
        """Return a row of SAID for each series and week ahead, and the number of regions' failures."""
        frames, unread = [SAID.to_frame()], {}
        failures: dict[tuple[date, str], str] = {}
        tasks = [partial(self._round, day) for day in rounds]
        with (
            progress("replaying", len(rounds), " rounds") as advance,
            closing(Workers(self.config.operation.jobs).run(tasks)) as results,
        ):
            for day, said, errors in results:
                if isinstance(said, str):
                    unread[day] = said
                else:
                    frames.append(pl.DataFrame(said, SAID, orient="row"))
                failures |= {(day, key): error for key, error in errors.items()}
                advance(1)
        if unread:
            first = min(unread)
            log.warning(
                "%d of the rounds could not be read, the first on %s: %s", len(unread), first, unread[first]
            )
        for (day, key), error in sorted(failures.items())[:5]:
            log.error("region %s failed as of %s: %s", key, day, error)
        return pl.concat(frames).sort("as_of", "region", "signal", "date"), len(failures)

    def _round(self, day: date) -> tuple[date, list[Row] | str, dict[str, str]]:
        # A chosen region may have no rows yet, so all are read.
        given = self.config.given | {"as_of": day, "regions": []}
        config = replace(
            self.config, given=given, operation=msgspec.structs.replace(self.config.operation, jobs=1)
        )
        try:
            with _quietly():
                workload = read_and_plan(self.source, config, self.tuning)
        except InputError as error:
            return day, str(error).partition("\n")[0], {}
        rows: list[Row] = []
        errors: dict[str, str] = {}
        finish = partial(_said, day, last_report(workload.dataset, workload.dataset.counts))
        for key in sorted(self.keys & workload.dataset.counts.keys()):
            block = process_block(0, [Job(workload.inputs(key), finish)])
            rows += block.products.get(key, [])
            errors |= block.errors
        return day, rows, errors


@contextmanager
def _quietly() -> Iterator[None]:
    """How the table is read was said once, of the whole of it."""
    logger = logging.getLogger("batch")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _said(day: date, newest: date, estimates: RegionEstimates) -> list[Row]:
    """Where there is no forecast, the baseline's stands in."""
    rows: list[Row] = []
    latest = RegionDocuments(estimates).latest()
    for signal, result in estimates.results["renewal"].items():
        counts = estimates.used.totals.get(signal)
        if counts is None or counts.last_report is None:
            continue
        forecast = result.forecast if isinstance(result, Estimate) else None
        end = forecast.start - timedelta(1) if forecast else counts.last_report
        baseline = scoring.baseline_after(counts, end, signal in LEVELS)
        if baseline is None or (newest - end).days > ENDED_AFTER:
            continue
        lead = latest.assessed if signal == latest.signal else None
        headline = (lead.trend, lead.date, lead.rt, lead.q05, lead.q95) if lead else (None,) * 5
        weeks, last_week = forecast.weeks.T if forecast else baseline, float(baseline[0, 2])
        for week, (ours, plain) in enumerate(zip(weeks.tolist(), baseline.tolist(), strict=True), 1):
            task = (day, estimates.key, signal, end + timedelta(7 * week), week, forecast is not None)
            rows.append((*task, last_week, *ours, *plain, signal == latest.signal, *headline))
    return rows
