import threading
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from publish.serving import TreeServer
from rtatlas import InputError, TreeError, analyse, estimate_frame, read_tree
from tests.small_world import document

CASES = Path(__file__).parents[2] / "cases"
COUNTS = np.random.default_rng(1).poisson(50 * np.exp(0.04 * np.arange(50)))


def test_the_answer_is_what_the_command_writes(rtatlas, tmp_path):
    (path,), where = CASES.glob("24-*"), "target=wk inc hosp"
    (tmp_path / "c.toml").write_text("[renewal]\ncompleteness = [0.8, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8]")
    files = {name: tmp_path / f"{name}.csv" for name in ("output", "summary", "forecast", "nowcast")}
    rtatlas(
        "estimate",
        path,
        "--where",
        where,
        "--config",
        tmp_path / "c.toml",
        *(word for name, file in files.items() for word in (f"--{name}", file)),
    )
    answer = analyse(pl.scan_csv(path), where=where, settings={"renewal": {"completeness": [0.8] * 7}})
    for name, file in files.items():
        own = getattr(answer, "rt" if name == "output" else name)
        assert len(own) > 0
        assert own.equals(pl.read_csv(file, columns=own.columns, schema_overrides=own.schema)), name


@pytest.mark.parametrize(
    "table",
    [
        pd.Series(COUNTS, pd.date_range("2025-01-01", periods=50)),
        pd.Series(COUNTS, pd.date_range("2025-01-01", periods=50, name="day"), name="cases"),
        pl.LazyFrame(
            {"date": pl.date_range(date(2025, 1, 1), date(2025, 2, 19), eager=True), "cases": COUNTS}
        ),
    ],
)
def test_series_and_lazy_frames_give_what_a_list_gives(table):
    expected = analyse(COUNTS.tolist(), start_date="2025-01-01").rt["rt"].to_list()
    found = estimate_frame(table)
    assert type(found) is (pl.LazyFrame if isinstance(table, pl.LazyFrame) else pd.DataFrame)
    assert list((found.collect() if isinstance(found, pl.LazyFrame) else found)["rt"]) == expected
    assert list(analyse(table).summary["assessed_trend"]) == ["growing"]


@pytest.mark.parametrize("wrap", [list, pd.Series, pl.Series])
def test_a_day_without_a_count_keeps_its_place(wrap):
    counts = [None if day == 20 else float(count) for day, count in enumerate(COUNTS)]
    assert len(analyse(wrap(counts), start_date=date(2025, 1, 1)).rt) == 50


def test_a_question_is_answered_in_keywords():
    with pytest.raises(InputError, match=r"cumulative_column=\('deceduti', 'tamponi'\)"):
        analyse(next(CASES.glob("13-*")))


def test_it_shows_itself_with_its_notes_and_a_users_text_stays_text(table, tmp_path):
    frame = pl.read_csv(table, infer_schema=False).with_columns(
        pl.col("region").replace("01", "<b>$x$</b>"), spare=pl.lit(3)
    )
    answer = analyse(frame)
    assert any("quiet" in note and "no estimate" in note for note in answer.notes)
    assert any("'spare'" in note for note in answer.notes)
    assert "&lt;b&gt;$x$" in answer._repr_html_()
    assert "<b>$x$</b>, cases: growing on" in repr(answer)
    assert answer.plot("<b>$x$</b>", tmp_path / "p.svg")._repr_png_().startswith(b"\x89PNG")
    assert "growing on" in (tmp_path / "p.svg").read_text()
    with pytest.raises(InputError, match="did you mean quiet"):
        answer.plot("quit")


def test_a_tree_reads_alike_from_a_folder_a_release_and_a_url(tree, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    rt = read_tree(tree)
    assert (
        rt.filter(region="NA")["rt"].to_list()
        == [each for each in document(tree, "regions/NA/cori.json")["signals"]["cases"]["rt"] if each]
        + rt.filter(region="NA", signal="deaths")["rt"].to_list()
    )
    with TreeServer(tree, 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        from_the_web = read_tree(f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert rt.equals(from_the_web)
    assert read_tree(tree / "current", regions="XA").equals(rt.filter(region="XA"))
    assert list(read_tree(tree, "summary", regions=["NA"], library="pandas")["region"]) == ["NA"]
    with pytest.raises(InputError, match="did you mean XA"):
        read_tree(tree, regions="xa")
    (tree / "current/exports/headline/part-0000.parquet").write_bytes(b"other")
    with pytest.raises(TreeError, match="another release"):
        read_tree(tree)


def test_an_atlas_reads_with_its_pathogens(small_atlas):
    assert read_tree(small_atlas, "summary", regions="DE")["pathogen"].to_list() == [
        "influenza",
        "covid",
        "rsv",
    ]
    assert set(read_tree(small_atlas, pathogen="measles")["pathogen"]) == {"measles"}
