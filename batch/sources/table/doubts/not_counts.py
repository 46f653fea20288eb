"""Tell percentages, rates and rolling means from counts: by their values, and by what names the metric."""

import re
from dataclasses import replace

import numpy as np

from batch.sources.table.reading import Question, Reading
from batch.sources.table.text.labels import level_named
from batch.sources.table.to_columns.across import cell_values
from batch.sources.table.to_columns.count_columns import (
    CountColumn,
    indicator_columns,
    measure_named,
    named_columns,
)
from batch.sources.table.to_columns.layouts import Observations
from estimators.numerics.arrays import Floats
from estimators.series.counts import LEVELS, NO_COUNTS, RATE

_STOCK = re.compile(r"inpatients|occup|\bbeds|active|current|prevalence")
CONSULTED_CELLS = 3000
FEWEST_FRACTIONS = 0.2  # of the values that are not zero: fewer may be counts that somebody shared out
SEVENTHS = 0.04  # how near to whole seven times a rounded mean of seven counts is


def with_levels_told_apart(seen: Observations, reading: Reading) -> Observations:
    """Read a column as a rate or a load where that is clear, and ask where it is not."""
    counts = [
        each if each.measure in NO_COUNTS or reading.options.line_list else _judged(each, seen, reading)
        for each in seen.counts
    ]
    return replace(seen, counts=counts)


def _judged(found: CountColumn, seen: Observations, reading: Reading) -> CountColumn:
    table, options = seen.table, reading.options
    codes = table.grid.codes[list(found.columns)].ravel()
    codes = codes[codes != 0]
    codes = codes[:: 1 + len(codes) // CONSULTED_CELLS]
    values = cell_values(table, codes)
    is_fraction = np.abs(values - values.round()) > 1e-6
    has_fractions = np.count_nonzero(is_fraction) > FEWEST_FRACTIONS * np.count_nonzero(np.abs(values) > 0)
    example = table.grid.texts[codes[is_fraction.argmax()]] if is_fraction.any() else ""
    level, evidence = _named_level(found, seen)
    if level is None and any(table.grid.texts[code].endswith("%") for code in codes[:20].tolist()):
        level, evidence = RATE, "its cells are percentages"
    if level is None and has_fractions and _are_sevenths(values[is_fraction]):
        level, evidence = RATE, f"values such as {example} are means of seven counts"
    if level is None and not has_fractions:
        for column in indicator_columns(table):
            if _STOCK.search(said := table.text(column, 0).casefold()):
                reading.warn(
                    f"{found.label} was read as new counts, but {said!r} sounds like a number of people at "
                    "one time"
                )
        if example:
            reading.warn(f"{found.label} has a few fractions, such as {example}, and was read as counts")
        return found
    evidence = evidence or f"it has fractions such as {example}"
    is_column = len(found.columns) == 1
    flag = f"--{level or RATE}-column" if is_column else f"--measure {level or RATE}"
    if ("true", "rt") in table.words:  # `rtatlas simulate` wrote it
        return found
    if found.measure in named_columns(options) or options.measure == found.measure:
        reading.warn(
            f"{found.label} was read as counts of {found.measure}, but {evidence}. Rt's intervals and the "
            f"forecast will be wrong unless it holds counts; use {flag} if it does not"
        )
        return found
    # There is one signal for a rate, so beside other columns it must be the first's.
    is_first = found is seen.counts[0] and not any(each.measure in LEVELS for each in seen.counts)
    if not is_first:
        reading.warn(f"{found.label} was read as counts of {found.measure}, but {evidence}")
        return found
    if level:
        reading.warn(f"{found.label} holds no counts, since {evidence}, and was read as the signal `{level}`")
        return replace(found, measure=level, kind="unstated" if found.kind == "total" else found.kind)
    as_counts = f"--{found.measure}-column" if is_column else f"--measure {found.measure}"
    raise Question(
        f"{found.label} may hold no counts, since {evidence}. Use {flag} if it is a rate, a percentage or a "
        f"mean, and {as_counts} if it is counts that were adjusted",
        **({"rate_column": table.name(found.columns[0])} if is_column else {"measure": RATE}),
    )


def _named_level(found: CountColumn, seen: Observations) -> tuple[str | None, str]:
    table = seen.table
    if len(found.columns) == 1:
        if level := level_named(table.names[found.columns[0]]):
            return level, "its name speaks of a level"
        if measure_named(table.words[found.columns[0]]):
            return None, ""
    for column in indicator_columns(table):
        if level := level_named(table.text(column, 0)):
            return level, f"{table.label(column)} says {table.text(column, 0)!r}"
    return None, ""


def _are_sevenths(fractions: Floats) -> bool:
    return len(fractions) >= 8 and bool((np.abs(7 * fractions - (7 * fractions).round()) < SEVENTHS).all())
