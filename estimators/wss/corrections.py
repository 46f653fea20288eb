"""Remove the systematic errors of reporting (section 2.3 of the paper)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Bools, Flags, Floats, Ints, aligned
from estimators.numerics.compilation import kernel
from estimators.numerics.smoothing.reports import LONGEST_GAP, marks_by_name, reports_of
from estimators.numerics.smoothing.windows import moving_mean
from estimators.series.counts import Counts
from estimators.series.spreading import spread_over_gaps, spreading_notes
from estimators.wss.holidays import holiday_mask
from estimators.wss.settings import WssSettings

POOLED, NEGATIVE, AFTER_SILENCE, HOLIDAY, LATE, FALSE_POSITIVES = range(1, 7)
MARKS = {
    POOLED: "wss_pooled",
    NEGATIVE: "wss_negative",
    AFTER_SILENCE: "wss_after_silence",
    HOLIDAY: "wss_holiday",
    LATE: "wss_late",
    FALSE_POSITIVES: "wss_false_positives",
}
# A holiday's line keeps at least this share of its mean, so that it has a logarithm.
LOWEST_END_OF_LINE = 0.2


class Corrected(NamedTuple):
    """The paper's C~(t), laid out as `Reports` are, and an account of what was changed."""

    daily: Floats
    closes: Bools
    marks: dict[str, Ints]
    notes: tuple[str, ...]


def corrected_counts(measures: Mapping[str, Counts], signal: str, settings: WssSettings) -> Corrected:
    """Apply every correction that is switched on."""
    counts = measures[signal]
    daily, closes = reports_of(counts)
    causes = np.zeros(len(daily), np.uint8)
    notes = spreading_notes(counts)
    if signal == "cases" and settings.late_report_factors:
        factors = settings.late_report_factors[: len(daily)][::-1]
        daily[len(daily) - len(factors) :] *= factors
        causes[len(daily) - len(factors) :] = LATE
    pool_zeros(daily, closes, causes)
    is_holiday = holiday_mask(settings.holidays, counts.start, len(daily))
    if settings.weekday_weights:
        apply_weekday_weights(daily, is_holiday)
    straighten_holidays(daily, is_holiday, causes)
    if signal == "cases" and settings.false_positive_rate:
        false_positives = settings.false_positive_rate * _tests_a_day(measures, len(daily))
        notes += (_subtract(false_positives, daily, causes),)
    return Corrected(daily, closes, marks_by_name(causes, MARKS), notes)


def _tests_a_day(measures: Mapping[str, Counts], days: int) -> Floats:
    """Return the weekly mean of tests on the cases' days, continued flat where tests were not reported."""
    tests = measures.get("tests")
    if tests is None or tests.last_report is None:
        return np.zeros(days)
    daily = spread_over_gaps(tests)
    daily[(daily < 0) | (daily.cumsum() == 0)] = np.nan
    level = aligned(moving_mean(daily, 3), (measures["cases"].start - tests.start).days, days)
    known = np.flatnonzero(~np.isnan(level))
    return np.interp(np.arange(days), known, level[known]) if len(known) else np.zeros(days)


def _subtract(false_positives: Floats, daily: Floats, causes: Flags) -> str:
    if not false_positives.any():
        return "No false positives were subtracted, as no tests were reported for these days."
    causes[(daily > 0) & (daily <= false_positives)] = FALSE_POSITIVES
    np.maximum(daily - false_positives, 0, out=daily)
    return "The false positives expected from the number of tests were subtracted."


@kernel()
def pool_zeros(daily: Floats, closes: Bools, causes: Flags) -> None:
    """Share each report with the zeros before it, which have no logarithm, and set negative ones aside.

    After more than LONGEST_GAP days, or at the start, nobody can tell how many days a report covers: the
    zeros stay and the report is set aside.
    """
    start = covered = 0
    total, has_zeros, is_first = 0.0, False, True
    for day in range(len(daily)):
        if np.isnan(daily[day]):
            continue
        if covered == 0:
            start = day
        covered += 1
        total += daily[day]
        if not closes[day]:
            continue
        if daily[day] == 0:
            has_zeros = True
            continue
        if total < 0 or has_zeros:
            cause = (
                NEGATIVE if total < 0 else AFTER_SILENCE if is_first or day - start >= LONGEST_GAP else POOLED
            )
            for other in range(start, day + 1):
                if np.isnan(daily[other]):
                    continue
                if cause == POOLED:
                    if daily[other] == 0:
                        causes[other] = POOLED
                    daily[other], closes[other] = total / covered, other == day
                elif daily[other] != 0:
                    daily[other], causes[other] = np.nan, cause
        total, covered, has_zeros, is_first = 0.0, 0, False, False


@kernel()
def apply_weekday_weights(daily: Floats, is_holiday: Bools) -> None:
    """Outside holidays, scale each weekday by the sum of its centred weekly means over the sum of its counts.

    The paper divides the mean of all days by the weekday's. That is the same on a long series, but mistakes
    the growth within a week for a weekday effect on a short one. In both sums a week is scaled down to its
    smallest count, or one dump would set the weights of the whole series. The total is kept.
    """
    days = len(daily)
    expected, observed, weights = np.zeros(7), np.zeros(7), np.empty(7)
    for day in range(3, days - 3):
        if daily[day] > 0 and not is_holiday[day]:
            total, known, smallest = 0.0, 0.0, daily[day]
            for other in range(day - 3, day + 4):
                if daily[other] > 0:
                    total, known, smallest = total + daily[other], known + 1, min(smallest, daily[other])
            expected[day % 7] += smallest
            observed[day % 7] += smallest * daily[day] * known / total
    for weekday in range(7):
        weights[weekday] = expected[weekday] / observed[weekday] if observed[weekday] > 0 else 1.0
    before = after = 0.0
    for day in range(days):
        if daily[day] > 0 and not is_holiday[day]:
            before += daily[day]
            after += daily[day] * weights[day % 7]
    for day in range(days):
        if daily[day] > 0 and not is_holiday[day]:
            daily[day] *= weights[day % 7] * (before / after)


@kernel()
def straighten_holidays(daily: Floats, is_holiday: Bools, causes: Flags) -> None:
    """Replace the positive counts of each window by their least-squares line, which has the same total."""
    days = len(daily)
    stop = 0
    while stop < days:
        start = stop
        known = sum_t = sum_tt = sum_y = sum_ty = 0.0
        while stop < days and is_holiday[stop]:
            if daily[stop] > 0:
                t = float(stop - start)
                known, sum_t, sum_tt = known + 1, sum_t + t, sum_tt + t * t
                sum_y, sum_ty = sum_y + daily[stop], sum_ty + t * daily[stop]
            stop += 1
        if known > 2:
            middle, mean = sum_t / known, sum_y / known
            slope = (sum_ty - middle * sum_y) / (sum_tt - middle * sum_t)
            fall = (1 - LOWEST_END_OF_LINE) * mean
            slope = min(max(slope, -fall / (stop - 1 - start - middle)), fall / middle)
            for day in range(start, stop):
                if daily[day] > 0:
                    daily[day], causes[day] = mean + slope * (day - start - middle), HOLIDAY
        stop += 1
