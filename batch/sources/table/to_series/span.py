"""The days that a table covers."""

from datetime import date

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series import Tally, order_rows
from batch.sources.daily_series.calendar import WEEK
from batch.sources.daily_series.dated_rows import (
    IMPOSSIBLE_YEAR,
    STRAY,
    TOO_LATE,
    Integers,
    Rows,
    group_edges,
)
from batch.sources.limits import MOST_REGION_DAYS, check_days, refuse_beyond, refuse_long_span
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import iso_date, last_day
from batch.sources.table.to_series.duplicates import merged
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Bools

LONGEST_QUIET_DAYS = 3 * 365


def usual_days(days: Integers, as_of: date | None = None) -> Integers:
    """Return those of some distinct days that do not lie far from the others."""
    return order_rows(np.zeros(len(days), np.int32), days, {}, Tally(), as_of).day


def with_zeros(
    rows: Rows[Name], selected: Bools, period: int, as_of: date | None, through: int | None, reading: Reading
) -> Rows[Name]:
    """Give each selected region a row for every step of the table's span, with zero where it had none."""
    # A date is a stray only if it is far from those of all regions: one region may be quiet for months.
    days = np.unique(rows.day)
    usual = usual_days(days, as_of)
    if reading.options.fill_zeros and len(usual):
        # Where zeros are left out, a long quiet time is what a rare disease looks like.
        last = min(usual[-1] + LONGEST_QUIET_DAYS, last_day(as_of), last_day(date.today()))
        usual = np.union1d(usual, days[(days >= usual[0] - LONGEST_QUIET_DAYS) & (days <= last)])
    days = np.union1d(usual, [through]).astype(usual.dtype) if through is not None and period == 1 else usual
    rows = rows.take(selected[rows.region])
    late = rows.day > last_day(as_of)
    kept = np.isin(rows.day, days)
    reading.tally.drop(TOO_LATE, late.sum())
    reading.tally.drop(STRAY, np.count_nonzero(~kept & ~late))
    rows = rows.take(kept)
    rows = merged(rows, "last", reading, set()) if len(rows.day) else rows
    if not len(rows.day):
        return rows
    refuse_long_span(int(days[0]), int(days[-1]))
    calendar = np.union1d(np.arange(days[0], days[-1] + 1, period), days)
    regions, position = np.unique(rows.region, return_inverse=True)
    refuse_beyond(MOST_REGION_DAYS, len(regions) * len(calendar) * period, "days over all regions")
    place = position * len(calendar) + np.searchsorted(calendar, rows.day)
    columns = {}
    for name, values in rows.columns.items():
        columns[name] = np.full(len(regions) * len(calendar), np.nan if name[1] else 0.0)
        columns[name][place] = values
    reading.facts.append("zero on dates without a row")
    return Rows(np.repeat(regions, len(calendar)), np.tile(calendar, len(regions)), columns)


def check_span(rows: Rows[Name], seen: Observations, from_start: bool, reading: Reading) -> None:
    """Refuse rows that would fill too many days, and name the row of a date that was set aside."""
    if not len(rows.day):
        if STRAY in reading.tally.set_aside:
            one, other = iso_date(seen.day.min()), iso_date(seen.day.max())
            raise InputError(f"has as many rows near {one} as near {other}; is a year mistyped?")
        return
    check_days(rows)
    if reading.tally.set_aside.keys() & {IMPOSSIBLE_YEAR, STRAY}:
        edges = group_edges(rows.region)
        first, last = rows.day[edges[:-1]], rows.day[edges[1:] - 1]
        earliest, latest = np.full((2, len(seen.regions.keys)), np.nan)
        earliest[rows.region[edges[:-1]]], latest[rows.region[edges[:-1]]] = first, last
        day = seen.day + (WEEK - 1) * from_start
        distance = np.nan_to_num(np.fmax(earliest[seen.region] - day, day - latest[seen.region]))
        farthest = int(distance.argmax())
        if distance[farthest] > 0:
            place, when = seen.table.grid.place(seen.row_of(farthest)), iso_date(seen.day[farthest])
            reading.warn(f"{place} is dated {when}, far from the other rows, and was not used")
