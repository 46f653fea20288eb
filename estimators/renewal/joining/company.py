"""Which signals are fitted together, and which of them leads."""

import math
from collections.abc import Sequence

import numpy as np

from estimators.contract.method import DAYS_BEHIND
from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.joining.alone import Alone
from estimators.renewal.joining.breaks import Break
from estimators.renewal.tuning import Joining

DAYS_TO_JOIN = 56  # behind the lead, from which a signal says nothing of the present
FEWEST_WEEKS = 6  # to tell that two signals count the same patients
SAME_PATIENTS = 0.25  # the scatter of their ratio, over what two separate counts would give


def company_of(fits: Sequence[Alone], tuning: Joining) -> list[Alone]:
    """Return the lead and those that join it. The fits are in order of preference."""
    newest = max(each.last_report for each in fits)
    lead = next(each for each in fits if (newest - each.last_report).days <= DAYS_BEHIND)
    # The other signals mix imported cases with local ones, so they are views of another curve.
    if lead.observed.problem.imported is not None:
        return [lead]
    days, company = newest.toordinal() - np.arange(tuning.recent_days), [lead]
    least = tuning.least_say * lead.say(days).mean()
    for each in fits:
        if each is lead or each.observed.problem.imported is not None:
            continue
        is_current = (lead.last_report - each.last_report).days <= DAYS_TO_JOIN
        is_timely = each.observed.delay.mean - lead.observed.delay.mean <= tuning.staleness
        adds = each.say(days).mean() > (min(least, tuning.least_check) if is_timely else least)
        if is_current and adds and not any(repeats(each, other) for other in company):
            company.append(each)
    return company


def successor(company: Sequence[Alone], breaks: Sequence[Break]) -> Alone | None:
    """Return a steadier signal to lead in place of one that has lately broken away."""
    lead, newest = company[0], max(each.last_report for each in company)
    broken = {each.signal for each in breaks if (newest - each.since).days <= DAYS_TO_JOIN}
    heirs = (
        each
        for each in company
        if each.signal not in broken and each.observed.typical_drift < lead.observed.typical_drift
        if (newest - each.last_report).days <= DAYS_BEHIND
    )
    return next(heirs, None) if lead.signal in broken else None


def repeats(one: Alone, other: Alone) -> bool:
    """Tell whether two signals are the same counts, as cases and their rate per head are.

    Fitted together, they would count each patient twice. They share their noise, so their ratio is far
    steadier than chance allows, and than either of them is.
    """
    coarser = max(one, other, key=lambda each: each.observed.reports.period)
    ends = coarser.last_report.toordinal() - 7 * np.arange(52, -1, -1)
    ours, theirs = (_weekly_totals(each, ends) for each in (one, other))
    both = (ours > 0) & (theirs > 0)
    if np.count_nonzero(both) < FEWEST_WEEKS:
        return False
    logs = np.log((ours[both], theirs[both], ours[both] / theirs[both]))
    # Differences of a high order leave nothing of the epidemic's own curve.
    order = min(logs.shape[1] // 2, 6)
    *own, of_ratio = (
        np.quantile(np.abs(np.diff(logs, order)), 2 / 3, axis=1) / math.comb(2 * order, order) ** 0.5
    )
    chance = np.median(np.sqrt(2 / np.maximum(ours, theirs)[both]))
    return bool(of_ratio < SAME_PATIENTS * min(chance, *own))


def _weekly_totals(fit: Alone, ends: Ints) -> Floats:
    found = fit.observed.reports.found
    days = found.last + fit.observed.counts.start.toordinal()
    totals: Floats = np.diff(np.interp(ends, days, found.total.cumsum(), left=np.nan, right=np.nan))
    return totals
