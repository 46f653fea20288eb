"""Score fitted delays and Rt on simulated line lists that end while they grow, for docs/comparison.md.

`delays` sets each fitted mean beside the plain one. `rt` scores the assessed day. `peers` fits the serial
intervals that EpiEstim ships, beside coarseDataTools, and needs R with both. `size` times a million cases.
"""

import argparse
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from simulate_line_lists import START, Disease, line_list

import rtatlas

PAIRED = {"id_column": "id", "infector_column": "infector"}
FAST = {
    family: Disease(2.5, 48, 10, (9.0, 4.5), (3.0, 1.0), (7.0, 4.5), family)
    for family in ("gamma", "lognormal", "weibull")
}
GROWING = {
    "slow growth": Disease(1.2, 60, 40, (4.8, 2.3), (5.3, 3.2), (5.5, 3.8)),
    "fast growth": Disease(1.5, 40, 15, (3.2, 2.1), (1.55, 0.74), (4.0, 3.0), "lognormal"),
    "long generations": Disease(1.6, 110, 15, (14.2, 7.0), (10.3, 5.0), (6.0, 5.0), "weibull"),
}
PEERS = """
suppressMessages({library(EpiEstim); library(coarseDataTools)})
set.seed(1)
for (name in c("Flu2009", "flu_2009_NYC_school", "MockRotavirus")) {
    pairs <- get(data(list = name))$si_data
    pairs <- pairs[pairs$ER - pairs$EL == 1 & pairs$SR - pairs$SL == 1, c("EL", "ER", "SL", "SR")]
    capture.output(fit <- dic.fit(cbind(as.matrix(pairs), type = 0), dist = "G", n.boots = 5))
    shape <- fit@ests[1, 1]; scale <- fit@ests[2, 1]
    write(paste(name, pairs$EL, pairs$SL, shape * scale, sqrt(shape) * scale, sep = ","), stdout())
}
"""


def lists(
    seed: int, replicates: int, disease: Disease, missing: tuple[float, float] = (0, 0)
) -> Iterator[pl.DataFrame]:
    """Yield lists that reached a hundred cases."""
    rng = np.random.default_rng(seed)
    for _ in range(replicates):
        while len(found := line_list(rng, disease, missing)) < 100:
            pass
        yield found


def true_serial_interval(disease: Disease) -> float:
    """While cases grow, more infectors with an onset on a given day had a short incubation."""
    (mean, sd), (incubation, spread) = disease.generation, disease.incubation
    growth = (disease.rt ** (sd / mean) ** 2 - 1) * mean / sd**2
    return float(mean + incubation - incubation / (1 + growth * spread**2 / incubation))


def delay_scores(seed: int, replicates: int, disease: Disease, is_serial: bool) -> tuple[float, ...]:
    """Return the plain and the fitted mean's relative bias, the latter's median error, and its coverage."""
    rows = []
    for cases in lists(seed, replicates, disease):
        if is_serial:
            fit = rtatlas.fit_delay(cases, "onset_date", **PAIRED)
            pairs = cases.join(cases, left_on="infector", right_on="id")
            plain, true = pairs["onset_date"] - pairs["onset_date_right"], true_serial_interval(disease)
        else:
            fit = rtatlas.fit_delay(cases, "onset_date", "report_date")
            plain, true = cases["report_date"] - cases["onset_date"], disease.reporting[0]
        is_covered = fit.mean.q05 <= true <= fit.mean.q95
        rows.append(
            (plain.dt.total_days().to_numpy().mean() / true - 1, fit.mean.median / true - 1, is_covered)
        )
    short, errors, covered = np.array(rows).T
    return short.mean(), errors.mean(), np.median(np.abs(errors)), covered.mean()


def rt_scores(
    seed: int, replicates: int, disease: Disease, missing: tuple[float, float], is_paired: bool
) -> tuple[float, ...]:
    """Return the assessed Rt's bias and coverage, and the shares called growing and declining."""
    given = PAIRED if is_paired else {"generation_time": "gamma:{},{}".format(*disease.generation)}
    delay = "gamma:{},{}".format(*disease.incubation)
    found = pl.concat(
        rtatlas.analyse(cases, line_list=True, delay=delay, **given).summary
        for cases in lists(seed, replicates, disease, missing)
    )
    rt, low, high = (found[f"assessed_{name}"].to_numpy() for name in ("rt", "q05", "q95"))
    called = (
        found["assessed_trend"].str.contains(word).to_numpy().mean() for word in ("growing", "declining")
    )
    return rt.mean() - disease.rt, np.mean((low <= disease.rt) & (disease.rt <= high)), *called


def peers() -> None:
    """Print both fits of each set's pairs that are known to the day."""
    said = subprocess.run(["Rscript", "-e", PEERS], capture_output=True, check=True).stdout
    rows = pl.read_csv(said, has_header=False, new_columns=["set", "first", "second", "mean", "sd"])
    print("| Data | Pairs | Our gamma: mean (SD) | coarseDataTools' |\n| --- | ---: | ---: | ---: |")
    for (name,), own in rows.group_by("set", maintain_order=True):
        days = pl.DataFrame(
            {each: np.datetime64(START) + own[each].to_numpy() for each in ("first", "second")}
        )
        fit = rtatlas.fit_delay(days, "first", "second", as_of=START + timedelta(365))
        ours = fit.families.filter(family="gamma").select("mean", "sd").row(0)
        cells = ("{:.2f} ({:.2f})".format(*each) for each in (ours, own.select("mean", "sd").row(0)))
        print(f"| {name} | {fit.pairs} | {' | '.join(cells)} |")


def size(seed: int) -> None:
    """Time the commands on a million cases, beside polars reading the same file."""
    cases = line_list(
        np.random.default_rng(seed), GROWING["slow growth"]._replace(days=120, index_cases=4000), (0.05, 0.65)
    )
    ours, ids = [sys.executable, "-m", "batch"], ["--id-column", "id", "--infector-column", "infector"]
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "cases.csv")
        cases.with_columns(pl.format("case-{}", name).alias(name) for name in ("id", "infector")).write_csv(
            path
        )
        commands = {
            "polars.read_csv": [sys.executable, "-c", f"import polars; polars.read_csv({path!r})"],
            "estimate": [*ours, "estimate", path, *ids],
            "delay": [*ours, "delay", path, "--from", "onset_date", *ids],
        }
        seconds = []
        for name, command in commands.items():
            began = time.perf_counter()
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                raise SystemExit(f"{name} failed")
            seconds.append(time.perf_counter() - began)
            print(
                f"{name}: {len(cases):,} cases, {seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.0f} "
                f"times the first, {usage.ru_maxrss / 1e6:.2f} GB"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["delays", "rt", "peers", "size"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replicates", type=int, default=40)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    if args.part == "delays":
        print(
            "| Interval | Plain mean's bias | Fitted mean's bias | Its median error | Coverage |\n| --- |"
            + " ---: |" * 4
        )
        for family, is_serial in [*product(FAST, [False]), ("gamma", True)]:
            scores = delay_scores(args.seed, args.replicates, FAST[family], is_serial)
            title = "Serial interval" if is_serial else f"Onset to report, {family}"
            print("| {} | {:+.0%} | {:+.0%} | {:.0%} | {:.2f} |".format(title, *scores))
    elif args.part == "rt":
        print(
            "| Outbreak | Onsets missing | Serial interval | Bias | Coverage | Growing | Declining "
            "|\n| --- | --- | --- |" + " ---: |" * 4
        )
        for name, missing, is_paired in product(GROWING, ((0, 0), (0.05, 0.65)), (False, True)):
            scores = rt_scores(args.seed, args.replicates, GROWING[name], missing, is_paired)
            cells = name, "5% to 65%" if missing[1] else "none", "fitted" if is_paired else "given"
            print("| {} | {} | {} | {:+.3f} | {:.2f} | {:.0%} | {:.0%} |".format(*cells, *scores))
    elif args.part == "peers":
        peers()
    else:
        size(args.seed)
