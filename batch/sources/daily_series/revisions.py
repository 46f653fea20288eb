"""From one series' rows in several releases to what each earlier release said."""

import numpy as np

from batch.sources.daily_series.dated_rows import Integers, Numbers, group_edges
from estimators.nowcasting.triangle import MOST_RELEASES, WINDOW_DAYS, Revisions
from estimators.numerics.arrays import Ints
from estimators.series.counts import Counts


def revisions_of(
    day: Ints,
    release: Integers,
    values: Numbers,
    counts: Counts,
    is_cumulative: bool,
    absent: float,
    newest: int | None = None,
) -> Revisions:
    """Take rows sorted by `day`, an ordinal, and then by `release`. `counts` are the last release's.

    `absent` is the value of a day that no release has had yet. Releases are in any order-keeping numbers,
    unless the ordinal of the `newest` is given. Then they are ordinals too, and say how old each week was.
    """
    assert counts.last_report is not None
    present, period = counts.last_report.toordinal(), counts.period
    releases, rank = np.unique(release, return_inverse=True)
    usable = ~np.isnan(values) & (day <= present) & ((present - day) % period == 0)
    age = -1 if newest is None else newest - present
    is_dated = period > 1 and age >= 0
    if is_dated:
        usable &= day <= release  # a week that is still running is no report yet
    reach = np.zeros(len(releases), np.int64)
    np.maximum.at(reach, rank[usable], day[usable])
    reach = np.maximum.accumulate(reach)
    # Of the releases that reach equally far, the last one stands.
    kept = group_edges(reach)[1:] - 1
    if is_dated:
        # But if a week is released daily, it is the one that saw it as old as the newest week is now.
        distance = np.abs(releases - reach - age)
        order = np.lexsort((-distance, reach))
        kept = order[group_edges(reach[order])[1:] - 1]
    kept = kept[(reach[kept] > 0) & (reach[kept] < present)][-MOST_RELEASES[period] :]
    if not len(kept):
        return Revisions()
    through, kept = np.append(reach[kept], present), np.append(kept, len(releases) - 1)
    return _between(through, kept, day, rank, values, period, is_cumulative, absent)


def daily_revisions(day: Ints, release: Ints, values: Numbers, present: int) -> Revisions:
    """Like `revisions_of`, for a list that was whole up to each day, whether or not a case came on it."""
    first = max(int(release.min(initial=present)), present - MOST_RELEASES[1])
    if first >= present:
        return Revisions()
    through = np.arange(first, present + 1)
    return _between(through, through - first, day, (release - first).clip(0), values, 1, False, 0.0)


def _between(
    through: Ints,
    kept: Ints,
    day: Ints,
    rank: Ints,
    values: Numbers,
    period: int,
    is_cumulative: bool,
    absent: float,
) -> Revisions:
    """Return what the releases of the `kept` ranks said. They reach `through` these days."""
    days, ranks = np.arange(through[-1], through[0] - WINDOW_DAYS - period, -period)[::-1], kept[-1] + 1
    at = np.searchsorted(day * ranks + rank, days * ranks + kept[:, None], "right") - 1
    said = np.where((at >= 0) & (day[at] == days), values[at], absent)
    return Revisions.between(through, days, np.diff(said, prepend=np.nan) if is_cumulative else said)
