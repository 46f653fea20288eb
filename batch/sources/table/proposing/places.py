"""Find the columns that say which region a row belongs to."""

import numpy as np

from batch.sources.options import SourceOptions, as_tuple
from batch.sources.table.plan import RegionColumns
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.labels import (
    are_groups,
    are_outcomes,
    level_named,
    pathogens_in,
    share_of_places,
)
from batch.sources.table.text.names import kind_named, measure_named, names_counts
from batch.sources.table.text.numbers import holds_counts, is_empty
from batch.sources.table.text.vocabulary import (
    CALENDAR_WORDS,
    CODE_WORDS,
    GROUP_WORDS,
    LEVEL_WORDS,
    NAME_WORDS,
    NEAR_PLACE_WORDS,
    UPSTREAM_KEYS,
    squashed,
    words_of,
)
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import WASTEWATER

ANY_LEVEL, FIPS_LEVEL = 0, 5
INSPECTED_LABELS = 20
MOST_GROUPS = 25
_ALLOWED_WORDS = frozenset[str]().union(*LEVEL_WORDS.values(), CODE_WORDS, NAME_WORDS, {"and", "or", "of"})


def propose_regions(table: Table, free: list[int], days: Codes | None, reading: Reading) -> RegionColumns:
    """Return the columns of regions. Without `days`, the dates lie across."""
    options = reading.options
    found = find_regions(table, free, days, options)
    evidence = reading.told_by("region_column") or "their names"
    is_settled = options.one_region or (days is not None and (options.line_list or reading.given.duplicates))
    if not (found.keys or is_settled):
        unexplained = [
            at
            for at in free
            if days is None or not names_counts(table.words[at]) or holds_labels(table.sample(at))
        ]
        if (column := _column_apart(table, unexplained, days)) is not None:
            is_known = names_a_place(table, column) or share_of_places(table.labels(column)) >= 0.5
            evidence = "none but that it tells the rows apart"
            if is_known:
                evidence = "it tells the rows apart, and names places"
            found = RegionColumns((column,), is_guess=not is_known)
    if found.keys:
        reading.evidence[f"regions from {table.label(*found.keys)}"] = evidence
    reading.found["region_column"] = tuple(map(table.name, found.keys))
    return found


def find_regions(table: Table, free: list[int], days: Codes | None, options: SourceOptions) -> RegionColumns:
    """Return the columns that the user named, or else those whose names speak of places."""
    if options.one_region:
        return RegionColumns()
    levels = {
        column: level
        for column in free
        if (level := _level_named(table.words[column])) is not None
        and not set(table.labels(column)) <= {"", *as_tuple(options.missing)}
        and not are_outcomes(table.labels(column))
    }
    keys = _named(table, options) or _likeliest(table, levels, days, bool(options.line_list))
    if len(keys) != 1:
        return RegionColumns(keys)
    names = (
        column
        for column in levels
        if _preference(table, column) < 2
        and (_preference(table, keys[0]) == 2 or NAME_WORDS.intersection(table.words[column]))
        and column != keys[0]
        and levels.get(keys[0], ANY_LEVEL) in (ANY_LEVEL, FIPS_LEVEL, levels[column])
        and 0.9 * _labels(table, keys[0]) <= _labels(table, column) <= 2 * _labels(table, keys[0])
    )
    return RegionColumns(keys, max(names, key=levels.__getitem__, default=None))


def _column_apart(table: Table, free: list[int], days: Codes | None) -> int | None:
    """Where dates repeat, return the column that tells the rows apart, unless it holds something else."""
    if len(table) < 1.5 * (1 if days is None else len(np.unique(days))):
        return None
    apart = [
        column
        for column in free
        if distinct_rows(table, [column], days) >= 0.98 * len(table)
        and (days is None or len(table.distinct(column)) <= len(table) / 3)
    ]
    # A column that goes along with the groups, as their populations do, names no regions either.
    if any(holds_groups(table, column) or _holds_no_places(table, column) for column in apart):
        return None
    # In a table that was turned on its side, `date` stands above the regions.
    apart = [at for at in apart if days is None or CALENDAR_WORDS.isdisjoint(table.words[at])]
    texts = sorted(
        (at for at in apart if holds_labels(table.sample(at))), key=lambda at: not names_a_place(table, at)
    )
    return next(iter(texts or [at for at in apart if not {"pop", "population"} & set(table.words[at])]), None)


def _holds_no_places(table: Table, column: int) -> bool:
    """Tell a column of measures, of pathogens, or of a sample's replicates."""
    labels = table.labels(column)[:INSPECTED_LABELS]
    are_few_numbers = len(labels) <= 5 and all(label.isdecimal() and len(label) == 1 for label in labels)
    is_sampled = any(level_named(name) == WASTEWATER for name in table.names)
    telling = sum(
        bool(pathogens_in(label) or kind_named(words_of(label)) == "cumulative") for label in labels
    )
    return (
        are_measures(labels)
        or 3 * telling >= len(labels)
        or not {"rep", "replicate", "run", "well", "gene", "assay"}.isdisjoint(table.words[column])
        or (are_few_numbers and is_sampled and not names_a_place(table, column))
    )


def are_measures(labels: list[str]) -> bool:
    """Tell whether the first of a column's labels name several measures."""
    named = {level_named(label) or measure_named(words_of(label)) for label in labels[:INSPECTED_LABELS]}
    return len(named - {None}) > 1


def holds_groups(table: Table, column: int) -> bool:
    """Tell whether a column's name or cells show that it splits a region's counts, or names a metric."""
    labels = table.labels(column)
    is_named = not GROUP_WORDS.isdisjoint(table.words[column])
    return is_named or are_outcomes(labels) or (are_groups(labels) and len(labels) < MOST_GROUPS)


def names_a_place(table: Table, column: int) -> bool:
    """Tell whether any word of a column's name speaks of places."""
    return any(
        not known.isdisjoint(table.words[column]) for known in (*LEVEL_WORDS.values(), NEAR_PLACE_WORDS)
    )


def holds_labels(cells: list[str]) -> bool:
    """Tell whether some cells of a column are words, and not counts or dates."""
    return not holds_counts(cells) and not all(is_empty(cell) or is_dated(cell) for cell in cells)


def _named(table: Table, options: SourceOptions) -> tuple[int, ...]:
    names = [
        part
        for name in as_tuple(options.region_column)
        for part in ([name] if table.matching(name) else name.split(","))
    ]
    columns = table.find_all(tuple(names), "--region-column")
    levels = {column: _level_named(table.words[column]) or 0 for column in columns}
    if all(levels.values()):
        columns.sort(key=levels.__getitem__)
    return tuple(dict.fromkeys(columns))


def _level_named(words: tuple[str, ...]) -> int | None:
    if words == ("admin", "2"):
        return 3
    is_numbered = words[:1] in (("adm",), ("admin",)) and words[1:2] in (("0",), ("1",), ("2",))
    if is_numbered and set(words[2:]) <= NAME_WORDS:
        return int(words[1]) + 1
    if words == ("geo", "value"):
        return ANY_LEVEL
    if "fips" in words:
        return FIPS_LEVEL
    if not set(words) <= _ALLOWED_WORDS:
        return None
    return next((level for level, known in LEVEL_WORDS.items() if not known.isdisjoint(words)), None)


def _preference(table: Table, column: int) -> int:
    """Rank `region` before `region_name` before `region_code`."""
    words = table.words[column]
    return 2 if not CODE_WORDS.isdisjoint(words) else 0 if NAME_WORDS.isdisjoint(words) else 1


def distinct_rows(table: Table, columns: list[int] | tuple[int, ...], days: Codes | None = None) -> int:
    """Count the different combinations of some columns' cells and the days."""
    parts = [table.codes(column) for column in columns] + ([] if days is None else [days])
    # One number for each combination, since polars would hash the rows in ten times the memory.
    keys = np.zeros(len(table), np.int64)
    for part in parts:
        if keys.max(initial=0) >= 2**31:
            keys = np.unique(keys, return_inverse=True)[1]
        steps = part.astype(np.int64) - part.min(initial=0)
        keys = keys * (steps.max(initial=0) + 1) + steps
    keys.sort()
    return 1 + int(np.count_nonzero(np.diff(keys)))


def _labels(table: Table, column: int) -> int:
    """Count a column's labels, however each is spelled."""
    return len(set(map(squashed, table.grid.spelled(table.distinct(column)))))


def _likeliest(
    table: Table, levels: dict[int, int], days: Codes | None, is_line_list: bool
) -> tuple[int, ...]:
    upstream = [column for words in UPSTREAM_KEYS for column in levels if table.words[column] == words]
    if len(levels) <= 1 or upstream:
        return tuple(upstream[:1] or levels)

    sizes = {column: len(table.distinct(column)) for column in levels}
    ranked = sorted(
        levels, key=lambda column: (_preference(table, column), -sizes[column], table.words[column])
    )
    separable = distinct_rows(table, ranked, days)
    # In a line list, the larger levels are needed for their sums.
    for column in () if is_line_list and any(levels.values()) else ranked:
        is_filled = np.count_nonzero(table.codes(column)) >= 0.95 * len(table)
        if levels[column] == ANY_LEVEL and is_filled and distinct_rows(table, [column], days) == separable:
            return (column,)

    chain: list[int] = []
    for level in (1, 2, 3, 4):
        column = next((column for column in ranked if levels[column] == level), -1)
        if column >= 0 and not _is_coarser(table, column, chain):
            chain.append(column)
    for column in ranked:
        if column in chain:
            continue
        if distinct_rows(table, [*chain, column], days) == distinct_rows(table, chain, days):
            continue
        # A `geography` of fifty labels lies above a `county` of thousands.
        is_above = chain and levels[column] == ANY_LEVEL and 2 * sizes[column] < sizes[chain[0]]
        chain.insert(0 if is_above and not is_line_list else len(chain), column)
    return tuple(chain or ranked[:1])


def _is_coarser(table: Table, column: int, chain: list[int]) -> bool:
    """Tell whether a column groups the chain's regions, as a `region` of several countries does."""
    size, finer = distinct_rows(table, chain), distinct_rows(table, [*chain, column])
    return bool(table.codes(column).all()) and len(table.distinct(column)) < size == finer
