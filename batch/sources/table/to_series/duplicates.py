"""Rows that share a region and a date."""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np

from batch.console.suggestions import quoted
from batch.sources.daily_series.dated_rows import Integers, Numbers, Rows, group_edges
from batch.sources.table.reading import Question, Reading
from batch.sources.table.to_columns.dates import iso_date
from batch.sources.table.to_columns.layouts import Observations
from batch.sources.table.to_series.repeats import FEW_REPEATS, causes_of_repeats, question_about
from estimators.numerics.arrays import Bools, Ints
from estimators.series.counts import LEVELS

Name = TypeVar("Name", bound=Hashable)

# More repeats than this are no accident, even where their counts agree.
MOST_REPEATED_SHARE = 0.2


def first_of_each(rows: Rows[Name], release: Integers | None = None) -> Ints:
    """Return where each region and day begins in sorted rows, or each release of them."""
    first = group_edges(rows.region.astype(np.int64) << 32 ^ rows.day.astype(np.uint32))[:-1]
    if release is None:
        return first
    begins = np.zeros(len(release), np.bool_)  # quicker than a union, which sorts
    begins[first] = begins[group_edges(release)[:-1]] = True
    return np.flatnonzero(begins)


def merged(
    rows: Rows[Name], rule: str, reading: Reading, all_or_nothing: set[Name], release: Integers | None = None
) -> Rows[Name]:
    """Leave one row for each region and day. A sum of `all_or_nothing` is empty if any part is."""
    first = first_of_each(rows, release)
    extra = len(rows.day) - len(first)
    if rule not in ("sum", "mean"):
        reading.tally.drop("duplicate", extra)
        return rows.take(first if rule == "first" else np.append(first[1:], len(rows.day)) - 1)
    if extra and not reading.options.line_list:
        reading.facts.append(f"rows of one region and date {'averaged' if rule == 'mean' else 'added up'}")

    def added(name: Name, values: Numbers) -> Numbers:
        if rule == "mean":
            filled = np.add.reduceat(~np.isnan(values), first, dtype=np.float64)
            return np.add.reduceat(np.nan_to_num(values), first) / np.where(filled > 0, filled, np.nan)
        if name in all_or_nothing:
            return np.add.reduceat(values, first)
        known = np.logical_or.reduceat(~np.isnan(values), first)
        return np.where(known, np.add.reduceat(np.nan_to_num(values), first), np.nan)

    columns = {name: added(name, values) for name, values in rows.columns.items()}
    return Rows(rows.region[first], rows.day[first], columns)


def refuse_conflicts(
    rows: Rows[Name], origin: Ints, relevant: Bools, seen: Observations, reading: Reading
) -> None:
    """Ask what to do if relevant rows disagree. `origin` gives the observation behind each sorted row."""
    first = first_of_each(rows, None if seen.release is None else seen.release[origin])
    is_repeat = relevant.copy()
    is_repeat[first] = False
    repeats = np.flatnonzero(is_repeat) - 1
    if not len(repeats):
        return
    group = np.searchsorted(first, repeats, side="right") - 1
    conflicting = np.zeros(len(repeats), np.bool_)
    for values in rows.columns.values():
        conflicting |= (np.fmax.reduceat(values, first) > np.fmin.reduceat(values, first))[group]

    at = repeats[conflicting.argmax()]
    table, counted = seen.table, {column for each in seen.counts for column in each.columns}
    one, other = seen.row_of(int(origin[at])), seen.row_of(int(origin[at + 1]))
    differing = [
        column
        for column in table.columns
        if column not in counted
        and column not in seen.keys
        and table.text(column, one) != table.text(column, other)
    ]
    if not conflicting.any() and not (differing and len(repeats) > MOST_REPEATED_SHARE * relevant.sum()):
        return
    place = (
        f"two columns of {table.grid.place(one)}"
        if one == other
        else f"{table.grid.place(one)} and {table.grid.place(other)}"
    )
    lead = (
        f"{place} are {'conflicting ' if conflicting.any() else ''}duplicates: both give "
        f"{quoted(seen.regions.keys[rows.region[at]])} on {iso_date(rows.day[at])}"
    )
    if causes := causes_of_repeats(seen):
        raise question_about(causes[0], lead, seen, reading)
    are_levels = seen.counts[0].measure in LEVELS
    are_few = len(repeats) <= max(FEW_REPEATS * relevant.sum(), 1)
    raise Question(
        f"{lead}. Use --duplicates sum if they are parts of one count, last or first if one corrects the "
        "other, or mean if they measure the same thing",
        duplicates="mean" if are_levels else "last" if are_few else "sum",
    )
