"""What the rows themselves show: days or weeks, which day dates a week, and zeros that were left out."""

import numpy as np

from batch.console.errors import Choice, InputError, Question
from batch.sources.daily_series.calendar import WEEK
from batch.sources.daily_series.dated_rows import Rows
from batch.sources.table.plan import CountColumn, Habits
from batch.sources.table.proposing.calendars import MONTHS_ARE_TOO_LONG
from batch.sources.table.proposing.objections import kept_columns
from batch.sources.table.proposing.totals import restarts_in, settle_kinds
from batch.sources.table.proposing.weeks import LONGER_THAN_A_WEEK
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import iso_date
from batch.sources.table.text.vocabulary import END_WORDS, START_WORDS, WEEK_WORDS
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Bools
from estimators.series.counts import LEVELS, WASTEWATER, DayFlag

SMALL_COUNT, FEWEST_GAPS, FEWEST_MONTHS = 5, 3, 3


def propose_habits(
    rows: Rows[Name], seen: Observations, columns: list[CountColumn], is_upstream: bool, reading: Reading
) -> Habits:
    """Return what the sorted rows show, or ask."""
    options, dating = reading.options, seen.plan.dates
    if len(rows.day) == len(seen.regions.keys) > 1:
        raise InputError("has one row for each region, so it holds no series")
    heading = {word for column in dating.columns for word in seen.table.words[column]}
    # A sample is of its own day, unless the table speaks of weeks.
    are_samples = all(each.measure == WASTEWATER for each in columns)
    is_told = options.period or options.week_date or heading & WEEK_WORDS or dating.are_weeks
    has_new_counts = not are_samples and any(each.kind != "cumulative" for each in columns)
    period = 1 if are_samples and not is_told else _period(rows, dating.are_weeks, has_new_counts, reading)
    is_exempt = is_upstream or options.line_list
    kept = range(len(columns)) if is_exempt else kept_columns(rows, seen, columns, period, reading)
    are_new = all(each.kind in ("new", "unstated") and each.measure not in LEVELS for each in columns)
    if are_new and not is_exempt and options.fill_zeros is None:
        _ask_about_zeros(rows, dating.are_weeks)
    from_start = period == WEEK and not dating.are_weeks and _dated_by_week_start(seen, heading, reading)
    restarts = {
        at: found
        for at in kept
        if seen.release is None and (found := restarts_in(rows, at, columns[at], reading))
    }
    cumulative = settle_kinds(rows, seen, {at: columns[at] for at in kept}, restarts, reading)
    if period == WEEK:
        reading.found["period"] = "week"
        if not dating.are_weeks:
            reading.found["week_date"] = "start" if from_start else "end"
    return Habits(period, from_start, cumulative, restarts)


def _period(rows: Rows[Name], are_weeks: bool, has_new_counts: bool, reading: Reading) -> int:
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
    if given or are_weeks:
        if given == "day" and are_weeks:
            raise InputError("--period day cannot apply to rows that are dated by week")
        return 1 if given == "day" else WEEK
    if reading.options.line_list or reading.options.fill_zeros:
        return WEEK if usual == WEEK and len(steps) > 2 and not (steps % WEEK).any() else 1
    if usual > WEEK + 2 and len(steps) > 1 and has_new_counts and steps.min() > WEEK + 2:
        cause = MONTHS_ARE_TOO_LONG if 28 <= usual <= 31 else "only daily and weekly counts can be used"
        raise InputError(
            f"has rows about {usual:g} days apart, and {cause}; if each row is a single day or week, "
            "say so with --period"
        )
    has_daily_run = ((steps[1:] == 1) & (steps[:-1] == 1)).any()
    in_weeks = len(steps) > 0 and np.mean((steps % WEEK == 0) | (abs(steps - WEEK) == 1)) >= 0.8
    return WEEK if in_weeks and not has_daily_run else 1


def _dated_by_week_start(seen: Observations, words: set[str], reading: Reading) -> bool:
    """Tell whether a weekly row's date is its week's first day. Otherwise it is the last."""
    if reading.options.week_date:
        return reading.options.week_date == "start"
    witness = seen.plan.dates.witness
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
            [Choice({"week_date": side}) for side in ("start", "end")],
            advised=True,
        )
    if words & WEEK_WORDS and ("of" in words or weekday == 0):
        return True
    if weekday == 0 and words:
        reading.warn(
            "its dates are Mondays, and each was read as the last day of its week; if they are the first, "
            "use --week-date start"
        )
    return False


def _ask_about_zeros(rows: Rows[Name], are_weeks: bool) -> None:
    """Small counts are often zero. A table of them with gaps and no zero has probably left its zeros out."""
    values = rows.columns[0, DayFlag.NONE]
    steps, follows = np.diff(rows.day), rows.region[1:] == rows.region[:-1]
    changes = np.diff(values)[follows]
    has_zeros = any((each == 0).any() for (_, flag), each in rows.columns.items() if not flag)
    if has_zeros or not follows.any() or ((changes > 0).any() and not (changes < 0).any()):
        return
    step = WEEK if are_weeks or np.mean(steps[follows] % WEEK == 0) > 0.8 else 1
    gaps = follows & (steps > step + (step > 1))
    beside_small = np.count_nonzero(gaps & (np.fmin(values[1:], values[:-1]) <= SMALL_COUNT))
    if beside_small >= max(FEWEST_GAPS, gaps.sum() / 2) and np.nanmin(values) <= 2:
        at = int(gaps.argmax())
        raise Question(
            f"has small counts, no zero, and {gaps.sum():,} gaps such as that between "
            f"{iso_date(rows.day[at])} and {iso_date(rows.day[at + 1])}. Use --fill-zeros if a date without "
            "a row had no cases, and --no-fill-zeros if it had no report",
            [Choice({"fill_zeros": True}), Choice({"fill_zeros": False})],
            advised=True,
            these_counts=True,
        )


def not_monthly(rows: Rows[Name], reading: Reading) -> Bools:
    """Mark the rows to keep. Those that run from month to month, on first or last days, are monthly."""
    days = rows.day.astype("datetime64[D]")
    monthly = np.zeros(len(days), np.bool_)
    steps = np.diff(rows.day)
    apart = (rows.region[1:] == rows.region[:-1]) & (steps >= 28) & (steps <= 31)
    for edge in (days, days + np.timedelta64(1, "D")) if apart.any() else ():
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
