"""Record what a released commit wrote and offered, for tests/promises. All counts are simulated.

Usage: python scripts/freeze_release.py CHECKOUT FOLDER

CHECKOUT holds the released commit. FOLDER gets `written.tar.gz`, with a source, a configuration, a download
cache and a tree of three releases, and `offered.json`, with the names, flags and JSON paths. A commit that
has atlases also writes one, from the tests' invented samples.
"""

import importlib
import inspect
import json
import os
import pkgutil
import shutil
import sys
import tarfile
import tempfile
from collections.abc import Iterable
from dataclasses import is_dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
CONFIGURATION = """\
pathogen = "influenza"
generation_time = "generation.csv"
exclusions = "exclusions.csv"
keep = 4
credit = "Simulated counts."

[delays]
deaths = "lognormal:12,5"

[renewal]
generation_time_uncertainty = 0.5

[gates]
vanished = 0.1

[overrides.XA_N]
delay = "gamma:3,1"
"""


def write_source(folder: Path, days: int) -> None:
    """Write upstream's layout. More days extend the series without changing them."""
    lines = ["date,location_key,new_confirmed,new_deceased,new_tested"]
    for seed, key in enumerate(("XA", "XA_N", "XA_S")):
        means = 300 * np.exp(np.sin(np.arange(days) / 14 + seed))
        for day, cases in enumerate(np.random.default_rng(seed).poisson(means)):
            lines.append(f"{date(2021, 3, 1) + timedelta(day)},{key},{cases},{cases // 20},5000")
    folder.mkdir(exist_ok=True)
    (folder / "epidemiology.csv").write_text("\n".join(lines) + "\n")
    (folder / "index.csv").write_text("location_key,country_name,subregion1_name\nXA,Xa,\nXA_N,Xa,North\n")


def run(command: Iterable[str]) -> None:
    """Run a command of the released commit, which must succeed."""
    from batch.cli import main

    try:
        main.main(list(command))
    except SystemExit as ending:
        if ending.code:
            raise


def write_atlas(promises: Any, samples: Path) -> None:
    """Run two nights of an atlas. Where it records this folder, a placeholder stands in."""
    for feed in promises.FEEDS:
        shutil.copytree(samples / feed, Path("feeds", feed), copy_function=shutil.copyfile)
    run((*promises.ATLAS_NIGHT, "--as-of", "2025-11-23"))
    run(promises.ATLAS_NIGHT)
    promises.replace_in_private_files(Path("atlas"), str(Path.cwd()), promises.HERE)


def write_everything(promises: Any) -> None:
    """Run two nights and a rerun in the working folder."""
    from publish import viewer

    # The chart library is a dependency, and is not ours to commit.
    setattr(viewer, "installed_uplot", lambda: viewer.charts.Library(b"var uPlot;", b"", b"", b""))  # noqa: B010
    Path("night.toml").write_text(CONFIGURATION)
    Path("generation.csv").write_text("day,probability\n1,0.2\n2,0.3\n3,0.3\n4,0.2\n")
    Path("exclusions.csv").write_text("region,date,reason\nXA_S,2021-03-20,a simulated fault\n")
    night = ["run", "--out", "tree", "--source", promises.SOURCE, "--config", "night.toml"]
    with promises.serving(Path("source")) as server:
        os.environ.update(server.environment, RTATLAS_CACHE="cache")
        rerun = ["rerun", "XA", "--out", "tree", "--generation-time", "gamma:3,1.5"]
        for days, command in ((69, night), (70, night), (70, rerun)):
            write_source(Path("source"), days)
            run(command)


def offered(promises: Any) -> dict[str, Any]:
    """Return every package's public names with their parameters, the flags and the tree's JSON paths."""
    from batch.cli import main

    names, has_atlas = {}, Path("atlas").exists()
    for package in map(importlib.import_module, ("batch", "estimators", "publish", *["rtatlas"] * has_atlas)):
        below = (found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))
        for module in (package, *(importlib.import_module(name) for name in below if "__main__" not in name)):
            for name in getattr(module, "__all__", ()):
                value = getattr(module, name)
                has_signature = inspect.isfunction(value) or (inspect.isclass(value) and is_dataclass(value))
                parameters = list(inspect.signature(value).parameters) if has_signature else None
                names[f"{module.__name__}:{name}"] = parameters
    return {
        "names": names,
        "flags": promises.flags_of(main),
        "paths": promises.paths_in(Path("tree/current")),
        "atlas": promises.paths_in_atlas(Path("atlas")) if has_atlas else {},
    }


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    """Keep the machine's users out of the archive."""
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    checkout, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    sys.path[:0] = [str(checkout), str(ROOT / "tests" / "promises")]
    os.environ["PYTHONPATH"] = str(checkout)  # for the processes that a rerun starts
    helpers = importlib.import_module("surface")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_everything(helpers)
        if (checkout / "batch" / "cli" / "atlas.py").is_file():
            write_atlas(helpers, ROOT / "tests" / "samples")
        (folder / "offered.json").write_text(json.dumps(offered(helpers), indent=1) + "\n")
        with tarfile.open(folder / "written.tar.gz", "w:gz") as archive:
            for path in sorted(Path().iterdir()):
                archive.add(path, filter=without_owner)
