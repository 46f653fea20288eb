"""Simulate epidemics with a known Rt, reported the way real sources report them.

Usage: simulate_truth.py OUT_DIR [--seed N] [--replicates N]
Writes cases.csv, truth.csv, generation_time.csv and delay.csv. Needs numpy only.
A region is named SHAPE-REPORTING-SIZE-N. Rt is instantaneous, by day of infection.
"""

import argparse
import itertools
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DAYS, BURN_IN = 200, 40
START = date(2021, 1, 4)
SHAPES = ("steps", "waves", "drift")
REPORTING = ("clean", "noisy", "messy", "weekly")
SIZES = {"small": 8, "medium": 150, "large": 4000}
GENERATION_TIME, DELAY = (4.8, 2.3, 16, 1), (8.5, 3.5, 24, 0)


def gamma_pmf(mean: float, sd: float, length: int, first: int) -> Floats:
    """Mass by whole day, from day 0; days before `first` get none."""
    day = np.arange(length + 1, dtype=float)
    mass = day ** ((mean / sd) ** 2 - 1) * np.exp(-day * mean / sd**2)
    mass[:first] = 0
    probabilities: Floats = mass / mass.sum()
    return probabilities


def epidemic(rng: np.random.Generator, shape: str, level: float, generation: Floats) -> tuple[Floats, Floats]:
    """Return (Rt, infections). Behaviour pushes back, so incidence stays near `level`."""
    total, lags = DAYS + BURN_IN, len(generation) - 1
    infections = np.concatenate([np.full(lags, float(level)), np.zeros(total)])
    rt, log_r, slope, next_step = np.empty(total), 0.0, 0.0, 10
    period, phase, height = rng.uniform(50, 110), rng.uniform(0, 7), rng.uniform(0.15, 0.35)
    for t in range(total):
        pressure = infections[t : t + lags][::-1] @ generation[1:]
        excess = np.log((pressure + 0.5) / level)
        if shape == "steps" and t == next_step:
            log_r = -np.sign(excess + rng.normal(0, 0.3)) * rng.uniform(0.08, 0.4)
            next_step += int(rng.integers(15, 40))
        elif shape == "waves":
            log_r = height * np.sin(2 * np.pi * t / period + phase) - 0.03 * excess
        elif shape == "drift":
            slope = 0.95 * slope + rng.normal(0, 0.05)
            log_r = slope - 0.08 * excess
        rt[t] = np.exp(log_r)
        infections[t + lags] = max(rng.poisson(rt[t] * pressure), pressure < 0.5)
    return rt, infections[lags:]


def report(rng: np.random.Generator, expected: Floats, style: str) -> NDArray[np.int64]:
    """Turn expected reports into what a source would publish."""
    if style == "clean":
        return rng.poisson(expected)
    weekday = np.arange(len(expected)) % 7
    effect = np.array([0.9, 1.15, 1.2, 1.15, 1.1, 0.85, 0.65]) ** rng.uniform(0.5, 1.5)
    size = rng.uniform(15, 80)
    counts: NDArray[np.int64] = rng.poisson(
        expected * effect[weekday] / effect.mean() * rng.gamma(size, 1 / size, len(expected))
    )
    silent = np.zeros(len(counts), bool)
    if style == "weekly":
        silent = weekday != (len(counts) - 1) % 7
    elif style == "messy":
        silent = (weekday >= 5) & (np.arange(len(counts)) > rng.integers(0, 150))
        outage = rng.integers(30, 170)
        silent[outage : outage + rng.integers(3, 9)] = True
    for t in np.flatnonzero(silent):
        if t + 1 < len(counts):
            counts[t + 1] += counts[t]
        counts[t] = 0
    if style == "messy":
        backlog, correction = rng.choice(np.flatnonzero(~silent)[20:], 2, replace=False)
        counts[backlog] += int(expected[backlog] * rng.uniform(5, 15))
        counts[correction] = -int(expected[correction] * rng.uniform(0.5, 2))
    return counts


def write(out: Path, seed: int, replicates: int, generation: Floats, delay: Floats) -> None:
    """Write the four tables."""
    rng = np.random.default_rng(seed)
    out.mkdir(parents=True, exist_ok=True)
    cases, truth = ["date,location_key,new_confirmed"], ["date,region,rt"]
    for shape, style, size, n in itertools.product(SHAPES, REPORTING, SIZES, range(replicates)):
        rt, infections = epidemic(rng, shape, 3 * SIZES[size], generation)
        expected = np.convolve(infections / 3, delay)[BURN_IN : BURN_IN + DAYS]
        key = f"{shape}-{style}-{size}-{n}"
        for t, count in enumerate(report(rng, expected, style)):
            cases.append(f"{START + timedelta(t)},{key},{count}")
            truth.append(f"{START + timedelta(t)},{key},{rt[BURN_IN + t]:.4f}")
    tables = {"cases": cases, "truth": truth}
    for name, pmf in (("generation_time", generation), ("delay", delay)):
        tables[name] = ["day,probability"] + [f"{d},{p:.8f}" for d, p in enumerate(pmf)]
    for name, rows in tables.items():
        (out / f"{name}.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replicates", type=int, default=4)
    args = parser.parse_args()
    write(args.out, args.seed, args.replicates, gamma_pmf(*GENERATION_TIME), gamma_pmf(*DELAY))
