"""The work behind `rtatlas backtest`."""

import logging
import tempfile
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import msgspec
import polars as pl

from batch.analysis.backtest.hub import HubFolder, as_a_table, pathogen_of
from batch.analysis.backtest.outcomes import hindsight_of, judged, scores_in
from batch.analysis.backtest.replaying import Replay, rounds_of
from batch.analysis.backtest.report import Report, in_words, report_of
from batch.analysis.backtest.teams import Contest
from batch.analysis.destination import Destination, opened
from batch.analysis.hubverse import Hub
from batch.analysis.inputs import read_and_plan, settings_of
from batch.analysis.writing import write_table
from batch.config.file_and_flags import Config
from batch.config.settings import layered
from batch.console.errors import SOME_REGIONS_FAILED, InputError
from batch.sources import open_source, without_credentials
from batch.sources.dataset import Dataset
from estimators.series.counts import LEVELS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trial:
    """Which rounds to replay, the `least` counts that a last week must have, and whom to compete with."""

    first: date = date.min
    last: date = date.max
    every: int = 1
    least: int = 0
    hub: Path | None = None
    named: Hub = field(default_factory=Hub)

    def chosen(self, rounds: list[date]) -> list[date]:
        """Return those of the rounds that are to be replayed."""
        return [day for day in rounds if self.first <= day <= self.last][:: self.every]


class Backtest(NamedTuple):
    """`rows` has each forecast beside its outcome."""

    report: Report
    rows: pl.DataFrame
    dataset: Dataset
    failures: int


def backtest(location: str | None, config: Config, trial: Trial) -> Backtest:
    """Replay a table, or else the hub's own target data. Raise InputError if nothing can be scored."""
    if "renewal" not in settings_of(config).methods:
        raise InputError("--methods: only renewal forecasts, so only it can be tested")
    config = replace(config, given=config.given | {"methods": ["renewal"]})
    hub = HubFolder.opened(trial.hub) if trial.hub else None
    with tempfile.TemporaryDirectory(prefix="rtatlas-") as scratch:
        own, name = hub and hub.target_data("time-series"), without_credentials(location or str(trial.hub))
        is_named = (
            own and location and not config.given.get("source") and Path(location).resolve() == own.resolve()
        )
        if own and (is_named or location is None):
            location = f"{scratch}/{own.stem}.parquet"
            config = replace(config, given=layered({"source": as_a_table(own, Path(location))}, config.given))
        if location is None:
            raise InputError(
                f"--hub {trial.hub}: it has no target-data/time-series.parquet or .csv; name a TABLE"
            )
        if hub and "pathogen" not in config.given and (pathogen := pathogen_of(hub.targets())):
            log.info("the hub's targets are of %s, so that is the pathogen", pathogen)
            config = replace(config, given=config.given | {"pathogen": pathogen})
        return _replayed(location, name, config, trial, hub)


def _replayed(location: str, name: str, config: Config, trial: Trial, hub: HubFolder | None) -> Backtest:
    source = open_source(location, settings_of(config).source)
    workload = read_and_plan(source, config)
    dataset, contest = workload.dataset, None
    if len(dataset.releases) == 1:
        raise InputError(
            f"{name}: it holds one release; without its column of releases, it is replayed by date"
        )
    if hub:
        days = hub.days_of_rounds(dataset.releases)
        days = {own: days[own] for own in trial.chosen(list(days))}
        contest, rounds = Contest.of(hub, days, dataset, trial.named), sorted(set(days.values()))
    elif not (rounds := trial.chosen(rounds_of(dataset))):
        raise InputError(
            f"{name}: there is no round to replay; that takes four weeks of data, within --from and --to"
        )
    # This also compiles the kernels, before workers would each do so.
    hindsights = hindsight_of(workload, config.operation.jobs)
    said, failures = Replay(source, config, frozenset(dataset.counts)).over(rounds)
    rows = judged(
        said.filter(pl.col("signal").is_in(LEVELS) | (pl.col("last_week") > trial.least - 0.5)), hindsights
    )
    if not len(rows) or not len(rows.filter("answered").drop_nulls("outcome")):
        raise InputError(
            f"{name}: no round has a forecast whose week is in the table, so nothing can be scored"
        )
    teams = contest.teams(rows) if contest else []
    report = report_of(rows, bool(dataset.releases), contest.target if contest else None, teams)
    return Backtest(report, rows, dataset, failures)


def backtest_to_files(
    location: str | None, config: Config, trial: Trial, destination: Destination, as_json: bool
) -> int:
    """Print the figures, write the files, and return the exit status."""
    report, rows, dataset, failures = backtest(location, config, trial)
    if destination.plot:
        from batch.analysis.backtest.plot import draw

        draw(rows, dataset, destination.plot)
    if destination.table:
        scores = {"score": scores_in(rows).round(4), "baseline_score": scores_in(rows, "baseline_").round(4)}
        table = (
            rows.with_columns(**scores)
            .drop("offset")
            .with_columns(pl.col(pl.Float64).fill_nan(None).round_sig_figs(6))
        )
        with opened(destination.table) as file, tempfile.TemporaryDirectory(prefix="rtatlas-") as spool:
            write_table([table.lazy()], destination.format, file, Path(spool))
    print(
        msgspec.json.format(msgspec.json.encode(report)).decode() if as_json else "\n".join(in_words(report))
    )
    return SOME_REGIONS_FAILED if failures else 0
