"""Rows that share a region and a date: find the column in which they differ, and say what to do about it."""

import re
import shlex
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from batch.console.errors import Choice, Question
from batch.console.suggestions import listed, quoted
from batch.sources.daily_series.dated_rows import Rows
from batch.sources.table.plan import Repeats
from batch.sources.table.proposing.places import are_measures, holds_groups, holds_labels, names_a_place
from batch.sources.table.proposing.sketches import CONSULTED_ROWS, MOST_SKETCHED, is_sum_of_others, sketch
from batch.sources.table.reading import Reading
from batch.sources.table.text import names
from batch.sources.table.text.dates import is_dated, iso_date
from batch.sources.table.text.labels import (
    are_groups,
    is_stock,
    is_whole_group,
    level_named,
    pathogens_in,
    share_of_places,
    speaks_for,
)
from batch.sources.table.text.vocabulary import CODE_WORDS, INDICATOR_WORDS, words_of
from batch.sources.table.to_series.duplicates import first_of_each
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Bools, Ints
from estimators.series.counts import LEVELS, DayFlag

FEW_REPEATS = 0.05  # of the rows: so few are corrections, unless a column of places or groups explains them
MOST_REPEATED_SHARE = 0.2  # more repeats than this are no accident, even where their counts agree
# Revised values seldom fall by a third from one release to the next. Counts of late reports mostly do.
STEEP_FALL, MOST_STEEP_FALLS, FEWEST_CHANGES = 2 / 3, 0.3, 10
# The kinds of column, in the order in which to ask about them. Parts are added up last.
PATHOGEN, INDICATOR, PLACE, RELEASE, WHOLE, OTHER, PARTS = range(7)


class Cause(NamedTuple):
    """A column that tells apart `explained` of the repeated rows."""

    kind: int
    explained: int
    column: int


def propose_repeats(
    rows: Rows[Name], origin: Ints, relevant: Bools, seen: Observations, reading: Reading
) -> Repeats:
    """Return the rule for repeats, or ask if relevant rows disagree. `origin` has each row's observation."""
    options = reading.options
    if options.line_list:
        return Repeats("sum", adds=True)
    if options.duplicates:
        _check_the_rule(seen, reading)
    elif relevant.any():
        _ask_about_conflicts(rows, origin, relevant, seen, reading)
    if seen.release is None:
        return Repeats(options.duplicates)
    values, follows = rows.columns[0, DayFlag.NONE], np.ones(len(rows.day), np.bool_)
    first = first_of_each(rows, seen.release[origin])
    values = np.add.reduceat(np.nan_to_num(values), first) if options.duplicates == "sum" else values[first]
    follows[first_of_each(rows)] = False
    before, after = values[:-1][follows[first][1:]], values[1:][follows[first][1:]]
    if seen.plan.delays:  # whose cells may be the counts so far
        adds = bool(np.count_nonzero(after < before) > FEW_REPEATS * len(after))
        return Repeats(options.duplicates, adds)
    falls = np.count_nonzero(after < STEEP_FALL * before)
    changes = np.count_nonzero(np.abs(after - before) > 0)
    adds = bool(changes >= FEWEST_CHANGES and falls > MOST_STEEP_FALLS * np.count_nonzero(before > 0))
    if adds and options.duplicates != "sum":
        message = (
            "has counts that mostly fall from one release to the next, so each may be what its release "
            "added; if so, use --duplicates sum"
        )
        raise Question(message, [Choice({"duplicates": "sum"})], advised=True, these_counts=True)
    if options.duplicates == "sum" and not adds and len(first) == len(rows.day):
        reading.warn("the rows of one date are releases of the same count, so they were not added up")
    return Repeats(options.duplicates, adds)


def _ask_about_conflicts(
    rows: Rows[Name], origin: Ints, relevant: Bools, seen: Observations, reading: Reading
) -> None:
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
    table = seen.table
    one, other = seen.row_of(int(origin[at])), seen.row_of(int(origin[at + 1]))
    differing = [column for column in _unused(seen) if table.text(column, one) != table.text(column, other)]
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
    if causes := _causes(seen):
        raise _question_about(causes[0], lead, seen, reading)
    are_levels = seen.plan.counts[0].measure in LEVELS
    are_few = len(repeats) <= max(FEW_REPEATS * relevant.sum(), 1)
    rules = dict.fromkeys(
        ("mean" if are_levels else "last" if are_few else "sum", "sum", "last", "first", "mean")
    )
    raise Question(
        f"{lead}. Use --duplicates sum if they are parts of one count, last or first if one corrects the "
        "other, or mean if they measure the same thing",
        [Choice({"duplicates": rule}) for rule in rules],
        advised=are_levels or are_few or not differing,
    )


def _unused(seen: Observations) -> list[int]:
    used = {*seen.keys, *(column for each in seen.plan.counts for column in each.columns)}
    return [column for column in seen.table.columns if column not in used]


def _causes(seen: Observations) -> list[Cause]:
    """Return the columns that split rows of one region, date and release, the first to ask about first."""
    table, rows = seen.table, len(seen.table)
    release = 0 if seen.release is None else seen.release[:rows]
    occasions = pl.DataFrame({"region": seen.region[:rows], "day": seen.day[:rows], "release": release})
    distinct = occasions.n_unique()
    causes = []
    for column in _unused(seen) if distinct < rows else ():
        if explained := occasions.with_columns(cell=table.codes(column)).n_unique() - distinct:
            kind = _kind_of(seen, column)
            is_unlike_an_id = not len(table.distinct(column)) > rows / 2 > 5
            if kind is not None and (kind != OTHER or (is_unlike_an_id and explained > FEW_REPEATS * rows)):
                causes.append(Cause(kind, explained, column))
    return sorted(
        causes, key=lambda cause: (cause.kind, not holds_labels(table.sample(cause.column)), -cause.explained)
    )


def _kind_of(seen: Observations, column: int) -> int | None:
    table = seen.table
    words, cells, labels = set(table.words[column]), table.sample(column), table.labels(column)
    if cells and all(map(is_dated, cells)):
        return RELEASE
    is_place, is_group = names_a_place(table, column), holds_groups(table, column)
    if not holds_labels(cells) and not are_groups(labels):
        return PLACE if is_place and words & CODE_WORDS else PARTS if is_group else None
    if not are_groups(labels) and not is_place:
        if _are_pathogens(labels[:50]) or words & {"pathogen", "disease", "virus"}:
            return PATHOGEN
        if words & INDICATOR_WORDS or are_measures(labels):
            return INDICATOR
    if not is_group and (is_place or share_of_places(labels) >= 0.5):
        return PLACE
    return WHOLE if _whole_label(seen, column) is not None else PARTS if is_group else OTHER


def _are_pathogens(labels: list[str]) -> bool:
    return len(set().union(*map(pathogens_in, labels))) > 1


def _whole_label(seen: Observations, column: int) -> str | None:
    """Return the one label that stands for all the others, by its name or by its counts."""
    table, counts = seen.table, seen.plan.counts[0]
    if len(named := [label for label in table.labels(column) if is_whole_group(label)]) == 1:
        return named[0]
    rows = seen.day[: len(table)] // 7 % (1 + len(table) // CONSULTED_ROWS) == 0
    codes, group = np.unique(table.codes(column)[rows], return_inverse=True)
    totals = np.bincount(group, np.nan_to_num(table.values(table.codes(counts.columns[0])[rows])))
    is_sum = counts.measure not in LEVELS and is_sum_of_others(totals.astype(np.float64), within=0.01)
    return table.grid.texts[codes[totals.argmax()]] if is_sum else None


def _question_about(cause: Cause, lead: str, seen: Observations, reading: Reading) -> Question:
    table, (kind, _, column) = seen.table, cause
    name, labels = table.name(column), sorted(table.labels(column))
    differ = f"{lead}. They differ in {table.label(column)}"
    if kind == RELEASE:
        return Question(
            f"{differ}. If that dates releases of the same counts, name it with --release-column, and if it "
            "dates the counts, with --date-column",
            [Choice({"release_column": name}), Choice({"date_column": name})],
        )
    above = () if reading.given.region_column else map(table.name, seen.plan.regions.keys)
    as_regions = Choice({"region_column": (*above, name)}, "each is a region")
    likeliest = _likeliest_label(seen, cause, reading)
    labels.sort(key=lambda label: (label != likeliest, -speaks_for(label, reading.pathogen)))
    cells, days = table.codes(seen.plan.counts[0].columns[0]), seen.day[: len(table)]
    choices = [
        Choice({"where": (f"{name}={label}",)}, sketch(table, cells[own], days[own]))
        for label in labels[:MOST_SKETCHED]
        for own in [table.cells_that(table.codes(column), label.__eq__)]
    ]
    differ += f", which has {listed(labels, 4 if kind == PLACE else 8)}"
    where = "one with --where " + shlex.quote(f"{name}={likeliest or 'VALUE'}")
    if kind == PLACE:
        return Question(
            f"{differ}. If those are places, --region-column, once for each level, makes regions of "
            f"them. Otherwise choose {where}",
            [as_regions, *choices],
            advised=True,
        )
    if kind == PARTS and seen.plan.counts[0].measure not in LEVELS:
        return Question(
            f"{differ}. Choose {where}, or add them up with --duplicates sum",
            [Choice({"duplicates": "sum"}, "their sum"), *choices],
            advised=not _overlap(labels),
        )
    if kind == OTHER:
        return Question(
            f"{differ}. Choose {where}, or if those are places, name each level with --region-column",
            [*choices[: MOST_SKETCHED - 1], as_regions],
        )
    return Question(f"{differ}. Choose {where}", choices, advised=likeliest is not None)


def _overlap(labels: list[str]) -> bool:
    """Tell whether some ranges of ages lie within others."""
    ranges = sorted(
        (*map(int, found[:2]), 200)[:2]
        for label in labels
        if (found := re.findall(r"\d+", label)) and not re.match(r"<|under", label)
    )
    return any(later[0] < earlier[1] for earlier, later in pairwise(ranges))


def _likeliest_label(seen: Observations, cause: Cause, reading: Reading) -> str | None:
    """Return the one label that names the pathogen, the whole, or plain counts of the first measure."""
    if cause.kind not in (PATHOGEN, INDICATOR):
        return _whole_label(seen, cause.column)
    speaks = {label: speaks_for(label, reading.pathogen) for label in seen.table.labels(cause.column)}
    labels = [label for label in speaks if speaks[label] > 0]
    if len(labels) == 1:
        return labels[0]
    if not labels and cause.kind == INDICATOR:
        labels = [label for label in speaks if speaks[label] == 0]
    for measure in (reading.options.measure or "cases", "hospitalizations", "deaths", None):
        ranks = {
            label: (
                names.plainness(label, words, measure or "cases"),
                names.kind_named(words) in names.NAMED_AS_TOTALS,
            )
            for label in labels
            for words in [words_of(label)]
            if names.measure_named(words) == measure and not (level_named(label) or is_stock(label))
        }
        best = [label for label in ranks if ranks[label] == min(ranks.values())]
        if best:
            plainness = ranks[best[0]][0]
            is_telling = plainness == names.PLAIN or (
                measure and plainness == names.QUALIFIED and len(ranks) == 1
            )
            return best[0] if len(best) == 1 and is_telling and (measure or speaks[best[0]] > 0) else None
    return None


def _check_the_rule(seen: Observations, reading: Reading) -> None:
    """Refuse a rule for duplicates that would mix metrics, and warn of one that drops or doubles groups."""
    rule, table = reading.options.duplicates, seen.table
    for cause in _causes(seen):
        label, labels = table.label(cause.column), table.labels(cause.column)
        is_outcome = rule == "sum" and "outcome" in table.words[cause.column]
        are_several = cause.kind == PATHOGEN and _are_pathogens(labels)
        if (cause.kind == INDICATOR and not is_outcome) or (are_several and reading.pathogen):
            lead = f"--duplicates {rule} would mix rows that measure different things"
            raise _question_about(cause, lead, seen, reading)
        if rule == "sum" and cause.kind != RELEASE and any(map(is_whole_group, labels)):
            reading.warn(
                f"{label} has a label for all its groups, so --duplicates sum counts them twice; use --where"
            )
        elif rule != "sum" and cause.kind in (PATHOGEN, PLACE, PARTS, WHOLE):
            reading.warn(
                f"the rows of one date differ in {label}, and --duplicates {rule} takes no account of that"
            )
