"""What a series says once its reporting is understood: observations, marks, and the days they inform."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.counts import Counts
from estimators.estimate import NotEstimable
from estimators.renewal.reporting import silence
from estimators.renewal.reporting.observations import Observations, find_dumps, observe

LEAST_COUNTS = 10
LEAST_DAYS = 7
LARGEST_COUNT = 1e12
LEADING_ZEROS = 21  # days kept before the first count
LONGEST_TRAILING_SILENCE = 13
RECENT_WEEKS = 6
MOST_NAMED = 3

# Rt needs this many counts in the weeks around its infections' mean day of report...
LEAST_NEARBY_COUNTS = 4
DAYS_BEFORE, DAYS_AFTER = 24, 4
GENERATIONS_BEFORE = 2  # where that is longer
# ...and a report that covers at most a month, within a week of that day.
LONGEST_INFORMATIVE_SPAN = 31
FARTHEST_REPORT = 10


@dataclass(frozen=True)
class Reports:
    """Days are indices into the counts. The data end before `stop`, and the estimate before `end`.

    `recent_weeks` are the totals as reported, dumps and all, in the weeks before `end`, which line up with
    the forecast's. A week has NaN if it ends in silence, or has an empty day that no observation covers.

    A rate or a load that stays at `unit` is read as one count a day, and `period` is the days that its usual
    report covers. Samples of wastewater say which were `detected`, and how many counts each is `worth`.
    """

    found: Observations
    marks: dict[str, Ints]
    stop: int
    end: int
    recent_weeks: Floats
    unit: float = 1.0
    period: int = 1
    detected: Bools | None = None
    worth: Floats | None = None

    @property
    def begin(self) -> int:
        """The first day of the estimate."""
        return int(self.found.first[0])

    @property
    def latest(self) -> int:
        """The day of the last observation."""
        return int(self.found.last[-1])


def read_reports(
    counts: Counts,
    completeness: Sequence[float] | Floats,
    imported: Floats | None = None,
    *,
    silence_is_lost: bool = False,
) -> Reports:
    """Find the silences and the gross dumps in a series, or raise NotEstimable.

    `imported` cases, by day, count as evidence too: many of them with few local ones show a low Rt.
    """
    present = np.flatnonzero(~np.isnan(counts.values))
    stop = int(present[-1]) + 1
    values = counts.values[:stop]
    if np.abs(values[present]).max() > LARGEST_COUNT:
        raise NotEstimable(f"a count exceeds {LARGEST_COUNT:,.0f}", "not_applicable")
    completed = values.copy()
    if len(completeness):
        completed[-len(completeness) :] /= completeness[-stop:]
    states = silence.day_states(completed, counts.flags[:stop], counts.period)
    found = observe(
        values, np.where(silence_is_lost & (states == silence.SILENT), np.uint8(silence.LOST), states)
    )
    dumps = find_dumps(found)
    dump_days = found.last[dumps]
    totals = found.total if imported is None else found.total + found.sums_of(imported)
    positive = np.flatnonzero((totals > 0) & ~dumps)
    if len(positive) < 2 or totals[positive].sum() < LEAST_COUNTS:
        aside = (
            f", beside {reports_named(counts, dump_days)}, set aside as a backlog" if len(dump_days) else ""
        )
        raise NotEstimable(f"fewer than {LEAST_COUNTS} counts, or all in one report{aside}")
    found = found.where(~dumps & (found.last >= found.first[positive[0]] - LEADING_ZEROS))
    latest = int(found.last[-1])
    if latest - found.first[0] + 1 < LEAST_DAYS:
        raise NotEstimable(f"fewer than {LEAST_DAYS} days of reports")

    reported = np.flatnonzero(states == silence.REPORTED)
    silent = np.flatnonzero(states == silence.SILENT)
    marks = {
        "silent": silent[(silent < reported[-1]) & (silent >= min(present[0], found.first[0]))],
        "dump": dump_days,
        "negative": reported[values[reported] < 0],
        "trailing_silence": silent[silent > reported[-1]],
    }
    end = stop if stop - 1 - latest <= LONGEST_TRAILING_SILENCE else latest + 1
    recent_weeks = _recent_weeks(np.where(states == silence.LOST, np.nan, values)[:end], found)
    return Reports(found, marks, stop, end, recent_weeks, period=counts.period)


def reports_named(counts: Counts, days: Ints) -> str:
    """Name the last few of these reports, for a message."""
    reports = [f"{_figure(counts.values[day])} on {counts.date_of(day)}" for day in days[-MOST_NAMED:]]
    return f"the report{'s' * (len(reports) > 1)} of {' and '.join(reports)}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _recent_weeks(values: Floats, found: Observations) -> Floats:
    end = len(values)
    days = np.arange(end - 7 * min((end - found.first[0]) // 7, RECENT_WEEKS), end)
    recent = values[days]
    covered = np.searchsorted(found.first, days, "right") > np.searchsorted(found.last, days)
    recent[np.isnan(recent) & covered] = 0.0
    recent[(days > found.last[-1]) & (recent <= 0)] = np.nan
    totals: Floats = recent.reshape(-1, 7).sum(axis=1)
    return totals


class Evidence:
    """How much the observations that the fit kept say about each day of the estimate."""

    def __init__(self, reports: Reports, kept: Bools, imported: Floats | None = None) -> None:
        first, last, total, _ = reports.found
        total = total if reports.worth is None else reports.worth
        total = total if imported is None else total + reports.found.sums_of(imported)
        self._days, self._latest = np.arange(reports.begin, reports.end), reports.latest
        # Running sums: entry d covers the days before d.
        self._counts = np.cumsum(np.bincount(last + 1, total * kept, reports.stop + 1))
        informative = kept & (last - first < LONGEST_INFORMATIVE_SPAN)
        edges = np.zeros(reports.stop + 2, np.int64)
        edges[first[informative] + 1] += 1
        edges[last[informative] + 2] -= 1
        self._covered = edges.cumsum().cumsum()

    def near_a_report(self, lag: int) -> Bools:
        """Tell whether reports cover the time `lag` days after each day, or the present if that is sooner."""
        day = np.minimum(self._days + lag, self._latest)
        window = self._covered.take(day + FARTHEST_REPORT + 1, mode="clip")
        near: Bools = window > self._covered.take(day - FARTHEST_REPORT, mode="clip")
        return near

    def informs_rt(self, lag: int, mean_generation: float) -> Bools:
        """Tell whether each day's infections, reported some `lag` days later, left enough of a trace."""
        stop = np.minimum(self._days + lag + DAYS_AFTER, self._latest) + 1
        days = max(DAYS_BEFORE, round(GENERATIONS_BEFORE * mean_generation)) + DAYS_AFTER
        nearby = self._counts[stop] - self._counts.take(stop - days, mode="clip")
        informed: Bools = self.near_a_report(lag) & (nearby >= LEAST_NEARBY_COUNTS)
        if not informed.all():
            _smooth_over_flickers(informed)
        return informed

    def fortnights_before(self, stops: Ints) -> Floats:
        """Return the counts reported in the 14 days before each day."""
        return np.subtract(
            self._counts.take(stops, mode="clip"), self._counts.take(stops - 14, mode="clip"), dtype=float
        )

    def last_two_weeks(self, stop: int) -> Floats:
        """Return the counts reported in each of the two weeks before the day `stop`."""
        return np.diff(self._counts.take([stop - 14, stop - 7, stop], mode="clip"))


def _smooth_over_flickers(informed: Bools) -> None:
    """Fill each hole of under a week, then drop each such island: both are accidents of a threshold."""
    for value in (True, False):
        changes = np.flatnonzero(informed[1:] != informed[:-1]) + 1
        for start, stop in pairwise(changes.tolist()):
            if stop - start < 7 and informed[start] != value:
                informed[start:stop] = value
