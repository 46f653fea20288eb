"""Imported cases, moved from the days on which they were reported to those on which they were infected."""

from datetime import date

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.algebra.spline import Lags
from estimators.series.corrections import without_gaps_or_corrections
from estimators.series.counts import Counts

RECENT_DAYS = 14


def imported_by_day(imported: Counts, start: date, days: int) -> Floats:
    """Return imported cases on `days` days from `start`.

    There are none before their first report. After their last, they go on as in the two weeks before it.
    """
    values = without_gaps_or_corrections(imported).values
    day = np.arange(days) + (start - imported.start).days
    padded = np.concatenate(([0.0], values, [values[-RECENT_DAYS:].mean()]))
    by_day: Floats = padded[np.clip(day + 1, 0, len(values) + 1)]
    return by_day


def imported_infections(imported: Counts, start: date, days: int, delay: Lags) -> Floats:
    """Share each imported case out over the days on which it may have been infected."""
    return np.correlate(imported_by_day(imported, start, days + delay.longest), delay.probabilities, "valid")
