"""What other columns show of a row's time: which day of its week dates it, and whether it is a month."""

import numpy as np

from batch.sources.table.plan import NO_DAY, Side, Witness
from batch.sources.table.proposing.dates import RowDates, other_dates
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import WEEK_STYLES, spelling_of, week_ends
from batch.sources.table.text.names import measure_named
from batch.sources.table.text.numbers import values_of
from batch.sources.table.text.vocabulary import END_WORDS, START_WORDS, squashed
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Bools

LONGER_THAN_A_WEEK = "total of a month or a year"
AGREEING = 0.9
FEWEST_WEEKS = 3
CONSULTED_ROWS = 400
# By the side of its week that dates a row: the days to the other side, and the words for that.
_OTHER_ENDS: dict[Side, tuple[int, frozenset[str]]] = {"start": (6, END_WORDS), "end": (-6, START_WORDS)}
_SHORT = {"day", "daily", "week", "weekly"}
_LONG = {"month", "monthly", "quarter", "quarterly", "year", "yearly", "annual"}


def without_months(table: Table, found: RowDates, days: Codes, reading: Reading) -> Bools:
    """Mark the rows to keep, where a column says that some cover months among others that do not."""
    is_long, witness = np.zeros(len(table), np.bool_), 0
    for column in table.columns:
        labels = {squashed(label) for label in table.labels(column)} - {""}
        if labels <= _SHORT | _LONG and labels & _SHORT and labels & _LONG:
            is_long = table.cells_that(table.codes(column), lambda text: squashed(text) in _LONG)
            witness = column
    own = set(table.words[found.columns[-1]]) if found.columns else set()
    if not is_long.any() and own & (START_WORDS | END_WORDS):
        for other in other_dates(table, reading.options, found.columns):
            if set(table.words[other.columns[-1]]) & (END_WORDS if own & START_WORDS else START_WORDS):
                ends = other.dates.days
                spans = np.where(ends == NO_DAY, 0, np.abs(ends - days.astype(np.int64)))
                is_long, witness = (spans >= 27) & (spans <= 7).any(), other.columns[-1]
    if is_long.any():
        reading.warn(
            f"{table.cell(witness, is_long.argmax())} shows a row that covers a month or more; "
            "only days and weeks were read"
        )
        reading.tally.drop(LONGER_THAN_A_WEEK, is_long.sum())
        reading.roles[witness] = "tells weeks from months"
    return ~is_long


def week_witness(table: Table, found: RowDates, days: Codes, reading: Reading) -> Witness | None:
    """Find a column of week numbers, or of the weeks' other ends, by its values and whatever its name."""
    rows = np.unique(days, return_index=True)[1]
    if found.dates.are_weeks or len(rows) < FEWEST_WEEKS or np.median(np.diff(days[rows])) < 7:
        return None
    rows = rows[:: 1 + len(rows) // CONSULTED_ROWS]
    for other in other_dates(table, reading.options, found.columns):
        later = other.dates.days[rows] - days[rows].astype(np.int64)
        names = set(table.words[other.columns[-1]])
        for side, (gap, words) in _OTHER_ENDS.items():
            if np.mean(later == gap) >= AGREEING and names & words:
                return Witness(table.label(*other.columns), frozenset({side}))
    witnesses = []
    for column in table.columns:
        if column in found.columns or measure_named(table.words[column]):
            continue
        numbers = [_week_number(text) for text in table.grid.spelled(table.codes(column)[rows])]
        if sides := _sides(numbers, days[rows].tolist(), table.words[column], reading):
            witnesses.append(Witness(table.label(column), sides))
            reading.roles[column] = "numbers the weeks"
    # Two columns may number the weeks in two systems.
    sides = frozenset[Side]().union(*(each.sides for each in witnesses))
    return witnesses[0]._replace(sides=sides) if witnesses else None


def _week_number(text: str) -> int | None:
    spelling = spelling_of(text)
    if spelling and spelling.style in WEEK_STYLES and spelling.days:
        system, end = next(iter(spelling.days.items()))
        return _week_of(end, system)[0]
    number = max(values_of(text.lstrip("WwKkSsEe ")).values(), default=0)
    return int(number % 100) if 0 < number < 100 or 1900_00 < number < 2100_00 else None


def _week_of(day: int, system: str) -> tuple[int, int]:
    """Return the number of a day's week, and the days of it that lie before that day."""
    year = int(1970 + day / 365.2425)
    first = max(
        start for each in (year - 1, year, year + 1) if (start := week_ends(each, 1)[system] - 6) <= day
    )
    return (day - first) // 7 + 1, (day - first) % 7


def _sides(
    numbers: list[int | None], days: list[int], words: tuple[str, ...], reading: Reading
) -> frozenset[Side]:
    numbered = sum(number is not None for number in numbers)
    if numbered < AGREEING * len(days) or not 0 < min(days) <= max(days) < 80_000:
        return frozenset()
    named = [system for system in ("iso", "mmwr") if system in words or system == reading.options.week_system]
    sides: set[Side] = set()
    for system in named or ("iso", "mmwr"):
        weeks, before = zip(*(_week_of(day, system) for day in days), strict=True)
        agreeing = np.mean([week == number for week, number in zip(weeks, numbers, strict=True)])
        if agreeing >= AGREEING and np.median(before) not in (2, 3, 4):
            sides.add("start" if np.median(before) < 2 else "end")
    return frozenset(sides)
