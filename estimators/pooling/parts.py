"""What the estimates of a whole's parts add up to.

A whole's infections are the sum of its parts', so its Rt is their mean, weighted by who is infectious.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from estimators.contract.estimate import Estimate
from estimators.numerics.arrays import Floats
from estimators.series.counts import Counts
from estimators.series.weeks import weekly_totals

DAYS_KEPT = 126
WEEKS_COMPARED = 4
DECIMALS = 3
LEAST_COVERED, MOST_COVERED = 0.85, 1.05  # of the whole's counts, for the parts to speak for it


class Parts(NamedTuple):
    """`rt` ends on the day before `start`, and `weeks` are the sums of the median forecasts from that day on.

    `reported` is the parts' total over the WEEKS_COMPARED before it. `typical` is the weekly total of the
    part that an average count is in.
    """

    start: date
    reported: float
    typical: float
    rt: Floats
    weeks: Floats

    def share_of(self, counts: Counts, start: date) -> float | None:
        """Return the share of a whole's recent counts that the parts hold, if they can speak for it."""
        total = _recent_total(counts, start)
        covers = start == self.start and LEAST_COVERED * total < self.reported <= MOST_COVERED * total
        return self.reported / total if covers else None


def parts_of(parts: Sequence[tuple[Counts, Estimate]], start: date, mean_delay: float) -> Parts | None:
    """Add up the parts that have an estimate up to `start`."""
    totals, weeks, weighted, weights = [], [], np.zeros(DAYS_KEPT), np.zeros(DAYS_KEPT)
    for counts, estimate in parts:
        if estimate.forecast is None or estimate.forecast.start != start:
            continue
        totals.append(_recent_total(counts, start))
        weeks.append(estimate.forecast.weeks[2])
        days, last = (start - estimate.start).days + np.arange(-DAYS_KEPT, 0), len(estimate.rt) - 1
        rt = np.where(days >= 0, estimate.rt[days.clip(0, last)], np.nan)
        # A day's infections are reported later, and came from that many over Rt.
        infectious = estimate.columns["fitted"][(days + round(mean_delay)).clip(0, last)] / (rt + 1e-3)
        weighted, weights = weighted + np.nan_to_num(infectious * rt), weights + np.nan_to_num(infectious)
    if len(weeks) < 2 or not (reported := sum(totals)):
        return None
    rt = np.divide(weighted, weights, out=np.zeros(DAYS_KEPT), where=weights > 0)
    typical = round(sum(total**2 for total in totals) / reported / WEEKS_COMPARED, 1)
    return Parts(start, reported, typical, rt.round(DECIMALS), np.sum(weeks, axis=0))


def _recent_total(counts: Counts, start: date) -> float:
    return float(np.nansum(weekly_totals(counts, start - timedelta(1), WEEKS_COMPARED)))
