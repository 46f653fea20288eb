"""Check a release against its ledger, its schemas and itself."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from publish import paths
from publish.documents.exports import LATEST_CSV
from publish.documents.ledger import Folder, Ledger
from publish.documents.schema import Index, Latest, MethodDocument, brief
from publish.documents.validity import checked_document
from publish.errors import TreeError
from publish.releases.files import look_intact, read_ahead, read_file, record_of
from publish.releases.release import Release
from publish.releases.sealing import manifest_is_intact
from publish.releases.tasks import Runner, in_turn

FOLDERS_IN_A_TASK = 200
FOLDERS_IN_A_SAMPLE = 300
_ESSENTIAL = ("index.html", paths.SEARCH, LATEST_CSV, "schemas/manifest.json")


@dataclass(frozen=True)
class _Expected:
    """One folder, and for a region's folder what its index must say."""

    path: str
    files: Folder
    key: str | None
    latest: Latest | None
    children: list[tuple[str, str, Latest | None]]


def _inspect(root: Path, folders: list[_Expected], decode_every: int) -> list[str]:
    read_ahead(f"{root}/{folder.path}/{name}" for folder in folders for name in folder.files)
    return [
        paths.joined(folder.path, fault)
        for number, folder in enumerate(folders)
        for fault in _faults_of_folder(root, folder, decode_all=number % decode_every == 0)
    ]


def _faults_of_folder(root: Path, expected: _Expected, decode_all: bool) -> Iterator[str]:
    folder = f"{root}/{expected.path}"
    for name, record in expected.files.items():
        try:
            content = read_file(folder, name)
            if record_of(content) != record:
                yield f"{name}: its content is not what the ledger records"
            elif expected.key is not None and (decode_all or name == paths.INDEX):
                wanted = replace(expected, children=[]) if name == paths.HEAD else expected
                yield from _disagreements(checked_document(name, content, expected.key), wanted)
        except OSError as error:
            yield f"{name}: {error.strerror}"
        except TreeError as error:
            yield str(error)


def _disagreements(document: object, expected: _Expected) -> Iterator[str]:
    latest = expected.latest
    if isinstance(document, Index):
        if {*document.files.values(), paths.INDEX} != expected.files.keys() - {paths.HEAD}:
            yield f"{paths.INDEX}: it does not list the folder's files"
        children = [(child.key, child.path, child.latest) for child in document.children]
        if (document.path, document.latest, children) != (expected.path, latest, expected.children):
            yield f"{paths.INDEX}: its path, latest estimate or children are not the ledger's"
    elif isinstance(document, MethodDocument) and latest and latest.date and latest.method == document.method:
        series = document.signals.get(latest.signal)
        day = (latest.date - series.start).days if series and series.start else 0
        if not (series and series.rt and series.rt[day : day + 1] == [latest.rt]):
            yield f"{paths.method_file(document.method)}: it does not hold the index's latest estimate"


def find_faults(
    root: Path,
    ledger: Ledger,
    runner: Runner[list[str]] = in_turn,
    *,
    folders: Collection[str] | None = None,
    sample: bool = False,
) -> list[str]:
    """Return what is wrong, a line each. `folders` limits the files that are read.

    Every file is hashed and every index decoded. With `sample`, only some regions' estimates are decoded too:
    enough where their arrays were checked already, since a fault in how they are written would show in any.
    """
    if faults := list(_faults_of_structure(ledger)):
        return faults
    keys = {record.path: key for key, record in ledger.regions.items()}
    children = ledger.children()

    def expected(path: str) -> _Expected:
        if (key := keys.get(path)) is None:
            return _Expected(path, ledger.files[path], None, None, [])
        below = [(k, ledger.regions[k].path, brief(ledger.regions[k].latest)) for k in children.get(key, ())]
        return _Expected(path, ledger.files[path], key, brief(ledger.regions[key].latest), below)

    chosen = [expected(path) for path in (ledger.files if folders is None else folders)]
    decode_every = max(len(chosen) // FOLDERS_IN_A_SAMPLE, 1) if sample else 1
    tasks = [
        partial(_inspect, root, chosen[first : first + FOLDERS_IN_A_TASK], decode_every)
        for first in range(0, len(chosen), FOLDERS_IN_A_TASK)
    ]
    return sorted(fault for faults in runner(tasks) for fault in faults)


def faults_of_release(release: Release, runner: Runner[list[str]], *, sample: bool) -> list[str]:
    """Return the faults of a sealed release, its manifest's among them."""
    faults = [] if manifest_is_intact(release) else [f"{paths.MANIFEST}: it was changed after it was written"]
    return faults + find_faults(release.folder, release.ledger, runner, sample=sample)


def _faults_of_structure(ledger: Ledger) -> Iterator[str]:
    for path in (*_ESSENTIAL, paths.joined(paths.WORLD_FOLDER, paths.INDEX)):
        folder, name = paths.split(path)
        if name not in ledger.files.get(folder, {}):
            yield f"{path}: missing from the ledger"
    if len({record.path.lower() for record in ledger.regions.values()}) < len(ledger.regions):
        yield f"{paths.LEDGER}: two regions share a folder"
    for key, record in ledger.regions.items():
        files = ledger.files.get(record.path, {})
        if paths.INDEX not in files or (
            record.latest and paths.method_file(record.latest.method) not in files
        ):
            yield f"{record.path}: the ledger lacks the index or the headline estimate of {key!r}"
        if record.parent not in ledger.regions and key != paths.WORLD:
            yield f"{record.path}: the parent of {key!r} is missing"


def unlisted_files(release: Release) -> list[str]:
    """Return the files in a release's folder that are no part of it, but for hidden ones."""
    unlisted = []
    for path, folders, names in os.walk(release.folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        folder = path[len(str(release.folder)) + 1 :]
        listed = release.ledger.files.get(folder, {})
        unlisted += [paths.joined(folder, name) for name in names if name not in listed and name[0] != "."]
    return [path for path in unlisted if path not in (paths.MANIFEST, paths.LEDGER)]


def looks_intact(release: Release) -> bool:
    """Tell quickly whether a release is whole. Only files written since its night are read."""
    night = release.manifest.night.timestamp()
    return manifest_is_intact(release) and all(
        look_intact(f"{release.folder}/{folder}", files, night)
        for folder, files in release.ledger.files.items()
    )
