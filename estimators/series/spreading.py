"""Turn reports with gaps into one number a day, for methods that cannot model reporting."""

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.series.counts import Counts, DayFlag

WEEKLY_NOTE = "Each weekly total was spread evenly over its seven days."


def spread_over_gaps(counts: Counts) -> Floats:
    """Return daily values from `counts.start` to the last report, with no NaN. Negative values stay.

    A report is shared evenly with the CARRIED days before it. Any other day without a report lost its count,
    and is interpolated between its neighbours. Days before the first report are zero.
    """
    unreported = np.isnan(counts.values)
    if not np.count_nonzero(unreported):
        return counts.values.copy()
    reported = (~unreported).nonzero()[0]
    if len(reported) == 0:
        return np.empty(0)
    values = counts.values[: reported[-1] + 1].copy()
    if len(reported) == len(values):
        return values
    carried = np.flatnonzero(np.isnan(values) & (counts.flags[: len(values)] == DayFlag.CARRIED))
    report = np.searchsorted(reported, carried)
    values[reported] /= 1 + np.bincount(report, minlength=len(reported))
    values[carried] = values[reported[report]]
    lost = np.isnan(values)
    known = np.flatnonzero(~lost)
    values[lost] = np.interp(np.flatnonzero(lost), known, np.maximum(values[known], 0), left=0.0)
    return values


def spreading_notes(counts: Counts) -> tuple[str, ...]:
    """Return what a method that calls `spread_over_gaps` owes its reader."""
    return (WEEKLY_NOTE,) if counts.period == 7 else ()
