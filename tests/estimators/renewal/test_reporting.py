"""How reports are read: what is carried, what is lost, what is set aside, and what stays as it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import Counts, DayFlag
from estimators.renewal.observed.reading.reports import read_reports
from estimators.renewal.tuning import TUNING
from tests.estimators.renewal.series import START, carried, fit, flagged, marks_of, steady, weekly_table

WEEKENDS = [day for day in range(138) if day % 7 >= 5]
SILENCES = {
    "weekends": WEEKENDS,
    "weekends from midway": WEEKENDS[20:],
    "weekly": [day for day in range(140) if day % 7 != 6],
    "weekly from midway": [day for day in range(70, 140) if day % 7 != 6],
    "weekly, with a week missed": [day for day in range(140) if day % 7 != 6 or day == 76],
    "weekly, on a moving day": sorted(
        set(range(40, 140)) - {46, 53, 61, 67, 74, 82, 88, 97, 103, 111, 118, 124, 132, 139}
    ),
    "one day": [60],
    "an outage": list(range(60, 72)),
}


@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("level", [30, 5000])
@pytest.mark.parametrize("days", SILENCES.values(), ids=SILENCES)
def test_silent_days_are_found_and_change_nothing_much(days, level, blank):
    clean = steady(level, growth=0.01)
    values = carried(clean, days)
    values[days] = blank
    estimate, reference = fit(values), fit(clean)
    assert marks_of(estimate) == {"silent": days}
    assert_allclose(estimate.rt, reference.rt, atol=0.05)
    assert_allclose(estimate.columns["fitted"], reference.columns["fitted"], rtol=0.1)


@pytest.mark.parametrize("level", [0.3, 1, 3])
def test_a_small_place_keeps_its_zeros(level):
    for seed in range(10):
        values = steady(level, seed=seed)
        estimate = fit(values)
        assert marks_of(estimate) == {}
        assert np.nanmean(estimate.columns["fitted"]) == pytest.approx(values.mean(), rel=0.12)


def test_months_between_two_small_clusters_are_true_zeros():
    values = np.zeros(160)
    values[[20, 21, 23, 24, 27, 120, 121, 123, 126, 127]] = [1, 3, 2, 1, 1, 2, 1, 3, 1, 1]
    assert marks_of(fit(values)) == {}


@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("days", [[60], range(60, 68), np.random.default_rng(1).integers(2, 138, 25)])
def test_days_that_never_arrive_are_lost(days, blank):
    values = steady(200)
    values[list(days)] = blank
    assert_allclose(fit(values).columns["fitted"], 200, rtol=0.06)


@pytest.mark.parametrize("flag", [DayFlag.SUPPRESSED, DayFlag.EXCLUDED, DayFlag.GLITCH])
def test_days_set_aside_are_not_carried(flag):
    estimate = fit(flagged(steady(200), WEEKENDS, flag))
    assert_allclose(estimate.columns["fitted"], 200, rtol=0.08)
    assert marks_of(estimate) == {}


def test_days_flagged_as_carried_are_taken_at_their_word():
    days = list(range(60, 80))
    for flag, first in ((DayFlag.CARRIED, 60), (DayFlag.NONE, 80), (DayFlag.EXCLUDED, 80)):
        # The report that follows is only one day's size.
        found = read_reports(flagged(steady(200), days, flag), (), TUNING.reading).found
        assert found.first[found.last == 80].tolist() == [first]


def test_a_source_that_skips_weeks_gets_a_wider_weekly_forecast():
    late = carried(steady(200), range(110, 121))
    usual, erratic = (fit(values).details["forecast"] for values in (steady(200), late))
    excluded = fit(flagged(steady(200), list(range(110, 121)), DayFlag.EXCLUDED)).details["forecast"]
    assert erratic["weekly"]["q05"][0] < 500 < 1200 < usual["weekly"]["q05"][0]
    assert erratic["weekly"]["q95"][0] > 2000 > usual["weekly"]["q95"][0]
    assert_allclose([erratic["weekly"]["median"], usual["weekly"]["median"]], 1400, rtol=0.05)
    assert_allclose(erratic["q05"], usual["q05"], rtol=0.05)
    assert_allclose(excluded["weekly"]["q05"], usual["weekly"]["q05"], rtol=0.05)


def test_a_weekly_report_that_moves_by_a_day_is_no_skipped_week():
    reports = {*range(3, 130, 7), 135}
    weekly = fit(carried(steady(200), set(range(140)) - reports)).details["forecast"]["weekly"]
    assert 1000 < weekly["q05"][0] < weekly["q95"][0] < 2000


def test_a_dump_over_the_last_two_days_is_no_surge():
    values = steady(300)
    values[-2:] *= 10
    estimate = fit(values)
    assert marks_of(estimate) == {"dump": [138, 139]}
    assert_allclose(estimate.rt[-14:], 1, atol=0.05)


def test_a_trickle_is_part_of_the_next_report():
    values = steady(1000)
    days = [day for day in range(70, 140) if day % 7 != 6]
    values = carried(values, days)
    values[days] = 20
    estimate = fit(values)
    assert marks_of(estimate) == {"silent": days}
    assert_allclose(estimate.rt, 1, atol=0.06)


@pytest.mark.parametrize("day", [0, 70, 139])
@pytest.mark.parametrize(("value", "cause"), [(600, "dump"), (1e6, "dump"), (-150, "negative")])
def test_dumps_and_corrections_are_set_aside(day, value, cause):
    values = steady(200)
    values[day] = value
    estimate = fit(values)
    assert marks_of(estimate) == {cause: [day]}
    assert_allclose(estimate.rt, 1, atol=0.04)


@pytest.mark.parametrize("days", [1, 4, 13])
def test_trailing_silence_is_not_a_collapse(days):
    estimate = fit(np.concatenate([steady(100), np.zeros(days)]))
    assert marks_of(estimate) == {"trailing_silence": list(range(140, 140 + days))}
    assert len(estimate.rt) == 140 + days
    assert_allclose(estimate.rt[-20:], 1, atol=0.05)
    assert_allclose(estimate.details["forecast"]["weekly"]["median"], 700, rtol=0.12)


def test_a_source_that_stopped_ends_the_estimate():
    estimate = fit(np.concatenate([steady(100), np.zeros(60)]))
    assert len(estimate.rt) == 140
    assert estimate.details["trend"] == "not estimated"
    assert estimate.notes == ("The estimate ends with the last usable report, on 2021-05-23.",)


def test_an_epidemic_that_dies_out_is_not_silence():
    estimate = fit(steady(300, growth=-0.07))
    assert marks_of(estimate) == {}
    assert_allclose(estimate.rt[10:50], 0.705, atol=0.05)
    assert np.isnan(estimate.rt[-14:]).all()
    assert estimate.details["forecast"]["weekly"]["median"].tolist() == [0, 0]


@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("backlog", [0, 9000])
def test_a_long_gap_has_no_estimate(blank, backlog):
    values = steady(100, 250)
    values[80:170] = blank
    values[170] += backlog
    estimate = fit(values)
    assert np.isnan(estimate.rt[90:145]).all()
    assert np.isnan(estimate.columns["fitted"][95:155]).all()
    assert_allclose(np.concatenate([estimate.rt[:65], estimate.rt[175:]]), 1, atol=0.07)


def test_zeros_before_reporting_began_are_not_an_explosion():
    estimate = fit(np.concatenate([np.zeros(50), steady(400)]))
    assert np.nanmax(estimate.rt) < 1.1


def test_weekly_totals_are_fitted_as_sums():
    values = steady(50, growth=0.02)
    estimate = fit(weekly_table(values.reshape(-1, 7).sum(axis=1)))
    assert (estimate.start, len(estimate.rt), marks_of(estimate)) == (START, 140, {})
    assert_allclose(estimate.columns["fitted"], 50 * np.exp(0.02 * np.arange(140)), rtol=0.1)
    assert_allclose(estimate.rt, 1.1, atol=0.04)


def test_small_weekly_totals_keep_their_zero_weeks():
    totals = np.array([2, 0, 1, 3, 0, 0, 2, 5, 9, 20, 31, 24, 11, 6, 0, 2, 1, 0, 0, 0])
    estimate = fit(weekly_table(totals))
    assert marks_of(estimate) == {}
    assert estimate.columns["fitted"].sum() == pytest.approx(totals.sum(), rel=0.12)
    assert estimate.columns["q05"][45] > 1 > estimate.columns["q95"][80]


def test_a_steep_latest_week_is_not_a_dump():
    estimate = fit(weekly_table([100, 95, 104, 99, 101, 110, 180, 760]))
    assert marks_of(estimate) == {}
    assert estimate.details["trend"] in ("growing", "likely growing")


def test_leading_days_without_a_value_move_the_start():
    values = steady(100)
    late = fit(Counts.daily(START, np.concatenate([np.full(30, np.nan), values])))
    assert (late.start - START).days == 30
    assert marks_of(late) == {}
    assert_allclose(late.rt, fit(values).rt, atol=0.02)
