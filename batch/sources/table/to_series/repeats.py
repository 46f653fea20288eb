"""Find the column that makes rows of one region and date differ, and say what to do about it."""

import shlex
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from batch.console.suggestions import listed
from batch.sources.table.reading import Question, Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.labels import are_groups, is_whole_group, level_named, mentions
from batch.sources.table.text.vocabulary import CODE_WORDS, INDICATOR_WORDS, words_of
from batch.sources.table.to_columns.across import cell_values
from batch.sources.table.to_columns.count_columns import measure_named
from batch.sources.table.to_columns.layouts import Observations
from batch.sources.table.to_columns.region_columns import holds_groups, holds_labels, names_a_place
from estimators.disease.pathogens import PATHOGENS
from estimators.series.counts import LEVELS

FEW_REPEATS = 0.05  # of the rows: so few are corrections, unless a column of places or groups explains them
CONSULTED_ROWS = 5000
# The kinds of column, in the order in which to ask about them.
INDICATOR, PATHOGEN, PLACE, RELEASE, PARTS, OTHER = range(6)


class Cause(NamedTuple):
    """A column that tells apart `explained` of the repeated rows."""

    kind: int
    explained: int
    column: int


def causes_of_repeats(seen: Observations) -> list[Cause]:
    """Return the columns that split rows of one region, date and release, the first to ask about first."""
    table, rows = seen.table, len(seen.table)
    occasions = pl.DataFrame(
        {
            "region": seen.region[:rows],
            "day": seen.day[:rows],
            "release": 0 if seen.release is None else seen.release[:rows],
        }
    )
    distinct = occasions.n_unique()
    used = {*seen.keys, *(column for each in seen.counts for column in each.columns)}
    causes = []
    for column in table.columns if distinct < rows else ():
        if column not in used and (kind := _kind_of(seen, column)) is not None:
            explained = occasions.with_columns(cell=table.codes(column)).n_unique() - distinct
            is_an_id = len(table.grid.distinct(table.codes(column))) > rows / 2 > 5 and kind == OTHER
            if explained and not is_an_id and (kind < OTHER or explained > FEW_REPEATS * rows):
                causes.append(Cause(kind, explained, column))
    return sorted(
        causes, key=lambda cause: (cause.kind, not holds_labels(table.sample(cause.column)), -cause.explained)
    )


def _kind_of(seen: Observations, column: int) -> int | None:
    table = seen.table
    words, cells, labels = set(table.words[column]), table.sample(column), table.labels(column)
    if cells and all(map(is_dated, cells)):
        return RELEASE
    is_text = holds_labels(cells) or are_groups(labels)
    measures = {level_named(label) or measure_named(words_of(label)) for label in labels[:20]} - {None}
    if is_text and (words & INDICATOR_WORDS or (len(measures) > 1 and not names_a_place(table, column))):
        return INDICATOR
    if (
        is_text
        and not names_a_place(table, column)
        and sum(any(mentions(label, name) for label in labels[:20]) for name in PATHOGENS if "-" not in name)
        > 1
    ):
        return PATHOGEN
    if holds_groups(table, column):
        return PARTS
    if names_a_place(table, column) and (is_text or words & CODE_WORDS):
        return PLACE
    return OTHER if is_text else None


def question_about(cause: Cause, lead: str, seen: Observations, reading: Reading) -> Question:
    """Return what to ask. `lead` says which rows repeat."""
    table, (kind, _, column) = seen.table, cause
    name, labels = table.name(column), sorted(table.labels(column))
    differ = f"{lead}. They differ in {table.label(column)}"
    if kind == RELEASE:
        return Question(
            f"{differ}. If that dates releases of the same counts, name it with --release-column, and if it "
            "dates the counts, with --date-column",
            release_column=name,
        )
    has_a_whole = any(map(is_whole_group, labels))
    if kind == PLACE or (kind == OTHER and not has_a_whole):
        keys = [table.name(key) for key in seen.keys if reading.roles.get(key) == "regions"]
        given = () if reading.options.region_column else keys
        return Question(
            f"{differ}, which has {listed(labels, 4)}. If those are places, --region-column, once for each "
            f"level, makes regions of them. Otherwise choose one with --where {name}=VALUE",
            region_column=(*given, name),
        )
    likeliest = _likeliest_label(seen, column, reading)
    advice = f"{differ}, which has {listed(labels)}. Choose one, as with --where "
    advice += shlex.quote(f"{name}={likeliest}")
    answer: dict[str, Any] = {"where": (f"{name}={likeliest}",)}
    if (
        kind == PARTS
        and not has_a_whole
        and not any(each.measure in LEVELS for each in seen.counts)
        and not _has_a_total(seen, column)
    ):
        advice, answer = f"{advice}, or add them up with --duplicates sum", {"duplicates": "sum"}
    return Question(advice, **answer)


def _sums_by_label(seen: Observations, column: int) -> pl.DataFrame:
    table, step = seen.table, 1 + len(seen.table) // CONSULTED_ROWS
    rows = np.arange(len(table)) if step == 1 else np.flatnonzero(seen.day[: len(table)] // 7 % step == 0)
    values = cell_values(table, table.codes(seen.counts[0].columns[0])[rows])
    cells = pl.DataFrame({"code": table.codes(column)[rows], "value": values}).fill_nan(None)
    whole = (pl.col("value") == pl.col("value").round()).mean().fill_null(0) > 0.9
    return cells.group_by("code").agg(total=pl.sum("value"), whole=whole, rows=pl.count("value")).sort("code")


def _has_a_total(seen: Observations, column: int) -> bool:
    """Tell whether one group's counts are about those of all the others together."""
    totals = _sums_by_label(seen, column)["total"].to_numpy()
    return len(totals) > 2 and bool(abs(totals.sum() - 2 * totals.max()) < 0.05 * totals.max())


def _likeliest_label(seen: Observations, column: int, reading: Reading) -> str:
    """Prefer the chosen pathogen, a whole group, counts, and then the measure that is wanted."""
    wanted = (reading.options.measure, "cases", "hospitalizations", "deaths", None, "tests")

    def demerit(row: tuple[int, float, bool, int]) -> tuple[bool, bool, bool, bool, int, float]:
        code, total, whole, _ = row
        label = seen.table.grid.texts[code]
        measure = measure_named(words_of(label))
        is_level = level_named(label) is not None
        rank = 0 if measure and measure == wanted[0] else wanted.index(measure, 1)
        return (
            not label,
            not mentions(label, reading.pathogen),
            not is_whole_group(label),
            is_level or not whole,
            rank,
            -total,
        )

    rows = _sums_by_label(seen, column).rows()
    return seen.table.grid.texts[min(rows, key=demerit)[0]] if rows else seen.table.sample(column)[0]


def check_the_rule(seen: Observations, reading: Reading) -> None:
    """Refuse a rule for duplicates that would mix metrics, and warn of one that drops or doubles groups."""
    rule, table = reading.options.duplicates, seen.table
    for cause in causes_of_repeats(seen):
        label = table.label(cause.column)
        if cause.kind == INDICATOR and not (rule == "sum" and "outcome" in table.words[cause.column]):
            raise question_about(
                cause, f"--duplicates {rule} would mix rows that measure different things", seen, reading
            )
        if rule == "sum" and cause.kind != RELEASE and any(map(is_whole_group, table.labels(cause.column))):
            reading.warn(
                f"{label} has a label for all its groups, so --duplicates sum counts them twice; use --where"
            )
        elif rule != "sum" and cause.kind in (PATHOGEN, PLACE, PARTS):
            reading.warn(
                f"the rows of one date differ in {label}, and --duplicates {rule} takes no account of that"
            )
