"""Settle which of the chosen columns hold running totals, and where those start again."""

from collections.abc import Container
from typing import Literal, NamedTuple

import numpy as np

from batch.console.errors import Choice, Question
from batch.console.suggestions import counted
from batch.sources.daily_series.dated_rows import Rows, group_edges
from batch.sources.table.plan import CountColumn
from batch.sources.table.reading import Reading
from batch.sources.table.text.names import NAMED_AS_TOTALS
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import LEVELS, NO_COUNTS, DayFlag

FEWEST_RISES = 5
FEWEST_RISES_OF_A_LEVEL = 20  # a rate is smoother than counts, and seldom a running total
# Running totals fall now and then, when they are corrected. New counts fall about as often as they rise.
MOST_FALLS_IN_TOTALS, FEWEST_FALLS_IN_NEW_COUNTS = 0.1, 0.25
# No epidemic grows from each day to the next for a year in this many regions.
CERTAIN_REGIONS, CERTAIN_RISES = 5, 365
TELLING_RISES = 30  # and few do for so many steps
LEAST_SCATTER = 0.5  # of the second differences of new counts, over their square root
DAYS_ABOUT_NEW_YEAR = 14

# What the table has beside a column that makes running totals likelier there.
Beside = Literal["its new counts", "running totals"] | None


class Steps(NamedTuple):
    """A column's known values with their rows, and each one's change to the next in its region."""

    rows: Ints
    values: Floats
    changes: Floats

    @classmethod
    def of(cls, rows: Rows[Name], at: int) -> "Steps":
        """Return those of the column at a position."""
        known = np.flatnonzero(~np.isnan(rows.columns[at, DayFlag.NONE]))
        values = rows.columns[at, DayFlag.NONE][known].astype(np.float64)
        return cls(known, values, np.where(np.diff(rows.region[known]) == 0, np.diff(values), 0))

    @property
    def rises(self) -> int:
        """How often it rises."""
        return int(np.count_nonzero(self.changes > 0))

    @property
    def falls(self) -> int:
        """How often it falls."""
        return int(np.count_nonzero(self.changes < 0))

    @property
    def often_falls(self) -> bool:
        """Whether it falls as often as new counts do."""
        return self.falls > 2 and self.falls >= FEWEST_FALLS_IN_NEW_COUNTS * (self.rises + self.falls)

    @property
    def declines(self) -> bool:
        """Whether its falls come in runs, as after an epidemic's peak, and not singly, as corrections do."""
        falls = self.changes[self.changes != 0] < 0
        return bool(np.count_nonzero(falls[2:] & falls[1:-1] & falls[:-2]) > 0.02 * len(falls))


def restarts_in(rows: Rows[Name], at: int, column: CountColumn, reading: Reading) -> list[int]:
    """Return the rows at which a running total falls to a fraction, and goes on from there."""
    is_told = reading.options.restarting
    if is_told is False or column.kind == "new" or column.measure in NO_COUNTS:
        return []
    steps = Steps.of(rows, at)
    before, after = steps.values[:-1], steps.values[1:]
    then = np.where(np.append(steps.changes[1:], 0) > 0, np.append(after[1:], 0), after)
    starts = np.flatnonzero(
        (steps.changes < 0) & (np.maximum(after, then) < 0.8 * before) & (after < before / 2)
    )
    dates = (rows.day[steps.rows[starts + 1]] + DAYS_ABOUT_NEW_YEAR // 2).astype("datetime64[D]")
    at_new_year = (dates - dates.astype("datetime64[Y]")).astype(int) <= 2 * DAYS_ABOUT_NEW_YEAR
    is_total = (
        steps.rises >= TELLING_RISES and steps.falls - len(starts) <= MOST_FALLS_IN_TOTALS * steps.rises / 2
    )
    if not is_told and is_total and np.ptp(rows.day) > 365 and (~at_new_year).sum() > max(1, len(starts) / 2):
        reading.warn(
            f"{column.label} falls to a fraction {len(starts):,} times; if it is a total for each "
            "season, use --restarting"
        )
    if not is_told:
        starts = starts[at_new_year & (is_total or (column.kind == "cumulative" and not steps.often_falls))]
    if len(starts):
        reading.facts.append(f"totals in {column.label} that start again {counted(len(starts), 'time')}")
    return [int(row) for row in steps.rows[starts + 1]]


def settle_kinds(
    rows: Rows[Name],
    seen: Observations,
    columns: dict[int, CountColumn],
    restarts: Container[int],
    reading: Reading,
) -> dict[int, bool]:
    """Tell for each column whether it holds running totals, or ask.

    Record that, and the options that say it.
    """
    cumulative: dict[int, bool] = {}
    for at, each in columns.items():
        twin = next(
            (other for other in columns if other != at and columns[other].measure == each.measure), None
        )
        is_the_total = twin is not None and columns[twin].kind not in NAMED_AS_TOTALS
        beside: Beside = "running totals" if cumulative and all(cumulative.values()) else None
        beside = "its new counts" if is_the_total else beside
        is_new = each.kind == "new" or (twin is not None and not is_the_total and each.kind == "unstated")
        cumulative[at] = not is_new and (
            at in restarts or _is_cumulative(each, rows, Steps.of(rows, at), beside, reading)
        )
        kind = "cumulative" if cumulative[at] else "new counts"
        fact = each.label if each.measure in NO_COUNTS else f"{each.label} ({kind})"
        if twin not in cumulative:
            reading.facts.append(f"{each.measure} from {fact}")
        elif cumulative[twin] != cumulative[at]:
            reading.facts[-1] += f" and {fact}"
        else:
            pair = columns[twin], each
            choices = [Choice({f"{one.measure}_column": reading.columns[one.columns[0]]}) for one in pair]
            raise Question(
                f"has two columns that may be the {each.measure} ({pair[0].label}, {each.label}); "
                f"choose one with --{each.measure}-column",
                choices,
            )
        if each.measure not in NO_COUNTS or cumulative[at]:
            role = f"{each.measure} ({'running totals' if cumulative[at] else 'new counts'})"
            reading.roles |= dict.fromkeys((*each.columns, *each.added), role)
            said = reading.told_by("cumulative", "cumulative_column", "restarting") or "a name says so"
            reading.evidence[f"{kind} in {each.label}"] = (
                said if each.kind in ("new", "cumulative") else "how its values rise and fall"
            )
        if seen.plan.layout != "long" or not each.columns:
            reading.found |= {"measure": each.measure} if len(columns) == 1 else {}
        elif twin is None and not each.added:
            reading.found[f"{each.measure}_column"] = seen.table.name(each.columns[0])
    if not reading.options.line_list:
        reading.found["cumulative"] = all(cumulative.values())
        totals = [columns[at] for at in columns if cumulative[at]]
        if 0 < len(totals) < len(columns):
            reading.found["cumulative_column"] = tuple(seen.table.name(each.columns[0]) for each in totals)
    return cumulative


def _is_cumulative(
    column: CountColumn, rows: Rows[Name], steps: Steps, beside: Beside, reading: Reading
) -> bool:
    rises, falls = steps.rises, steps.falls
    if column.kind == "cumulative":
        given = reading.given
        if steps.often_falls and reading.options.cumulative and not (given.cumulative or given.restarting):
            raise _in_doubt(column, reading, f"rise {rises:,} times and fall {falls:,}", False)
        if steps.often_falls:
            reading.warn(
                f"{column.label} was read as running totals, but falls {falls:,} times and rises {rises:,}"
            )
        return True
    beside = None if column.measure in LEVELS else beside
    seldom_falls, is_paired = falls <= MOST_FALLS_IN_TOTALS * (rises + falls), beside == "its new counts"
    if column.kind == "total":
        if steps.often_falls or (steps.declines and not is_paired):
            return False
        if seldom_falls or is_paired:
            return True
        raise _in_doubt(column, reading, f"rise {rises:,} times and fall {falls:,}", None)
    if column.measure in LEVELS and (falls or rises < FEWEST_RISES_OF_A_LEVEL):
        return False
    if rises < (1 if beside == "running totals" else FEWEST_RISES) or not seldom_falls or steps.declines:
        return False
    by_region = np.add.reduceat(
        np.append(steps.changes, 0) > 0, group_edges(rows.region[steps.rows])[:-1], dtype=np.int64
    )
    if is_paired or np.count_nonzero(by_region >= CERTAIN_RISES) >= CERTAIN_REGIONS:
        return True
    own = steps.values[rows.region[steps.rows] == rows.region[steps.rows[steps.values.argmax()]]]
    growth = np.diff(np.log(own[own > 0]))
    third = len(growth) // 3 + 1
    # A total grows ever more slowly. New counts cannot slow much without falling by chance now and then.
    slows = len(growth) > 2 and growth[-third:].mean() < growth[:third].mean() / 2
    scatters = (
        len(own) > 2 and np.median(np.abs(np.diff(own, 2)) / np.sqrt(np.abs(own[1:-1]) + 1)) > LEAST_SCATTER
    )
    are_new = scatters and rises < TELLING_RISES
    likely = True if beside or slows or by_region.max() >= TELLING_RISES else False if are_new else None
    raise _in_doubt(column, reading, "hardly ever fall" if falls else "only ever rise", likely)


def _in_doubt(column: CountColumn, reading: Reading, behaviour: str, likely: bool | None) -> Question:
    doubt = f"the counts in {column.label} {behaviour}, so they may be running totals; use "
    if len(column.columns) > 1:
        doubt += "--cumulative if they are, and --no-cumulative if they are new counts"
        choices = [Choice({"cumulative": True}), Choice({"cumulative": False})]
    else:
        doubt += (
            "--cumulative-column for each column that is, or --cumulative for all, and --no-cumulative if "
            "the rest are new counts"
        )
        name = reading.columns[column.columns[0]] or f"column {column.columns[0] + 1}"
        choices = [Choice({"cumulative_column": (name,)}), Choice({"cumulative": False})]
    choices = choices if likely else choices[::-1]
    return Question(doubt, choices, advised=likely is not None, these_counts=True)
