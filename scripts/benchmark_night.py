"""Time whole nights on a simulated source of the real size, against EpiEstim in the same run.

Parts: night (a third night three times over, an unchanged one, reruns and the tree's size), joint (regions
and days of a joint fit), tables (all seven of
upstream's), headline (renewal on cases), scaling (workers, regions and days), learning (releases and
siblings), settled (a night that remembers all the releases it can), small (compiling, --help, estimate and
the real data) and atlas (offline).
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from make_full_night import WORLD, write_as_known
from measuring import Cost, epiestim_seconds_a_row, rtatlas, simulated_source
from simulate_flunet import write_flunet

from estimators.nowcasting.triangle import MOST_RELEASES

JOBS = 2


def manifest_of(tree: Path) -> Any:
    return json.loads((tree / "current" / "manifest.json").read_text())


def first_night(source: Path, tree: Path, *options: object, jobs: int = JOBS) -> Cost:
    shutil.rmtree(tree, ignore_errors=True)
    os.sync()  # or the night's flush would pay for earlier work
    return rtatlas("run", "--source", source, "--out", tree, "--jobs", jobs, *options)


def against_the_peer(
    label: str,
    source: Path,
    tree: Path,
    *options: object,
    is_first: bool = True,
    checkout: Path | None = None,
) -> float:
    """Return how many times faster a night is. The peer is timed before and after, as speeds drift."""
    table = next(source.glob("epidemiology.csv*"))
    before = epiestim_seconds_a_row(table)
    os.sync()
    if is_first:
        cost = first_night(source, tree, *options)
    else:
        cost = rtatlas("run", "--source", source, "--out", tree, "--jobs", JOBS, *options, checkout=checkout)
    a_row, manifest = (before + epiestim_seconds_a_row(table, seed=2)) / 2, manifest_of(tree)
    counts = manifest["counts"]
    peer = a_row * pl.scan_csv(table, infer_schema=False).select(pl.len()).collect().item() / JOBS
    print(f"{label}: {counts['regions']:,} regions, {counts['rows']:,} rows, {JOBS} workers")
    print(f"  EpiEstim on cases: {a_row * 1e3:.3f} ms a row, so {peer:.0f} s on {JOBS} cores")
    print(f"  rtatlas: {cost.seconds:.1f} s, {peer / cost.seconds:.1f} times faster")
    print(f"  peak memory of all processes: {cost.peak_bytes / 1e9:.2f} GB")
    for kind, timings in manifest["timings"].items():
        print(f"  {kind}, s:", ", ".join(f"{name} {seconds:.1f}" for name, seconds in timings.items()))
    print(f"  start, flush and switch: {cost.seconds - sum(manifest['timings']['stages'].values()):.1f} s")
    return float(peer / cost.seconds)


def sizes_of(path: Path) -> tuple[int, int]:
    content = path.read_bytes()
    return len(content), len(zlib.compress(content, 6, wbits=31))


def night(scratch: Path, fraction: float, control: Path | None = None) -> None:
    """Each night has one more day in every region, and the third is the first that learns a nowcast.

    The two before it only leave their counts behind, so they run one quick method.
    """
    source, tree, whole = scratch / "tonight", scratch / "tree", simulated_source(scratch, fraction)
    earlier = {checkout: scratch / f"two-nights-{at}" for at, checkout in enumerate({None: 0, control: 0})}
    for folder in earlier.values():
        shutil.rmtree(folder, ignore_errors=True)
    for nights_ago in (2, 1):
        write_as_known(whole, source, nights_ago)
        for checkout, folder in earlier.items():
            rtatlas(
                "run",
                "--source",
                source,
                "--out",
                folder,
                "--methods",
                "murrell-fd",
                "--keep",
                1,
                checkout=checkout,
            )
    write_as_known(whole, source, 0)
    if control:
        rtatlas("demo", "--out", scratch / "control-demo", "--force", checkout=control)  # compiles
    ratios = []
    for checkout in (None, control, None, None) if control else (None,) * 3:
        shutil.rmtree(tree, ignore_errors=True)
        subprocess.run(["cp", "-al", earlier[checkout], tree], check=True)
        label = "the control's third night" if checkout else "third night"
        ratio = against_the_peer(label, source, tree, "--keep", 3, is_first=False, checkout=checkout)
        ratios += [] if checkout else [ratio]
    print(f"median: {statistics.median(ratios):.1f} times faster")
    habits = json.loads((tree / "current" / "shared.json").read_text())["filling_in"]
    print(f"  nowcasts learnt: {', '.join(habit['measure'] for habit in habits) or 'none'}")
    again = rtatlas("run", "--source", source, "--out", tree, "--jobs", JOBS)
    print(f"  unchanged night: {again.seconds:.1f} s")
    # The last is in the largest family, whose frames cost the most to rewrite.
    regions = json.loads((tree / "current" / "ledger.json").read_text())["regions"]
    with_data = [key for key, record in regions.items() if "latest" in record]
    largest = statistics.mode(regions[key]["parent"] for key in with_data)
    for key in (with_data[0], with_data[-1], next(k for k in with_data if regions[k]["parent"] == largest)):
        print(f"  rerun {key}: {rtatlas('rerun', key, '--out', tree).seconds:.1f} s")
    print(f"  verify: {rtatlas('verify', tree).seconds:.1f} s")
    files = [path for path in (tree / "current").resolve().rglob("*") if path.is_file()]
    with ThreadPoolExecutor(JOBS) as pool:
        plain, gzipped = (sum(sizes) for sizes in zip(*pool.map(sizes_of, files), strict=True))
    print(f"  tree: {len(files):,} files, {plain / 1e9:.2f} GB, {gzipped / 1e9:.2f} GB gzipped file by file")


def settled(scratch: Path, fraction: float) -> None:
    """Compare two nights on one source. It is a twentieth of the size, since many nights lead up to them."""
    whole, source = simulated_source(scratch, fraction / 20), scratch / "growing"
    trees = {earlier: scratch / f"after-{earlier}" for earlier in (2, MOST_RELEASES[1])}
    for earlier, tree in trees.items():
        shutil.rmtree(tree, ignore_errors=True)
        for nights_ago in range(earlier, 0, -1):
            write_as_known(whole, source, nights_ago)
            rtatlas("run", "--source", source, "--out", tree, "--jobs", JOBS, "--methods", "cori")
    write_as_known(whole, source, 0)
    for earlier, tree in trees.items():
        os.sync()
        cost = rtatlas("run", "--source", source, "--out", tree, "--jobs", JOBS)
        workers = manifest_of(tree)["timings"]["workers"]
        print(
            f"after {earlier} nights: {cost.seconds:.1f} s, {cost.peak_bytes / 1e9:.2f} GB; "
            f"the nowcast takes {workers['nowcast']:.2f} of {sum(workers.values()):.2f} worker seconds"
        )


def tables(scratch: Path, fraction: float) -> None:
    against_the_peer(
        "all seven tables", simulated_source(scratch, fraction, all_tables=True), scratch / "tree"
    )


def headline(scratch: Path, fraction: float) -> None:
    options = ("--methods", "renewal", "--signal", "cases")
    against_the_peer("renewal on cases", simulated_source(scratch, fraction), scratch / "tree", *options)


def compare(label: str, first: tuple[Cost, int], second: tuple[Cost, int]) -> None:
    (a, rows_a), (b, rows_b) = first, second
    print(
        f"{label}: rows x{rows_b / rows_a:.1f}, time x{b.seconds / a.seconds:.2f} "
        f"({a.seconds:.1f} to {b.seconds:.1f} s), memory x{b.peak_bytes / a.peak_bytes:.2f} "
        f"({a.peak_bytes / 1e9:.2f} to {b.peak_bytes / 1e9:.2f} GB)"
    )


def scaling(scratch: Path, fraction: float) -> None:
    def run(share: float, days: int | None = None, jobs: int = JOBS) -> tuple[Cost, int]:
        cost = first_night(simulated_source(scratch, share, days), scratch / "tree", jobs=jobs)
        return cost, manifest_of(scratch / "tree")["counts"]["rows"]

    whole = run(fraction)
    compare("two workers to one", whole, run(fraction, jobs=1))
    compare("a tenth of the regions to all", run(fraction / 10), whole)
    compare("300 days to 3,000", run(fraction / 20, 300), run(fraction / 20, 3000))


def joint(scratch: Path, _fraction: float) -> None:
    """Every simulated region has three daily signals, and all of them join."""

    def run(regions: int, days: int) -> tuple[Cost, int]:
        rng, day = np.random.default_rng(0), np.arange(days)
        means = 300 * np.exp(np.sin(day / 25 + rng.uniform(0, 6, (regions, 1)))).ravel()
        shares = {"cases": 1.0, "hospitalizations": 0.5, "deaths": 0.5}
        columns = {
            "region": np.repeat([f"R{at}" for at in range(regions)], days),
            "date": np.tile(np.datetime64("2015-01-01") + day, regions),
        }
        counts = {
            signal: rng.negative_binomial(50, 50 / (50 + share * means)) for signal, share in shares.items()
        }
        pl.DataFrame(columns | counts).write_csv(scratch / "joint.csv")
        cost = first_night(scratch / "joint.csv", scratch / "tree", "--methods", "renewal", jobs=1)
        latest = pl.read_csv(scratch / "tree/current/exports/latest.csv")
        print(f"  {latest['informed_by'].count():,} of {regions:,} regions have a joint fit")
        return cost, regions * days

    run(5, 300)  # compiles
    few = run(100, 300)
    compare("a joint fit of 100 regions to 1,000", few, run(1000, 300))
    compare("a joint fit of 300 days to 3,000", few, run(100, 3000))


def table_of_releases(file: Path, siblings: int, releases: int) -> int:
    """Write a family's simulated weekly admissions, in releases that repeat a year, and return the rows."""
    rng, weeks = np.random.default_rng(0), 52 + releases
    season = np.exp(1.5 * np.sin(np.arange(weeks) / 8.3))
    final = rng.poisson(rng.lognormal(4, 0.7, (siblings, 1)) * season)
    dates = np.datetime64("2026-01-03") - 7 * np.arange(weeks)[::-1]
    parts = []
    for stop in range(weeks - releases + 1, weeks + 1):
        known = final[:, stop - 52 : stop].copy()
        known[:, -3:] = rng.binomial(known[:, -3:], (0.98, 0.92, 0.7))
        columns = {
            "region": np.repeat([f"R{at}" for at in range(siblings)], 52),
            "date": np.tile(dates[stop - 52 : stop], siblings),
            "release": np.full(known.size, dates[stop - 1]),
            "admissions": known.ravel(),
        }
        parts.append(pl.DataFrame(columns))
    pl.concat(parts).write_csv(file)
    return siblings * releases * 52


def learning(scratch: Path, _fraction: float) -> None:
    def run(siblings: int, releases: int) -> tuple[Cost, int]:
        rows = table_of_releases(scratch / "releases.csv", siblings, releases)
        options = ("--release-column", "release", "--methods", "renewal")
        return first_night(scratch / "releases.csv", scratch / "tree", *options, jobs=1), rows

    run(10, 20)  # compiles the nowcast
    few = run(200, 20)
    compare("20 releases to 200", few, run(200, 200))
    compare("200 siblings to 2,000", few, run(2000, 20))


def small(scratch: Path, _fraction: float) -> None:
    shutil.rmtree(scratch / "kernels", ignore_errors=True)
    cold = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "kernels")}
    demo = ("demo", "--out", scratch / "demo", "--jobs", JOBS)
    first = rtatlas("estimate", WORLD.parent / "epiestim" / "cases.csv", environment=cold)
    compiled = [path.parent.name.partition("_")[0] for path in (scratch / "kernels").rglob("*.nbi")]
    print(
        f"first estimate: {first.seconds:.1f} s, compiling {len(compiled)} kernels in "
        f"{', '.join(sorted({*compiled}))}"
    )
    shutil.rmtree(scratch / "kernels")
    seconds = []
    for _ in range(2):
        shutil.rmtree(scratch / "demo", ignore_errors=True)
        seconds.append(rtatlas(*demo, environment=cold).seconds)
    print(f"demo: {seconds[0]:.1f} s the first time, {seconds[1]:.1f} s once compiled")
    commands: dict[str, list[object]] = {
        "--help": ["--help"],
        "estimate, 730 days": ["estimate", WORLD.parent / "epiestim" / "cases.csv"],
        "estimate, a user's table": ["estimate", WORLD.parent / "own-tables" / "south-africa-provinces.csv"],
    }
    for label, command in commands.items():
        print(f"{label}: {statistics.median(rtatlas(*command).seconds for _ in range(5)):.2f} s, median of 5")
    against_the_peer("real data", WORLD, scratch / "tree")


def atlas(scratch: Path, _fraction: float) -> None:
    """The real samples, but for FluNet's, which is short. A simulated file of its full size stands in."""
    feeds, flunet = scratch / "feeds", "who-flunet/VIW_FNT.csv.gz"
    shutil.copytree(WORLD.parent / "feeds", feeds, copy_function=shutil.copyfile, dirs_exist_ok=True)
    write_flunet(WORLD.parent / "feeds" / flunet, feeds / flunet)
    command = ("atlas", "--out", scratch / "atlas", "--offline", feeds, "--jobs", JOBS)
    rtatlas(
        *command, "--force", "--pathogens", "covid,measles", "--feeds", "nhsn,jhu-measles"
    )  # compiles the rest
    shutil.rmtree(scratch / "atlas")
    first, again = rtatlas(*command), rtatlas(*command)
    counts = [manifest_of(tree.parent)["counts"]["regions"] for tree in (scratch / "atlas").glob("*/current")]
    print(f"offline atlas: {sum(counts):,} regions, {first.seconds:.1f} s, {first.peak_bytes / 1e9:.2f} GB")
    print(f"  with nothing new: {again.seconds:.1f} s")


PARTS: dict[str, Callable[[Path, float], None]] = {
    part.__name__: part for part in (night, joint, tables, headline, scaling, learning, settled, small, atlas)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scratch", type=Path, help="a folder with 10 GB of room; sources in it are used again"
    )
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--fraction", type=float, default=1.0, help="share of the regions")
    parser.add_argument("--control", type=Path, help="a checkout of another commit, for the part `night`")
    arguments = parser.parse_args()
    arguments.scratch = arguments.scratch.resolve()
    parts = [PARTS[name] for name in arguments.parts.split(",")]
    rtatlas("demo", "--out", arguments.scratch / "demo", "--force")  # compiles, if need be
    for part in parts:
        if part is night:
            night(arguments.scratch, arguments.fraction, arguments.control)
        else:
            part(arguments.scratch, arguments.fraction)
