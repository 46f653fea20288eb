"""Where a region's series stand: their last weeks, how high those are, and since when they are empty."""

import math
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from batch.compute.estimation import RegionEstimates
from estimators.contract.estimate import Estimate
from estimators.judging.activity import WEEKS_READ, scale_of
from estimators.numerics.arrays import Floats, Ints, aligned
from estimators.series.counts import IMPORTED, IS_LOST, LEVELS, RATE, WASTEWATER
from estimators.series.weeks import weekly_values
from publish.documents.schema import Activity

TOO_SHORT = "the series does not yet reach back a year, with most of an earlier season"
UNKNOWN = "the last week is not known"
EMPTY_DAYS = 21
MANY = 20  # after a week with more, it is likelier that the reports stopped than the cases
# A week with such a report is not what its reports add up to.
_DOUBTS = ("dump", "negative", "holiday", "sites", "shared_jump")


class Standing(NamedTuple):
    """The last two weeks as they are expected to end, and the latest among the earlier seasons."""

    week: float | None
    week_before: float | None
    none_since: date | None
    activity: Activity


def standing_of(
    estimates: RegionEstimates, signal: str, through: date, marks: Mapping[str, Ints]
) -> Standing:
    """Judge one signal's week to `through`. Earlier seasons are taken from `renewal`'s fit, if it has one."""
    counts, is_level = estimates.used.totals[signal], signal in LEVELS
    nowcast, fit = estimates.nowcasts.get(signal), estimates.results.get("renewal", {}).get(signal)
    last = (through - counts.start).days
    if "false_zero" in marks and marks["false_zero"][-1] > last - 7:
        return Standing(None, None, None, Activity(reason=UNKNOWN))
    size = min(WEEKS_READ, last // 7 + 2)
    weeks = weekly_values(nowcast.applied_to(counts) if nowcast else counts, through, size, is_level)
    before, week = (_figure(value, is_level) for value in weeks[-2:])
    one_count = 0.0 if is_level else 1.0
    is_doubted = any(marks[cause][-1] > last - 7 for cause in _DOUBTS if cause in marks)
    if isinstance(fit, Estimate):
        days = aligned(fit.columns["fitted"], (through - fit.start).days + 1 - 7 * size, 7 * size)
        fitted = days.reshape(-1, 7).sum(axis=1) / (7 if is_level else 1)
        if not (is_doubted or signal == WASTEWATER or week is None):  # one sample is mostly noise
            fitted[-1] = np.nan
        weeks = np.where(fitted == fitted, fitted, weeks)
        if signal == RATE and fit.forecast:
            one_count = fit.forecast.step
    judged = _figure(weeks[-1], is_level)
    if judged is None:
        activity = Activity(reason=UNKNOWN)
    elif scale := scale_of(weeks, through, one_count):
        activity = Activity(scale.activity_of(judged), judged, *scale)
    else:
        activity = Activity(reason=TOO_SHORT)
    is_empty = week == 0 and not is_level
    since = _none_since(estimates, signal, through, weeks) if is_empty else None
    return Standing(week, before, since, activity)


def _figure(value: float, is_level: bool) -> float | None:
    return None if math.isnan(value) else float(f"{value:.4g}") if is_level else float(round(value))


def _none_since(estimates: RegionEstimates, signal: str, through: date, weeks: Floats) -> date | None:
    """Return the day of the last count, or that before the first report, if the zeros since are credible."""
    # Where both earlier years had many in these weeks, zeros are more often a fault of the source.
    if all(weeks[-back - 3 : -back].sum() > MANY for back in (52, 104)):
        return None
    counts = estimates.used.totals[signal]
    values = counts.values[: (through - counts.start).days + 1]
    found = ((values > 0) | IS_LOST[counts.flags[: len(values)]]).nonzero()[0]
    day = found[-1] if len(found) else int((values == values).argmax()) - counts.period
    if np.nansum(values[max(day - 6, 0) : max(day + 1, 0)]) > MANY:
        return None
    since = counts.date_of(day)
    imported = estimates.used.totals.get(IMPORTED) if signal == "cases" else None
    if imported and len(arrivals := (imported.values > 0).nonzero()[0]):
        since = max(since, imported.date_of(arrivals[-1]))
    return since if (through - since).days >= EMPTY_DAYS else None
