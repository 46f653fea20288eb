"""The evidence's kernels against sums taken day by day."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from estimators.renewal.answer.evidence import FARTHEST_REPORT, LONGEST_INFORMATIVE_SPAN, Evidence


@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(0, 30))
def test_windows_hold_what_the_kept_reports_put_in_them(seed, count, lag):
    rng = np.random.default_rng(seed)
    spans = rng.choice([1, 1, 7, 40], count)
    last = (spans + rng.choice([0, 0, 25], count)).cumsum() - 1
    first, total, kept = last - spans + 1, rng.poisson(5, count).astype(float), rng.random(count) < 0.8
    stop = int(last[-1] + rng.integers(1, 9))
    evidence = Evidence(first, last, total, kept, (first[0], stop, stop))

    days = [min(day + lag, last[-1]) for day in range(first[0], stop)]
    telling = kept & (spans <= LONGEST_INFORMATIVE_SPAN)
    near = [
        (telling & (first - FARTHEST_REPORT <= day) & (day <= last + FARTHEST_REPORT)).any() for day in days
    ]
    assert_array_equal(evidence.near_a_report(lag), near)
    fortnights = [total[kept & (day - 14 < last) & (last <= day)].sum() for day in days]
    assert_array_equal(evidence.fortnights(lag), fortnights)
    weeks = [total[kept & (end - 7 <= last) & (last < end)].sum() for end in (stop - 7, stop)]
    assert evidence.least_of_last_two_weeks() == min(weeks)
