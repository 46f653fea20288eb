"""Set what was said beside what the whole table shows, and add up the scores."""

from contextlib import closing
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from batch.analysis.backtest.replaying import BASELINE
from batch.compute.estimation import RegionEstimates
from batch.compute.fan_out import FanOut
from batch.compute.track_record import settled, summed
from batch.compute.workload import Workload
from estimators.contract.estimate import Estimate
from estimators.contract.figures import COUNT_QUANTILES
from estimators.judging import scoring
from estimators.numerics.arrays import Floats
from estimators.series.counts import LEVELS, Counts
from estimators.series.weeks import weekly_values
from publish.atlas.documents import TrackRecord


class Hindsight(NamedTuple):
    """A series' settled counts, and the Rt that all of them give from the day `start`."""

    counts: Counts
    start: date
    rt: Floats


Hindsights = dict[tuple[str, str], Hindsight]
"""By region and signal."""


def hindsight_of(workload: Workload, jobs: int | None) -> Hindsights:
    """Estimate the whole table."""
    with closing(FanOut(workload, sorted(workload.dataset.counts), jobs).run(lambda _: _hindsight)) as blocks:
        return {
            series: each
            for block in blocks
            for own in block.products.values()
            for series, each in own.items()
        }


def _hindsight(estimates: RegionEstimates) -> Hindsights:
    found = {}
    for signal, result in estimates.results["renewal"].items():
        if signal in estimates.used.totals:
            start, rt = (result.start, result.rt) if isinstance(result, Estimate) else (date.min, np.empty(0))
            found[estimates.key, signal] = Hindsight(settled(estimates, signal), start, rt)
    return found


def judged(said: pl.DataFrame, hindsights: Hindsights) -> pl.DataFrame:
    """Add the `outcome`, the `offset` of its log, the `change` around the data's end, and `rt_later`."""
    parts = []
    for (key, signal, _), rows in said.group_by(
        "region", "signal", pl.col("date").dt.weekday().alias("weekday"), maintain_order=True
    ):
        if (hindsight := hindsights.get((key, signal))) is None:
            continue
        days, is_level = rows["date"].to_list(), signal in LEVELS
        last = max(days)
        back = np.array([(last - day).days // 7 for day in days])
        weeks = weekly_values(hindsight.counts, last + timedelta(7), back.max() + 9, is_level)
        at = len(weeks) - 2 - back
        changes = scoring.changes_around(weeks[(at - rows["horizon"].to_numpy())[:, None] + np.arange(-2, 3)])
        assessed = ((day - hindsight.start).days if day else -1 for day in rows["assessed_date"])
        parts.append(
            rows.with_columns(
                outcome=pl.Series(weeks[at], nan_to_null=True),
                offset=scoring.offset_of(weeks, is_level),
                change=changes,
                rt_later=pl.Series(
                    [hindsight.rt[day] if 0 <= day < len(hindsight.rt) else np.nan for day in assessed]
                ).fill_nan(None),
            )
        )
    return pl.concat(parts).sort("as_of", "region", "signal", "date") if parts else said.clear()


def scores_in(rows: pl.DataFrame, prefix: str = "") -> Floats:
    """Return each row's score, of the quantiles whose columns have this prefix."""
    quantiles = rows.select(prefix + name for name in COUNT_QUANTILES).to_numpy()
    return scoring.interval_scores(quantiles, rows["outcome"].to_numpy(), rows["offset"].to_numpy())


def headlines_in(rows: pl.DataFrame) -> pl.DataFrame:
    """Return one row for each region's headline in each round."""
    return rows.filter("leads", horizon=1)


def directions_in(headlines: pl.DataFrame) -> pl.Series:
    """Return the direction that each headline named: 1, -1, or 0 for none."""
    return pl.Series([scoring.direction_of(trend) for trend in headlines["trend"]], dtype=pl.Int64)


def record_of(rows: pl.DataFrame) -> TrackRecord:
    """Return the figures that an atlas publishes of its own nights."""
    scored, headlines = rows.drop_nulls("outcome"), headlines_in(rows)
    said = directions_in(headlines).to_numpy(writable=True)
    ours, plain = (scored.select(names).to_numpy() for names in (COUNT_QUANTILES, BASELINE))
    came, offsets = scored["outcome"].to_numpy(), scored["offset"].to_numpy()
    return TrackRecord.of(
        summed(scored["as_of"].n_unique(), ours, plain, came, offsets, said, headlines["change"].to_numpy())
    )
