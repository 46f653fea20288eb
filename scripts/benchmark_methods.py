"""Time each method on one core, per series-day, against EpiEstim on the same source in the same run."""

import argparse
import time
from contextlib import suppress
from pathlib import Path

from measuring import epiestim_seconds_a_row

from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.config.worker_plan import make_plan
from batch.sources import open_source
from estimators import NotEstimable
from estimators.contract.method import Problem
from estimators.contract.registry import method_named

SAMPLE = 400
REPEATS = 3


def microseconds_a_day(name: str, problems: list[Problem]) -> tuple[float, int]:
    """Return the best of several passes over the series that get an estimate, and their number."""
    method = method_named(name)
    settings, answered = method.settings(), []
    for problem in problems:
        with suppress(NotEstimable):
            method.estimate(problem, settings)
            answered.append(problem)
    passes = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        for problem in answered:
            method.estimate(problem, settings)
        passes.append(time.perf_counter() - started)
    return 1e6 * min(passes) / sum(len(problem.counts) for problem in answered), len(answered)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a folder in upstream's layout")
    source = parser.parse_args().source
    counts = open_source(str(source)).read(Settings().selection()).counts
    peer = 1e6 * epiestim_seconds_a_row(next(source.glob("epidemiology.csv*")))
    recipe = make_plan(Settings(), Adjustments()).usual
    print("| Method | Series | µs a series-day | Times faster than EpiEstim |\n| --- | ---: | ---: | ---: |")
    print(f"| EpiEstim | | {peer:.0f} | 1 |")
    for name, (signal, *_) in recipe.signals.items():
        regions = [region for region in counts.values() if signal != "positivity" or "tests" in region.totals]
        sample = regions[:: max(len(regions) // SAMPLE, 1)]
        problems = [
            Problem(region, signal, recipe.generation_time, recipe.delays[signal]) for region in sample
        ]
        cost, series = microseconds_a_day(name, problems)
        print(f"| `{name}` | {series} | {cost:.2f} | {peer / cost:.0f} |")
