"""Sentences that tell the reader where an estimate may mislead."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from estimators.numerics.arrays import Ints
from estimators.renewal.observed.reading.reports import Reports, reports_named
from estimators.renewal.solve.terms import Stretch
from estimators.series.counts import Counts

FALL_OFF = 0.7  # of what was due
FALL_OFF_Z = 3.0
LAST_DAYS = 3
ON_A_MISS = "Check the generation time and the delay: a delay that is too wide makes the fit miss the curve."
ON_A_FALL_OFF = (
    "To allow for reports that are still filling in, give a table of releases, or set `completeness`."
)
NOT_CONVERGED = "The fit did not converge: treat this estimate with caution."


def reading_notes(counts: Counts, reports: Reports) -> Iterator[str]:
    """Say where only a part of the series was read."""
    if reports.period != counts.period:
        yield "The values are rolling means over seven days, so only every seventh was used."
    if reports.end < reports.stop:
        yield f"The estimate ends with the last usable report, on {counts.date_of(reports.latest)}."


def surge_note(counts: Counts, days: Ints) -> str | None:
    """Name the dumps that no other report follows. Nothing shows yet that they are not a real surge."""
    if not len(days):
        return None
    return (
        f"The estimate leaves out {reports_named(counts, days)} as a backlog. "
        "If this is a real surge, Rt and the forecast are too low, and the next reports will show it."
    )


def missed_note(missed: Stretch | None, origin: date) -> str | None:
    """Date a stretch of the spline in which the fit missed the curve."""
    if missed is None:
        return None
    when = f"between {origin + timedelta(missed.first)} and {origin + timedelta(missed.last)}"
    if not missed.is_recent:
        return f"Some reports {when} changed faster than the fit could follow, so Rt is less sure there."
    return (
        f"The fit missed the curve of the reports {when}, so there is no trend, and Rt should not be trusted."
    )


def fall_off_note(counts: Counts, reports: Reports, dumps: Ints) -> str | None:
    """Warn if the last reports are well below the same days a week before, beyond any earlier decline."""
    width, stop = (LAST_DAYS if counts.period == 1 else 7), reports.latest + 1
    if stop < 14 + width or reports.end < reports.stop:
        return None
    recent = np.fmax(counts.values[stop - 14 - width : stop], 0).tolist()
    two_weeks_ago, week_ago, last = (sum(recent[start : start + width]) for start in (0, 7, 14))
    if len(dumps) and ((dumps >= stop - 7 - width) & (dumps < stop - 7)).any():
        week_ago = min(week_ago, two_weeks_ago)
    due = week_ago * min(week_ago / (two_weeks_ago + 1), 1.0)
    if last > FALL_OFF * due or due - last <= FALL_OFF_Z * math.sqrt(due):
        return None
    return "The last reports fall off. If they are still filling in, the latest Rt is too low."
