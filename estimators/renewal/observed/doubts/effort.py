"""How hard a source looked: the sites that reported, and the tests that were made."""

import math

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.observed.doubts.doubt import Doubt, Rival, Spans
from estimators.renewal.tuning import Doubting
from estimators.series.counts import Counts
from estimators.series.sites import share_of_sites

DAYS_COMPARED = 14
DAYS_OF_TESTS = 112


def sites_doubt(spans: Spans, sites: Counts, completeness: Floats, tuning: Doubting) -> Doubt:
    """Counts are in proportion to the sites, but which sites come and go is not known.

    `completeness` is each observation's.
    """
    own = slice(spans.observations)
    logs = np.log(share_of_sites(sites, (spans.first[own] + spans.last[own]) // 2, completeness))
    changes = np.diff(logs, prepend=logs[0])
    return Doubt("sites", spans.padded(logs), spans.padded((tuning.sites_error * changes) ** 2))


def testing_rival(spans: Spans, totals: Floats, tests: Counts, tuning: Doubting) -> Rival | None:
    """Cases that have lately moved with the tests, at a steady positivity, may show only the tests."""
    first, last = (days[: spans.observations] - tests.start.toordinal() for days in spans[:2])
    if not len(tests) > last[-1] >= 2 * DAYS_COMPARED:
        return None
    running = np.append(0.0, np.fmax(tests.values, 0).cumsum())
    made = running[(last + 1).clip(0)] - running[first.clip(0)]
    fortnight = (last[-1] - last) // DAYS_COMPARED
    (cases, tested), (cases_before, tested_before) = (
        (totals[chosen].sum(), made[chosen].sum()) for chosen in (fortnight == 0, fortnight == 1)
    )
    if (
        min(cases, cases_before) < tuning.fewest_tested_cases
        or tested <= cases
        or tested_before <= cases_before
    ):
        return None
    change, of_tests = math.log(cases / cases_before), math.log(tested / tested_before)
    if abs(of_tests) < tuning.least_change_in_tests or abs(
        change - of_tests
    ) > tuning.steady_positivity * abs(change):
        return None
    # Whole weeks, since the weekdays have effects of their own.
    weeks = (running[(last + 1).clip(7)] - running[(last - 6).clip(0)]) + 1
    logs = np.log(weeks / weeks[-1])
    begins = int(last.searchsorted(last[-1] - DAYS_OF_TESTS))
    logs[:begins] = logs[begins]
    return Rival(Doubt("testing", spans.padded(logs), spans.padded(0 * logs)), tuning.testing_chance)
