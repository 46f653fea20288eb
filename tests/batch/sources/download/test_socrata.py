import threading
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from batch.console.errors import CommandError
from batch.sources import open_source
from batch.sources.dataset import Selection
from tests.portal import Portal
from tests.small_world import document, night

DAYS, PLACES = 130, [f"R{number}" for number in range(19)] + ['a "quoted", name']


def table(count=7):
    rows = [
        (f"{date(2024, 1, 1) + timedelta(day)}T00:00:00.000", place, count + day % 3)
        for day in range(DAYS)
        for place in PLACES
    ]
    return pl.DataFrame(rows, schema=["date", "region", "cases"], orient="row")


@pytest.fixture
def read(portal, tmp_path):
    portal.tables["ab12-cd34"], portal.most_rows = table(), 1000
    return lambda end: open_source(f"{portal.url}/resource/ab12-cd34{end}", cache=tmp_path).read(Selection())


def total(dataset):
    return sum(np.nansum(each.totals["cases"].values) for each in dataset.counts.values())


@pytest.mark.parametrize("end", [".csv", ".json", "", ".csv?$order=date", ".json?$select=date,region,cases"])
def test_every_page_is_read_once(read, end):
    dataset = read(end)
    assert (dataset.rows, set(dataset.counts)) == (DAYS * len(PLACES), set(PLACES))
    assert total(dataset) == table()["cases"].sum()


def test_a_night_reads_every_page_and_knows_when_nothing_is_new(read, portal, tmp_path):
    address = f"{portal.url}/resource/ab12-cd34.json"
    night(address, tmp_path / "tree")
    assert document(tmp_path / "tree", "manifest.json")["data_through"] == "2024-05-09"
    assert "nothing to publish" in night(address, tmp_path / "tree").stderr


def test_a_limit_in_the_address_holds_for_the_whole_and_is_named(read, caplog):
    assert read(".csv?$limit=1500&$offset=100").rows == 1500
    assert "more rows than its $limit" in caplog.text


def test_202_is_waited_out_for_longer_than_a_failure(read, portal, waits):
    portal.meddle = lambda path, query: (
        (202, b'{"status": "processing"}') if len(portal.requests) <= 8 else None
    )
    assert total(read(".json")) == table()["cases"].sum()
    assert len(waits) == 8
    portal.meddle = lambda path, query: (202, b"")
    with pytest.raises(CommandError, match="202"):
        read(".json")


def test_pages_of_two_versions_are_not_joined(read, portal):
    def update_midway(path, query):
        if query["$offset"] == "2000":
            portal.tables["ab12-cd34"] = table(70)

    portal.meddle = update_midway
    assert total(read(".csv")) == table(70)["cases"].sum()


@pytest.mark.parametrize(
    "answer", [(500, b"down"), (200, b'{"error": true}'), (200, b'[{"date": "20'), (404, b"")]
)
def test_a_bad_later_page_is_no_end_of_the_table(read, portal, answer):
    portal.meddle = lambda path, query: answer if query["$offset"] == "1000" else None
    with pytest.raises(CommandError, match="Cannot download"):
        read(".json")


def test_a_server_that_ignores_paging_is_believed_only_if_its_answer_is_no_page(read, portal):
    portal.meddle = lambda path, query: (200, table().write_csv().encode())
    assert total(read(".csv")) == table()["cases"].sum()
    portal.meddle = lambda path, query: (200, table().head(1000).write_csv().encode())
    with pytest.raises(CommandError, match="repeats one page"):
        read(".csv")


def test_a_query_that_cannot_be_paged_is_refused_when_it_looks_cut(read):
    with pytest.raises(CommandError, match="exactly 1,000 rows"):
        read(".csv?$query=SELECT%20*")


def test_a_throttled_call_waits_for_minutes_and_names_the_remedy(read, portal, waits):
    portal.meddle = lambda path, query: (429, b"") if len(portal.requests) <= 8 else None
    assert total(read(".csv")) == table()["cases"].sum()
    assert sum(waits) > 180
    portal.meddle = lambda path, query: (429, b"")
    with pytest.raises(CommandError, match="SOCRATA_APP_TOKEN"):
        read(".csv")


def test_the_token_goes_to_the_portal_and_nowhere_else(read, portal, tmp_path, monkeypatch, caplog):
    caplog.set_level("DEBUG")
    monkeypatch.setenv("SOCRATA_APP_TOKEN", " s3cr3t\n")
    read(".csv")
    assert {each["X-App-Token"] for each in portal.headers} == {"s3cr3t"}
    portal.meddle = lambda path, query: (400, b'{"message": "s3cr3t may not"}')
    with pytest.raises(CommandError, match="may not") as raised:
        read(".csv")
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert "s3cr3t" not in f"{raised.value}{caplog.text}{portal.requests}{stored}"

    with Portal() as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, args=(0.01,)).start()
        elsewhere.files["/copy.csv"] = table().write_csv().encode()
        portal.meddle = lambda path, query: (302, f"{elsewhere.url}/copy.csv".encode())
        read(".csv")
        elsewhere.shutdown()
    assert {each["X-App-Token"] for each in elsewhere.headers} == {None}


def test_a_refused_token_is_done_without(read, portal, monkeypatch, caplog):
    monkeypatch.setenv("SOCRATA_APP_TOKEN", "expired")
    portal.meddle = lambda path, query: (403, b"") if portal.headers[-1]["X-App-Token"] else None
    assert total(read(".csv")) == table()["cases"].sum()
    assert "refuses the token" in caplog.text
