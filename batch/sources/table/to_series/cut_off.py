"""A file that ends in the middle of a number holds a count that is too low."""

from dataclasses import replace

import numpy as np

from batch.sources.cut_numbers import looks_cut
from batch.sources.table.reading import Reading
from batch.sources.table.to_series.observing import Observations

CUT_OFF = "last count, which looks cut off"


def without_a_cut_count(seen: Observations, reading: Reading) -> Observations:
    """Empty the file's last cell if no line break follows it, and its row is short or it has lost a digit.

    Many whole files lack the last line break, so that alone is no evidence.
    """
    table, grid = seen.table, seen.table.grid
    if grid.lines[-1] != grid.open_line:
        return seen
    row, width = len(table) - 1, len(grid.codes) if grid.widths is None else int(grid.widths[-1])
    column = min(width, len(reading.columns)) - 1
    found = next((each for each in seen.plan.counts if column in each.columns), None)
    if found is None or reading.options.line_list:
        return seen
    is_short = grid.widths is not None and width < int(np.min(grid.widths[:-1], initial=len(grid.codes)))
    at = found.columns.index(column) * len(table) + row
    earlier = np.flatnonzero((seen.region == seen.region[at]) & (seen.day < seen.day[at]))
    if not is_short and len(earlier):
        # The same weekday's count if there is one, and otherwise the nearest day's.
        gaps = np.abs(seen.day[earlier] - seen.day[at])
        other = earlier[np.argmin(np.where(gaps == 7, 0, gaps))]
        codes = grid.codes[[column, found.columns[other // len(table)]], [row, seen.row_of(other)]]
        last, usual = table.values(codes)
        is_short = looks_cut(last, usual)
    if not is_short:
        return seen
    reading.warn(
        f"{table.cell(column, row)} ends the file without a line break and looks cut off, so it was not "
        "used. If it is right, end the line"
    )
    reading.tally.drop(CUT_OFF, 1)
    codes = grid.codes.copy()
    codes[column, row] = 0
    return replace(seen, table=replace(table, grid=replace(grid, codes=codes)))
