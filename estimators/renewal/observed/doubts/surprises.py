"""Reports that the weeks before them, and the region's siblings, make hard to believe."""

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.pooling.family import FEWEST_MEMBERS, Family
from estimators.renewal.observed.doubts.doubt import NO_DATA, STAND_IN, Doubt, Rival, Spans
from estimators.renewal.tuning import Doubting

FEWEST_WEEKS = 5
WEEKS_CONSULTED = 30
FEWEST_OTHERS = 10  # counts in a week
TOGETHER = 0.8  # a correlation
SIZE = 3.0  # of the negative binomial by which a zero is judged


def shared_doubt(spans: Spans, family: Family) -> Doubt | None:
    """All the siblings jumped at once. A day is doubted so that its week is."""
    if not family.doubts.any():
        return None
    days, week = spans.last - spans.first + 1, _family_weeks(spans, family)
    variances = np.where(
        (week >= 0) & (week < len(family.doubts)), family.doubts.take(week, mode="clip"), 0.0
    )
    variances[spans.observations :] = 0.0
    return Doubt("shared_jump", 0 * variances, variances * np.maximum(7 / days, 1))


def siblings_totals(spans: Spans, totals: Floats, family: Family | None) -> Floats:
    """Return what the region's siblings reported in each of its weeks, or zero where that is not known."""
    if family is None or not len(family.totals):
        return np.zeros(len(totals))
    week = _family_weeks(spans, family)[: len(totals)]
    others: Floats = np.where(week >= 0, family.totals.take(week, mode="clip") - totals, 0.0).clip(0)
    return others


def false_zeros(spans: Spans, totals: Floats, others: Floats, tuning: Doubting) -> Doubt | None:
    """Find the runs of weeks at zero that had too much to report.

    That is a part of its usual share of what `others` reported, or else what the weeks before lead to.
    """
    edges = np.diff(totals == 0, prepend=False, append=False).nonzero()[0]
    variances, guesses = np.zeros(len(spans.first)), np.zeros(len(spans.first))
    for start, stop in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True):
        run, usual = slice(start, stop), np.zeros(stop - start)
        if tuning.share_still_due * others[run].sum() > tuning.false_zero_odds:
            usual = others[run] * _steady_share(np.delete(totals, run), np.delete(others, run))
        due = tuning.share_still_due * usual
        if start >= 2:
            before, last = totals[start - 2 : start]
            due[0] = max(due[0], min(before, last, last**2 / (before + 1)))
        if SIZE * np.log1p(due / SIZE).sum() > tuning.false_zero_odds:
            variances[run], guesses[run] = np.where(usual > 0, STAND_IN, NO_DATA), usual
    return Doubt("false_zero", 0 * variances, variances, guesses) if variances.any() else None


def _steady_share(own: Floats, others: Floats) -> float:
    """Return a region's usual counts over its siblings', or zero unless they rose and fell together."""
    own, others = own[others >= FEWEST_OTHERS], others[others >= FEWEST_OTHERS]
    if len(own) < 2 * FEWEST_WEEKS or not np.ptp(own) or not np.ptp(others):
        return 0.0
    together = np.corrcoef(np.log1p(own), np.log(others))[0, 1] > TOGETHER
    return float(np.median(own / others)) if together else 0.0


def odd_report(
    spans: Spans, totals: Floats, doubts: Floats, family: Family | None, tuning: Doubting
) -> Rival | None:
    """The newest week may be a fault if it is far from where the weeks before it, and the siblings, lead.

    `totals` are as they should come to be, and `doubts` are the variances of their logs.
    """
    recent = slice(max(len(totals) - WEEKS_CONSULTED, 0), len(totals))
    totals, doubts = totals[recent], doubts[recent]
    if len(totals) < FEWEST_WEEKS or (np.diff(spans.last[recent][-4:]) != 7).any():
        return None
    logs = np.log(totals + 1)
    common = np.zeros(len(logs))
    if family and family.members >= FEWEST_MEMBERS:
        common = family.curve.take(_family_weeks(spans, family)[recent], mode="clip")
    growth = np.diff(logs - common)
    misses = growth[2:] - tuning.kept_growth * (growth[1:-1] + growth[:-2]) / 2
    due = np.exp(logs[3:] - misses)
    known = 1 / np.sqrt(due * (totals[3:] + 1)) + 2 / (totals[2:-1] + 1) + doubts[3:] + 2 * doubts[2:-1]
    # The series' own scatter, from the weeks whose counts could show it.
    shows = (tuning.usual_miss**2 / (tuning.usual_miss**2 + known[:-1])) ** 2
    excess = np.minimum(misses[:-1] ** 2, 9 * (known[:-1] + tuning.usual_miss**2)) - known[:-1]
    scatter = max(shows @ excess + 2 * tuning.usual_miss**2, 0.0) / (shows.sum() + 2)
    if misses[-1] ** 2 < tuning.odd_z**2 * (known[-1] + scatter):
        return None
    if misses[-1] > 0 and misses[-2] > tuning.onset_z * np.sqrt(
        known[-2] + max(scatter, tuning.usual_miss**2)
    ):
        return None  # the week before had begun to rise too, as an outbreak does
    return Rival(Doubt("odd_report", misses[-1] * spans.newest, NO_DATA * spans.newest), tuning.fault_chance)


def _family_weeks(spans: Spans, family: Family) -> Ints:
    """Return the index, in the family's weekly values, of the week that holds each span's middle."""
    weeks: Ints = len(family.curve) - 1 - (family.end.toordinal() - (spans.first + spans.last) // 2) // 7
    return weeks
