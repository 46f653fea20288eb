"""Score the methods and their peers on simulated epidemics, and print the tables of docs/comparison.md.

methods     every registered method and the peers, on one simulated set
groups      `renewal` on each kind of epidemic, reporting and size in that set
variations  `renewal` with other seeds, delays and generation times
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import simulate_truth
from score_truth import COLUMNS, WINDOWS, Scores, score
from simulate_truth import DELAY, GENERATION_TIME, gamma_pmf

from estimators import METHOD_NAMES, Counts, Estimate, NotEstimable, RegionCounts, estimate_rt
from estimators.contract.registry import method_named
from estimators.numerics.arrays import Floats

SCRIPTS = Path(__file__).resolve().parent
REPLICATES = 4
# The truth is the effective R, so nothing is to be corrected for immunity.
SETTINGS = {"contaldi": {"depletion": "none"}}
USUAL = gamma_pmf(*GENERATION_TIME), gamma_pmf(*DELAY)
VARIATIONS = {
    "No delay": (USUAL[0], np.ones(1)),
    "Delay 4 ± 2": (USUAL[0], gamma_pmf(4, 2, 14, 0)),
    "Delay 12 ± 5": (USUAL[0], gamma_pmf(12, 5, 35, 0)),
    "Delay 20 ± 7.6": (USUAL[0], gamma_pmf(20, 7.6, 55, 0)),
    "Generation time 3.2 ± 1.6": (gamma_pmf(3.2, 1.6, 11, 1), USUAL[1]),
    "Generation time 7.5 ± 3.5": (gamma_pmf(7.5, 3.5, 24, 1), USUAL[1]),
}
HEADINGS = "Answered | MAE | Coverage | Score | Last 7 days: answered | Coverage | Score"


def simulated_regions(folder: Path) -> dict[str, RegionCounts]:
    """Return the simulated cases, with a constant number of tests, reported when the cases are."""
    regions = {}
    for rows in pl.read_csv(folder / "cases.csv", try_parse_dates=True).partition_by("location_key"):
        key, cases, start = rows["location_key"][0], rows["new_confirmed"].to_numpy(), rows["date"][0]
        has_silences = key.split("-")[1] in ("messy", "weekly")
        reported = np.flatnonzero(cases) if has_silences else np.arange(len(cases))
        tests = np.zeros(len(cases))
        tests[reported] = 100 * (cases.mean() + 1) * np.diff(reported, prepend=-1)
        regions[key] = RegionCounts(
            {"cases": Counts.daily(start, cases), "tests": Counts.daily(start, tests)}
        )
    return regions


def estimates(name: str, folder: Path, regions: dict[str, RegionCounts]) -> Iterator[tuple[str, Estimate]]:
    """Run a method with the true distributions, and otherwise its defaults."""
    generation, delay = (
        pl.read_csv(folder / f"{table}.csv")["probability"].to_numpy()
        for table in ("generation_time", "delay")
    )
    signal = "cases" if "cases" in method_named(name).signals else "positivity"
    for key, region in regions.items():
        with suppress(NotEstimable):
            yield (
                key,
                estimate_rt(
                    region,
                    name,
                    signal=signal,
                    generation_time=generation,
                    delay=delay,
                    settings=SETTINGS.get(name),
                ),
            )


def run_method(name: str, folder: Path) -> Path:
    """Write a method's estimates for score_truth.py. One without an interval gets bounds of no width."""
    frames = []
    for key, estimate in estimates(name, folder, simulated_regions(folder)):
        dates = np.datetime64(estimate.start) + np.arange(len(estimate.rt))
        columns = {column: estimate.columns.get(column, estimate.rt) for column in COLUMNS}
        frames.append(pl.DataFrame({"region": key, "date": dates, **columns}, nan_to_null=True))
    pl.concat(frames).write_csv(folder / f"{name}.csv")
    return folder / f"{name}.csv"


def run_peer(interpreter: str, script: str, folder: Path) -> Path:
    """Return the file of a peer's estimates."""
    out = folder / f"{script}.csv"
    subprocess.run([interpreter, SCRIPTS / script, folder, out], check=True, stdout=sys.stderr)
    return out


def first_replicates(folder: Path) -> Path:
    """Copy the set with one series of each kind, for a peer that is too slow for more."""
    sample = folder / "sample"
    sample.mkdir()
    for table, key in (("cases", "location_key"), ("truth", "region")):
        rows = pl.read_csv(folder / f"{table}.csv")
        rows.filter(pl.col(key).str.ends_with("-0")).write_csv(sample / f"{table}.csv")
    for table in ("generation_time", "delay"):
        shutil.copy(folder / f"{table}.csv", sample)
    return sample


def best_alignment(truth_path: Path, estimates_path: Path) -> tuple[float, int, float]:
    """Return the least history MAE that one shift in time and one scale on Rt - 1 can give, and those."""
    history = WINDOWS["history"]
    truth = pl.read_csv(truth_path, try_parse_dates=True).filter(
        pl.int_range(pl.len())
        .over("region")
        .is_between(history.start, simulate_truth.DAYS + history.stop - 1)
    )
    found = pl.read_csv(
        estimates_path, try_parse_dates=True, null_values="NA", schema_overrides={"rt": pl.Float64}
    )
    tries = []
    for lag in range(-5, 22):
        moved = found.select("region", pl.col("date") - timedelta(lag), estimate="rt").drop_nulls()
        true, estimate = truth.join(moved, on=["region", "date"])["rt", "estimate"].to_numpy().T - 1
        tries += [(float(np.abs(k * estimate - true).mean()), lag, float(k)) for k in np.arange(2, 31) / 20]
    return min(tries)


def cells(scores: Scores, group: str = "all") -> str:
    """Return the figures under HEADINGS."""
    past, latest = scores["history", group], scores.get(("latest", group))
    recent = "{answered:.0%} | {coverage:.2f} | {score:.3f}".format(**latest) if latest else "0% | | "
    return "{answered:.1%} | {mae:.3f} | {coverage:.2f} | {score:.3f} | ".format(**past) + recent


def print_heading(columns: str) -> None:
    """Start a Markdown table."""
    print(f"| {columns} |\n| --- |" + " ---: |" * columns.count("|"))


def compare_methods(folder: Path, epyestim_python: str | None) -> None:
    """Print a row for each method and peer."""
    results = {f"`{name}`": run_method(name, folder) for name in METHOD_NAMES}
    if shutil.which("Rscript"):
        results["EpiEstim"] = run_peer("Rscript", "peer_epiestim.R", folder)
    else:
        print("Rscript is not installed, so EpiEstim is left out", file=sys.stderr)
    if epyestim_python:
        sample = first_replicates(folder)
        results["epyestim, on a quarter"] = run_peer(epyestim_python, "peer_epyestim.py", sample)
        results["`renewal`, on that quarter"] = run_method("renewal", sample)
    print_heading(f"Method | {HEADINGS} | Aligned MAE | Lag | Scale")
    for label, path in results.items():
        truth = path.with_name("truth.csv")
        error, lag, scale = best_alignment(truth, path)
        print(f"| {label} | {cells(score(truth, path))} | {error:.3f} | {lag} | {scale:.2f} |")


def compare_groups(folder: Path) -> None:
    """Print a row for each group of series."""
    scores = score(folder / "truth.csv", run_method("renewal", folder))
    print_heading(f"Group | {HEADINGS}")
    for group in (*simulate_truth.SHAPES, *simulate_truth.REPORTING, *simulate_truth.SIZES):
        print(f"| {group} | {cells(scores, group)} |")


def compare_variations(folder: Path, seed: int) -> None:
    """Print a row for each variation, each with a seed of its own."""
    rows: list[tuple[str, tuple[Floats, Floats]]] = [("As above", USUAL)] * 4 + list(VARIATIONS.items())
    print_heading(f"Variation | Seed | {HEADINGS} | Lowest group's coverage")
    for own_seed, (label, distributions) in enumerate(rows, seed + 100):
        simulate_truth.write(folder, own_seed, REPLICATES, *distributions)
        scores = score(folder / "truth.csv", run_method("renewal", folder))
        lowest = min(figures["coverage"] for (window, _), figures in scores.items() if window == "history")
        print(f"| {label} | {own_seed} | {cells(scores)} | {lowest:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?", default="methods", choices=("methods", "groups", "variations"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--epyestim", metavar="PYTHON", help="an interpreter that has epyestim")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulate_truth.write(Path(scratch), args.seed, REPLICATES, *USUAL)
        if args.table == "methods":
            compare_methods(Path(scratch), args.epyestim)
        elif args.table == "groups":
            compare_groups(Path(scratch))
        else:
            compare_variations(Path(scratch), args.seed)
