"""Run `rtatlas backtest --hub` on seasons that are kept as extracts of their hubs.

Each folder has releases.parquet and with-visits.parquet, the teams' forecasts in peers.parquet, and the
outcomes in final.parquet. The last two are laid out as a hub again.
"""

import argparse
import logging
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from batch.analysis.backtest.command import Trial, backtest
from batch.analysis.backtest.report import Report, in_words
from batch.config.file_and_flags import load_config
from estimators.contract.figures import COUNT_QUANTILES
from estimators.contract.forecast import LEVELS

VISITS = {"hospitalizations_column": "admissions", "rate_column": "visits"}


def write_hub(season: Path, hub: Path) -> None:
    """Write a season's forecasts and outcomes. A round is named for its first week."""
    columns = {
        "target": pl.lit("wk inc hosp"),
        "location": pl.col("region"),
        "target_end_date": pl.col("date"),
        "output_type": pl.lit("quantile"),
    }
    peers = pl.read_parquet(season / "peers.parquet").with_columns(
        round=pl.col("date") - pl.duration(weeks=pl.col("horizon") - 1)
    )
    long = peers.unpivot(list(COUNT_QUANTILES), index=["model", "round", "region", "date"])
    level = pl.col("variable").replace_strict(COUNT_QUANTILES, LEVELS.tolist())
    for (model, day), rows in long.group_by("model", "round"):
        file = hub / "model-output" / model / f"{day}-{model}.parquet"
        rows.select(**columns, output_type_id=level, value="value").write_parquet(file, mkdir=True)
    final = pl.read_parquet(season / "final.parquet").select(**columns, oracle_value="final")
    final.write_parquet(hub / "target-data" / "oracle-output.parquet", mkdir=True)
    (hub / "hub-config").mkdir()
    (hub / "hub-config/tasks.json").write_text(
        '{"rounds": [{"submissions_due": {"relative_to": "reference_date", "end": -3}}]}'
    )


def replayed(season: Path, trial: Trial, visits: bool = False, jobs: int | None = None) -> Report:
    """Return a season's figures."""
    flags = {"pathogen": season.name.partition("-")[0], "source": VISITS if visits else {}, "jobs": jobs}
    with tempfile.TemporaryDirectory() as hub:
        write_hub(season, Path(hub))
        table = season / ("with-visits.parquet" if visits else "releases.parquet")
        return backtest(str(table), load_config(None, flags), replace(trial, hub=Path(hub))).report


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--to", type=date.fromisoformat, default=date.max, help="the last round")
    parser.add_argument("--visits", action="store_true", help="fit the emergency visits too")
    args = parser.parse_args()
    logging.disable(logging.INFO)
    for folder in args.folders:
        print(f"\n# {folder.name}", *in_words(replayed(folder, Trial(last=args.to), args.visits)), sep="\n")
