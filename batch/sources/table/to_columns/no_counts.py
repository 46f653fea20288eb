"""A table in which no column is known to hold counts: it has a rate, is a line list, or uses other words."""

import numpy as np

from batch.console.errors import InputError
from batch.sources.table.reading import Question, Reading
from batch.sources.table.text.labels import level_named, mentions
from batch.sources.table.text.numbers import holds_counts
from batch.sources.table.to_columns.count_columns import (
    CountColumn,
    kind_named,
    likeliest_column,
    may_be_count,
    numbers_the_rows,
    stated_kind,
)
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table


def in_place_of_counts(
    table: Table, free: list[int], days: Codes, keys: tuple[int, ...], reading: Reading
) -> CountColumn:
    """Return the one column that is named as a rate or a load, or ask what the table holds."""
    numbers = [
        at
        for at in free
        if holds_counts([cell.rstrip(" %") for cell in table.sample(at)]) and not numbers_the_rows(table, at)
    ]
    levels = {
        at: level for at in numbers if (level := level_named(f"{table.names[at]} {table.sample(at)[0][-1]}"))
    }
    if len(levels) == 1:
        ((column, level),) = levels.items()
        reading.warn(f"has no counts, so {table.label(column)} was read as the signal `{level}`")
        is_total = kind_named(table, column) == "cumulative"
        kind = "cumulative" if is_total else stated_kind(reading.options, "unstated")
        return CountColumn(level, kind, table.label(column), (column,))
    lacking = f"has no column that is known to hold counts among {table.label(*table.columns)}"
    counts = [at for at in numbers if may_be_count(table.words[at]) and at not in levels]
    if levels and not any(mentions(table.names[at], reading.pathogen) for at in counts):
        column = likeliest_column(table, list(levels), reading.pathogen)
        raise Question(
            f"{lacking}; name a rate with --rate-column, a viral load with --wastewater-column, or counts "
            "with --cases-column",
            **{f"{levels[column]}_column": table.name(column)},
        )
    advice = f"{lacking}; name one with --cases-column or a flag like it"
    advice += ", or use --line-list if each row is one case"
    repeats = len(table) > 1.2 * len(np.unique(np.vstack([days, *map(table.codes, keys)]), axis=1).T)
    has_ids = any(
        len(table.grid.distinct(table.codes(at))) == len(table)
        and {"id", "no", "number"} & set(table.words[at])
        for at in free
    )
    if not counts or (repeats and has_ids):
        raise Question(advice, line_list=True) if repeats or has_ids or not numbers else InputError(advice)
    measure = reading.options.measure or "cases"
    raise Question(
        advice, **{f"{measure}_column": table.name(likeliest_column(table, counts, reading.pathogen))}
    )
