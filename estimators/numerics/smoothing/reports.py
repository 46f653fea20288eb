"""From reports that may cover several days each to one logarithm a day, and the stretches that have one."""

import math
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Bools, Flags, Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.series.counts import Counts, DayFlag
from estimators.series.spreading import spread_over_gaps

LONGEST_GAP = 14
SHORTEST_STRETCH = 14
FEWEST_REPORTS = 3
LEVEL_REACH = 10  # days on each side, over which counts must be high enough for an estimate


class Reports(NamedTuple):
    """Values by day, NaN where unknown. A report covers the known days up to one on which `closes` is set."""

    daily: Floats
    closes: Bools


def reports_of(counts: Counts) -> Reports:
    """Share each report with the days that it is known to cover. Other missing days stay unknown."""
    daily = spread_over_gaps(counts)
    missing = np.isnan(counts.values[: len(daily)])
    if missing.any():
        daily[missing & (counts.flags[: len(daily)] != DayFlag.CARRIED.value)] = np.nan
    return Reports(daily, ~missing)


def marks_by_name(causes: Flags, names: dict[int, str]) -> dict[str, Ints]:
    """Turn one cause a day into the days of each cause that occurs."""
    present = causes.tobytes()
    return {name: (causes == cause).nonzero()[0] for cause, name in names.items() if cause in present}


@kernel()
def log_path(daily: Floats, closes: Bools) -> tuple[Floats, Floats]:
    """Join the logs of the reports' daily means by straight lines, each report standing at its middle.

    An even spread would put a week's growth on one day and none on the other six. Returns the path, and for
    each day the distance in days between the two reports that it rests on. Both are NaN outside the positive
    reports, and between two that are more than LONGEST_GAP days apart.
    """
    days = len(daily)
    path, spacing = np.empty(days), np.empty(days)
    total = day_sum = covered = 0.0
    last_middle, last_log = -np.inf, 0.0
    unwritten = 0
    for day in range(days):
        if not np.isnan(daily[day]):
            total += daily[day]
            day_sum += day
            covered += 1.0
        if not closes[day]:
            continue
        if total > 0:
            middle, log = day_sum / covered, math.log(total / covered)
            gap = middle - last_middle
            slope = (log - last_log) / gap
            while unwritten <= middle:
                if gap <= LONGEST_GAP:
                    path[unwritten], spacing[unwritten] = log - slope * (middle - unwritten), gap
                elif unwritten == middle:
                    path[unwritten], spacing[unwritten] = log, covered
                else:
                    path[unwritten] = spacing[unwritten] = np.nan
                unwritten += 1
            last_middle, last_log = middle, log
        total = day_sum = covered = 0.0
    for day in range(unwritten, days):
        path[day] = spacing[day] = np.nan
    return path, spacing


@kernel()
def stretches(values: Floats, spacing: Floats, wanted: Bools, restarts: Bools) -> Ints:
    """Return the start and stop of each run of values that can be fitted and has a wanted day.

    A run ends at a NaN, and before a day on which `restarts` is set. It needs SHORTEST_STRETCH days and
    FEWEST_REPORTS reports, of which a day holds 1 / spacing.
    """
    days = len(values)
    found = np.empty((days // SHORTEST_STRETCH, 2), np.int64)
    count = start = 0
    reports, is_wanted = 0.0, False
    for day in range(days + 1):
        missing = day == days or np.isnan(values[day])
        if missing or restarts[day]:
            if is_wanted and day - start >= SHORTEST_STRETCH and reports > FEWEST_REPORTS - 1e-6:
                found[count, 0], found[count, 1] = start, day
                count += 1
            start = day + 1 if missing else day
            reports, is_wanted = 0.0, False
        if not missing:
            reports += 1 / spacing[day]
            is_wanted |= wanted[day]
    return found[:count]


def known_span(values: Floats) -> slice:
    """Return the slice from the first value that is not NaN to the last, which is empty if there is none."""
    known = (values == values).nonzero()[0]
    return slice(int(known[0]), int(known[-1]) + 1) if len(known) else slice(0, 0)
