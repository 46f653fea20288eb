import numpy as np
import pytest

from estimators.judging.scoring import baseline_weeks, changes_around, direction_of, interval_scores


def test_the_score_is_the_weighted_interval_score_of_logs():
    # Half the error, and each interval's score times half its tail, over 2.5.
    expected = (0.5 * 7 + 0.25 * (2 + 4 * 6) + 0.05 * (4 + 20 * 5)) / 2.5
    assert interval_scores(np.expm1(np.arange(1.0, 6)), np.expm1(np.array(10.0))) == pytest.approx(expected)


def test_the_baseline_repeats_the_last_known_week_with_its_own_spread():
    weeks = baseline_weeks(np.array([0, 1, 3, 7, 15, np.nan]), 1.0)
    assert weeks[:, 2] == pytest.approx([15] * 4)
    assert weeks[:2, [0, 4]].ravel() == pytest.approx([7, 31, 3, 63])
    assert baseline_weeks(np.full(3, np.nan), 1.0) is None


def test_directions_are_judged_by_the_weeks_on_either_side():
    weeks = np.array([[1, 1, 9, 1, 2], [3, 3, np.nan, 1, 1], [1, 2, 0, 2, 1], [1, 1, 1, 5, np.nan]])
    assert changes_around(weeks).tolist() == [1, -1, 0, 0]
    assert [*map(direction_of, ("likely growing", "declining", "stable", None))] == [1, -1, 0, 0]
