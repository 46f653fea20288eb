"""Tell the reader which reports were doubted, and whether the answer hangs on them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import NORMAL, WEEKS
from estimators.numerics.arrays import Bools, Ints
from estimators.renewal.answer.reproduction import LogRt
from estimators.renewal.observed.doubts.doubt import NOTABLE, Doubt
from estimators.renewal.observed.signal import Observed

RECENT_DAYS = 21
WORDS = {
    "holiday": (
        "Holidays fall in the reports {when}. They move reports more than infections, so those count for "
        "less."
    ),
    "sites": (
        "The number of reporting sites changed {when}. The estimate allows for that, and the fit and the "
        "forecast are for the sites that report now."
    ),
    "shared_jump": (
        "All the regions beside this one jumped together {when}. That is more often a fault of the source "
        "than a turn, so those reports count for less."
    ),
    "false_zero": (
        "The zeros {when} are implausible beside the weeks before and the other regions, so they are taken "
        "for missing reports."
    ),
    "odd_report": (
        "The report {when} is far from what the weeks before it led one to expect. It may be a turn or a "
        "fault, and the estimate allows for both."
    ),
    "testing": (
        "Cases have moved with the number of tests {when}, while positivity has stayed flat. They may show "
        "the testing alone, and the estimate allows for that."
    ),
}
HANGS = " The direction hangs on this, so it is given as uncertain."
HOLIDAYS_AHEAD = "The forecast allows for the holidays ahead."


def hanging_days(log_rts: Sequence[LogRt]) -> Bools:
    """Tell on which days the reports as they are name a direction, and a rival does not name the same."""
    if len(log_rts) == 1:
        return np.zeros(len(log_rts[0].mean), np.bool_)
    taken, doubted = (mean / np.sqrt(variance) for mean, variance in log_rts)
    # A direction that would only just be lost without the report does not hang on it.
    hangs: Bools = (np.abs(taken) > NORMAL[3]) & (
        doubted * np.sign(taken) < np.minimum(NORMAL[3], np.abs(taken) - 1)
    )
    return hangs


def doubt_marks(observed: Observed) -> dict[str, Ints]:
    """Return the days of the doubted reports, by cause."""
    return {doubt.cause: observed.reports.found.last[_marked(observed, doubt)] for doubt in observed.doubts}


class Told(NamedTuple):
    """A doubt about the reports from `start` to `end`. It is `decisive` if the direction hangs on it."""

    cause: str
    start: date
    end: date
    decisive: bool


def recent_doubts(observed: Observed, hangs: bool) -> Iterator[Told]:
    """Yield the latest stretch of each doubt about the last weeks. Only the last can be decisive."""
    spans, newest = observed.spans, observed.spans.last[observed.spans.observations - 1]
    for doubt in observed.doubts:
        marked = _marked(observed, doubt)
        if len(marked) and newest - spans.last[marked[-1]] < RECENT_DAYS:
            gaps = (spans.first[marked[1:]] - spans.last[marked[:-1]] > 7).nonzero()[0]
            first = marked[gaps[-1] + 1] if len(gaps) else marked[0]
            start, end = date.fromordinal(spans.first[first]), date.fromordinal(spans.last[marked[-1]])
            yield Told(doubt.cause, start, end, hangs and doubt is observed.doubts[-1])


def doubt_notes(observed: Observed, recent: Sequence[Told]) -> Iterator[str]:
    """Yield a sentence for each recent doubt, and one for holidays ahead."""
    for cause, start, end, decisive in recent:
        yield (
            WORDS[cause].format(when=f"on {end}" if start == end else f"from {start} to {end}")
            + HANGS * decisive
        )
    weeks = len(observed.spans.first) - WEEKS
    if any(doubt.cause == "holiday" and (doubt.notable >= weeks).any() for doubt in observed.doubts):
        yield HOLIDAYS_AHEAD


def _marked(observed: Observed, doubt: Doubt) -> Ints:
    """A factor that lasts, as that of more sites does, is marked where it changes."""
    own = slice(observed.spans.observations)
    if doubt.cause not in ("sites", "testing"):
        return doubt.notable[doubt.notable < own.stop]
    last = observed.spans.last[own]
    return (np.abs(doubt.logs[own] - np.interp(last - 7, last, doubt.logs[own])) > NOTABLE).nonzero()[0]
