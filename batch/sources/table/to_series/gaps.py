"""What the spacing of a region's rows gives away: days of zero that were left out, and months among weeks."""

import numpy as np

from batch.sources.daily_series.dated_rows import Rows
from batch.sources.table.reading import Question, Reading
from batch.sources.table.to_columns.dates import iso_date
from batch.sources.table.to_columns.layouts import Name
from batch.sources.table.to_columns.spans import LONGER_THAN_A_WEEK
from estimators.numerics.arrays import Bools
from estimators.series.counts import DayFlag

SMALL_COUNT = 5
FEWEST_GAPS = 3
FEWEST_MONTHS = 3


def ask_about_zeros(rows: Rows[Name], are_weeks: bool) -> None:
    """Small counts are often zero. A table of them with gaps and no zero has probably left its zeros out."""
    values = rows.columns[0, DayFlag.NONE]
    steps, follows = np.diff(rows.day), rows.region[1:] == rows.region[:-1]
    if any((each == 0).any() for (_, flag), each in rows.columns.items() if not flag) or not follows.any():
        return
    step = 7 if are_weeks or np.mean(steps[follows] % 7 == 0) > 0.8 else 1
    gaps = follows & (steps > step + (step > 1))
    beside_small = np.count_nonzero(gaps & (np.fmin(values[1:], values[:-1]) <= SMALL_COUNT))
    if beside_small >= max(FEWEST_GAPS, gaps.sum() / 2) and np.nanmin(values) <= 2:
        at = int(gaps.argmax())
        raise Question(
            f"has small counts, no zero, and {gaps.sum():,} gaps such as that between "
            f"{iso_date(rows.day[at])} and {iso_date(rows.day[at + 1])}. Use --fill-zeros if a date without "
            "a row had no cases, and --no-fill-zeros if it had no report",
            fill_zeros=True,
        )


def without_months(rows: Rows[Name], reading: Reading) -> Bools:
    """Mark the rows to keep. Those that run from month to month, on first or last days, are monthly."""
    days = rows.day.astype("datetime64[D]")
    monthly = np.zeros(len(days), np.bool_)
    steps = np.diff(rows.day)
    apart = (rows.region[1:] == rows.region[:-1]) & (steps >= 28) & (steps <= 31)
    for edge in (days, days + 1) if apart.any() else ():
        on_edge = edge == edge.astype("datetime64[M]")
        links = apart & on_edge[1:] & on_edge[:-1]
        runs = np.convolve(links, np.ones(FEWEST_MONTHS - 1, int), "valid") == FEWEST_MONTHS - 1
        for offset in range(FEWEST_MONTHS) if len(days) >= FEWEST_MONTHS else ():
            monthly[offset : offset + len(runs)] |= runs
    if monthly.all() or not monthly.any():
        return np.ones(len(days), np.bool_)
    reading.warn(
        f"the rows from {iso_date(rows.day[monthly.argmax()])} on are a month apart; only days and weeks "
        "were read"
    )
    reading.tally.drop(LONGER_THAN_A_WEEK, monthly.sum())
    return ~monthly
