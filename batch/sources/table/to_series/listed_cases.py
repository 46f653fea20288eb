"""A line list's two dates: complete the cases that lack one, as far as the list was known."""

from dataclasses import replace
from datetime import date

import numpy as np

from batch.console.errors import InputError
from batch.sources.limits import refuse_long_span
from batch.sources.table.plan import NO_DAY
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import last_day
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_series.observing import Observations
from batch.sources.table.to_series.span import usual_days
from estimators.disease.distributions import LONGEST_LAG
from estimators.nowcasting.onsets import shared_out
from estimators.numerics.arrays import Bools

FEWEST_WHOLE_CASES = 10
RECENT_DAYS = 7


def strays(days: Codes) -> Bools:
    """Mark the days that lie far from all the others, as a mistyped year does."""
    usual = usual_days(np.unique(days[days != NO_DAY]))
    marked: Bools = (days != NO_DAY) & ~np.isin(days, usual)
    return marked


def completed(seen: Observations, as_of: date | None, reading: Reading) -> Observations:
    """Give every case both days. What was reported after `as_of` has no say in that."""
    assert seen.release is not None and seen.plan.releases
    table, onsets, reports = seen.table, seen.day.copy(), seen.release.copy()
    names = [table.label(*each.columns) for each in (seen.plan.dates, seen.plan.releases)]
    lines = table.grid.lines

    def forget(days: Codes, rows: Bools, message: str) -> None:
        if rows.any():
            reading.warn(f"{table.grid.place(rows.argmax())} {message}, and was taken to have none")
            days[rows] = NO_DAY

    forget(reports, strays(reports) & (onsets != NO_DAY), f"has a date in {names[1]} far from the others")
    is_placed = (reports != NO_DAY) & ~strays(reports)
    last = int(reports[is_placed].max(initial=NO_DAY))
    is_wrong = (strays(onsets) | (onsets > last)) & is_placed
    forget(onsets, is_wrong, f"has a date in {names[0]} far from the others or after the last report")
    is_usable = is_placed | ((reports == NO_DAY) & ~strays(onsets))
    cut = last_day(as_of)
    known = is_usable & (np.where(reports == NO_DAY, onsets, reports) <= cut)
    lacking = [known & (days == NO_DAY) for days in (onsets, reports)]

    if lacking[0].any() or lacking[1].any():
        lags = reports[known].astype(np.int64) - onsets[known]
        whole = np.count_nonzero((lags >= 0) & (lags <= LONGEST_LAG))
        if whole < FEWEST_WHOLE_CASES:
            raise InputError(
                f"has {whole} cases with a date in both {names[0]} and {names[1]}, which is too few to share "
                "out those that lack one. Use --dated-by report, or remove the column that is seldom filled"
            )
        both = np.array([onsets[known], reports[known]], np.int64)
        first = int(both[both != NO_DAY].min()) - LONGEST_LAG
        refuse_long_span(first, int(both.max()))
        both = np.where(both == NO_DAY, -1, both - first)
        filled = shared_out(both[0], both[1], seen.region[known].astype(np.int64))
        onsets[known], reports[known] = np.array(filled) + first
    for rows, name, cause in zip(lacking, names, ("onset", "date of report"), strict=True):
        if rows.any():
            recent = known & (reports > reports[known].max() - RECENT_DAYS)
            shares = [
                len(np.unique(lines[rows & each])) / len(np.unique(lines[each])) for each in (known, recent)
            ]
            reading.warn(
                f"{shares[0]:.0%} of the cases, and {shares[1]:.0%} of the last week's, have no date in "
                f"{name}. They were shared out by the other cases' delays from onset to report"
            )
            reading.tally.repair(f"case without its {cause}, shared out", len(np.unique(lines[rows])))
    # A case that was found before it fell ill is counted from its onset on. A stray date is set aside later.
    onsets = np.where(onsets == NO_DAY, reports, onsets)
    reports = np.where(is_usable, np.maximum(reports, onsets), min(last, cut))
    through = min(int(reports.max()), cut)
    return replace(seen, day=onsets, release=reports, listed_through=through)
