"""Test `renewal` on real series: its forecasts against what was reported next, and how often it converges.

At each date the source is read as `--as-of` reads it. The next two weekly totals are scored on
log(1 + count) by the weighted interval score of the median and the 50% and 90% intervals. The baseline
repeats the last week, with the spread of the series' own weekly changes in the past half year, up and down.
"""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from batch.analysis.inputs import read_and_plan
from batch.compute.estimation import estimate_region
from batch.config.file_and_flags import load_config
from batch.sources import open_source
from batch.sources.dataset import Selection, Source
from estimators import Counts, Estimate, NotEstimable, estimate_rt
from estimators.numerics.arrays import Floats

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
LEVELS = np.array(list(QUANTILES.values()))
LONG_SERIES = 500  # days
LEAST_HISTORY = 70
BASELINE_WEEKS = 26
LARGE_WEEK = 500


class Trends(NamedTuple):
    """The trends on the last day and on the assessed day, and whether hindsight has Rt above 1 on each.

    In a `surge`, a week of at least 500 counts was half as large again as the week before.
    """

    last: str
    assessed: str
    grew_on_last: bool
    grew_on_assessed: bool
    surge: bool


class Trial(NamedTuple):
    """Log quantiles by week ahead, and the log totals that followed."""

    model: Floats
    baseline: Floats
    outcome: Floats
    trends: Trends


def interval_score(quantiles: Floats, outcomes: Floats) -> Floats:
    """Return the weighted interval score, which is twice the mean pinball loss over the last axis."""
    miss = outcomes[..., None] - quantiles
    scores: Floats = 2 * np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)
    return scores


def weekly_totals(counts: Counts, end: date, weeks: int) -> Floats:
    """Return the totals of the weeks up to `end`, leaving out any that begin before the series."""
    stop = (end - counts.start).days + 1
    values = np.nan_to_num(counts.values[max(stop - 7 * weeks, stop % 7) : stop])
    totals: Floats = np.pad(values, (0, 7 * min(weeks, stop // 7) - len(values))).reshape(-1, 7).sum(axis=1)
    return totals


def baseline_quantiles(totals: Floats) -> Floats:
    """Return log quantiles for the next two weeks."""
    logs = np.log1p(np.maximum(totals, 0))
    changes = [logs[ahead:] - logs[:-ahead] for ahead in (1, 2)]
    return np.maximum([logs[-1] + np.quantile(np.concatenate((c, -c)), LEVELS) for c in changes], 0)


def read(source: Source, signal: str, keys: list[str] | None, as_of: date | None) -> dict[str, Counts]:
    """Return the regions' series of one signal."""
    dataset = source.read(Selection(keys, as_of=as_of, measures=(signal,), breakdowns=False))
    return {key: region.totals[signal] for key, region in dataset.counts.items() if signal in region.totals}


def grew_on(estimate: Estimate | None, day: date) -> bool:
    """Tell whether an estimate has Rt above 1 on a day."""
    at = (day - estimate.start).days if estimate else -1
    return estimate is not None and 0 <= at < len(estimate.rt) and bool(estimate.rt[at] > 1)


def trials(
    source: Source, signal: str, final: dict[str, Counts], step: int, least: int, pooling: bool = True
) -> Iterator[Trial]:
    """Forecast every `step` days, wherever the last week had `least` counts and no total to come is negative.

    Where `renewal` has no forecast for those weeks, it is charged with one of the last week without spread.
    """
    first = min(counts.start for counts in final.values()) + timedelta(LEAST_HISTORY)
    ends = {key: counts.date_of(len(counts) - 1) for key, counts in final.items()}
    hindsight = {}
    for key, whole in final.items():
        with suppress(NotEstimable):
            hindsight[key] = estimate_rt(whole, signal=signal)
    for days in range(0, (max(ends.values()) - first).days - 13, step):
        today = first + timedelta(days)
        flags = {"as_of": today, "signals": [signal], "renewal": {"pooling": pooling}}
        workload = read_and_plan(source, load_config(None, flags))
        for key in sorted(final.keys() & workload.dataset.counts.keys()):
            if (counts := workload.dataset.counts[key].totals.get(signal)) is None:
                continue
            if (today - counts.start).days < LEAST_HISTORY or today + timedelta(14) > ends[key]:
                continue
            past = weekly_totals(counts, today, BASELINE_WEEKS)
            outcome = weekly_totals(final[key], today + timedelta(14), 2)
            if past[-1] < least or outcome.min() < 0:
                continue
            model = np.full((2, len(LEVELS)), past[-1])
            trends = Trends("", "", False, False, past[-1] >= max(LARGE_WEEK, 1.5 * past[-2]))
            estimates = estimate_region(*workload.inputs(key))
            if isinstance(estimate := estimates.results["renewal"][signal], Estimate):
                details = estimate.details
                forecast = details["forecast"]
                assessed = details.get("assessed", {"trend": "", "date": today})
                grew = (grew_on(hindsight.get(key), day) for day in (today, assessed["date"]))
                trends = Trends(details["trend"], assessed["trend"], next(grew), next(grew), trends.surge)
                if abs((forecast["start"] - today).days - 1) < 7:
                    model = np.array([forecast["weekly"][name] for name in QUANTILES]).T
            yield Trial(np.log1p(model), baseline_quantiles(past), np.log1p(outcome), trends)


def print_scores(found: list[Trial]) -> None:
    """Print a Markdown table."""
    model, baseline, outcome = (np.array([trial[column] for trial in found]) for column in range(3))
    ours, theirs = interval_score(model, outcome), interval_score(baseline, outcome)
    print(
        "| Week | Forecasts | Score | Baseline's | Ratio | 90% coverage | 50% coverage |\n| --- |"
        + " ---: |" * 6
    )
    for label, week in (("First", slice(0, 1)), ("Second", slice(1, 2)), ("Both", slice(0, 2))):
        wide, narrow = (
            ((model[..., i] <= outcome) & (outcome <= model[..., -1 - i]))[:, week].mean() for i in (0, 1)
        )
        score, against = ours[:, week].mean(), theirs[:, week].mean()
        figures = f"{score:.3f} | {against:.3f} | {score / against:.2f} | {wide:.2f} | {narrow:.2f}"
        print(f"| {label} | {ours[:, week].size:,} | {figures} |")


def directions(said: list[str], grew: list[bool], surges: list[bool]) -> tuple[float, float, float]:
    """Return the shares that name a direction, that hindsight then bears out, and of surges with none."""
    up, down = (np.array([trend.endswith(word) for trend in said]) for word in ("growing", "declining"))
    named = up | down
    return named.mean(), (up == grew)[named].mean(), (~named)[surges].mean()


def print_trends(found: list[Trends]) -> None:
    """Print a Markdown table."""
    last, assessed, grew_on_last, grew_on_assessed, surges = map(list, zip(*found, strict=True))
    print(f"\n{len(found):,} cuts, {sum(surges):,} in a surge\n")
    print("| Day | Names a direction | Hindsight agrees | Silent in a surge |\n| --- |" + " ---: |" * 3)
    for label, said, grew in (("The last", last, grew_on_last), ("The assessed", assessed, grew_on_assessed)):
        print(f"| {label} |", "{:.1%} | {:.1%} | {:.1%} |".format(*directions(said, grew, surges)))


def print_convergence(series: dict[str, Counts], signal: str) -> None:
    """Fit every whole series."""
    fits = []
    for counts in series.values():
        with suppress(NotEstimable):
            fits.append(estimate_rt(counts, signal=signal))
    converged, missed = (
        sum(fit.details["diagnostics"][name] for fit in fits) for name in ("converged", "missed_curve")
    )
    earlier = sum(any("faster than the fit" in note for note in fit.notes) for fit in fits)
    print(f"{converged:,} of {len(fits):,} fits converged, of {len(series):,} series")
    print(f"{missed:,} missed the curve of their latest reports, and {earlier:,} an earlier one")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", help="a folder, file or URL, as for `rtatlas run --source`")
    parser.add_argument("--signal", default="cases", choices=("cases", "deaths", "hospitalizations"))
    parser.add_argument("--step", type=int, default=30, help="days between forecasts")
    parser.add_argument("--least", type=int, default=50, help="counts that the last week must have")
    parser.add_argument("--alone", action="store_true", help="turn pooling off")
    args = parser.parse_args()
    opened = open_source(args.source)
    everything = read(opened, args.signal, None, None)
    print_convergence(everything, args.signal)
    long_series = {key: counts for key, counts in everything.items() if len(counts) >= LONG_SERIES}
    results = (
        list(trials(opened, args.signal, long_series, args.step, args.least, not args.alone))
        if long_series
        else []
    )
    if not results:
        parser.error(f"no series has {LONG_SERIES} days and a week of {args.least} counts")
    print(f"{len(long_series)} series have {LONG_SERIES} days or more\n")
    print_scores(results)
    print_trends([trial.trends for trial in results])
