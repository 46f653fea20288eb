"""What the rows themselves show: daily or weekly, and new counts or running totals."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import Integers, Numbers, Rows, group_edges
from batch.sources.table.reading import Question, Reading
from batch.sources.table.text.vocabulary import END_WORDS, START_WORDS, WEEK_WORDS
from batch.sources.table.to_columns.count_columns import CountColumn
from batch.sources.table.to_columns.layouts import Observations
from estimators.series.counts import LEVELS, Counts, DayFlag

WEEK = 7
FEWEST_RISES = 5
FEWEST_RISES_OF_A_LEVEL = 20  # a rate is smoother than counts, and seldom a running total
# Running totals fall now and then, when they are corrected. New counts fall about as often as they rise.
MOST_FALLS_IN_TOTALS = 0.1
FEWEST_FALLS_IN_NEW_COUNTS = 0.25
# No epidemic grows from each day to the next for a year in this many regions.
CERTAIN_REGIONS, CERTAIN_RISES = 5, 365
WEEKLY_RUN = 3

# What the table has beside a column that makes running totals likelier there.
Beside = Literal["its new counts", "running totals"] | None


def find_period(rows: Rows[Any], seen: Observations, has_new_counts: bool, reading: Reading) -> int:
    """Return the days that a row covers, from sorted rows."""
    given = reading.options.period
    if not reading.options.fill_zeros:
        filled = np.logical_or.reduce([~np.isnan(values) for values in rows.columns.values()])
        rows = Rows(rows.region[filled], rows.day[filled], {})
    steps = np.diff(rows.day)[rows.region[1:] == rows.region[:-1]]
    steps = steps[steps > 0]
    usual = float(np.median(steps)) if len(steps) else 1
    if given == "week" and usual < WEEK - 1 and len(steps):
        raise InputError(f"--period week needs rows a week apart, and most are {usual:g} days apart")
    if given or seen.are_weeks:
        if given == "day" and seen.are_weeks:
            raise InputError("--period day cannot apply to rows that are dated by week")
        return 1 if given == "day" else WEEK
    if reading.options.line_list or reading.options.fill_zeros:
        return WEEK if usual == WEEK and len(steps) > 2 and not (steps % WEEK).any() else 1
    if usual > WEEK + 2 and len(steps) > 1 and has_new_counts and steps.min() > WEEK + 2:
        raise InputError(
            f"has rows about {usual:g} days apart, and only daily and weekly counts can be used; "
            "if each row is a single day or week, say so with --period"
        )
    has_daily_run = ((steps[1:] == 1) & (steps[:-1] == 1)).any()
    in_weeks = len(steps) > 0 and np.mean((steps % WEEK == 0) | (abs(steps - WEEK) == 1)) >= 0.8
    return WEEK if in_weeks and not has_daily_run else 1


def period_of_samples(rows: Rows[Any], seen: Observations, reading: Reading) -> int:
    """Like `find_period`, for wastewater. A sample is of its own day, unless the table speaks of weeks."""
    options = reading.options
    if options.period or options.week_date or not WEEK_WORDS.isdisjoint(seen.heading) or seen.are_weeks:
        return find_period(rows, seen, False, reading)
    return 1


def dated_by_week_start(seen: Observations, reading: Reading) -> bool:
    """Tell whether a weekly row's date is its week's first day. Otherwise it is the last."""
    if seen.are_weeks:
        return False
    if reading.options.week_date:
        return reading.options.week_date == "start"
    words, witness = set(seen.heading), seen.witness
    if words & (END_WORDS | START_WORDS):
        return not words & END_WORDS
    weekday = np.median((seen.day - 4) % WEEK)  # day 4 was a Monday
    if witness and len(witness.sides) == 1:
        reading.facts.append(f"weeks as {witness.label} has them")
        return "start" in witness.sides
    if witness and "of" not in words:
        raise Question(
            f"has weeks that may start or end on their dates, since {witness.label} fits both ISO and MMWR "
            "weeks; use --week-date start or --week-date end",
            week_date="start" if weekday == 0 or "iso" not in words else "end",
        )
    if words & WEEK_WORDS and ("of" in words or weekday == 0):
        return True
    if weekday == 0 and seen.heading:
        reading.warn(
            "its dates are Mondays, and each was read as the last day of its week; if they are the first, "
            "use --week-date start"
        )
    return False


def is_cumulative(
    column: CountColumn, region: Integers, values: Numbers, beside: Beside, reading: Reading
) -> bool:
    """Tell whether a column holds running totals, or ask if nothing settles it."""
    if column.kind == "new":
        return False
    if column.measure in LEVELS and column.kind != "cumulative":
        beside = None
    known = ~np.isnan(values)
    region = region[known]
    steps = np.diff(values[known])
    steps[region[1:] != region[:-1]] = 0
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    often_falls = falls > 2 and falls >= FEWEST_FALLS_IN_NEW_COUNTS * (rises + falls)
    if column.kind == "cumulative":
        if often_falls:
            reading.warn(
                f"{column.label} was read as running totals, but falls {falls:,} times and rises {rises:,}"
            )
        return True
    seldom_falls = falls <= MOST_FALLS_IN_TOTALS * (rises + falls)
    is_paired = beside == "its new counts"
    if column.kind == "total":
        if often_falls or (_declines(steps) and not is_paired):
            return False
        if seldom_falls or is_paired:
            return True
        raise _in_doubt(column, reading, f"rise {rises:,} times and fall {falls:,}")
    if column.measure in LEVELS and (falls or rises < FEWEST_RISES_OF_A_LEVEL):
        return False
    if rises < (1 if beside == "running totals" else FEWEST_RISES) or not seldom_falls or _declines(steps):
        return False
    rises_by_region = np.add.reduceat(np.append(steps, 0) > 0, group_edges(region)[:-1], dtype=np.int64)
    if is_paired or np.count_nonzero(rises_by_region >= CERTAIN_RISES) >= CERTAIN_REGIONS:
        return True
    raise _in_doubt(column, reading, "hardly ever fall" if falls else "only ever rise")


def _in_doubt(column: CountColumn, reading: Reading, behaviour: str) -> Question:
    doubt = f"the counts in {column.label} {behaviour}, so they may be running totals; use "
    if len(column.columns) > 1:
        return Question(
            f"{doubt}--cumulative if they are, and --no-cumulative if they are new counts", cumulative=True
        )
    name = reading.columns[column.columns[0]] or f"column {column.columns[0] + 1}"
    return Question(
        f"{doubt}--cumulative-column for each column that is, or --cumulative for all, and --no-cumulative "
        "if the rest are new counts",
        cumulative_column=(name,),
    )


def _declines(steps: Numbers) -> bool:
    """Tell whether falls come in runs, as after an epidemic's peak, and not singly, as corrections do."""
    falls = steps[steps != 0] < 0
    return bool(np.count_nonzero(falls[2:] & falls[1:-1] & falls[:-2]) > 0.02 * len(falls))


def with_weekly_stretches(counts: Counts) -> Counts:
    """Where daily reports give way to weekly ones, mark each as the total of the days since the last."""
    reports = np.flatnonzero(~np.isnan(counts.values) | (counts.flags > DayFlag.CARRIED))
    steps = np.diff(reports)
    weekly = abs(steps - WEEK) <= 1
    if weekly.sum() < WEEKLY_RUN:
        return counts
    flags, edges = counts.flags.copy(), group_edges(weekly.astype(np.int8))
    for begin, end in pairwise(edges):
        if weekly[begin] and end - begin >= WEEKLY_RUN:
            for before, report in zip(reports[begin:end], reports[begin + 1 : end + 1], strict=True):
                is_withheld = np.isnan(counts.values[report])
                flags[before + 1 : report] = counts.flags[report] if is_withheld else DayFlag.CARRIED
    return replace(counts, flags=flags)
