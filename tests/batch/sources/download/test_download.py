import base64
import gzip
import hashlib
import logging
import socket
import subprocess
import sys
import threading
import time
import traceback
from email.utils import formatdate

import pytest

from batch.console.errors import CommandError
from batch.sources import open_source, without_credentials
from batch.sources.dataset import Selection
from batch.sources.download import downloader as download
from batch.sources.options import SourceOptions
from tests.batch.sources.download.unreliable_server import Fault, UnreliableServer, md5_of


def table(count):
    rows = (f"2021-01-{day:02},X{letter},{count}\n" for letter in "ABCDEFGH" for day in range(1, 29))
    return ("date,location_key,new_confirmed\n" + "".join(rows)).encode()


OLD, NEW = table(11), table(22)
UNMARKED = {"Content-Length": None}


@pytest.fixture
def server(monkeypatch, waits):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with UnreliableServer() as server:
        server.files["/t.csv"] = OLD
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def fetch(server, tmp_path):
    def fetch(path="/t.csv"):
        (file,) = open_source(server.url + path, cache=tmp_path).files
        content = file.path.read_bytes()
        assert (file.size, file.sha256) == (len(content), hashlib.sha256(content).hexdigest())
        return content

    return fetch


@pytest.mark.parametrize("base", ["/v3/", "/v3", "/v3/?token=1"])
def test_a_base_url_with_some_tables_absent_and_some_gzipped(server, tmp_path, base):
    server.files = {
        "/v3/epidemiology.csv.gz": gzip.compress(OLD),
        "/v3/index.csv": b"key,country_name\nXA,Axa\n",
    }
    source = open_source(server.url + base, cache=tmp_path)
    assert [file.name for file in source.files] == ["epidemiology.csv.gz", "index.csv"]
    dataset = source.read(Selection())
    assert (dataset.rows, dataset.regions["XA"].name) == (224, "Axa")
    assert all(path.endswith("?token=1") == ("?" in base) for path, _ in server.requests)


def test_a_file_whose_url_has_no_suffix(server, fetch):
    server.files["/export"] = OLD
    assert fetch("/export") == fetch("/export?format=csv") == OLD


def test_only_an_optional_table_may_be_absent_and_none_may_fail(server, tmp_path):
    with pytest.raises(CommandError, match=r"epidemiology\.csv: the server answered 404"):
        open_source(server.url, cache=tmp_path)
    server.files["/epidemiology.csv"] = OLD
    server.faults, server.usual = [Fault()], Fault(403)
    assert len(open_source(server.url, cache=tmp_path).files) == 1
    server.faults, server.usual = [Fault()], Fault(500)
    with pytest.raises(CommandError, match=r"hospitalizations\.csv in 5 attempts"):
        open_source(server.url, cache=tmp_path)


@pytest.mark.parametrize("headers", [{}, {"ETag": None}, {"ETag": 'W/"1"'}])
def test_an_unchanged_file_is_not_sent_again(server, fetch, headers):
    server.usual = Fault(headers=headers)
    assert fetch() == fetch() == OLD
    assert server.statuses == [200, 304]


def test_a_date_that_is_too_fresh_is_no_proof(server, fetch):
    server.usual = Fault(headers={"ETag": None, "Last-Modified": formatdate(time.time() + 60, usegmt=True)})
    fetch()
    server.files["/t.csv"] = NEW
    assert fetch() == NEW


def test_the_last_two_copies_are_kept(server, fetch, tmp_path):
    for count in range(4):
        server.files["/t.csv"] = table(count)
        assert fetch() == table(count)
    assert {path.read_bytes() for path in tmp_path.rglob("*.csv")} == {table(2), table(3)}


def test_retries_back_off_and_honour_retry_after(server, fetch, waits):
    in_a_minute = formatdate(time.time() + 60, usegmt=True)
    server.faults = [Fault(500), Fault(502), Fault(429, headers={"Retry-After": 30})]
    server.faults.append(Fault(503, headers={"Retry-After": in_a_minute}))
    assert fetch() == OLD
    assert 1 <= waits[0] < 2 <= waits[1] < 4
    assert waits[2] == 30
    assert 30 < waits[3] <= 60


@pytest.mark.parametrize("fault", [Fault(401), Fault(404), Fault(429, headers={"Retry-After": 86400})])
def test_a_lasting_refusal_is_not_retried(server, fetch, fault):
    server.usual = fault
    with pytest.raises(CommandError, match=f"answered {fault.status}") as caught:
        fetch()
    assert (caught.value.exit_status, len(server.requests)) == (1, 1)


def test_a_stalled_body_times_out_and_is_resumed(server, fetch, monkeypatch, caplog):
    monkeypatch.setattr(download, "PATIENCE", download.Patience(read_timeout=0.5))
    monkeypatch.setattr(logging.getLogger("batch"), "propagate", True)
    server.faults = [Fault(cut_after=1000, stall=True)]
    assert fetch() == OLD
    assert server.requests[-1][1]["Range"] == "bytes=1000-"
    assert "did not answer in time" in caplog.text


def test_resuming_goes_on_while_it_gains(server, fetch):
    server.usual = Fault(cut_after=400, headers={"x-goog-hash": f"crc32c=AAAAAA==,md5={md5_of(OLD)}"})
    assert fetch() == OLD
    assert server.statuses == [200] + [206] * (len(OLD) // 400)


def test_the_next_run_resumes_from_the_last_checkpoint(server, fetch, tmp_path):
    server.faults, server.usual = [Fault(cut_after=1000)], Fault(503)
    with pytest.raises(CommandError):
        fetch()
    (partial,) = tmp_path.rglob("partial")
    partial.write_bytes(partial.read_bytes() + bytes(50))
    server.usual = Fault()
    assert fetch() == OLD
    assert server.statuses[-1] == 206


@pytest.mark.parametrize(
    "second",
    [Fault(), Fault(ignore_range=True), Fault(ignore_if_range=True), Fault(416), Fault(gzip=True)],
)
def test_two_versions_are_never_spliced(server, fetch, second):
    server.files["/t.csv"] = NEW
    server.faults = [Fault(body=OLD, cut_after=1000), second]
    assert fetch() == NEW


@pytest.mark.parametrize(
    "fault",
    [
        Fault(gzip=True, headers=UNMARKED),
        Fault(chunked=True),
        Fault(headers=UNMARKED),
        Fault(headers={"Content-Type": "text/html"}),
        Fault(
            headers={"Repr-Digest": f"sha-256=:{base64.b64encode(hashlib.sha256(OLD).digest()).decode()}:"}
        ),
        Fault(
            chunked=True,
            headers={
                "x-goog-stored-content-encoding": "gzip",
                "x-goog-stored-content-length": 9,
                "x-goog-hash": f"md5={md5_of(b'packed')}",
            },
        ),
    ],
)
def test_unusual_but_sound_responses(server, fetch, fault):
    server.usual = fault
    assert fetch() == OLD


BAD = {
    "cut": (Fault(cut_after=1000, ignore_range=True), "cut"),
    "cut chunks": (Fault(cut_after=1000, chunked=True), "cut"),
    "cut gzip": (Fault(cut_after=200, gzip=True, headers=UNMARKED), "cut off"),
    "cut .gz file": (Fault(body=gzip.compress(NEW)[:200]), "cut off"),
    "cut within a line": (Fault(cut_after=len(NEW) - 2, headers=UNMARKED), "middle of a line"),
    "cut between lines": (Fault(cut_after=32 + 17 * 50, headers=UNMARKED), "shorter"),
    "last line lost": (Fault(body=OLD[:-17], headers=UNMARKED), "shorter"),
    "stored length": (Fault(chunked=True, headers={"x-goog-stored-content-length": 10**6}), "announced"),
    "wrong md5": (Fault(headers={"x-goog-hash": f"md5={md5_of(OLD)}"}), "md5 hash"),
    "wrong Content-MD5": (Fault(headers={"Content-MD5": md5_of(OLD)}), "md5 hash"),
    "wrong sha-256": (Fault(headers={"Digest": f"SHA-256={md5_of(OLD)}"}), "sha256 hash"),
    "web page": (Fault(body=b"\xef\xbb\xbf\n<!DOCTYPE html><p>Sign in, please"), "web page"),
    "JSON error": (Fault(body=b'{"error": "bad key", "code": 7}'), "header"),
    "text error": (Fault(body=b"Service unavailable\n"), "header"),
    "empty": (Fault(body=b""), "empty"),
    "strange encoding": (Fault(headers={"Content-Encoding": "br"}), "encoding"),
    "redirect loop": (Fault(302, headers={"Location": "/t.csv"}), "redirects"),
    "outage": (Fault(503), "503 Service Unavailable"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_response_never_replaces_a_good_copy(server, fetch, tmp_path, name):
    fetch()
    server.files["/t.csv"] = NEW
    server.usual, cause = BAD[name]
    with pytest.raises(CommandError, match=cause) as caught:
        fetch()
    assert caught.value.exit_status == 1
    assert [path.read_bytes() for path in tmp_path.rglob("*.csv")] == [OLD]
    server.usual = Fault()
    assert fetch() == NEW


@pytest.mark.parametrize("pattern", ["*.csv", "current.json"])
@pytest.mark.parametrize("damage", [None, b"", b"\xff\x00", NEW])
def test_a_corrupt_cache_heals(server, fetch, tmp_path, pattern, damage):
    fetch()
    (path,) = tmp_path.rglob(pattern)
    path.unlink() if damage is None else path.write_bytes(damage)
    assert fetch() == fetch() == OLD
    assert server.statuses == [200, 200, 304]


def test_a_corrupt_partial_body_is_not_resumed(server, fetch, tmp_path):
    server.faults, server.usual = [Fault(cut_after=1000)], Fault(503)
    with pytest.raises(CommandError):
        fetch()
    (partial,) = tmp_path.rglob("partial")
    partial.write_bytes(NEW[:1000])
    server.usual = Fault()
    assert fetch() == OLD


FETCH = """
import resource, sys
from pathlib import Path
from batch.console.errors import CommandError
from batch.sources import open_source
if sys.argv[3:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    print(open_source(sys.argv[1], cache=Path(sys.argv[2])).files[0].sha256)
except CommandError as error:
    print(error.exit_status, error)
"""


def test_processes_share_one_download(server, tmp_path):
    command = [sys.executable, "-c", FETCH, f"{server.url}/t.csv", tmp_path]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert {process.communicate()[0].strip() for process in processes} == {hashlib.sha256(OLD).hexdigest()}
    assert server.statuses == [200, 304]


def test_a_disk_that_takes_no_more(server, fetch, tmp_path):
    fetch()
    server.files["/t.csv"] = NEW
    command = [sys.executable, "-B", "-c", FETCH, f"{server.url}/t.csv", tmp_path, "limited"]
    assert subprocess.check_output(command, text=True).startswith(
        f"1 Cannot store {server.url}/t.csv in the cache"
    )
    assert [path.read_bytes() for path in tmp_path.rglob("*.csv")] == [OLD]
    assert not list(tmp_path.rglob("partial"))
    assert fetch() == NEW


def test_the_cache_folder_is_chosen_in_order(server, tmp_path, monkeypatch):
    def folder(**cache):
        return open_source(f"{server.url}/t.csv", **cache).files[0].path

    monkeypatch.setenv("RTATLAS_CACHE", str(tmp_path / "variable"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    assert folder(cache=tmp_path / "argument").is_relative_to(tmp_path / "argument")
    assert folder().is_relative_to(tmp_path / "variable")
    monkeypatch.delenv("RTATLAS_CACHE")
    assert folder().is_relative_to(tmp_path / "rtatlas")


def test_a_line_list_is_kept_only_as_long_as_the_source(server, tmp_path):
    source = open_source(f"{server.url}/t.csv", SourceOptions(line_list=True), tmp_path)
    path = source.files[0].path
    assert path.read_bytes() == OLD and not list(tmp_path.rglob("*.csv"))
    del source
    assert not path.exists()


def test_credentials_are_sent_but_never_shown_or_stored(server, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("batch"), "propagate", True)
    caplog.set_level(logging.DEBUG, "batch")
    url = server.url.replace("//", "//ann:hunter2@") + "/t.csv?signature=hunter2"
    server.faults = [Fault(503), Fault(cut_after=9)]
    source = open_source(url, cache=tmp_path)
    assert source.files[0].origin == f"{server.url}/t.csv"
    assert server.requests[0][1]["Authorization"] == "Basic " + base64.b64encode(b"ann:hunter2").decode()

    shown = [repr(source.files), *(path.read_text() for path in tmp_path.rglob("*.json"))]
    server.usual = Fault(403)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        refused = url.replace(str(server.server_port), str(deaf.getsockname()[1]))
        for failing, cause in [
            (url, "403"),
            (refused, "refused"),
            (url.replace("2@", "2/@"), "not a valid URL"),
        ]:
            with pytest.raises(CommandError, match=cause) as caught:
                open_source(failing, cache=tmp_path)
            shown += traceback.format_exception(caught.value)
    assert "trying again" in caplog.text
    assert "hunter2" not in "".join([*shown, caplog.text])


@pytest.mark.parametrize(
    ("location", "shown"),
    [
        ("https://a:b@c@host:8/x/?sig=1#f", "https://host:8/x/"),
        ("https://a:b/c@host/x", "https://host/x"),
        ("https://host/@me/x.csv", "https://host/@me/x.csv"),
        ("http://token@[::1]:8/x", "http://[::1]:8/x"),
        ("tables/a@b?.csv", "tables/a@b?.csv"),
    ],
)
def test_without_credentials(location, shown):
    assert without_credentials(location) == shown


def test_a_character_set_given_as_the_content_encoding_is_ignored(server, fetch):
    server.usual = Fault(headers={"Content-Encoding": "UTF-8"})
    assert fetch() == OLD
