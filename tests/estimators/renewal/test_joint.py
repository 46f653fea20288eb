"""Several signals of one simulated epidemic."""

from datetime import timedelta

import numpy as np
import pytest

from estimators import Counts, Estimate, RegionCounts
from estimators.contract.method import Problem
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.renewal import METHOD, Settings
from tests.estimators.renewal.series import START, steady, weekly_table

DAYS = np.arange(210)
WAVE = np.exp(1.2 * np.sin(DAYS / 17))


def together(**totals):
    region = RegionCounts(
        {s: c if isinstance(c, Counts) else Counts.daily(START, c) for s, c in totals.items()}
    )
    generation, delay = generation_time_from("gamma:4,2"), delay_from("gamma:8,3")
    signals = [signal for signal in totals if signal != "imported"]
    return METHOD.estimate_each(
        [Problem(region, signal, generation, delay) for signal in signals], Settings()
    )


def drawn(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(float)


def weeks(means, seed=1):
    return weekly_table(drawn(means.reshape(-1, 7).sum(axis=1), seed))


def assessed(estimate, name):
    return estimate.columns[name][(estimate.details["assessed"]["date"] - estimate.start).days]


@pytest.mark.parametrize(("row", "most"), [(0, 0.88), (1, 1.0), (2, 1.0), (5, 1.0), (6, 1.0)])
def test_the_joint_rt_beats_admissions_alone(script, row, most):
    compare = script("compare_joint")
    found = compare.figures(list(compare.FAULTS.values())[row], seed=77, replicates=3)
    assert found["error"] < most * found["alone"]
    assert found["coverage"] > 0.83 and found["misnamed"] < 0.2


def test_only_the_lead_is_joint_and_the_others_are_as_they_are_alone():
    cases, admissions = drawn(200 * WAVE), weeks(20 * WAVE)
    both = together(cases=cases, hospitalizations=admissions)
    assert both["cases"].details["informed_by"] == ["hospitalizations"]
    alone = together(hospitalizations=admissions)["hospitalizations"]
    np.testing.assert_array_equal(both["hospitalizations"].rt, alone.rt)
    assert "informed_by" not in both["hospitalizations"].details
    assert np.nanmedian(both["cases"].columns["fitted"] / (200 * WAVE)) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("late", [-4, 0, 6])
def test_a_lag_is_learnt(late):
    cases = drawn(300 * np.exp(1.2 * np.sin((DAYS - late) / 17)))
    parts = together(cases=cases, hospitalizations=weeks(40 * WAVE))["cases"].details["joint"]
    assert parts["hospitalizations"]["lag"] == 0 and parts["cases"]["lag"] == pytest.approx(late, abs=1)


def test_cases_that_collapse_give_way_and_are_named_and_the_range_widens():
    growth = np.exp(0.012 * DAYS)
    sound = together(cases=drawn(100 * growth), hospitalizations=weeks(10 * growth))["cases"]
    found = np.interp(DAYS, (185, 192), (1, 1 / 3))
    results = together(cases=drawn(100 * growth * found), hospitalizations=weeks(10 * growth))
    joint = results["hospitalizations"]
    assert joint.details["informed_by"] == ["cases"] and "informed_by" not in results["cases"].details
    broke = joint.details["joint"]["cases"]["broke_away"]
    assert abs((broke["since"] - START).days - 186) <= 7 and 0.25 < broke["factor"] < 0.45
    assert f"Cases broke away from admissions around {broke['since']}" in joint.notes[0]
    assert joint.rt[170:200].min() > 0.95 and results["cases"].rt[170:200].min() < 0.75
    widths = [np.log(each.columns["q95"] / each.columns["q05"])[175:190].mean() for each in (joint, sound)]
    assert widths[0] > 1.5 * widths[1]


def test_two_signals_that_drift_apart_are_named_and_give_no_sure_answer():
    apart = np.exp(0.03 * np.maximum(DAYS - 168, 0))
    results = together(hospitalizations=weeks(100 * apart), cases=drawn(500 / apart))
    (joint,) = (each for each in results.values() if "joint" in each.details)
    assert any("broke_away" in part for part in joint.details["joint"].values())
    assert assessed(joint, "q05") < 1 < assessed(joint, "q95")


def test_one_odd_last_week_does_not_outweigh_a_steady_rate():
    admissions = weeks(np.where(DAYS < 203, 8.0, 20.0))
    rate = weekly_table(drawn(np.full(30, 900.0)) / 500)
    assert assessed(together(hospitalizations=admissions, rate=rate)["hospitalizations"], "rt") < 1.05
    assert assessed(together(hospitalizations=admissions)["hospitalizations"], "rt") > 1.05


def test_a_newer_signal_carries_the_answer_on_and_the_forecast_follows_the_leads_reports():
    turned = np.exp(0.06 * np.maximum(DAYS - 192, 0))
    admissions = weeks(30 * turned[:196])
    joint = together(hospitalizations=admissions, cases=drawn(600 * turned))["hospitalizations"]
    alone = together(hospitalizations=admissions)["hospitalizations"]
    assert len(joint.rt) == 210 and joint.details["assessed"]["date"] > alone.details["assessed"]["date"]
    assert joint.details["assessed"]["trend"] == "growing"
    assert joint.forecast.start == START + timedelta(196)
    assert joint.forecast.weeks[2, 1] == pytest.approx(30 * turned[203:].sum(), rel=0.15)


def test_a_short_lead_begins_with_its_own_reports_and_one_that_ended_long_ago_gives_way():
    short = Counts.daily(START + timedelta(180), drawn(30 * WAVE[180:]))
    joint = together(hospitalizations=short, wastewater=np.where(DAYS % 3 == 0, drawn(30 * WAVE), np.nan))
    assert joint["hospitalizations"].start == short.start
    assert joint["hospitalizations"].details["informed_by"] == ["wastewater"]
    ended = together(cases=drawn(200 * WAVE[:170]), hospitalizations=weeks(20 * WAVE))
    assert ended["hospitalizations"].details["informed_by"] == ["cases"]


@pytest.mark.parametrize("second", ["per head", "by week", "few deaths", "imported"])
def test_what_adds_nothing_or_shows_another_curve_does_not_join(second):
    cases = drawn(200 * WAVE)
    others = {
        "per head": {"rate": (cases / 7.31).round(2)},
        "by week": {"rate": weekly_table(cases.reshape(-1, 7).sum(axis=1) / 7.31)},
        "few deaths": {"deaths": drawn(0.1 * WAVE, 3)},
        "imported": {"imported": steady(5, 210), "hospitalizations": weeks(20 * WAVE)},
    }
    results = together(cases=cases, **others[second])
    assert all(isinstance(each, Estimate) and "informed_by" not in each.details for each in results.values())
