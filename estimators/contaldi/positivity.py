"""The share of tests that were positive, from two series with their own starts and gaps."""

from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Bools, Flags, Floats, Ints, aligned
from estimators.numerics.compilation import kernel
from estimators.numerics.smoothing.reports import LONGEST_GAP, log_path, marks_by_name, reports_of
from estimators.series.counts import Counts

NO_TESTS, ALL_POSITIVE, NEGATIVE, POOLED, AFTER_SILENCE = range(1, 6)
MARKS = {
    NO_TESTS: "contaldi_no_tests",
    ALL_POSITIVE: "contaldi_all_positive",
    NEGATIVE: "contaldi_negative",
    POOLED: "contaldi_pooled",
    AFTER_SILENCE: "contaldi_after_silence",
}


class Positivity(NamedTuple):
    """ln p and its spacing, as `log_path` gives them, and the positives in use, all on the cases' days."""

    log_share: Floats
    spacing: Floats
    positives: Floats
    marks: dict[str, Ints]


def positivity_of(cases: Counts, tests: Counts) -> Positivity:
    """Divide the cases by the tests of the same days, setting aside the days on which that means nothing."""
    positives, closes = reports_of(cases)
    daily_tests, tests_close = reports_of(tests)
    offset = (cases.start - tests.start).days
    tested = aligned(daily_tests, offset, len(positives))
    causes = np.zeros(len(positives), np.uint8)
    if not (closes.all() and tests_close.all()):
        closes = _common_ends(closes, aligned(tests_close.astype(np.float64), offset, len(positives)))
    share = pooled_shares(positives, tested, closes, causes)
    return Positivity(*log_path(share, closes), positives, marks_by_name(causes, MARKS))


def _common_ends(cases_close: Bools, tests_close: Floats) -> Bools:
    """End a report where both series do, or where the tests do if the two keep different weeks."""
    tests_end = tests_close == 1
    both = cases_close & tests_end
    ends: Bools = both if 2 * both.sum() >= min(cases_close.sum(), tests_end.sum()) else tests_end
    return ends


@kernel()
def pooled_shares(positives: Floats, tests: Floats, closes: Bools, causes: Flags) -> Floats:
    """Return positives over tests for each report, on each of its days, and NaN on the days set aside.

    A report without positives has no logarithm, and leaving it out would bias the rest upwards. So it joins
    the next, if that comes within LONGEST_GAP days. `positives` gets NaN on the days that are impossible,
    `closes` loses the reports that were joined, and `causes` says why.
    """
    days = len(positives)
    share = np.empty(days)
    start = 0
    found = tested = 0.0
    for day in range(days):
        share[day] = np.nan
        if not np.isnan(positives[day]):
            if not tests[day] > 0:
                causes[day] = NO_TESTS
            elif positives[day] < 0:
                causes[day] = NEGATIVE
            elif positives[day] >= tests[day]:
                causes[day] = ALL_POSITIVE
            if causes[day]:
                positives[day] = np.nan
            else:
                if tested == 0:
                    start = day
                found += positives[day]
                tested += tests[day]
        if not ((closes[day] or day == days - 1) and found > 0):
            closes[day] = False
            continue
        closes[day] = True
        if day - start < LONGEST_GAP:
            for other in range(start, day + 1):
                if positives[other] >= 0:
                    share[other] = found / tested
                if positives[other] == 0:
                    causes[other] = POOLED
        else:
            for other in range(start, day + 1):
                if positives[other] > 0:
                    causes[other] = AFTER_SILENCE
        found = tested = 0.0
    return share
