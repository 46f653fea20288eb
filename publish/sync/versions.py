"""A target that holds whole releases under releases/<id>/, and switches between them by releases.json.

No file is ever replaced but that one and the front page, so no cache can mix two releases.
"""

import re
from dataclasses import replace

import msgspec

from publish import paths
from publish.documents.schema import FORMAT, Releases
from publish.releases.files import read_file
from publish.releases.release import RELEASE_ID, Release, Shape
from publish.sync.journal import JOURNAL, load_journal, refuse_foreign
from publish.sync.mirror import Mirror, Progress, SyncReport, remove_synced
from publish.sync.target import PRIVATE, Target

BEGUN = f"{PRIVATE}/releases.json"
"""The ids of the releases that have files at the target, written before those files."""
FEWEST_KEPT = 2  # a reader may be in the middle of the release before


def has_versions(target: Target) -> bool:
    """Tell whether a sync has given the target this layout."""
    return target.get(BEGUN) is not None


def sync_version(release: Release, target: Target, overwrite: bool, progress: Progress) -> SyncReport:
    """Send the release, switch to it, and then remove the oldest."""
    name = release.manifest.release
    if not (has_versions(target) or overwrite):
        refuse_foreign(target, load_journal(target), ("index.html", paths.RELEASES))
    begun = [each for each in _read(target, BEGUN, list[str]) or () if RELEASE_ID.fullmatch(each)]
    listed = _read(target, paths.RELEASES, Releases) or Releases(FORMAT, "", [])
    _put(target, BEGUN, msgspec.json.encode(begun := sorted({*begun, name})))
    can_lend = listed.current in begun and listed.current != name
    lender = target.within(f"releases/{listed.current}") if can_lend else None
    report = Mirror(release, target.within(f"releases/{name}"), lender).run(overwrite, progress)

    others = [each for each in listed.releases if each.release != name]
    others.sort(key=lambda each: (each.release == listed.current, each.created), reverse=True)
    kept = [release.manifest.as_kept(), *others][: max(release.manifest.keep, FEWEST_KEPT)]
    kept.sort(key=lambda each: (each.created, each.release == name), reverse=True)
    _put(target, paths.RELEASES, msgspec.json.encode(Releases(FORMAT, name, kept)))
    _put(target, "index.html", _front_page(release))

    # Files of the flat layout would otherwise be served for ever, and never renewed.
    deleted = remove_synced(target, spared={"index.html"}) if target.get(JOURNAL) else 0
    staying = {each.release for each in kept}
    deleted += sum(remove_synced(target.within(f"releases/{old}")) for old in begun if old not in staying)
    _put(target, BEGUN, msgspec.json.encode(sorted(staying)))
    return replace(report, target=target.name, deleted=deleted)


def _front_page(release: Release) -> bytes:
    """Return the release's page as it must be at the top. Its mark has the viewer follow releases.json."""
    page, base = read_file(release.folder, "index.html").decode(), release.manifest.as_kept().path
    page = re.sub(r'\b(href|src)="(?=viewer/|exports/)', rf'\1="{base}', page)
    if b"data-follows" not in read_file(release.folder, "viewer/main.js"):
        # A viewer from before this layout reads beside its own page.
        return f'<!doctype html><meta http-equiv="refresh" content="0; url={base}index.html">\n'.encode()
    return page.replace("<html ", f'<html data-follows="{paths.RELEASES}" ', 1).encode()


def _read(target: Target, path: str, shape: type[Shape]) -> Shape | None:
    try:
        return msgspec.json.decode(target.get(path) or b"", type=shape)
    except (msgspec.MsgspecError, UnicodeDecodeError):
        return None


def _put(target: Target, path: str, content: bytes) -> None:
    if target.get(path) != content:
        target.flush()
        target.put(path, content)
        target.flush()
