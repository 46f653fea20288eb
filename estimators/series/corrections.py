"""Daily counts with no gap and no negative day, for methods whose formulas allow neither."""

from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import Counts, DayFlag
from estimators.series.spreading import spread_over_gaps, spreading_notes


class RepairedCounts(NamedTuple):
    """Values from the series' start to its last report, and the marks and notes that tell of repairs."""

    values: Floats
    first: int
    """The first day that a report covers. The zeros before it are not data."""
    marks: dict[str, Ints]
    notes: tuple[str, ...]


def without_gaps_or_corrections(counts: Counts) -> RepairedCounts:
    """Fill the gaps as `spread_over_gaps` does, and count each negative report as zero."""
    if len(counts) and np.minimum.reduce(counts.values) >= 0:  # which a NaN is not
        return RepairedCounts(counts.values.copy(), 0, {}, spreading_notes(counts))
    values = spread_over_gaps(counts)
    notes = list(spreading_notes(counts))
    first = 0
    unreported = np.isnan(counts.values[: len(values)])
    if np.count_nonzero(unreported):
        carried = unreported & (counts.flags[: len(values)] == DayFlag.CARRIED.value)
        lost = unreported & ~carried
        first = int(lost.argmin())
        if counts.period == 1 and (days := np.count_nonzero(carried)):
            notes.append(f"Days whose count came with the next report ({days}) took an even share of it.")
        if days := np.count_nonzero(lost[first:]):
            notes.append(f"Days without a report ({days}) were interpolated between their neighbours.")
    marks = {}
    if len(negative := (counts.values < 0).nonzero()[0]):
        values = np.maximum(values, 0.0)
        marks["negative"] = negative
        notes.append(f"Negative reports ({len(negative)}) are corrections, and were counted as zero.")
    return RepairedCounts(values, first, marks, tuple(notes))
