"""A small simulated source, and ways to run the command on it and look at the result."""

import json
import os
import subprocess
import sys
import zlib
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from click.testing import CliRunner

from batch.cli import main
from publish.releases.release import open_release
from publish.releases.verification import find_faults

KEYS = ("XA", "XA_N", "XA_S", "XA_S_01", "XA_S_02", "XB_E", "XB_W", "NA")
START = date(2021, 3, 1)
QUICK = ("--methods", "cori,murrell-fd")
COMMAND = (sys.executable, "-m", "batch")


def write_source(folder, keys=KEYS, days=70, scale=None):
    """`scale` multiplies some regions' counts. More days extend a series without changing it."""
    folder.mkdir(exist_ok=True)
    lines = ["date,location_key,new_confirmed,new_deceased"]
    for key in keys:
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        phase = rng.uniform(0, 6)
        counts = rng.poisson(200 * np.exp(np.sin(np.arange(days) / 15 + phase))) * (scale or {}).get(key, 1)
        lines += [f"{START + timedelta(day)},{key},{count},{count // 20}" for day, count in enumerate(counts)]
    (folder / "epidemiology.csv").write_text("\n".join(lines) + "\n")
    return folder


def rtatlas(*arguments, status=0):
    result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
    assert status in (None, result.exit_code), result.output
    return result


def night(source, out, *arguments, status=0):
    methods = () if "--methods" in arguments else QUICK
    return rtatlas("run", "--source", source, "--out", out, *methods, *arguments, status=status)


def start(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)


def document(out, path):
    return json.loads((out / "current" / path).read_text())


def live_id(out):
    return (out / "current").resolve().name


def contents(out):
    """Every live file but the two that name their release."""
    root = (out / "current").resolve()
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.is_file()}
    return {
        name: path.read_bytes()
        for name, path in files.items()
        if name not in ("manifest.json", "ledger.json")
    }


def estimates(out):
    """The live files that do not depend on which nights came before, but for the indexes' lists of them."""
    return {
        name: content.replace(b',"revisions":"revisions.json"', b"")
        for name, content in contents(out).items()
        if not name.endswith(("/history.json", "/revisions.json"))
    }


def assert_sound(out):
    release = open_release(out)
    assert find_faults(release.folder, release.ledger) == []


def leftovers(out):
    return sorted(
        path.name
        for path in (out / ".rtatlas").iterdir()
        if path.name not in ("lock", "last-night", "sources.json", "metrics-path")
    )


def shown_on(reader, terminal):
    """Close a terminal, and return all that was written to it. One read may return only a part."""
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # which is how Linux ends a closed terminal's output
        while part := os.read(reader, 1 << 16):
            shown += part
    os.close(reader)
    return shown.decode()
