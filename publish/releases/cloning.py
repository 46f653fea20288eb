"""Link a whole release into a staging folder, in a process of its own, while a rerun reads and estimates."""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from publish.errors import TreeError
from publish.releases.files import share_files
from publish.releases.release import Release


@contextmanager
def cloning(release: Release, staged: Path) -> Iterator[Callable[[], list[str]]]:
    """Start the clone and yield a function that waits for it. Files written to `staged` meanwhile win.

    The function returns the folders in which the release has lost files.
    """
    command = [sys.executable, "-P", "-m", __name__, str(release.folder), str(staged), str(os.getpid())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:

        def wait() -> list[str]:
            lost, complaint = process.communicate()
            if process.returncode:
                cause = complaint.strip().rpartition("\n")[2] or f"exit status {process.returncode}"
                raise TreeError(f"could not link the live release's files: {cause}")
            return lost.splitlines()

        try:
            yield wait
        finally:
            process.kill()


def _clone(release: str, staged: str, parent: int) -> None:
    for folder, files in Release(Path(release)).listing().items():
        if os.getppid() != parent:
            return
        source, target = f"{release}/{folder}", f"{staged}/{folder}"
        try:
            share_files(source, target, files)
        except FileNotFoundError:
            if present := [name for name in files if Path(source, name).exists()]:
                share_files(source, target, present)
            print(folder)


if __name__ == "__main__":
    gc.disable()
    _clone(sys.argv[1], sys.argv[2], int(sys.argv[3]))
