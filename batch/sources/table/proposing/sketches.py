"""A glance at a candidate's values, for a person who must choose among several."""

from collections.abc import Iterable

import numpy as np

from batch.console.errors import Choice
from batch.sources.table.text.labels import level_named
from batch.sources.table.text.names import may_be_count, measure_named
from batch.sources.table.text.numbers import holds_numbers
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Floats, Ints

BARS, WIDTH = "▁▂▃▄▅▆▇█", 20
CONSULTED_ROWS = 3000
MOST_SKETCHED = 20


def sketch(table: Table, codes: Codes, days: Codes) -> str:
    """Return a sparkline of some cells over time, and their range."""
    step = 1 + len(codes) // CONSULTED_ROWS | 1  # an odd step meets every region of a sorted table
    values, days = table.values(codes[::step]), days[::step]
    values, days = values[np.isfinite(values)], days[np.isfinite(values)]
    if not len(values):
        return "no values"
    rank = np.unique(days, return_inverse=True)[1]
    bins = rank * min(WIDTH, rank.max() + 1) // (rank.max() + 1)
    means = np.bincount(bins, values) / np.bincount(bins)
    heights = (means - min(means.min(), 0)) / (max(means.max(), 0) - min(means.min(), 0) or 1)
    line = "".join(BARS[round(height * (len(BARS) - 1))] for height in heights)
    only_rises = len(means) > 5 and (np.diff(means) >= 0).all() and means[-1] > means[0]
    hint = "; it only rises, so add --cumulative if it is a running total" * bool(only_rises)
    return f"{line:{WIDTH}}  {values.min():,.10g} to {values.max():,.10g}{hint}"


def column_choices(table: Table, columns: Iterable[int], days: Codes, unnamed: str) -> list[Choice]:
    """Offer each column as the measure that its name speaks of, or else as the `unnamed` one."""

    def measure_of(column: int) -> str:
        named = level_named(table.names[column]) or measure_named(table.words[column])
        return named or ("rate" if has_fractions(table.some_values(column)) else unnamed)

    return [
        Choice(
            {f"{measure_of(column)}_column": table.name(column)},
            sketch(table, table.codes(column), days) if at < MOST_SKETCHED else "",
        )
        for at, column in enumerate(dict.fromkeys(columns))
    ]


def number_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Return the columns that hold numbers, those whose names allow counts first."""
    found = [at for at in columns if holds_numbers(table.sample(at)) and not numbers_the_rows(table, at)]
    return sorted(found, key=lambda at: not may_be_count(table.words[at]))


def fractions_in(values: Floats) -> Ints:
    """Return the positions of the values that are no whole numbers."""
    return np.flatnonzero(np.abs(values - values.round()) > 1e-6)


def has_fractions(values: Floats) -> bool:
    """Tell whether too many values are no whole numbers to be counts that somebody shared out."""
    return bool(len(fractions_in(values)) > 0.2 * np.count_nonzero(np.abs(values) > 0))


def numbers_the_rows(table: Table, column: int) -> bool:
    """Tell whether a column is the index that pandas or R writes."""
    if column == 0 and not table.names[0]:
        return any(table.names)
    first_cells = [table.text(column, row) for row in range(min(4, len(table)))]
    is_index = table.words[column] in (("x",), ("no",), ("row",), ("id",), ("1",))
    return is_index and first_cells in (list("0123"), list("1234"))


def is_sum_of_others(totals: Floats, within: float = 0.05) -> bool:
    """Tell whether the largest of three or more totals is about that of the rest together."""
    return len(totals) > 2 and bool(abs(totals.sum() - 2 * totals.max()) < within * totals.max())


def column_totals(table: Table, columns: list[int]) -> Floats:
    """Return each column's sum over some of the rows."""
    totals: Floats = np.nansum(table.some_values(columns), axis=1)
    return totals
