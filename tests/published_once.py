"""Costly trees that all test processes share."""

import os
import subprocess
import sys

from filelock import FileLock


def published_once(tmp_path_factory, name, *command):
    """Run a command once, however many test processes there are, and return its folder."""
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(out.with_suffix(".lock")):
        if not out.with_suffix(".done").exists():
            subprocess.run([sys.executable, "-m", "batch", *command, "--out", out], check=True)
            out.with_suffix(".done").touch()
    return out
