"""The limits hold in upstream's layout too, and a damaged Parquet file gets a message."""

import gzip
import random

import polars as pl
import pytest

from tests.small_world import night, rtatlas

HEADER = b"date,location_key,new_confirmed\n"


@pytest.mark.parametrize("header", [HEADER, b"date,region,cases\n"])
def test_a_file_that_unpacks_without_end_is_refused(header, tmp_path):
    block = gzip.compress(b"2021-03-01,XA,1\n" * 500_000, 6)
    (tmp_path / "table.csv.gz").write_bytes(gzip.compress(header) + block * 100)
    assert "200 times its size" in night(tmp_path / "table.csv.gz", tmp_path / "tree", status=2).stderr


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lambda: b"".join(b"2021-03-01,X%d,1\n" % number for number in range(100_001)), "regions"),
        (lambda: b"1921-03-01,XA,1\n2021-03-01,XA,1\n", "60 years"),
        (lambda: b"2021-03-01,XA," + b"1" * 40_000_000, "bytes in one line"),
    ],
    ids=["regions", "span", "line"],
)
def test_upstreams_header_bypasses_no_limit(rows, cause, tmp_path):
    (tmp_path / "epidemiology.csv").write_bytes(HEADER + rows())
    message = night(tmp_path / "epidemiology.csv", tmp_path / "tree", status=2).stderr
    assert cause in message and "limit" in message and "epidemiology.csv" in message


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_parquet_file_gets_a_message(source, tmp_path, seed, capfd):
    path = tmp_path / "table.parquet"
    pl.read_csv(source / "epidemiology.csv", try_parse_dates=True).write_parquet(path)
    content = bytearray(path.read_bytes())
    content[4 + 100 * seed : 600] = random.Random(seed).randbytes(596 - 100 * seed)
    path.write_bytes(content)
    assert "table.parquet" in rtatlas("estimate", path, "--method", "cori", status=2).stderr
    assert "panic" not in capfd.readouterr().err
