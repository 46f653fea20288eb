"""Compare `activity` with the US CDC's own labels for the states' emergency visits.

TABLE is the NSSP table of the CDC's forecast hubs (auxiliary-data/nssp-raw-data), with its columns of
classifications. Each week is estimated from the weeks up to it.
"""

import argparse
from datetime import date
from pathlib import Path

import joblib
import polars as pl

import rtatlas
from estimators.judging.activity import ACTIVITIES


def compared(table: Path, pathogen: str, weeks: slice) -> pl.DataFrame:
    """Return by state and week the `steps` from the CDC's label to ours, where we give one."""
    rows = (
        pl.read_parquet(table)
        .filter(county="All")
        .select(
            date="week_end",
            region="geography",
            rate=f"percent_visits_{pathogen}",
            label=pl.col(f"{pathogen}_threshold_classification").str.to_lowercase(),
        )
    )
    days: list[date] = rows["date"].unique().sort().to_list()[53:][weeks]
    ours = pl.concat(
        rtatlas.analyse(
            rows.filter(pl.col("date") <= day).drop("label"),
            rate_column="rate",
            pathogen=pathogen,
            country="US",
            jobs=1,
        ).summary.select("region", "activity", date=day)
        for day in days
    )
    mine, theirs = (
        pl.col(name).replace_strict(ACTIVITIES, range(5), default=None) for name in ("activity", "label")
    )
    return rows.join(ours, ["region", "date"]).select("date", "region", steps=mine - theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", type=Path)
    args, pathogens = parser.parse_args(), ("influenza", "rsv", "covid")
    found = joblib.Parallel(n_jobs=-1)(
        joblib.delayed(compared)(args.table, each, slice(None)) for each in pathogens
    )
    print(
        "| Pathogen | Weeks from | State-weeks | Labelled | The same | Within one step |\n| --- | --- |"
        + " ---: |" * 4
    )
    steps, season = pl.col("steps").abs(), pl.col("date").dt.offset_by("-9mo").dt.year().alias("season")
    for name, weeks in zip(pathogens, found, strict=True):
        for _, own in weeks.sort("date").group_by(season, maintain_order=True):
            figures = own.select(
                pl.min("date"),
                pl.len(),
                a=steps.is_not_null().mean(),
                b=(steps == 0).mean(),
                c=(steps <= 1).mean(),
            )
            print("| {} | {} | {:,} | {:.1%} | {:.1%} | {:.1%} |".format(name, *figures.row(0)))
