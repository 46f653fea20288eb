"""A grid whose columns have names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import zip_longest

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import listed, quoted
from batch.sources.options import as_tuple
from batch.sources.table.text.numbers import values_of
from batch.sources.table.text.vocabulary import squashed, words_of, words_of_tag
from batch.sources.table.to_grid.grid import Codes, Grid, clean
from estimators.numerics.arrays import Bools, Floats

SAMPLE_SIZE = 50
MOST_LABELS = 300


@dataclass(frozen=True)
class Table:
    """The rows below the header. A column without a name has the name "".

    HDX's tables have `tags` such as `#affected+infected` below their names.
    """

    names: list[str]
    grid: Grid
    header_width: int | None = None
    tags: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def columns(self) -> range:
        """The columns' positions."""
        return range(len(self.names))

    @cached_property
    def words(self) -> list[tuple[str, ...]]:
        """The words of each column's name, or of its tag."""
        tagged = zip_longest(self.names, self.tags, fillvalue="")
        return [words_of_tag(tag, name) if tag else words_of(name) for name, tag in tagged]

    def codes(self, column: int) -> Codes:
        """Return a column's cells as codes."""
        codes: Codes = self.grid.codes[column]
        return codes

    def distinct(self, column: int) -> Codes:
        """Return the codes that occur in a column."""
        return self.grid.distinct(self.codes(column))

    def text(self, column: int, row: int | np.intp) -> str:
        """Return one cell."""
        return self.grid.texts[int(self.grid.codes[column, row])]

    def name(self, column: int) -> str:
        """Return the name by which a flag finds a column."""
        return self.names[column] or f"column {column + 1}"

    def labels(self, column: int) -> list[str]:
        """Return a column's distinct cells, or the first hundreds of them."""
        return self.grid.spelled(self.distinct(column)[:MOST_LABELS])

    def label(self, *columns: int) -> str:
        """Name columns for a message."""
        return listed([self.name(column) for column in columns])

    def cell(self, column: int, row: int | np.intp) -> str:
        """Name a cell and quote its text, for a message."""
        return f"{self.grid.place(row)}, column {self.label(column)}: {quoted(self.text(column, row))}"

    def sample(self, column: int) -> list[str]:
        """Return some of a column's cells that are not empty, from top to bottom."""
        codes = self.codes(column)
        filled = codes[codes != 0]
        return self.grid.spelled(filled[:: 1 + len(filled) // SAMPLE_SIZE])

    def cells_that(self, codes: Codes, test: Callable[[str], bool]) -> Bools:
        """Mark the cells whose text passes a test, which is run once for each distinct text."""
        passes = np.zeros(len(self.grid.texts), np.bool_)
        distinct = self.grid.distinct(codes)
        passes[distinct] = [test(text) for text in self.grid.spelled(distinct)]
        return passes[codes]

    def values(self, codes: Codes) -> Floats:
        """Return some cells as numbers, or NaN. One that has two readings gets the larger, which is whole."""
        distinct, position = np.unique(codes, return_inverse=True)
        texts = (text.rstrip(" %") for text in self.grid.spelled(distinct))
        values = [
            float(text)
            if text.isascii() and text.isdecimal()
            else max(values_of(text).values(), key=abs, default=np.nan)
            for text in texts
        ]
        found: Floats = np.array(values, np.float64)[position].reshape(codes.shape)
        return found

    def some_values(self, columns: int | list[int], most_rows: int = 200) -> Floats:
        """Return the numbers in evenly spaced rows of one column, or of several."""
        return self.values(self.grid.codes[columns, :: 1 + len(self) // most_rows])

    def take(self, rows: Bools) -> "Table":
        """Return some of the rows."""
        return self if rows.all() else replace(self, grid=self.grid.take(rows))

    def matching(self, name: str) -> list[int]:
        """Return the columns of this name: exactly, or else but for case, spaces and punctuation."""
        exact = [column for column in self.columns if self.names[column] == clean(name)]
        wanted = squashed(name)
        return exact or [at for at in self.columns if wanted and squashed(self.name(at)) == wanted]

    def find(self, name: str, flag: str) -> int:
        """Return the column that the user named with `flag`."""
        found = self.matching(name)
        if not found:
            close = get_close_matches(name, self.names, n=1)
            hint = f"; did you mean {quoted(close[0])}?" if close else "."
            raise InputError(
                f"has no column {quoted(name)} for {flag}{hint} Its columns are {self.label(*self.columns)}"
            )
        if not all(np.array_equal(self.codes(found[0]), self.codes(other)) for other in found[1:]):
            raise InputError(f"has {len(found)} different columns named {quoted(name)}; rename one")
        return found[0]

    def find_all(self, names: str | tuple[str, ...] | None, flag: str) -> list[int]:
        """Return the columns of a flag that may be given several times."""
        return [self.find(name, flag) for name in as_tuple(names)]
