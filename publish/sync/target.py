"""What `sync` needs from a place that holds files."""

from collections.abc import Collection
from typing import Protocol

from publish.errors import TreeError

PRIVATE = ".rtatlas-sync"


class BadTarget(TreeError):
    """The target is not one that can be synced to."""

    exit_status = 2


class Target(Protocol):
    """Paths are relative to the target, with forward slashes. `parallel` calls may run at once."""

    name: str
    parallel: int

    def sizes(self, paths: Collection[str]) -> dict[str, int]:
        """Return the size of each of these files that exists."""

    def get(self, path: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""

    def put(self, path: str, content: bytes) -> None:
        """Replace a file in one step: a reader gets the old content or the new."""

    def within(self, folder: str) -> "Target":
        """Return a folder of this target as a target of its own."""

    def copy(self, source: "Target", path: str) -> bool:
        """Copy a file from another folder of the same host, and tell whether that could be done."""

    def delete(self, path: str) -> None:
        """Remove a file."""

    def flush(self) -> None:
        """Make sure that what was put so far survives a power cut."""


def is_plain_path(path: str) -> bool:
    """Whether a path stays inside the target, and out of sync's own folder."""
    return not {"", ".", "..", PRIVATE} & set(path.split("/"))
