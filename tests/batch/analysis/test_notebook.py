import sys
from datetime import date

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from batch import InputError, estimate_frame


@pytest.fixture
def counts(table):
    return pl.read_csv(table, schema={"date": pl.Date, "region": pl.Categorical, "cases": pl.Int32})


def test_a_polars_frame_gives_what_the_command_prints(rtatlas, table, counts):
    printed = rtatlas("estimate", table, "--pathogen", "rsv", "--as-of", "2021-05-01", "--format", "parquet")
    tidy = estimate_frame(counts, pathogen="rsv", as_of=date(2021, 5, 1))
    assert_frame_equal(tidy, pl.read_parquet(printed.stdout_bytes))


@pytest.mark.parametrize(
    "shaped",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index(["region", "date"]),
        lambda frame: frame.assign(date=frame["date"].dt.tz_localize("Asia/Tokyo")),
        lambda frame: frame.pivot(index="date", columns="region", values="cases").rename_axis(None),
        lambda frame: frame.pivot(index="region", columns="date", values="cases"),
    ],
)
def test_pandas_frames_of_any_shape_need_no_pyarrow(table, counts, monkeypatch, shaped):
    frame = shaped(pd.read_csv(table, parse_dates=["date"]))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    tidy, expected = estimate_frame(frame, "cori"), estimate_frame(counts, "cori")
    assert isinstance(tidy, pd.DataFrame)
    assert tidy["rt"].tolist() == expected["rt"].to_list()
    assert tidy["date"].dt.date.tolist() == expected["date"].to_list()


def test_distributions_may_be_arrays(counts):
    one_day = estimate_frame(counts, "cori", regions="01", generation_time=[0, 1], delay="none")
    assert one_day["rt"].median() == pytest.approx(1.03, abs=0.01)


def test_a_mistyped_keyword_is_an_error(counts):
    with pytest.raises(InputError, match=r"estimate_frame.*did you mean cases_column"):
        estimate_frame(counts, case_column="cases")
    with pytest.raises(TypeError, match="polars or pandas"):
        estimate_frame([1, 2, 3])


def test_a_regions_exception_is_a_warning(counts, failing):
    failing.add("01")
    with pytest.warns(RuntimeWarning, match="region 01 failed"):
        assert set(estimate_frame(counts, "cori")["region"]) == {"=SUM(A1)"}
