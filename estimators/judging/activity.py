"""How high a week is among its series' earlier seasons. docs/methods/activity.md has the method."""

from bisect import bisect_left
from datetime import date
from functools import lru_cache
from statistics import median
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, Ints

ACTIVITIES = ("very low", "low", "moderate", "high", "very high")
SEASONS = 3  # so that one odd season is outvoted, and a lasting change wins in its second
WEEKS_READ = 53 * (SEASONS + 1)
FEWEST_WEEKS = 35  # of a season
FIRST_MONTHS = (7, 1, 10, 4)
QUIET_SHARE = 1 / 3  # of a season's weeks
MOST_OVER_THE_USUAL_PEAK = 1.3
# Where seasons are flat or nearly empty, chance alone must not make a week very high.
LEAST_OVER_THE_BASELINE, LEAST_COUNTS = 2.0, 10.0


class Scale(NamedTuple):
    """The four values above which a week is low, moderate, high and very high.

    The present season began on `season_start`, and so many earlier `seasons` set the scale.
    """

    thresholds: tuple[float, ...]
    season_start: date
    seasons: int

    def activity_of(self, week: float) -> str:
        """Return one of ACTIVITIES."""
        return ACTIVITIES[bisect_left(self.thresholds, week)]


def scale_of(weeks: Floats, end: date, one_count: float = 1.0) -> Scale | None:
    """Return the scale for the week to `end`, or None with under a year or no earlier season.

    `weeks` are at most WEEKS_READ, oldest first, with NaN for those that are unknown.
    """
    weeks = np.concatenate((np.full(WEEKS_READ - len(weeks), np.nan), weeks))
    known = weeks == weeks
    if not known[:-52].any():
        return None
    nearest = _nearest_first_months(end)[known]
    totals, sizes = (np.bincount(nearest, each, len(FIRST_MONTHS)) for each in (np.sqrt(weeks[known]), None))
    # A short series may hold a whole season only if that begins at the second quietest time.
    for at in np.where(sizes > 0, totals / np.maximum(sizes, 1), np.inf).argsort(kind="stable")[:2]:
        start, edges = _seasons(end, FIRST_MONTHS[at])
        earlier = (np.sort(weeks[first:stop][known[first:stop]]) for first, stop in edges)
        if seasons := [season for season in earlier if len(season) >= FEWEST_WEEKS]:
            break
    else:
        return None
    baseline = median(_baseline(season) for season in seasons)
    pooled = np.sort(np.concatenate(seasons))
    percentile = np.interp(0.99 * (len(pooled) - 1), np.arange(len(pooled)), pooled)
    top = min(percentile, MOST_OVER_THE_USUAL_PEAK * median(season[-1] for season in seasons))
    top = max(top, LEAST_OVER_THE_BASELINE * baseline, LEAST_COUNTS * one_count)
    thresholds = (float(f"{baseline + step * (top - baseline) / 3:.3g}") for step in range(4))
    return Scale(tuple(thresholds), start, len(seasons))


def _baseline(ascending: Floats) -> float:
    """Return the mean of a season's quiet weeks, plus two SDs."""
    quiet = ascending[: round(QUIET_SHARE * len(ascending))]
    mean = quiet.sum() / len(quiet)
    return float(mean + 2 * np.sqrt((quiet - mean) @ (quiet - mean) / len(quiet)))


@lru_cache(maxsize=32)
def _nearest_first_months(end: date) -> Ints:
    """Return for each week the place in FIRST_MONTHS of the quarter's start that is nearest to it."""
    middles = (date.fromordinal(max(end.toordinal() - 7 * back - 3, 1)) for back in range(WEEKS_READ)[::-1])
    months = (round((day.month - 1 + day.day / 31) / 3) % 4 * 3 + 1 for day in middles)
    return np.array([FIRST_MONTHS.index(month) for month in months])


def _seasons(end: date, month: int) -> tuple[date, list[tuple[int, int]]]:
    """Return the present season's first day, and where the weeks of each earlier one begin and stop."""
    year = end.year - (end.month < month)
    firsts = [WEEKS_READ - 1 - (end - date(year - back, month, 1)).days // 7 for back in range(SEASONS + 1)]
    return date(year, month, 1), list(zip(firsts[1:], firsts, strict=False))
