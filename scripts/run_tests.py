"""Set up if need be, then run the tests. Any arguments go to pytest."""

import os
import sys

from environment import BIN, ROOT, ensure

if __name__ == "__main__":
    ensure("test")
    os.chdir(ROOT)
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    os.execv(
        BIN / "python",
        [str(BIN / "python"), "-m", "pytest", "--numprocesses=2", "--dist=worksteal", *sys.argv[1:]],
    )
