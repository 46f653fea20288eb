"""Choose the release that a rollback returns to."""

from pathlib import Path

from publish.errors import NotATree, TreeError
from publish.releases.release import Release, releases_in
from publish.releases.tree import Tree


def rollback_target(tree: Tree, to: str | None) -> Release:
    """Return the release `to`, or else the one that the live release replaced."""
    live = tree.live()
    kept = {release.folder.name: release for release in releases_in(tree.folder)}
    others = ", ".join(name for name in kept if not live or name != live.folder.name) or "none"
    if to is not None:
        if (name := Path(to).name) not in kept:
            raise NotATree(f"{tree.folder} has no release {to!r}; other releases: {others}")
        return kept[name]
    if live is None:
        raise NotATree(f"{tree.folder} has no live release; choose one with --to: {others}")
    if (target := kept.get(_replaced_by(live, list(kept)) or "")) is None:
        raise TreeError(f"no release from before {live.folder.name} is kept; others, for --to: {others}")
    return target


def _replaced_by(live: Release, newest_first: list[str]) -> str | None:
    try:
        # The reruns between it and its night may be gone.
        previous = live.manifest.previous
        return previous if previous in newest_first else live.manifest.previous_night
    except TreeError:
        # A damaged manifest is one of the reasons to roll back.
        return next((name for name in newest_first if name < live.folder.name), None)
