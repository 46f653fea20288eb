"""The summary's activity, last weeks and `none_since`."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from rtatlas import analyse

END = date(2025, 2, 8)


def summary(**columns):
    size = len(next(iter(columns.values())))
    frame = pl.DataFrame({"date": [END - timedelta(7 * back) for back in range(size)][::-1], **columns})
    options = {f"{name}_column": name for name in columns}
    return analyse(frame, pathogen="influenza", jobs=1, **options).summary.row(0, named=True)


def winters(weeks, last=1.0):
    back = np.arange(weeks)[::-1]
    means = 20 + 1000 * np.exp(-0.5 * (((back + 26) % 52 - 26) / 5) ** 2) * np.where(back < 26, last, 1)
    return np.random.default_rng(0).poisson(means)


def test_a_week_is_placed_among_earlier_seasons_if_there_are_any():
    assert [summary(cases=winters(135, last))["activity"] for last in (0.15, 2)] == ["low", "very high"]
    counts = winters(40)
    short = summary(cases=counts)
    assert (short["activity"], short["week"], short["week_before"]) == (None, counts[-1], counts[-2])


def test_a_longer_signal_stands_in_for_a_short_lead():
    counts = winters(135, 2)
    cases = [None] * 110 + (3 * counts[110:]).tolist()
    said = summary(cases=cases, hospitalizations=counts)
    assert (said["signal"], said["activity"], said["activity_of"]) == (
        "cases",
        "very high",
        "hospitalizations",
    )


def test_zeros_are_an_answer_unless_the_reports_seem_to_have_stopped():
    assert summary(cases=[0, 3, 9, 4, 1] + [0] * 6)["none_since"] == END - timedelta(42)
    assert summary(cases=[0, 3, 9, 4, 1] + [0] * 2)["none_since"] is None
    assert summary(cases=[300, 320, 310, 330] + [0] * 6)["none_since"] is None
    assert summary(cases=[0, 3, 9, 4, 1] + [0] * 6, imported=[0] * 9 + [1, 0])["none_since"] is None


def test_the_cdcs_own_labels_are_matched(script, shared_data):
    compare = script("compare_activity")
    for pathogen, least in (("influenza", 0.8), ("rsv", 0.8), ("covid", 0.5)):
        steps = compare.compared(shared_data / "feeds/nssp/hub-copy.parquet", pathogen, slice(55, None, 9))[
            "steps"
        ].abs()
        assert steps.null_count() == 0
        assert (steps == 0).mean() >= least and (steps <= 1).mean() >= 0.97
