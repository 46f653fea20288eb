import itertools
from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from estimators import Counts, DayFlag
from estimators.numerics.arrays import aligned
from estimators.numerics.smoothing.reports import log_path, reports_of, stretches
from tests.estimators.smoothing.untidy import report_days, untidy_counts


def test_only_carried_days_share_a_report():
    flags = np.array([0, DayFlag.CARRIED, 0, DayFlag.EXCLUDED, 0, 0, 0])
    counts = Counts(date(2021, 1, 1), np.array([3, np.nan, 8, np.nan, np.nan, 5, np.nan]), flags)
    daily, closes = reports_of(counts)
    np.testing.assert_array_equal(daily, [3, 4, 4, np.nan, np.nan, 5])
    assert closes.tolist() == [True, False, True, False, False, True]


@given(st.integers(-8, 8), st.integers(0, 8))
def test_alignment_pads_with_nan(offset, days):
    expected = [index if 0 <= index < 5 else np.nan for index in range(offset, offset + days)]
    np.testing.assert_array_equal(aligned(np.arange(5.0), offset, days), expected)


@given(untidy_counts())
def test_the_log_path_matches_its_twin(counts):
    daily, closes = reports_of(counts)
    reports = [days for days in report_days(daily, closes) if daily[days].sum() > 0]
    points = [(days.mean(), np.log(daily[days].mean()), len(days)) for days in reports]
    expected = np.full((2, len(daily)), np.nan)
    for middle, log, covered in points:
        if middle.is_integer():
            expected[:, int(middle)] = log, covered
    for (left, low, _), (right, high, _) in itertools.pairwise(points):
        for day in range(len(daily)):
            if left < day <= right and right - left <= 14:
                expected[:, day] = np.interp(day, [left, right], [low, high]), right - left
    np.testing.assert_allclose(log_path(daily, closes), expected, atol=1e-9)


@given(st.integers(0, 2**32), st.sampled_from([1.0, 7.0]))
def test_stretches_match_their_twin(seed, spacing):
    missing, wanted, restarts = np.random.default_rng(seed).random((3, 300)) < 0.03
    labels = np.where(missing, -1, np.cumsum(missing | restarts))
    runs = [np.flatnonzero(labels == label) for label in sorted(set(labels) - {-1})]
    expected = [
        [run[0], run[-1] + 1] for run in runs if len(run) >= max(14, 3 * spacing) and wanted[run].any()
    ]
    found = stretches(np.where(missing, np.nan, 1.0), np.full(300, spacing), wanted, restarts)
    assert found.tolist() == expected
