"""Replay a daily table of releases, and compare each day's Rt with what hindsight makes of it.

Every few days the table is read as `--as-of` reads it, and Rt is taken some days back. Hindsight is the same
day's Rt from the last release. A false decline is a chance of growth of at most 0.25, on a day when hindsight
gives it more than 0.75. "As reported" ignores the earlier releases and the other regions.
"""

import argparse
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from batch.analysis.inputs import read_and_plan
from batch.compute.estimation import estimate_region
from batch.compute.sharing import Context, Shared
from batch.compute.workload import Workload
from batch.config.file_and_flags import load_config
from batch.sources import open_source
from batch.sources.dataset import Source
from estimators import Estimate
from estimators.numerics.arrays import Floats

COLUMNS = ("rt", "q05", "q95", "p_growing")


def workload_on(source: Source, day: date | None) -> Workload:
    """Read the source as it stood on a day."""
    return read_and_plan(source, load_config(None, {"as_of": day} if day else {}))


def estimate_of(workload: Workload, key: str, context: Context) -> Estimate | None:
    """Return `renewal`'s estimate of the region's first signal that has one."""
    estimates = estimate_region(key, workload.dataset.counts[key], workload.plan.recipe(key), context)
    return next((each for each in estimates.results["renewal"].values() if isinstance(each, Estimate)), None)


def values_on(estimate: Estimate | None, day: date) -> list[float]:
    """Return COLUMNS on one day."""
    at = (day - estimate.start).days if estimate else -1
    return [
        estimate.columns[name][at] if estimate and 0 <= at < len(estimate.rt) else np.nan for name in COLUMNS
    ]


def replay(location: str, days: list[date], back: int, keys: list[str] | None = None) -> dict[str, Floats]:
    """Return by region an array of days, readings (hindsight, learnt, as reported) and COLUMNS."""
    source = open_source(location)
    last = workload_on(source, None)
    hindsight = {key: estimate_of(last, key, last.context(key)) for key in keys or last.dataset.counts}
    rows: dict[str, list[list[list[float]]]] = {key: [] for key in hindsight}
    for day in days:
        workload = workload_on(source, day)
        forgetful = replace(
            workload,
            dataset=replace(workload.dataset, revisions={}),
            shared=Shared(),
        )
        for key, final in hindsight.items():
            readings = (final, *(estimate_of(each, key, each.context(key)) for each in (workload, forgetful)))
            rows[key].append([values_on(each, day - timedelta(back)) for each in readings])
    return {key: np.array(found) for key, found in rows.items()}


def figures(rows: Floats, reading: int) -> tuple[float, float, float, int, int]:
    """Return the bias, the mean absolute error, the coverage, the false declines and the days of growth."""
    rows = rows[~np.isnan(rows[:, [0, reading], 0]).any(axis=1)]
    (true, _, _, grew), (rt, low, high, p_growing) = rows[:, 0].T, rows[:, reading].T
    covered, growing = (low <= true) & (true <= high), grew > 0.75
    false_declines = int(np.count_nonzero(growing & (p_growing <= 0.25)))
    return np.mean(rt - true), np.mean(abs(rt - true)), np.mean(covered), false_declines, int(growing.sum())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table")
    parser.add_argument("--whole", default="DE", help="the region that holds the others")
    parser.add_argument("--first", type=date.fromisoformat, default=date(2021, 11, 22))
    parser.add_argument("--last", type=date.fromisoformat, default=date(2022, 4, 29))
    parser.add_argument("--step", type=int, default=3)
    parser.add_argument("--back", type=int, default=10)
    args = parser.parse_args()
    dates = [args.first + timedelta(n) for n in range(0, (args.last - args.first).days + 1, args.step)]
    replayed = replay(args.table, dates, args.back)
    groups = {args.whole: replayed.pop(args.whole), "The others": np.concatenate(list(replayed.values()))}
    print("| Regions | Counts | Bias | MAE | Coverage | False declines |\n| --- | --- |" + " ---: |" * 4)
    for name, found in groups.items():
        for number, label in ((2, "As reported"), (1, "Nowcast")):
            print(
                f"| {name} | {label} |",
                "{:+.3f} | {:.3f} | {:.2f} | {} of {} |".format(*figures(found, number)),
            )
