"""Judge the signals `rate` and `wastewater` on simulated epidemics, whose Rt is known."""

import argparse
import itertools
from collections.abc import Callable, Iterator
from datetime import date

import numpy as np
from simulate_truth import BURN_IN, DAYS, GENERATION_TIME, SHAPES, epidemic, gamma_pmf

from estimators import Counts, DayFlag, estimate_rt
from estimators.disease.distributions import delay_from
from estimators.disease.pathogens import PATHOGENS
from estimators.numerics.arrays import Floats

START = date(2021, 1, 4)
Reporter = Callable[[np.random.Generator, Floats], Counts]


def weekly(values: Floats) -> Counts:
    """Lay out one value a week, to end with the simulation."""
    days, flags = np.full(DAYS, np.nan), np.full(DAYS, DayFlag.CARRIED, np.uint8)
    ends = np.arange(DAYS - 1, 5, -7)[::-1]
    days[ends], flags[ends] = values, DayFlag.NONE
    return Counts(START, days, flags, 7)


def samples(sd: float, limit: float = 0.0) -> Reporter:
    """Sample twice a week, a day late at times, with three spikes. `limit` is a quantile of the loads."""

    def report(rng: np.random.Generator, expected: Floats) -> Counts:
        days = np.flatnonzero(np.isin(np.arange(DAYS - 1) % 7, (0, 3)))
        days += rng.random(len(days)) < 0.2
        loads = expected[days] * np.exp(rng.normal(0, sd, len(days)))
        loads[rng.choice(len(days), 3, replace=False)] *= rng.uniform(4, 15, 3)
        values = np.full(DAYS, np.nan)
        values[days] = np.where(loads < np.quantile(loads, limit), 0.0, loads)
        return Counts.daily(START, values)

    return report


def shares(visits: float, mean_percent: float) -> Reporter:
    """Report a weekly percentage to two decimals, from this many of the pathogen's visits a week."""

    def report(rng: np.random.Generator, expected: Floats) -> Counts:
        totals = expected[DAYS % 7 :].reshape(-1, 7).sum(axis=1)
        counts = rng.poisson(totals / totals.mean() * visits * rng.gamma(300, 1 / 300, len(totals)))
        return weekly((counts / visits * mean_percent).round(2))

    return report


KINDS: dict[str, tuple[str, Reporter]] = {
    "wastewater, log SD 0.3": ("wastewater", samples(0.3)),
    "wastewater, log SD 0.45": ("wastewater", samples(0.45)),
    "wastewater, log SD 0.6": ("wastewater", samples(0.6)),
    "wastewater, a fifth below detection": ("wastewater", samples(0.45, 0.2)),
    "rate, 3,000 visits a week": ("rate", shares(3000, 2.0)),
    "rate, 30 visits a week": ("rate", shares(30, 2.0)),
    "rate, rounded near zero": ("rate", shares(3000, 0.04)),
}


def against_truth(seed: int, replicates: int, pathogen: str) -> Iterator[str]:
    """Yield a table's rows. The days scored run from the fourth week to the assessed day."""
    generation = gamma_pmf(*GENERATION_TIME)
    for name, (signal, report) in KINDS.items():
        rng, delay = np.random.default_rng(seed), delay_from(PATHOGENS[pathogen].delays[signal])
        errors, covered, last_covered = [], [], []
        for shape, _ in itertools.product(SHAPES, range(replicates)):
            rt, infections = epidemic(rng, shape, 5000, generation)
            counts = report(rng, np.convolve(infections, delay)[BURN_IN : BURN_IN + DAYS])
            estimate = estimate_rt(counts, signal=signal, generation_time=generation, delay=delay)
            first = (estimate.start - START).days
            days = np.arange(21, (estimate.details["assessed"]["date"] - estimate.start).days + 1)
            days = days[~np.isnan(estimate.rt[days])]
            true, columns = rt[BURN_IN + first + days], estimate.columns
            inside = (columns["q05"][days] <= true) & (true <= columns["q95"][days])
            errors.append(np.abs(estimate.rt[days] - true).mean())
            covered.append(inside.mean())
            last_covered.append(inside[-1])
        yield f"| {name} | {np.mean(errors):.3f} | {np.mean(covered):.2f} | {np.mean(last_covered):.2f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--pathogen", default="covid", help="whose delays to simulate")
    args = parser.parse_args()
    print("| Simulated | Mean absolute error | Coverage | On the assessed day |\n| --- | --- | --- | --- |")
    print(*against_truth(args.seed, args.replicates, args.pathogen), sep="\n")
