"""Judge the joint fit on simulated epidemics that are seen through three signals, beside admissions alone.

Cases are daily, with weekday effects. Admissions are weekly and few. Wastewater is sampled twice a week. The
scale of each drifts. The error is the mean absolute error of Rt, from the fourth week to the assessed day of
admissions alone, and "lately" is over the last three weeks of those.
"""

import argparse
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from compare_levels import START, samples, weekly
from simulate_truth import BURN_IN, DAYS, GENERATION_TIME, SHAPES, epidemic, gamma_pmf, report

from estimators import Counts, Estimate, RegionCounts
from estimators.contract.method import Problem
from estimators.disease.distributions import delay_from
from estimators.disease.pathogens import PATHOGENS
from estimators.numerics.arrays import Floats
from estimators.renewal import METHOD, Settings
from estimators.renewal.tuning import TUNING, Tuning

GENERATION = gamma_pmf(*GENERATION_TIME)
DELAYS = {s: delay_from(PATHOGENS["covid"].delays[s]) for s in ("cases", "hospitalizations", "wastewater")}
DAILY_DRIFT = {"cases": 0.012, "hospitalizations": 0.004, "wastewater": 0.012}  # SDs of the log scale's steps
ADMITTED = (0.01, 0.03, 0.1)  # a case
INFECTIONS = 300  # a day, about
LATELY = 21


@dataclass(frozen=True)
class Fault:
    """`signal` falls to a third in a week that begins so many days before the end, or comes `later`."""

    signal: str = ""
    falls: tuple[int, int] | None = None
    later: int = 0
    seen: tuple[str, ...] = tuple(DELAYS)


FAULTS = {
    "All are sound": Fault(),
    "Case finding falls by two thirds, earlier": Fault("cases", falls=(40, 150)),
    "Case finding falls by two thirds, in the last month": Fault("cases", falls=(7, 30)),
    "The same, without wastewater": Fault("cases", falls=(7, 30), seen=("cases", "hospitalizations")),
    "Admissions fall by two thirds": Fault("hospitalizations", falls=(14, 150)),
    "Cases come six days later than assumed": Fault("cases", later=6),
    "Wastewater comes six days later": Fault("wastewater", later=6),
    "Admissions come six days later": Fault("hospitalizations", later=6),
}


def seen_through(
    rng: np.random.Generator, infections: Floats, admitted: float, fault: Fault
) -> dict[str, Counts]:
    """Return each signal's reports."""
    expected, began = {}, DAYS - rng.integers(*(fault.falls or (0, 1)))
    for signal, delay in DELAYS.items():
        late = np.pad(delay, (fault.later * (signal == fault.signal), 0))
        scale = np.exp(rng.normal(0, DAILY_DRIFT[signal], DAYS).cumsum())
        if fault.falls and signal == fault.signal:
            scale *= np.interp(np.arange(DAYS), (began, began + 7), (1, 1 / 3))
        expected[signal] = scale * np.convolve(infections, late)[BURN_IN : BURN_IN + DAYS]
    admissions = admitted * expected["hospitalizations"][DAYS % 7 :].reshape(-1, 7).sum(axis=1)
    reports = {
        "cases": Counts.daily(START, report(rng, expected["cases"], "noisy")),
        "hospitalizations": weekly(rng.poisson(admissions * rng.gamma(200, 1 / 200, len(admissions))) * 1.0),
        "wastewater": samples(0.45)(rng, expected["wastewater"]),
    }
    return {signal: reports[signal] for signal in fault.seen}


def fitted(totals: dict[str, Counts], tuning: Tuning = TUNING) -> Estimate:
    """Return the answer that these signals give together."""
    problems = [Problem(RegionCounts(totals), s, GENERATION, DELAYS[s], tuning=tuning) for s in totals]
    found = [
        each for each in METHOD.estimate_each(problems, Settings()).values() if isinstance(each, Estimate)
    ]
    return max(found, key=lambda each: "informed_by" in each.details)


def figures(fault: Fault, seed: int, replicates: int, tuning: Tuning = TUNING) -> dict[str, float]:
    """Return the errors, the joint fit's coverage, and how often it names a break rightly or wrongly."""
    rows: list[dict[str, Any]] = []
    for number, (shape, admitted, _) in enumerate(itertools.product(SHAPES, ADMITTED, range(replicates))):
        rng = np.random.default_rng((seed, number))
        rt, infections = epidemic(rng, shape, INFECTIONS, GENERATION)
        totals = seen_through(rng, infections, admitted, fault)
        joint, alone = (
            fitted(totals, tuning),
            fitted({"hospitalizations": totals["hospitalizations"]}, tuning),
        )
        days = np.arange(28, (alone.details["assessed"]["date"] - START).days + 1)
        true, at = rt[BURN_IN + days], days - (joint.start - START).days
        ours, theirs = np.abs(joint.rt[at] - true), np.abs(alone.rt[days - (alone.start - START).days] - true)
        both = ~np.isnan(ours + theirs)
        inside = ((joint.columns["q05"][at] <= true) & (true <= joint.columns["q95"][at]))[both]
        broken = {signal for signal, part in joint.details.get("joint", {}).items() if "broke_away" in part}
        rows.append(
            {
                "error": ours[both].mean(),
                "alone": theirs[both].mean(),
                "lately": ours[both][-LATELY:].mean(),
                "alone lately": theirs[both][-LATELY:].mean(),
                "coverage": inside.mean(),
                "coverage lately": inside[-LATELY:].mean(),
                "named": bool(fault.falls and fault.signal in broken),
                "misnamed": bool(broken - {fault.signal if fault.falls else ""}),
            }
        )
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def table(seed: int, replicates: int, tuning: Tuning = TUNING) -> Iterator[str]:
    """Yield a table's rows."""
    yield "| Simulated | Error | Over admissions alone | Lately | Coverage | Lately | Named | Misnamed |"
    yield "| --- |" + " ---: |" * 7
    for name, fault in FAULTS.items():
        found = figures(fault, seed, replicates, tuning)
        ratios = found["error"] / found["alone"], found["lately"] / found["alone lately"]
        rest = (*ratios, *(found[key] for key in ("coverage", "coverage lately", "named", "misnamed")))
        yield f"| {name} | {found['error']:.3f} | {' | '.join(f'{each:.2f}' for each in rest)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replicates", type=int, default=10, help="of each of nine kinds of epidemic")
    args = parser.parse_args()
    print(*table(args.seed, args.replicates), sep="\n")
