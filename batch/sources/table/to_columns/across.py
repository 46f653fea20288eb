"""Tables with a column for each region, or for each region and measure."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import quoted
from batch.sources.options import MEASURES, as_tuple
from batch.sources.table.reading import Reading
from batch.sources.table.text.labels import are_groups
from batch.sources.table.text.numbers import values_of
from batch.sources.table.text.vocabulary import KNOWN_WORDS, words_of
from batch.sources.table.to_columns.count_columns import CountColumn, kind_named, split_name, stated_kind
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Floats

ADDS_UP = 0.05  # the share by which regions' columns may miss their total's
CONSULTED_ROWS = 200

ByMeasure = dict[str, dict[str, int]]
"""Columns by measure, and then by region."""


def by_measure(table: Table, columns: list[int]) -> ByMeasure:
    """Return columns such as `Cases_Alba` and `Deaths_Alba`, if most are named so."""
    split = {column: split_name(table.names[column]) for column in columns}
    named = {column: (measure, place) for column, (measure, place) in split.items() if measure and place}
    if 2 * len(named) <= len(columns):
        return {}
    pair, times = Counter(named.values()).most_common(1)[0]
    if times > 1:
        raise InputError(f"has {times} columns of {pair[0]} in {quoted(pair[1])}; keep one of them")
    found: ByMeasure = defaultdict(dict)
    for column, (measure, place) in named.items():
        found[measure][place] = column
    return found


def are_measures_by_place(table: Table, numeric: list[int]) -> bool:
    """Tell whether two measures each have a column for the same few names, which are no known words."""
    split = [split_name(table.names[column]) for column in numeric]
    pairs = [(measure, place) for measure, place in split if measure]
    if len(set(pairs)) < len(pairs) or 2 * len(pairs) <= len(numeric) or not all(place for _, place in pairs):
        return False
    shared = [place for place, times in Counter(place for _, place in pairs).items() if times > 1]
    return sum(not set(words_of(place)) <= KNOWN_WORDS for place in shared) > 1 and not are_groups(shared)


def measures_across(
    table: Table, found: ByMeasure, reading: Reading
) -> tuple[Table, list[str], list[CountColumn]]:
    """Return the regions, and each measure's columns in their order. An empty column fills any gap."""
    names = list(dict.fromkeys(place for places in found.values() for place in places))
    blank = len(table.names)
    codes = np.vstack((table.grid.codes, np.zeros(len(table), np.int32)))
    table = replace(table, names=[*table.names, ""], grid=replace(table.grid, codes=codes))
    totals = {table.find(name, "--cumulative-column") for name in as_tuple(reading.options.cumulative_column)}
    counts = []
    for measure, places in sorted(found.items(), key=lambda item: MEASURES.index(item[0])):
        kinds = {kind_named(table, column) for column in places.values()}
        kind = stated_kind(reading.options, kinds.pop() if len(kinds) == 1 else "unstated")
        columns = tuple(places.get(name, blank) for name in names)
        label = f"{table.label(min(columns))} and its like"
        counts.append(CountColumn(measure, "cumulative" if totals & set(columns) else kind, label, columns))
    return table, names, counts


def add_up_to_one(table: Table, columns: list[int]) -> bool:
    """Tell whether one of three or more columns is the sum of the others, as a nation's is."""
    if len(columns) < 3:
        return False
    cells = table.grid.codes[columns, :: 1 + len(table) // CONSULTED_ROWS]
    sums = np.nansum(cell_values(table, cells), axis=1)
    return bool(abs(sums.sum() - 2 * sums.max()) < ADDS_UP * sums.max())


def cell_values(table: Table, codes: Codes) -> Floats:
    """Return some cells as numbers, or NaN. One that has two readings gets the larger, which is whole."""
    distinct, position = np.unique(codes, return_inverse=True)
    values = [
        max(values_of(table.grid.texts[code].rstrip(" %")).values(), key=abs, default=np.nan)
        for code in distinct.tolist()
    ]
    found: Floats = np.array(values, np.float64)[position].reshape(codes.shape)
    return found
