"""Runs commands in forks of itself, and sends each SIGKILL just before its n-th change to the disk.

Reads `[n, argument, ...]` a line, and answers `[exit status, changes made]`. Forking spares the imports.
With `["os.symlink", n]` in place of n, the count begins at the first change of that kind.
"""

import json
import os
import signal
import sys
from datetime import date

import polars  # noqa: F401

import batch.night.rerun
import batch.night.supervision  # noqa: F401
from batch.cli import main
from estimators import Counts, estimate_rt

CHANGES = {"os.rename", "os.symlink", "os.link", "os.mkdir", "os.remove", "os.rmdir"}


def run_until(limit, arguments, report):
    made, (awaited, limit) = 0, limit if isinstance(limit, list) else (None, limit)

    def count(event, details):
        nonlocal made, awaited
        awaited = None if event == awaited else awaited
        if not awaited and (event in CHANGES or (event == "open" and details[2] & os.O_CREAT)):
            if made == limit:
                os.kill(os.getpid(), signal.SIGKILL)
            made += 1
            os.write(report, f"{event}\n".encode())

    sys.addaudithook(count)
    try:
        main(arguments)
    except SystemExit as ending:
        os._exit(ending.code)
    os._exit(99)


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    for method in ("cori", "murrell-fd"):
        estimate_rt(Counts.daily(date(2021, 1, 1), [50] * 50), method)
    for line in sys.stdin:
        limit, *arguments = json.loads(line)
        reading, writing = os.pipe()
        if (child := os.fork()) == 0:
            run_until(limit, arguments, writing)
        os.close(writing)
        with os.fdopen(reading) as changes:
            made = changes.read().split()
        print(json.dumps([os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), made]), flush=True)
