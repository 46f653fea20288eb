import json
import os
import shutil
import socket
import sys
from contextlib import nullcontext
from pathlib import Path

import boto3
import pytest
from moto.server import ThreadedMotoServer

from publish.errors import TreeBusy, TreeError
from publish.sync import mirror, sync
from publish.sync.folder import FolderTarget
from publish.sync.journal import JOURNAL, load_journal, save_journal
from tests.small_world import live_id, night, rtatlas, write_source

KEYS = ("XA", "XA_N", "XB_E")


@pytest.fixture(scope="module")
def two_nights(tmp_path_factory):
    """The second night changes XA_N, drops XB and XB_E, and adds XC, XC_S and XC_S_01."""
    folder = tmp_path_factory.mktemp("nights")
    night(write_source(folder / "source", KEYS), folder / "tree")
    first = live_id(folder / "tree")
    write_source(folder / "source", ("XA", "XA_N", "XC_S_01"), scale={"XA_N": 3})
    night(folder / "source", folder / "tree", "--force")
    return folder / "tree", (first, live_id(folder / "tree"))


@pytest.fixture
def switch(two_nights, tmp_path):
    """Makes night 0 or 1 live in a copy of the tree, and returns the tree."""
    tree = shutil.copytree(two_nights[0], tmp_path / "tree", symlinks=True)

    def switch(number):
        (tree / "current").unlink()
        (tree / "current").symlink_to(Path("releases", two_nights[1][number]))
        return tree

    return switch


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site"


def files_in(folder):
    root = folder.resolve()
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if name != JOURNAL}


def dangling(files):
    """Follow every reference that a client can reach."""
    wanted = ["regions/index.json", "search.json", "ledger.json"] if "manifest.json" in files else []
    wanted += [name for name in ("regions/index.json", "search.json", "ledger.json") if name in files]
    seen = set()
    while wanted:
        if (path := wanted.pop()) in seen or path not in files:
            seen.add(path)
            continue
        seen.add(path)
        name = path.rpartition("/")[2]
        document = json.loads(files[path]) if name.endswith(".json") else {}
        if path == "ledger.json":
            wanted += [
                f"{folder}/{name}".lstrip("/")
                for folder, names in document["files"].items()
                for name in names
            ]
        elif path == "search.json":
            wanted += [f"{region[2]}/index.json" for region in document["regions"]]
        elif path.startswith("regions/") and name in ("index.json", "frames.json"):
            wanted += [
                f"{other['path']}/index.json"
                for other in document["children"] + document.get("ancestors", [])
            ]
            wanted += [f"{document['path']}/{name}" for name in document.get("files", {}).values()]
    return seen - files.keys()


class Watched:
    """A target in memory that checks itself after each change, and can die at the nth."""

    parallel = 1

    def __init__(self, files=None, dies_at=None):
        self.name, self.files, self.dies_at, self.changes = "watched", dict(files or {}), dies_at, []

    def sizes(self, paths):
        return {path: len(content) for path, content in self.files.items() if path in paths}

    def get(self, path):
        return self.files.get(path)

    def put(self, path, content):
        self._note("put", path)
        self.files[path] = content
        assert not dangling(self.files), path

    def delete(self, path):
        self._note("delete", path)
        del self.files[path]
        assert not dangling(self.files), path

    def flush(self):
        pass

    def _note(self, *change):
        if len(self.changes) == self.dies_at:
            raise OSError("the connection is gone for good")
        self.changes.append(change)

    def receive(self, tree):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("publish.sync.opening.open_target", lambda *_: self)
            sync(tree, "watched")
        assert self.files == files_in(tree / "current") | {JOURNAL: self.files[JOURNAL]}
        return self


def test_only_changes_are_sent_then_the_manifest_then_deletions(switch):
    old, new = (files_in(switch(number) / "current") for number in (0, 1))
    assert dangling({path: content for path, content in new.items() if "XC/S/01" not in path})
    changes = Watched(Watched().receive(switch(0)).files).receive(switch(1)).changes
    changes = [change for change in changes if change[1] != JOURNAL]
    last = changes.index(("put", "manifest.json")) + 1
    assert sorted(changes[:last]) == sorted(("put", path) for path in new if old.get(path) != new[path])
    assert sorted(changes[last:]) == sorted(("delete", path) for path in old.keys() - new.keys())
    assert 0 < last < min(len(changes), len(new))


def test_a_second_sync_writes_nothing(switch):
    first = Watched().receive(switch(0))
    assert first.changes[-1] == ("put", "manifest.json")
    assert Watched(first.files).receive(switch(0)).changes == []


@pytest.mark.parametrize("then", [0, 1], ids=["rolled back", "repeated"])
def test_a_sync_that_dies_at_any_step_is_mended_by_the_next(switch, then):
    before = Watched().receive(switch(0)).files
    for step in range(len(Watched(before).receive(switch(1)).changes)):
        dying = Watched(before, dies_at=step)
        with pytest.raises(OSError, match="gone"):
            dying.receive(switch(1))
        Watched(dying.files).receive(switch(then))


def test_an_interrupted_sync_keeps_its_progress(switch, site, monkeypatch):
    def interrupt(_done):
        raise KeyboardInterrupt

    monkeypatch.setattr(mirror, "FILES_PER_ROUND", 10)
    with pytest.raises(KeyboardInterrupt):
        sync(switch(0), str(site), progress=lambda _: nullcontext(interrupt))
    assert sync(switch(0), str(site)).unchanged == 10


def test_the_release_is_pinned_and_the_target_locked(switch, site):
    def meanwhile(_done):
        with pytest.raises(TreeBusy):
            sync(switch(1), str(site))

    sync(switch(0), str(site), progress=lambda _: nullcontext(meanwhile))
    assert files_in(site) == files_in(switch(0) / "current")


def test_a_folder_gets_plain_files_and_keeps_those_of_others(switch, site):
    assert "0 unchanged" in rtatlas("sync", switch(0), site).output
    rtatlas("verify", site)
    assert not any(
        path.is_symlink() or (path.is_file() and path.stat().st_nlink > 1) for path in site.rglob("*")
    )
    others = {"robots.txt": b"mine", "regions/XB/notes.txt": b"mine", "regions/XB/E/cori.json": b"edited"}
    for path, content in others.items():
        (site / path).write_bytes(content)
    (site / "regions/XA/counts.json").unlink()
    (site / "index.html").write_bytes(b"cut")
    rtatlas("sync", switch(1), site)
    assert files_in(site) == files_in(switch(1) / "current") | others
    assert "regions/XB/E/cori.json" in rtatlas("sync", switch(0), site, status=2).output
    rtatlas("sync", switch(0), site, "--overwrite")
    assert not (site / "regions/XC").exists()


def test_without_its_journal_sync_owns_nothing(switch, site):
    sync(switch(0), str(site))
    (site / JOURNAL).write_bytes(b"damaged")
    assert "--overwrite" in rtatlas("sync", switch(1), site, status=2).output
    assert sync(switch(1), str(site), overwrite=True).deleted == 0


def test_a_journal_cannot_name_a_file_outside_the_target(site):
    save_journal(FolderTarget(site), {"../a": ("0",), "/a": ("0",), "a": ("0",)})
    assert load_journal(FolderTarget(site)) == {"a": ("0",)}


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("{}")])
def test_a_damaged_release_does_not_get_its_manifest_out(switch, site, damage):
    sync(switch(0), str(site))
    damage(switch(1) / "current/regions/XC/S/01/cori.json")
    assert "XC/S/01/cori.json" in rtatlas("sync", switch(1), site, status=1).output
    assert (site / "manifest.json").read_bytes() == (switch(0) / "current/manifest.json").read_bytes()


def test_bad_targets(switch, site, monkeypatch):
    tree = switch(0)
    site.touch()
    for target in (tree, tree / "current/copy", site, "gs://bucket", "s3://", "s3://id:hunter2@bucket/x"):
        assert "hunter2" not in rtatlas("sync", tree, target, status=2).output
    monkeypatch.setitem(sys.modules, "boto3", None)
    assert (
        ".[s3]" in rtatlas("sync", tree, "s3://bucket", "--endpoint-url", "http://127.0.0.1", status=2).output
    )


@pytest.fixture
def endpoint(monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_MAX_ATTEMPTS": "1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


def test_a_bucket_through_a_night_and_a_rollback(switch, endpoint):
    s3 = boto3.Session().client("s3", endpoint_url=endpoint)
    command = ("s3://atlas/rt/", "--endpoint-url", endpoint)
    assert "NoSuchBucket" in rtatlas("sync", switch(0), *command, status=1).output
    s3.create_bucket(Bucket="atlas")
    others = {"rt/robots.txt": b"mine", "rt2/manifest.json": b"mine"}
    for key, content in others.items():
        s3.put_object(Bucket="atlas", Key=key, Body=content)

    for number in (0, 1, 0):
        rtatlas("sync", switch(number), *command)
        keys = [entry["Key"] for entry in s3.list_objects_v2(Bucket="atlas")["Contents"]]
        objects = {key: s3.get_object(Bucket="atlas", Key=key) for key in keys if key != f"rt/{JOURNAL}"}
        expected = {f"rt/{path}": content for path, content in files_in(switch(number) / "current").items()}
        assert {key: found["Body"].read() for key, found in objects.items()} == expected | others
    assert sync(switch(0), "s3://atlas/rt", endpoint_url=endpoint).uploaded == 0

    headers = {key: (found["ContentType"], found.get("CacheControl")) for key, found in objects.items()}
    assert headers["rt/manifest.json"] == ("application/json", "no-cache")
    assert headers["rt/index.html"] == ("text/html; charset=utf-8", "no-cache")
    assert headers["rt/regions/XA/cori.json"] == ("application/json", "public, max-age=300")
    assert not [key for key in expected if "octet-stream" in headers[key][0]]

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(TreeError, match="Could not connect"):
            sync(switch(0), "s3://atlas/rt", endpoint_url=f"http://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_versioned_target_names_only_whole_releases_and_replaces_none_of_their_files(
    switch, site, monkeypatch
):
    sync(switch(0), str(site))
    sync(switch(0), str(site), versioned=True)
    assert not (site / "manifest.json").exists()
    first = live_id(switch(0))
    before, put, seen = files_in(site / "releases" / first), FolderTarget.put, set()

    def put_and_read(*arguments):
        put(*arguments)
        seen.add(current := json.loads((site / "releases.json").read_text())["current"])
        assert (site / "releases" / current / "manifest.json").exists()

    monkeypatch.setattr(FolderTarget, "put", put_and_read)
    tree = switch(1)
    sync(tree, str(site))
    assert seen == {first, live_id(tree)}
    assert files_in(site / "releases" / first) == before
    assert files_in(site / "releases" / live_id(tree)) == files_in(tree / "current")


def test_a_versioned_bucket_gets_no_checksum_trailers_and_lasting_releases(switch, endpoint, monkeypatch):
    from botocore.httpsession import URLLib3Session

    s3 = boto3.Session().client("s3", endpoint_url=endpoint)
    s3.create_bucket(Bucket="versions")
    send, headers = URLLib3Session.send, set()

    def note_and_send(session, request):
        headers.update(name.lower() for name in request.headers)
        return send(session, request)

    with monkeypatch.context() as patch:
        patch.setattr(URLLib3Session, "send", note_and_send)
        for number in (0, 1):
            sync(tree := switch(number), "s3://versions", endpoint_url=endpoint, versioned=True)
    assert "content-md5" in headers
    assert not [name for name in headers if "checksum" in name or "trailer" in name]
    pointer = s3.get_object(Bucket="versions", Key="releases.json")
    assert (pointer["CacheControl"], json.load(pointer["Body"])["current"]) == ("no-cache", live_id(tree))
    for name, content in files_in(tree / "current").items():
        found = s3.get_object(Bucket="versions", Key=f"releases/{live_id(tree)}/{name}")
        assert found["Body"].read() == content and "immutable" in found["CacheControl"]
