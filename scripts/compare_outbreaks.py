"""Score `renewal` and `cori` on simulated outbreaks with a known Rt, for docs/comparison.md.

An outbreak starts from three cases, and burns out or is brought under control. Its table runs from the first
report to three weeks after the last. Days on which at least 3 infections were due at Rt = 1 are scored, on
log Rt, by the weighted interval score of the median and the 90% interval. With --midway, each table is cut
while its outbreak runs, and the score covers the days from a week before the last mean delay.
"""

import argparse
import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
from simulate_truth import gamma_pmf

from estimators import Counts, NotEstimable, estimate_rt
from estimators.numerics.arrays import Floats

START, DAYS = date(2025, 1, 6), 600
CUT_AT_SHARES = (0.1, 0.3, 0.6, 0.85)


class Kind(NamedTuple):
    """Distributions are a mean and an SD. Control begins after some infections, and imports last 60 days."""

    generation: tuple[float, float]
    delay: tuple[float, float]
    r0: float
    population: int
    control_after: float = math.inf
    imports_a_day: float = 0.0

    def distributions(self) -> tuple[Floats, Floats]:
        """Return the generation time and the delay, by day."""
        generation, delay = (
            gamma_pmf(mean, sd, int(mean + 5 * sd), first)
            for (mean, sd), first in ((self.generation, 1), (self.delay, 0))
        )
        return generation, delay


KINDS = {
    "school": Kind((2.0, 1.0), (1.5, 0.7), 4.0, 800),
    "care-home": Kind((3.2, 2.1), (2.0, 1.0), 3.0, 200),
    "town": Kind((3.2, 2.1), (4.6, 2.1), 2.0, 5000),
    "lockdown": Kind((4.8, 2.3), (5.3, 3.2), 3.0, 10**7, 5000),
    "measles": Kind((11.7, 2.6), (12.8, 2.7), 5.0, 10**5, 150),
    "slow": Kind((22.0, 6.0), (12.0, 2.0), 3.0, 10**5, 80),
    "travellers": Kind((4.8, 2.3), (2.0, 1.0), 0.6, 10**7, imports_a_day=8.0),
    "ship": Kind((2.2, 1.4), (1.0, 0.6), 2.5, 3000, 400),
    "village": Kind((9.0, 5.4), (13.0, 5.8), 2.5, 600),
    "seeded town": Kind((7.5, 2.1), (4.0, 2.0), 1.6, 3000, imports_a_day=1.0),
    "few travellers": Kind((4.8, 2.3), (5.3, 3.2), 0.8, 10**7, imports_a_day=2.0),
}


class Outbreak(NamedTuple):
    """Reports by day, and the true Rt, which is NaN on days that are not scored."""

    local: Floats
    imported: Floats
    rt: Floats


def simulate(rng: np.random.Generator, kind: Kind) -> Outbreak:
    """Return one outbreak, which may have died out at once."""
    generation, delay = kind.distributions()
    local, imported, rt, due = np.zeros((4, DAYS))
    imported[:60] = rng.poisson(kind.imports_a_day, 60)
    local[0], control = 3, 1.0
    for day in range(1, DAYS):
        past = (local + imported)[max(day - len(generation) + 1, 0) : day][::-1]
        due[day] = past @ generation[1 : len(past) + 1]
        if local.sum() > kind.control_after:
            control += (0.4 / kind.r0 - control) * min(2 / kind.generation[0], 1)
        left = kind.population - local.sum()
        expected = -left * np.expm1(-kind.r0 * control * due[day] / kind.population)
        rt[day] = expected / due[day] if due[day] else np.nan
        local[day] = rng.binomial(int(left), expected / left) if left else 0
    reports = np.zeros((2, DAYS + len(delay)))
    for row, infections in zip(reports, (local, imported), strict=True):
        for infected in np.flatnonzero(infections):
            row[infected : infected + len(delay)] += rng.multinomial(int(infections[infected]), delay)
    first, last = np.flatnonzero(reports.sum(axis=0))[[0, -1]]
    table = slice(first, min(last + 22, DAYS))
    return Outbreak(
        reports[0, table], reports[1, table], np.where((due >= 3) & (rt > 0.05), rt, np.nan)[table]
    )


def outbreaks(name: str, seed: int, replicates: int, midway: bool = False) -> Iterator[Outbreak]:
    """Yield outbreaks of one kind that reached 60 local cases."""
    rng, kind = np.random.default_rng([seed, list(KINDS).index(name)]), KINDS[name]
    for number in range(replicates):
        while (whole := simulate(rng, kind)).local.sum() < 60:
            pass
        if midway:
            share = CUT_AT_SHARES[number % len(CUT_AT_SHARES)]
            stop = max(int(np.searchsorted(whole.local.cumsum(), share * whole.local.sum())), 8) + 1
            whole = Outbreak(whole.local[:stop], whole.imported[:stop], whole.rt[:stop])
            whole.rt[: max(stop - int(kind.delay[0]) - 7, 0)] = np.nan
        yield whole


def scores(name: str, found: list[Outbreak], method: str) -> tuple[float, float, float]:
    """Return the share of days answered, and over those the coverage and the score.

    Cori's estimates are dated back by the mean delay and half their window, as its users are told to.
    """
    generation, delay = KINDS[name].distributions()
    lag = round(KINDS[name].delay[0] + 3) if method == "cori" else 0
    rows = []
    for local, imported, true in found:
        with suppress(NotEstimable):
            estimate = estimate_rt(
                Counts.daily(START, local),
                method,
                generation_time=generation,
                delay=delay,
                imported=Counts.daily(START, imported),
            )
            days = np.arange(len(estimate.rt)) + (estimate.start - START).days - lag
            columns = [estimate.columns[column][days >= 0] for column in ("rt", "q05", "q95")]
            rows.append(np.array([true[days[days >= 0]], *columns]))
    hits = np.hstack(rows)
    true, middle, low, high = np.log(np.maximum(hits[:, ~np.isnan(hits).any(axis=0)], 1e-3))
    interval = high - low + 20 * (np.maximum(low - true, 0) + np.maximum(true - high, 0))
    asked = sum(np.count_nonzero(~np.isnan(each.rt)) for each in found)
    covered = float(np.mean((low <= true) & (true <= high)))
    return len(true) / asked, covered, float(np.mean(abs(middle - true) / 2 + interval / 20) / 1.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--midway", action="store_true")
    args = parser.parse_args()
    print(
        "| Outbreak | Answered | Coverage | Score | `cori`: answered | Coverage | Score |\n| --- |"
        + " ---: |" * 6
    )
    for kind_name in KINDS:
        simulated = list(outbreaks(kind_name, args.seed, args.replicates, args.midway))
        cells = (
            "{:.0%} | {:.2f} | {:.3f}".format(*scores(kind_name, simulated, m)) for m in ("renewal", "cori")
        )
        print(f"| {kind_name} | {' | '.join(cells)} |")
