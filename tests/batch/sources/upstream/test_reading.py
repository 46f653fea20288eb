import csv
import gzip
import io
import os
import random
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest

from batch.console.errors import CommandError, InputError
from batch.sources import hashing, open_source
from batch.sources.dataset import Region, Selection
from batch.sources.options import SourceOptions
from batch.sources.upstream import blocks, scanning
from estimators.series.counts import DayFlag

HEADER = "date,location_key,new_confirmed,new_deceased,cumulative_confirmed"
KEYS = ("NA", "US", "US_CA", "US_CA_06001", "AU_US", "USA")
START = date(2021, 1, 1)


def lines(keys=KEYS, days=40):
    return [
        f"{START + timedelta(day)},{key},{(day + 1) * 100 + number},{day % 3},"
        for number, key in enumerate(keys)
        for day in range(days)
    ]


def folder(path, rows, header=HEADER, **tables):
    path.mkdir(exist_ok=True)
    for name, text in {"epidemiology": "\n".join([header, *rows]) + "\n", **tables}.items():
        (path / f"{name.replace('_', '-')}.csv").write_text(text)
    return path


def read(location, **selection):
    return open_source(str(location)).read(Selection(**selection))


def contents(dataset):
    def plain(measures):
        return {m: (c.start, c.values.tobytes(), c.flags.tobytes(), c.period) for m, c in measures.items()}

    return {
        key: [
            plain(counts.totals),
            *((label, plain(g)) for label, g in (counts.by_age | counts.by_sex).items()),
        ]
        for key, counts in dataset.counts.items()
    }


@pytest.fixture
def clean(tmp_path):
    return read(folder(tmp_path / "clean", lines()))


@pytest.fixture
def small_blocks(monkeypatch):
    for name, size in {"FIRST_BLOCK": 300, "BLOCK": 900, "SIEVE_BLOCK": 500, "MOST_LINES_PICKED": 8}.items():
        monkeypatch.setattr(blocks, name, size)


def test_counts_and_hierarchy(clean):
    assert clean.rows == 240
    assert not clean.set_aside
    cases = clean.counts["NA"].totals["cases"]
    assert (cases.start, cases.values.tolist()) == (START, list(range(100, 4100, 100)))
    assert list(clean.counts["NA"].totals) == ["cases", "deaths"]
    assert clean.regions["US_CA_06001"] == Region("US_CA_06001", "US_CA_06001", "US_CA", "06001")
    assert "AU" in clean.regions
    assert "AU" not in clean.counts


def test_accidents_are_set_aside_by_cause(tmp_path, clean):
    accidents = [",US,5,,", "2021-02-30,US,5,,", "0022-01-05,US,5,,", "22-01-05,US,5,,", "2000-01-01,US,5,,"]
    accidents += [
        "2022-12-30,US,5,,",
        "2021-01-05,,5,,",
        "2021-01-05,US,5",
        "2021-01-05,US,5,,,,",
        lines()[7],
    ]
    rows = lines() + accidents
    random.Random(1).shuffle(rows)
    dataset = read(folder(tmp_path, rows))
    assert contents(dataset) == contents(clean)
    assert dataset.rows == 250
    assert dataset.set_aside == {
        "no valid date": 2,
        "impossible year": 2,
        "date far from the region's others": 2,
        "no key": 1,
        "wrong number of cells": 2,
        "duplicate": 1,
    }


def test_odd_cells_are_flagged_and_counted(tmp_path):
    cells = ["1", "<5", "oops", "NA", "inf", " 2.0 ", "16777217"]
    dataset = read(folder(tmp_path, [f"2021-01-0{day + 1},US,{cell},," for day, cell in enumerate(cells)]))
    cases = dataset.counts["US"].totals["cases"]
    np.testing.assert_array_equal(cases.values, [1, *[np.nan] * 4, 2, 16777217])
    assert cases.flags.tolist() == [0, DayFlag.SUPPRESSED, DayFlag.GLITCH, 0, DayFlag.GLITCH, 0, 0]
    assert dataset.set_aside == {"count withheld": 1, "count that is not a number": 2}


def test_large_counts_stay_exact(tmp_path):
    dataset = read(folder(tmp_path, [f"2021-01-0{day},US,,,{10**9 + day}" for day in (1, 2, 3)]))
    assert dataset.counts["US"].totals["cases"].values.tolist() == [1, 1]


@pytest.mark.parametrize("order", ["by key", "by date", "shuffled"])
@pytest.mark.usefixtures("small_blocks")
def test_a_selection_changes_no_counts(tmp_path, monkeypatch, clean, order):
    expected = contents(clean)
    for module in (scanning, sys.modules["batch.sources.upstream.series"]):
        monkeypatch.setattr(module, "REGIONS_PER_BATCH", 2)
    rows = sorted(lines()) if order == "by date" else lines()
    if order == "shuffled":
        random.Random(2).shuffle(rows)
    source = folder(tmp_path, rows)
    assert contents(read(source)) == expected
    for keys in (["US"], ["US_CA", "NA", "nowhere"], ["USA"], [], [*KEYS, *"abc"]):
        dataset = read(source, regions=keys)
        assert contents(dataset) == {key: expected[key] for key in keys if key in expected}
        assert dataset.rows == 40 * len(dataset.counts)
    assert list(read(source, regions=["US_CA_06001"]).regions) == ["US", "US_CA", "US_CA_06001"]


def test_keys_that_differ_only_in_spelling_get_a_warning(tmp_path, caplog):
    rows = [row.replace(",USA,", ",us,") for row in lines()]
    assert {"US", "us"} <= set(read(folder(tmp_path, rows)).counts)
    assert "'us' are read as different regions" in caplog.text


def reformatted(date_format="%Y-%m-%d", number="{}", **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **dialect)
    writer.writerow(HEADER.split(","))
    for day, key, cases, *rest in csv.reader(lines()):
        writer.writerow(
            [date.fromisoformat(day).strftime(date_format), key, number.format(int(cases)), *rest]
        )
    return text.getvalue()


SAVED = {
    "BOM and CRLF": (reformatted().encode("utf-8-sig"), True),
    "quoted": (reformatted(quoting=csv.QUOTE_ALL).encode(), True),
    "floats": (reformatted(number="{}.0").encode(), True),
    "blank lines": (reformatted().encode() + b"\r\n,,,,\r\n", True),
    "no last newline": (reformatted().encode().rstrip(), True),
    "gzip": (gzip.compress(reformatted().encode()), True),
    "UTF-16": (reformatted().encode("utf-16"), False),
    "semicolons": (reformatted(delimiter=";").encode(), False),
    "CR": (reformatted(lineterminator="\r").encode(), False),
    "day first": (reformatted("%d/%m/%Y").encode(), False),
    "day first, dashes": (reformatted("%d-%m-%y").encode(), False),
    "thousands": (reformatted(number="{:,}").encode(), False),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved_the_counts_are_the_same(tmp_path, clean, way):
    content, fast = SAVED[way]
    (tmp_path / "epidemiology.csv").write_bytes(content)
    alone = read(tmp_path / "epidemiology.csv")
    assert alone.description.endswith("csv in upstream's layout") == fast
    for dataset in (alone, read(tmp_path)):
        assert contents(dataset) == contents(clean)
        assert dataset.regions == clean.regions


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,location_key,age_group,new_confirmed", "2021-01-01,US,0-9,5"),
        ("date,key,new_confirmed,new_confirmed", "2021-01-01,US,1,5"),
        ("date,key,cases", "2021-01-01,US,5"),
        ("date,key,new_confirmed", "2021-01-01,US,1.234"),
        ("date,key,new_confirmed", "2021-01-01,US,1,234"),
        ("date,key,new_confirmed", "2021-01-01,US,<5"),
        ("date,key,new_confirmed", "01/02/2021,US,5"),
    ],
)
def test_a_doubtful_file_goes_to_the_table_reader(tmp_path, monkeypatch, header, row):
    monkeypatch.setattr("batch.sources.table.read_table", lambda *_: "handed over")
    assert read(folder(tmp_path, [row], header) / "epidemiology.csv") == "handed over"


def test_options_apply_to_a_file_and_to_a_folder(tmp_path, clean):
    source = folder(tmp_path, lines(), index="key,country_name\nNA,Namibia\n")
    options = SourceOptions(cases_column="new_deceased")
    for location in (source / "epidemiology.csv", source):
        dataset = open_source(str(location), options).read(Selection(["NA"]))
        assert contents(dataset)["NA"][0]["cases"] == contents(clean)["NA"][0]["deaths"]
    assert dataset.regions["NA"].name == "Namibia"


@pytest.mark.parametrize(("encoding", "part"), [("cp1252", 1000), ("utf-8-sig", 1), ("utf-16", 1)])
def test_places(tmp_path, monkeypatch, encoding, part):
    monkeypatch.setattr("batch.sources.upstream.places.PART", part)
    source = folder(
        tmp_path,
        lines(["NA", "US_CA_06001", "ZZ_9", "north_east", "Avalon_n"]),
        geography="key;latitude;longitude\nNA;-22,5;17\nUS_CA_06001;137;-122\n",
        demographics='key,population\nNA,"2,540,916"\nUS_CA_06001,1671329.0\n',
    )
    index = (
        "key,country_name,subregion1_name,subregion2_name\nNA,Namibië,,\nUS_CA_06001,USA,California,Alameda\n"
    )
    (source / "index.csv").write_bytes(f"{index}Avalon,Avalon,,\n".encode(encoding))
    dataset = read(source)
    assert list(dataset.regions.values()) == [
        Region("Avalon", "Avalon", None, "Avalon"),
        Region("Avalon_n", "Avalon_n", "Avalon", "n"),
        Region("NA", "Namibië", None, "NA", -22.5, 17, 2540916),
        Region("US", "USA", None, "US"),
        Region("US_CA", "California", "US", "CA"),
        Region("US_CA_06001", "Alameda", "US_CA", "06001", None, -122, 1671329),
        Region("ZZ", "ZZ", None, "ZZ"),
        Region("ZZ_9", "ZZ_9", "ZZ", "9"),
        Region("north_east", "north_east", None, "north_east"),
    ]
    assert dataset.repaired == {"key missing from the index": 3}
    assert dataset.set_aside == {"impossible latitude": 1}


def test_age_bins_follow_their_labels_from_row_to_row(tmp_path):
    by_age = """date,location_key,new_confirmed_age_0,new_confirmed_age_1,age_bin_0,age_bin_1
2021-01-01,US,1,10,5-9,10-
2021-01-02,US,20,,10-,
2021-01-03,US,3,30,10-,10-
2021-01-04,US,40,4,10-,5-9
2021-01-05,US,5,50,5-9,
"""
    source = folder(tmp_path, lines(["US"]), by_age=by_age)
    dataset = read(source)
    groups = dataset.counts["US"].by_age
    assert list(groups) == ["5-9", "10-"]
    np.testing.assert_array_equal(groups["5-9"]["cases"].values, [1, np.nan, np.nan, 4, 5])
    np.testing.assert_array_equal(groups["10-"]["cases"].values, [10, 20, np.nan, 40])
    assert dataset.set_aside == {"age groups repeated or unnamed": 2}
    narrow = read(source, breakdowns=False, measures=["deaths"]).counts["US"]
    assert (list(narrow.totals), narrow.by_age) == (["deaths"], {})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "holds no epidemiology.csv"),
        ({"epidemiology.csv": HEADER.encode()}, "no rows"),
        ({"epidemiology.csv": b"", "epidemiology.csv.gz": b""}, "holds both"),
        ({"epidemiology.csv.gz": SAVED["gzip"][0][:-99]}, "cut-off gzip"),
        ({"epidemiology.csv": SAVED["gzip"][0], "index.csv": b"a,b\n1,2\n"}, "index.csv: .* no column"),
        ({"epidemiology.csv": SAVED["gzip"][0], "index.csv": b""}, "index.csv"),
        ({"epidemiology.csv": SAVED["gzip"][0], "by-age.csv": b"<html>"}, "by-age.csv cannot be read"),
    ],
)
def test_a_bad_folder_gets_a_message(tmp_path, files, message):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path)


@pytest.mark.parametrize("location", ["", "no/such/file.csv", "ftp://me:secret@localhost/x.csv", "http://"])
def test_a_bad_location_gets_a_message(location):
    with pytest.raises(InputError) as caught:
        open_source(location)
    assert "secret" not in str(caught.value)


def test_standard_input_is_kept_as_long_as_the_source(monkeypatch, clean):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"][0])))
    source = open_source("-")
    path = source.files[0].path
    assert contents(source.read(Selection())) == contents(clean)
    del source
    assert not path.exists()


def test_a_file_that_changes_after_hashing_is_refused(tmp_path):
    source = open_source(str(folder(tmp_path, lines())))
    folder(tmp_path, lines(days=41))
    with pytest.raises(CommandError, match="changed while"):
        source.read(Selection())


def test_a_hash_is_remembered_until_the_file_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(hashing, "SMALLEST_REMEMBERED", 0)
    monkeypatch.setattr(hashing, "SETTLING_SECONDS", -1)
    path = tmp_path / "table"
    path.write_bytes(b"old")
    first, status = hashing.sha256_of(path, tmp_path), path.stat()
    with monkeypatch.context() as patch:
        patch.delattr("hashlib.file_digest")
        assert hashing.sha256_of(path, tmp_path) == first
    (note,) = (tmp_path / "hashes").iterdir()
    note.write_text("0" * 64 + note.read_text()[64:])
    assert hashing.sha256_of(path, tmp_path) == first
    while path.stat().st_ctime_ns == status.st_ctime_ns:
        path.write_bytes(b"new")
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert hashing.sha256_of(path, tmp_path) != first


def test_opening_a_folder_imports_nothing_heavy(tmp_path):
    program = "import sys, batch.sources as s; s.open_source(sys.argv[1]).credit; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, folder(tmp_path, lines())], capture_output=True, text=True
    )
    assert "batch.sources.opening" in done.stdout.split()
    assert not {"polars", "requests", "numba"} & set(done.stdout.split())


def test_the_world(shared_data):
    source = open_source(str(shared_data / "world"))
    world = source.read(Selection())
    assert (len(world.counts), world.rows) == (3645, 1_152_723)
    assert world.regions["NA"].name == "Namibia"
    assert "CC BY" in source.credit
    # Its total is 0 for one day in July 2022, between 92,922 and 93,992.
    cases = world.counts["IT_65_AQ"].totals["cases"]
    day = (date(2022, 7, 7) - cases.start).days
    np.testing.assert_array_equal(cases.values[day : day + 2], [np.nan, 93_992 - 92_922])


def test_v2_agrees_with_the_csv_module(shared_data):
    dataset = read(shared_data / "upstream-v2")
    checked = 0
    for table, column, pick in [
        ("epidemiology", "new_tested", lambda counts, row: counts.totals["tests"]),
        ("hospitalizations", "new_hospitalized", lambda counts, row: counts.totals["hospitalizations"]),
        ("by-sex", "new_deceased_female", lambda counts, row: counts.by_sex["female"]["deaths"]),
        ("by-age", "new_confirmed_age_02", lambda counts, row: counts.by_age[row["age_bin_02"]]["cases"]),
    ]:
        counts = dict(dataset.counts)
        for row in csv.DictReader((shared_data / "upstream-v2" / f"{table}.csv").read_text().splitlines()):
            if row[column] and row.get("age_bin_00") != "10-19":
                series = pick(counts[row["key"]], row)
                assert series.values[(date.fromisoformat(row["date"]) - series.start).days] == int(
                    row[column]
                )
                checked += 1
    assert checked > 4000
    assert dataset.regions["US_NY_36061"].population == 1_630_698


def test_as_of_equals_files_cut_at_that_date(shared_data, tmp_path):
    for path in (shared_data / "upstream-v2").iterdir():
        header, *rows = path.read_text().splitlines()
        kept = [row for row in rows if not header.startswith("date") or row[:10] <= "2020-03-05"]
        (tmp_path / path.name).write_text("\n".join([header, *kept]))
    cut, early = read(tmp_path), read(shared_data / "upstream-v2", as_of=date(2020, 3, 5))
    assert (contents(early), early.regions) == (contents(cut), cut.regions)
    assert early.set_aside["after the as-of date"] == early.rows - cut.rows


def test_a_per_location_file(shared_data):
    dataset = read(shared_data / "upstream-v3" / "location" / "US.csv")
    assert dataset.regions == {
        "US": Region("US", "United States of America", None, "US", 39.828175, -98.5795, 331_002_647)
    }
    counts = dataset.counts["US"]
    assert counts.totals["hospitalizations"].values[-1] == 5464
    assert counts.by_age["0-9"]["cases"].values[:2].tolist() == [2, 3]
    assert counts.by_sex["female"]["cases"].values[:2].tolist() == [23, 23]
    assert contents(read(shared_data / "upstream-v3")) == contents(dataset)


@pytest.mark.parametrize("location", ["latest", "latest/epidemiology.csv"])
def test_the_latest_table_holds_no_series(shared_data, location):
    with pytest.raises(InputError, match="holds no series"):
        read(shared_data / "upstream-v3" / location, regions=["AD"])


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("upstream.scanning.MOST_REGIONS", "regions, and the limit is 1"),
        ("upstream.reading.MOST_COLUMNS", "columns, and the limit is 1"),
        ("limits.MOST_REGION_DAYS", "days over all regions, and the limit is 1"),
    ],
)
def test_the_limits_of_other_tables_hold_here_too(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(f"batch.sources.{limit}", 1)
    with pytest.raises(InputError, match=f"epidemiology.csv: has at least .* {message}"):
        read(folder(tmp_path, lines()))


def test_an_index_with_an_endless_line_is_named(tmp_path):
    with pytest.raises(InputError, match=r"index\.csv: has at least .* bytes in one line"):
        read(folder(tmp_path, lines(), index="key," + "x" * 5_000_000))


def test_a_span_of_a_century_is_refused(tmp_path):
    rows = [f"{year}-01-0{day},{key},5" for year, key in ((1920, "XA"), (2020, "XB")) for day in (1, 2)]
    with pytest.raises(InputError, match="the limit is 60 years"):
        read(folder(tmp_path, rows, "date,key,new_confirmed"))


def test_names_are_decoded_as_any_table_is(tmp_path):
    source = folder(tmp_path, lines(["NA"]))
    (source / "index.csv").write_bytes("key,country_name\nNA,Намибия\n".encode("cp1251"))
    assert read(source).regions["NA"].name == "Намибия"
