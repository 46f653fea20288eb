"""Time a command, with the memory of all its processes, and time the peer."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil

SCRIPTS = Path(__file__).resolve().parent
PEER_REGIONS = 50


@dataclass(frozen=True)
class Cost:
    """`peak_bytes` is the largest sum of resident sizes, which counts shared libraries once a process."""

    seconds: float
    peak_bytes: int


def rtatlas(
    *arguments: object, environment: dict[str, str] | None = None, checkout: Path | None = None
) -> Cost:
    """Run the installed command, or else that of another checkout. It must succeed."""
    program = (
        [sys.executable, "-m", "batch"] if checkout else [str(Path(sys.executable).with_name("rtatlas"))]
    )
    command = [*program, *map(str, arguments)]
    ended, sizes = threading.Event(), [0]

    def watch(parent: psutil.Process) -> None:
        while not ended.wait(0.25):
            with suppress(psutil.Error):
                sizes.append(
                    sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True)))
                )

    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment, cwd=checkout
    ) as process:
        threading.Thread(target=watch, args=(psutil.Process(process.pid),)).start()
        messages = process.communicate()[1]
        ended.set()
    if process.returncode:
        sys.exit(f"{' '.join(command)} ended with {process.returncode}:\n{messages.decode()}")
    return Cost(time.perf_counter() - started, max(sizes))


def epiestim_seconds_a_row(table: Path, seed: int = 1) -> float:
    """Time EpiEstim on the cases of a random sample of a table's regions."""
    if not shutil.which("Rscript"):
        sys.exit(
            "The peer needs R: apt-get install --no-install-recommends r-cran-epiestim r-cran-data.table"
        )
    rows = pl.scan_csv(table, infer_schema=False).select("location_key", "new_confirmed")
    keys = rows.select("location_key").unique().collect().to_series().sort()
    chosen = keys.sample(min(PEER_REGIONS, len(keys)), seed=seed).to_list()
    sample = rows.filter(pl.col("location_key").is_in(chosen)).collect()
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        sample.write_csv(file.name)
        seconds = subprocess.check_output(
            ["Rscript", SCRIPTS / "time_epiestim.R", file.name], env=os.environ | {"TZ": "UTC"}
        )
    return float(seconds) / len(sample)


def simulated_source(
    scratch: Path, fraction: float, days: int | None = None, *, all_tables: bool = False
) -> Path:
    """Return a source from make_full_night.py, writing it unless it is there."""
    folder = scratch / f"source-{fraction}-{days or 'mixed'}{'-all' * all_tables}"
    if not (folder / "geography.csv").exists():
        options = [*(["--days", str(days)] if days else []), *["--all-tables"] * all_tables]
        script = SCRIPTS / "make_full_night.py"
        subprocess.run([sys.executable, script, folder, "--fraction", str(fraction), *options], check=True)
    return folder
