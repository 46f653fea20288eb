"""What a series says once its reporting is understood: its observations, and the marks on its days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.observed.reading import silence
from estimators.renewal.observed.reading.observations import Observations, find_dumps, observe
from estimators.renewal.tuning import Reading
from estimators.series.counts import Counts

LEAST_COUNTS = 10
LEAST_DAYS = 7
LARGEST_COUNT = 1e12
LEADING_ZEROS = 21  # days kept before the first count
LONGEST_TRAILING_SILENCE = 13
RECENT_WEEKS = 6
MOST_NAMED = 3


@dataclass(frozen=True)
class Reports:
    """Days are indices into the counts. The data end before `stop`, and the estimate before `end`.

    `recent_weeks` are the totals as reported, dumps and all, in the weeks before `end`, which line up with
    the forecast's. A week has NaN if it ends in silence, or has an empty day that no observation covers.

    A rate or a load that stays at `unit` is read as one count a day, and `period` is the days that its usual
    report covers. Observations that are no counts say how many counts each is `worth`.
    """

    found: Observations
    marks: dict[str, Ints]
    stop: int
    end: int
    recent_weeks: Floats
    unit: float = 1.0
    period: int = 1
    worth: Floats | None = None

    @property
    def begin(self) -> int:
        """The first day of the estimate."""
        return int(self.found.first[0])

    @property
    def latest(self) -> int:
        """The day of the last observation."""
        return int(self.found.last[-1])

    def since(self, day: int) -> "Reports":
        """Return the reports without the observations that end before a day. The last one always stays."""
        kept = self.found.last >= min(day, self.latest)
        worth = None if self.worth is None else self.worth[kept]
        found = self.found.where(kept)
        weeks = min((self.end - int(found.first[0])) // 7, len(self.recent_weeks))
        recent_weeks = self.recent_weeks[len(self.recent_weeks) - weeks :]
        return replace(self, found=found, worth=worth, recent_weeks=recent_weeks)


def read_reports(
    counts: Counts,
    completeness: Sequence[float] | Floats,
    tuning: Reading,
    imported: Floats | None = None,
    *,
    silence_is_lost: bool = False,
) -> Reports:
    """Find the silences and the gross dumps in a series, or raise NotEstimable.

    `imported` cases, by day, count as evidence too: many of them with few local ones show a low Rt.
    """
    present = (counts.values == counts.values).nonzero()[0]
    stop = int(present[-1]) + 1
    values = counts.values[:stop]
    if np.abs(values[present]).max() > LARGEST_COUNT:
        raise NotEstimable(f"a count exceeds {LARGEST_COUNT:,.0f}", "not_applicable")
    completed = values.copy()
    if len(completeness):
        completed[-len(completeness) :] /= completeness[-stop:]
    states = silence.day_states(completed, counts.flags[:stop], counts.period, tuning)
    is_silent = states == silence.SILENT
    found = observe(
        values, np.where(is_silent, np.uint8(silence.LOST), states) if silence_is_lost else states
    )
    dumps = find_dumps(found, tuning.dump_ratio)
    dump_days = found.last[dumps]
    totals = found.total if imported is None else found.total + found.sums_of(imported)
    positive = ((totals > 0) & ~dumps).nonzero()[0]
    if len(positive) < 2 or totals[positive].sum() < LEAST_COUNTS:
        aside = (
            f", beside {reports_named(counts, dump_days)}, set aside as a backlog" if len(dump_days) else ""
        )
        raise NotEstimable(f"fewer than {LEAST_COUNTS} counts, or all in one report{aside}")
    found = found.where(~dumps & (found.last >= found.first[positive[0]] - LEADING_ZEROS))
    latest = int(found.last[-1])
    if latest - found.first[0] + 1 < LEAST_DAYS:
        raise NotEstimable(f"fewer than {LEAST_DAYS} days of reports")

    reported, silent = (states == silence.REPORTED).nonzero()[0], is_silent.nonzero()[0]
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
    covered = found.first.searchsorted(days, "right") > found.last.searchsorted(days)
    recent[np.isnan(recent) & covered] = 0.0
    recent[(days > found.last[-1]) & (recent <= 0)] = np.nan
    totals: Floats = recent.reshape(-1, 7).sum(axis=1)
    return totals
