"""Replay seasons as their data were released, and score `renewal` beside what teams submitted then.

Each folder has releases.parquet, peers.parquet and final.parquet. A figure is our weighted interval score on
log(1 + count) over a team's, on the tasks that the team answered: under 1 is better. Where we have no
forecast, the hub's baseline stands in. --leave-one-out tries other values of the constants that matter most,
and scores each season with those that did best on the other seasons. --visits adds the emergency visits of
with-visits.parquet.
"""

import argparse
import logging
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import polars as pl

from batch.analysis.inputs import read_and_plan
from batch.analysis.results import estimate_all
from batch.config.file_and_flags import load_config
from batch.sources import open_source
from batch.sources.options import SourceOptions
from estimators.renewal.tuning import TUNING

LEVELS = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
TASK = ["as_of", "region", "date"]
VISITS = SourceOptions(hospitalizations_column="admissions", rate_column="visits")
ALTERNATIVES: list[dict[str, Any]] = [
    {},
    {"following.weekly_forecast": 0.4},
    {"following.weekly_forecast": 1.0},
    {"pooling.fading": 0.65},
    {"pooling.fading": 0.9},
    {"pooling.outlook_prior": (1.0, 0.0, 0.0)},
    {"pooling.outlook_prior": (1.0, 0.8, 0.03)},
]


def scored(
    folder: Path, every: int = 1, changes: dict[str, Any] | None = None, visits: bool = False
) -> pl.DataFrame:
    """Return the teams' forecasts, each with `theirs` and `ours` as scores, `answered` and `covered`."""
    logging.getLogger("batch").setLevel(logging.ERROR)
    peers, final = (pl.read_parquet(folder / f"{name}.parquet") for name in ("peers", "final"))
    rounds = peers["as_of"].unique().sort()[::every]
    peers = (
        peers.filter(pl.col("as_of").is_in(rounds.implode())).join(final, on=["region", "date"]).drop_nulls()
    )
    table, options = ("with-visits", VISITS) if visits else ("releases", SourceOptions())
    source, rows = open_source(str(folder / f"{table}.parquet"), options), []
    tuning = TUNING.varied(changes or {})
    for day in rounds:
        config = load_config(None, {"as_of": day, "pathogen": folder.name.partition("-")[0], "jobs": 1})
        forecasts = estimate_all(read_and_plan(source, config, tuning), 1).forecast_rows()
        rows += [
            (day, key, end, *quantiles) for key, signal, end, _, *quantiles in forecasts if signal != "rate"
        ]
    ours = pl.DataFrame(rows, [*TASK, *LEVELS], orient="row").with_columns(answered=True)
    baseline = peers.filter(pl.col("model").str.ends_with("-baseline")).select(*TASK, *LEVELS, answered=False)
    ours = pl.concat([ours, baseline]).unique(TASK, keep="first").join(final, on=["region", "date"])
    misses = {name: pl.col("final").log1p() - pl.col(name).clip(0).log1p() for name in LEVELS}
    score = 2 * pl.mean_horizontal(
        pl.max_horizontal(LEVELS[n] * m, (LEVELS[n] - 1) * m) for n, m in misses.items()
    )
    ours = ours.select(*TASK, "answered", ours=score, covered=pl.col("final").is_between("q05", "q95"))
    return peers.with_columns(theirs=score).join(ours, on=TASK)


def ratios(rows: pl.DataFrame, model: str = "-ensemble") -> tuple[float, float]:
    """Return our score over a model's in weeks 1 and 2, and in weeks 3 and 4."""
    rows = rows.filter(pl.col("model").str.ends_with(model))
    near, far = (rows.filter(weeks) for weeks in (pl.col("horizon") <= 2, pl.col("horizon") > 2))
    near_ratio, far_ratio = (
        each.select(pl.col("ours").sum() / pl.col("theirs").sum()).item() for each in (near, far)
    )
    return near_ratio, far_ratio


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1, help="take every Nth round")
    parser.add_argument("--leave-one-out", action="store_true")
    parser.add_argument("--visits", action="store_true")
    args = parser.parse_args()
    tried = ALTERNATIVES if args.leave_one_out else [{}]
    runs = joblib.Parallel(n_jobs=-1)(
        joblib.delayed(scored)(f, args.every, c, args.visits) for c in tried for f in args.folders
    )
    print("| Season | Model | Weeks 1-2 | Weeks 3-4 |\n| --- | --- | ---: | ---: |")
    for folder, season in zip(args.folders, runs, strict=False):
        for name in sorted(set(season["model"])):
            print(f"| {folder.name} | {name} |", "{:.2f} | {:.2f} |".format(*ratios(season, name)))
        tasks = season.unique(TASK)
        answered, covered = tasks["answered"].mean(), tasks.filter("answered")["covered"].mean()
        print(f"Answered {answered:.3f}, 90% coverage {covered:.2f}")
    if args.leave_one_out:
        table = np.array([ratios(run) for run in runs]).reshape(len(tried), -1, 2)
        for at, folder in enumerate(args.folders):
            best = int(np.delete(table, at, axis=1).mean(axis=(1, 2)).argmin())
            chosen = tried[best] or "no change"
            print(f"{folder.name}: {table[best, at].round(2)} of the ensemble's, with {chosen}")
