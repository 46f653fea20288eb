"""What an operator wants to know about a tree."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import msgspec

from publish.releases.release import open_release, releases_in
from publish.releases.retention import is_rerun
from publish.releases.tree import Tree

FAILURES_SHOWN = 10


def tree_status(
    tree: Path, max_age: timedelta | None = None, max_idle: timedelta | None = None
) -> dict[str, Any]:
    """Describe the live release. Its age is that of its night: rerunning a region does not renew it.

    The tree is idle since the last night that ended well, with or without anything new.
    """
    release = open_release(tree)
    manifest = release.manifest
    now, kept = datetime.now(UTC), releases_in(tree)
    age = now - manifest.night
    idle = min(age, now - (Tree(tree).last_night() or manifest.night))
    assessed = [latest.assessed for latest in release.ledger.latests() if latest.assessed]
    status = {
        "release": manifest.release,
        "created": manifest.created,
        "age_seconds": round(age.total_seconds(), 1),
        "too_old": max_age is not None and age > max_age,
        "idle_seconds": round(idle.total_seconds(), 1),
        "too_idle": max_idle is not None and idle > max_idle,
        "feeds": manifest.feeds,
        "data_through": manifest.data_through,
        "assessed_through": max((each.date for each in assessed), default=None),
        "trends": dict(Counter(each.trend for each in assessed if each.trend).most_common()),
        "simulated": manifest.simulated,
        "source": manifest.source,
        "methods": [method.name for method in manifest.methods],
        "counts": manifest.counts,
        "failed": {key: release.ledger.regions[key].error for key in sorted(release.ledger.failed())},
        "adjusted": sorted(
            {key for kind in manifest.adjustments.values() for table in kind.values() for key in table}
        ),
        "releases": [each.folder.name for each in kept],
        "reruns": [each.folder.name for each in kept if is_rerun(each)],
    }
    plain: dict[str, Any] = msgspec.to_builtins(status)
    return plain


def status_lines(status: dict[str, Any]) -> list[str]:
    """Lay a status out for a person."""
    counts = status["counts"]
    trends = ", ".join(f"{regions:,} {trend}" for trend, regions in status["trends"].items())
    releases = ", ".join(name + " (rerun)" * (name in status["reruns"]) for name in status["releases"])
    rows = [
        *([("assessed", f"up to {status['assessed_through']}: {trends}")] if trends else []),
        ("release", f"{status['release']}, {timedelta(seconds=round(status['age_seconds']))} old"),
        ("data through", f"{status['data_through']}{' (simulated)' * status['simulated']}"),
        ("source", status["source"]),
        ("last night", f"{timedelta(seconds=round(status['idle_seconds']))} ago"),
        *(("feed", _feed_line(feed)) for feed in status["feeds"]),
        ("methods", ", ".join(status["methods"])),
        ("regions", f"{counts['regions']:,}, of which {counts['failed']:,} failed"),
        *(("failed", f"{key}: {error}") for key, error in list(status["failed"].items())[:FAILURES_SHOWN]),
        ("adjusted", ", ".join(status["adjusted"]) or "none"),
        ("releases", releases or "none"),
    ]
    return [f"{label:14}{text}" for label, text in rows]


def _feed_line(feed: dict[str, Any]) -> str:
    line = f"{feed['name']}: {feed['status']}, {feed['series']:,} series to {feed['data_through']}"
    return f"{line} ({feed['reason']})" if feed["reason"] else line
