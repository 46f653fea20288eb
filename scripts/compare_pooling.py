"""Measure what pooling does for small regions, on real counts that are thinned at random.

Each US state's last 150 days are thinned to a given mean a day. The truth is the Rt that the state's whole,
unthinned series gives in hindsight. The error is that of log Rt, 13 days and 60 days before the data end.
"""

import argparse
from datetime import date, timedelta

import numpy as np
from check_convergence import series_of

from estimators import Counts, Estimate, NotEstimable, RegionCounts, estimate_rt
from estimators.contract.method import Problem
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.disease.pathogens import PATHOGENS
from estimators.pooling.family import WEEKS_READ, family_of
from estimators.renewal import METHOD, Settings
from estimators.series.weeks import weekly_totals

DAYS, BACK = 150, (13, 60)
ENDS = [date(2020, 9, 15) + timedelta(75 * step) for step in range(8)]


def thinned(counts: Counts, end: date, mean: float, rng: np.random.Generator) -> Counts:
    """Return the days up to `end`, thinned so that the last 60 have about this mean."""
    stop = (end - counts.start).days + 1
    values = np.nan_to_num(counts.values[stop - DAYS : stop]).clip(0).astype(np.int64)
    return Counts.daily(
        counts.date_of(stop - DAYS), rng.binomial(values, min(mean / (values[-60:].mean() + 1), 1))
    )


def figures(estimate: Estimate, truth: Estimate, end: date) -> list[float]:
    """Return the two errors, whether the recent interval holds the truth, and whether there is a trend."""
    (recent, true), (old, old_true) = (
        (max((end - estimate.start).days - back, 0), truth.rt[(end - truth.start).days - back])
        for back in BACK
    )
    columns, trend = estimate.columns, estimate.details.get("assessed", {}).get("trend", "not estimated")
    errors = np.abs(np.log(estimate.rt[[recent, old]] / (true, old_true)))
    return [*errors, columns["q05"][recent] <= true <= columns["q95"][recent], trend != "not estimated"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source")
    series = series_of(parser.parse_args().source, "cases")
    states = {
        k: c
        for k, c in series.items()
        if k.startswith("US_") and k.count("_") == 1 and (ENDS[0] - c.start).days > DAYS
    }
    truths = {key: estimate_rt(counts) for key, counts in states.items()}
    generation = generation_time_from(PATHOGENS["covid"].generation_time)
    delay = delay_from(PATHOGENS["covid"].delays["cases"])
    print(
        "| Counts a day | Pooling | Recent error | Older error | Coverage | Has a trend |\n| --- | --- |"
        + " ---: |" * 4
    )
    for mean in (0.7, 2, 10):
        random, rows = np.random.default_rng(0), []
        for end in ENDS:
            small = {key: thinned(counts, end, mean, random) for key, counts in states.items()}
            family = family_of(
                np.array([weekly_totals(counts, end, WEEKS_READ) for counts in small.values()]), end
            )
            for key, counts in small.items():
                problems = (
                    Problem(RegionCounts({"cases": counts}), "cases", generation, delay, family=f)
                    for f in (None, family)
                )
                try:
                    rows.append(
                        [figures(METHOD.estimate(each, Settings()), truths[key], end) for each in problems]
                    )
                except NotEstimable:
                    continue
        for label, means in zip(("Off", "On"), np.nanmean(np.array(rows, float), axis=0), strict=True):
            print(f"| {mean} | {label} |", "{:.3f} | {:.3f} | {:.2f} | {:.0%} |".format(*means))
