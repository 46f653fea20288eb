"""From the cells of the chosen columns to rows of numbers, and from those to one measure's series."""

from collections.abc import Mapping

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series import daily_series
from batch.sources.daily_series.dated_rows import Numbers, Rows, compact
from batch.sources.table.plan import CountColumn
from batch.sources.table.reading import Reading
from batch.sources.table.text.vocabulary import IMPORTED_WORDS, LOCAL_WORDS, squashed, words_of
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.numbers import NumberReader
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Bools, Flags, Floats
from estimators.series.counts import LEVELS, RATE, REPORTING, Counts, DayFlag

_CAUSES = {DayFlag.SUPPRESSED: "count withheld", DayFlag.GLITCH: "count that is not a number"}
_YES, _NO = ("1", "y", "yes", "true"), ("", "0", "n", "no", "false")


def read_cells(seen: Observations, columns: list[CountColumn], reading: Reading) -> Rows[Name]:
    """Return each observation's values, with a mark for each that is withheld or no number."""
    if reading.options.line_list:
        imported = [_imported_rows(seen.table, each.columns[0]) for each in columns[1:]]
        ones = [1.0 - imported[0], *imported] if imported else [np.ones(len(seen.day))]
        return Rows(seen.region, seen.day, {(at, DayFlag.NONE): each for at, each in enumerate(ones)})
    levels = [
        RATE if each.measure == REPORTING else each.measure if each.measure in LEVELS else None
        for each in columns
    ]
    cells_of: dict[str | None, list[int]] = {level: [] for level in levels}
    for level, each in zip(levels, columns, strict=True):
        cells_of[level] += (*each.columns, *each.added)
    readers = {level: NumberReader(seen.table, own, reading, level) for level, own in cells_of.items()}
    cells: dict[Name, Numbers] = {}
    for at, each in enumerate(columns):
        reader = readers[levels[at]]
        values, flags = _added(reader, each, reading) if each.added else reader.read(list(each.columns))
        cells[at, DayFlag.NONE] = values if reading.options.duplicates in ("sum", "mean") else compact(values)
        for flag in _CAUSES:
            if flags is not None and (flags == flag).any():
                cells[at, flag] = np.where(flags == flag, np.float32(1), np.float32(np.nan))
    return Rows(seen.region, seen.day, cells)


def _added(reader: NumberReader, column: CountColumn, reading: Reading) -> tuple[Floats, Flags | None]:
    """Beside counts, an empty part is zero. A withheld one makes the sum withheld."""
    values, flags = reader.read([*column.columns, *column.added])
    parts = values.reshape(1 + len(column.added), -1)
    flags = None if flags is None else flags.reshape(parts.shape).max(axis=0)
    is_lost = np.isnan(parts).any(axis=0) if column.kind == "cumulative" else np.isnan(parts).all(axis=0)
    is_lost |= False if flags is None else flags > 0
    reading.tally.repair("empty part of a sum, taken as zero", np.isnan(parts[:, ~is_lost]).sum())
    return np.where(is_lost, np.nan, np.nansum(parts, axis=0)), flags


def _imported_rows(table: Table, column: int) -> Numbers:
    """Return a one for each row of a line list whose cell says that the case was imported."""

    def says(answers: tuple[str, ...], words: frozenset[str]) -> Bools:
        return table.cells_that(
            table.codes(column),
            lambda text: squashed(text) in answers or not words.isdisjoint(words_of(text)[:1]),
        )

    yes, no = says(_YES, IMPORTED_WORDS), says(_NO, LOCAL_WORDS)
    if not (yes | no).all():
        cell = table.cell(column, (yes | no).argmin())
        raise InputError(f"{cell} does not say whether the case was imported; write yes, no or nothing")
    return yes.astype(np.float64)


def measure_series(
    rows: Rows[Name], new: int | None, total: int | None, period: int | None, reading: Reading
) -> Mapping[int, Counts]:
    """Return each region's series from the positions of its `new` counts and its running `total`."""
    flags = np.zeros(len(rows.day), np.uint8)
    values: dict[int | None, Numbers] = {}
    for at in (total, new):
        if at is None:
            continue
        values[at] = rows.columns[at, DayFlag.NONE]
        for flag, cause in _CAUSES.items():
            if (at, flag) in rows.columns:
                # A sum with a withheld part is withheld, but a repeated row may fill its twin's gap.
                marked = rows.columns[at, flag] > 0
                if reading.options.duplicates != "sum":
                    marked &= np.isnan(values[at])
                values[at] = np.where(marked, np.nan, values[at])
                reading.tally.drop(cause, marked.sum())
                if at == new:
                    flags[marked] = flag
    return daily_series(
        rows.region, rows.day, values.get(new), values.get(total), reading.tally, flags=flags, period=period
    )
