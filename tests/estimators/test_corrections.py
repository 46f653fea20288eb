from datetime import date

import numpy as np
import pytest

from estimators import Counts, DayFlag, estimate_rt
from estimators.series.corrections import without_gaps_or_corrections
from estimators.series.spreading import WEEKLY_NOTE

START = date(2021, 3, 1)
METHODS = pytest.mark.parametrize("method", ["cori", "murrell", "murrell-fd", "sirb"])


def test_each_kind_of_repair_is_made_and_told():
    values = np.array([np.nan, 4, np.nan, 8, np.nan, np.nan, 9, -5, 2, np.nan])
    flags = np.zeros(10, np.uint8)
    flags[4:6] = DayFlag.CARRIED
    counts = Counts(START, values, flags)
    repaired = without_gaps_or_corrections(counts)
    assert repaired.values.tolist() == [0, 4, 6, 8, 3, 3, 3, 0, 2]
    assert repaired.first == 1
    assert repaired.marks["negative"].tolist() == [7]
    told = " ".join(repaired.notes)
    assert all(part in told for part in ("next report (2)", "without a report (1)", "Negative reports (1)"))
    assert counts.values[7] == -5


def test_clean_counts_need_no_word():
    repaired = without_gaps_or_corrections(Counts.daily(START, [0, 3, 0]))
    assert (repaired.first, repaired.marks, repaired.notes) == (0, {}, ())


@METHODS
def test_a_method_passes_on_a_correction(method):
    corrected = estimate_rt(Counts.daily(START, [50] * 30 + [-700] + [50] * 30), method)
    zeroed = estimate_rt(Counts.daily(START, [50] * 30 + [0] + [50] * 30), method)
    np.testing.assert_array_equal(corrected.rt, zeroed.rt)
    assert corrected.marks["negative"].tolist() == [30]
    assert any("Negative" in note for note in corrected.notes)


@METHODS
def test_a_method_spreads_weekly_totals(method):
    values = np.tile([np.nan] * 6 + [7000], 20)
    estimate = estimate_rt(Counts(START, values, np.isnan(values) * DayFlag.CARRIED, period=7), method)
    assert WEEKLY_NOTE in estimate.notes
    assert estimate.rt[-20:-1] == pytest.approx(1.0, abs=0.002)


@METHODS
def test_days_outside_the_reports_change_nothing(method):
    values = 100.0 + np.arange(40)
    plain = estimate_rt(Counts.daily(date(2021, 3, 11), values), method)
    padded = estimate_rt(Counts.daily(START, np.pad(values, 10, constant_values=np.nan)), method)
    assert (padded.start, padded.notes) == (plain.start, plain.notes)
    np.testing.assert_array_equal(padded.rt, plain.rt)


@pytest.mark.parametrize("method", ["cori", "sirb"])
def test_an_rt_beyond_belief_is_kept_and_explained(method):
    steady = estimate_rt(Counts.daily(START, [50] * 61), method)
    dumped = estimate_rt(Counts.daily(START, [50] * 30 + [100_000] + [50] * 30), method)
    assert dumped.notes[0].startswith(f"Days with an Rt above 20 ({np.count_nonzero(dumped.rt > 20)})")
    assert dumped.notes[1:] == steady.notes
