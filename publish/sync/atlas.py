"""Copy an atlas: each tree to a folder of its pathogen's name, and then the two files that join them."""

from collections.abc import Callable
from pathlib import Path

from publish.atlas.documents import front_files
from publish.atlas.front import trees_in
from publish.releases.files import record_of
from publish.releases.release import open_release
from publish.sync.journal import load_journal, refuse_foreign, save_journal
from publish.sync.mirror import SyncReport
from publish.sync.opening import open_target
from publish.sync.target import BadTarget
from publish.sync.versions import has_versions


def sync_atlas(
    atlas: Path,
    url: str,
    endpoint_url: str | None,
    overwrite: bool,
    sync_tree: Callable[[Path, str], SyncReport],
) -> list[SyncReport]:
    """Return each tree's report, or raise TreeError. `sync_tree` copies one tree to one address."""
    trees, target = trees_in(atlas), open_target(url, endpoint_url, (atlas.resolve(),))
    journal, names = load_journal(target), front_files({}, {}).keys()
    if journal.keys() - names or has_versions(target):
        raise BadTarget(f"{target.name} holds a single tree; an atlas needs a target of its own")
    if not overwrite:
        refuse_foreign(target, journal, names)
    reports = {name: sync_tree(tree, f"{url.rstrip('/')}/{name}") for name, tree in trees.items()}
    # The releases that were sent, even if a night has switched since.
    sent = {name: open_release(trees[name] / "releases" / report.release) for name, report in reports.items()}
    live_at = {
        name: each.manifest.as_kept().path if has_versions(target.within(name)) else ""
        for name, each in sent.items()
    }
    files = front_files(sent, live_at)
    if changed := {name: content for name, content in files.items() if target.get(name) != content}:
        save_journal(target, {name: (record_of(content)[1],) for name, content in files.items()})
        for name, content in changed.items():
            target.put(name, content)
        target.flush()
    return list(reports.values())
