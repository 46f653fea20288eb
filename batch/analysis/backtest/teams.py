"""Score a hub's teams beside us, each on the tasks that it answered."""

import logging
from dataclasses import dataclass
from datetime import date

import msgspec
import polars as pl

from batch.analysis.backtest.hub import HubFolder, chosen_target
from batch.analysis.backtest.outcomes import scores_in
from batch.analysis.hubverse import Hub, all_visits
from batch.console.errors import InputError
from batch.sources.dataset import Dataset
from estimators.contract.figures import COUNT_QUANTILES
from estimators.series.counts import RATE, SIGNALS

log = logging.getLogger(__name__)


class Team(msgspec.Struct):
    """Our score over the team's in weeks 1-2 and 3-4, and the coverage of both sides' 90% intervals."""

    model: str
    forecasts: int
    near: float | None
    far: float | None
    coverage_90: float
    our_coverage_90: float


@dataclass(frozen=True)
class Contest:
    """The teams' forecasts of one target, in the table's terms, and the hub's `truth` if it has one."""

    target: str
    signal: str
    forecasts: pl.DataFrame

    @classmethod
    def of(cls, hub: HubFolder, days: dict[date, date], dataset: Dataset, named: Hub) -> "Contest":
        """Read the rounds that are replayed as of these `days`, or raise InputError."""
        rows = hub.forecasts(days)
        signals = [s for s in SIGNALS if any(s in region.totals for region in dataset.counts.values())]
        target, signal = chosen_target(rows["target"].unique().sort().to_list(), named.target, signals)
        rows, truth = rows.filter(target=target), hub.outcomes(target)
        rows = (
            rows.with_columns(truth=pl.lit(None, pl.Float64))
            if truth is None
            else rows.join(truth, ["location", "date"], "left")
        )
        unit = all_visits(dataset, named.rate_unit, "--hub") if signal == RATE else 1.0
        keys = hub.keys_of(rows["location"].unique(), dataset)
        rows = rows.select(
            "model",
            "date",
            "week",
            (pl.col(*COUNT_QUANTILES) * unit).name.prefix("their_"),
            truth=unit * pl.col("truth"),
            as_of=pl.col("round").replace_strict(days),
            region=pl.col("location").replace_strict(keys, default=None),
        )
        return cls(target, signal, rows.drop_nulls("region"))

    def teams(self, judged: pl.DataFrame) -> list[Team]:
        """Return the teams, the hardest to beat first."""
        rows = self.forecasts.join(judged.filter(signal=self.signal), ["as_of", "region", "date"])
        rows = rows.with_columns(outcome=pl.coalesce("truth", "outcome")).drop_nulls("outcome")
        if not len(rows):
            raise InputError(
                f"--hub: no forecast of {self.target!r} is for a week of the table; "
                "check that their weeks end on the same day"
            )
        if left_out := len(self.forecasts) - len(rows):
            log.warning(
                "%s of the teams' %s forecasts are left out: the table lacks their week or their outcome",
                f"{left_out:,}",
                f"{len(self.forecasts):,}",
            )
        rows = rows.with_columns(ours=scores_in(rows), theirs=scores_in(rows, "their_"))
        is_near, outcome = pl.col("week") <= 2, pl.col("outcome")
        table = rows.group_by("model").agg(
            pl.len(),
            near=_ratio(is_near),
            far=_ratio(~is_near),
            their=outcome.is_between("their_q05", "their_q95").mean().round(3),
            our=outcome.is_between("q05", "q95").mean().round(3),
        )
        return [
            Team(*row)
            for row in table.sort("near", "model", descending=[True, False], nulls_last=True).rows()
        ]


def _ratio(chosen: pl.Expr) -> pl.Expr:
    ours, theirs = (pl.col(name).filter(chosen).sum() for name in ("ours", "theirs"))
    return pl.when(theirs > 0).then((ours / theirs).round(3))
