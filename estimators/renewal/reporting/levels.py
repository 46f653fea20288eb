"""Read the signals that are no counts. A level says nothing about the days without a report."""

from dataclasses import replace

import numpy as np

from estimators import rates
from estimators.arrays import Floats
from estimators.counts import RATE, Counts, DayFlag
from estimators.estimate import NotEstimable
from estimators.renewal.reporting.observations import Observations
from estimators.renewal.reporting.reports import LEADING_ZEROS, LEAST_DAYS, Reports, read_reports

USUAL_LOAD = 1000.0  # a day: loads are scaled to this, so far above the model's rules for small counts
FEWEST_DETECTIONS = 4
COUNTS_IN_A_DETECTION = 10.0  # what a sample is worth to the rules on when there is enough evidence
FEWEST_STAND_INS = 3


def read_rates(counts: Counts, completeness: Floats) -> Reports:
    """Return a rate's reports as the counts that they are worth, or raise NotEstimable."""
    period, flags = counts.period, counts.flags
    if period == 1 and rates.is_rolling_week(counts.values):
        assert counts.last_report is not None
        is_kept = (np.arange(len(counts)) - (counts.last_report - counts.start).days) % 7 == 0
        is_kept[:6] = False
        period, flags = 7, np.where(is_kept, flags, DayFlag.CARRIED)
        counts = Counts(counts.start, np.where(is_kept, counts.values, np.nan), flags, period)
    is_lost = np.isnan(counts.values) & ((flags != DayFlag.CARRIED) | (period == 1))
    if period > 1:
        is_lost[: max(int(np.argmax(~np.isnan(counts.values))) + 1 - period, 0)] = True
    counts = replace(counts, flags=np.where(is_lost, DayFlag.SUPPRESSED, flags))
    unit = rates.unit_of(RATE, counts)
    try:
        reports = read_reports(rates.in_counts(counts, unit), completeness, silence_is_lost=True)
    except NotEstimable as error:
        raise NotEstimable("the rate is reported too seldom, or is too near zero", error.status) from None
    return replace(reports, unit=unit * period, period=period)


def read_samples(counts: Counts, limit: float = 0.0) -> Reports:
    """Return wastewater's reports, or raise NotEstimable. Each covers its day, or in a weekly table its week.

    A value up to `limit` is below detection. So is a lowest value that comes back again and again, since
    laboratories put one number in place of such results. All of them lie below the lowest that was measured.
    """
    period, days = counts.period, np.flatnonzero(counts.values >= 0)
    days = days[days >= period - 1]
    level = rates.usual_level(counts.values)
    loads = (counts.values[days] / level).round(rates.DIGITS + 4) * USUAL_LOAD * period
    lowest = loads[loads > 0].min(initial=np.inf)
    is_stand_in = np.count_nonzero(loads == lowest) >= FEWEST_STAND_INS and (loads > lowest).any()
    detected = (loads > (lowest if is_stand_in else 0)) & (counts.values[days] > limit)
    if np.count_nonzero(detected) < FEWEST_DETECTIONS:
        raise NotEstimable(f"fewer than {FEWEST_DETECTIONS} samples are above the limit of detection")
    if np.ptp(days[detected]) + period < LEAST_DAYS:
        raise NotEstimable(f"fewer than {LEAST_DAYS} days of samples")
    marks = {"below_detection": days[~detected], "negative": np.flatnonzero(counts.values < 0)}
    kept = days >= days[detected][0] - LEADING_ZEROS
    loads, days, detected = np.where(detected, loads, loads[detected].min())[kept], days[kept], detected[kept]
    stop = int(days[-1]) + 1
    return Reports(
        Observations(days + 1 - period, days, loads, np.zeros(len(days))),
        marks | {"dump": days[:0]},
        stop,
        stop,
        np.empty(0),
        unit=level / USUAL_LOAD,
        period=period,
        detected=detected,
        worth=COUNTS_IN_A_DETECTION * detected,
    )
