"""The scale of activity, on simulated seasons."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.judging.activity import ACTIVITIES, WEEKS_READ, scale_of

PEAK = date(2025, 1, 18)


def seasons(*peaks, end=PEAK, quiet=20):
    """Weeks up to `end`, which is the last season's peak.

    The first season begins half a year before its own.
    """
    back = np.arange(52 * len(peaks) - 26)[::-1]
    nearest = np.rint(back / 52).astype(int)
    waves = np.array(peaks)[::-1][nearest] * np.exp(-0.5 * ((back - 52 * nearest) / 4) ** 2)
    return (quiet + waves)[-WEEKS_READ:], end


def activity(weeks, end):
    return scale_of(weeks, end).activity_of(weeks[-1])


@pytest.mark.parametrize(
    ("peak", "expected"),
    [(0, "very low"), (150, "low"), (500, "moderate"), (850, "high"), (2000, "very high")],
)
def test_a_week_is_placed_in_equal_steps_up_to_earlier_peaks(peak, expected):
    assert activity(*seasons(1000, 1000, 1000, peak)) == expected


def test_the_present_season_does_not_set_its_own_scale():
    assert scale_of(*seasons(1000, 1000, 9000)) == scale_of(*seasons(1000, 1000, 100))


@pytest.mark.parametrize(
    "earlier",
    [
        (1000, 1000, 20000),
        (20000, 1000, 1000),
        (1000, 0, 1000),
        (9000, 9000, 1000, 1000),
        (90, 90, 1000, 1000),
    ],
    ids=["a pandemic last year", "an earlier pandemic", "a season without any", "less cover", "more cover"],
)
def test_one_odd_season_or_a_change_of_cover_does_not_set_the_scale(earlier):
    assert activity(*seasons(*earlier, 950)) == "high"


def test_a_southern_winter_is_not_split_in_two():
    scale = scale_of(*seasons(1000, 1000, 500, end=date(2025, 7, 19)))
    assert (scale.season_start, scale.seasons) == (date(2025, 1, 1), 2)


def test_under_a_year_or_a_season_of_gaps_gives_no_scale():
    weeks, end = seasons(1000, 1000)
    assert scale_of(weeks, end).seasons == 1
    assert scale_of(weeks[-50:], end) is None
    weeks[5:45] = np.nan
    assert scale_of(weeks, end) is None


def test_chance_alone_makes_no_week_high():
    rng = np.random.default_rng(0)
    for mean in (0.3, 100):
        weeks = rng.poisson(mean, 160).astype(float)
        assert ACTIVITIES.index(scale_of(weeks, PEAK).activity_of(weeks.max())) <= 2


@given(st.integers(0, 400), st.integers(53, WEEKS_READ), st.sampled_from([1e-3, 1e3]))
def test_thresholds_rise_and_follow_the_unit(later, size, unit):
    weeks, end = np.random.default_rng(size).lognormal(3, 1, size), PEAK + timedelta(later)
    if scale := scale_of(weeks, end, 0.0):
        assert (np.diff(scale.thresholds) > 0).all()
        assert end - timedelta(366) <= scale.season_start <= end
        assert scale_of(unit * weeks, end, 0.0).thresholds == pytest.approx(unit * np.array(scale.thresholds))
