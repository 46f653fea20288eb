"""How many workers to start when nobody says: one a core, as far as the memory allows."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MAIN_BYTES, WORKER_BYTES = 1_500_000_000, 400_000_000
CGROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usual_jobs() -> int:
    """Return at least 1."""
    import joblib

    affordable = [(limit - MAIN_BYTES) // WORKER_BYTES for limit in _memory_limits()]
    return max(min([int(joblib.cpu_count()), *affordable]), 1)


def _memory_limits() -> Iterator[int]:
    """Yield the machine's memory, and the limit of each control group that this process is in."""
    with suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                for folder in (Path(group), *Path(group).parents):
                    with suppress(OSError, ValueError):  # the file says "max" for no limit
                        yield int((CGROUPS / controllers / folder.relative_to("/") / name).read_text())
