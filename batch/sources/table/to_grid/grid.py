"""A sheet of cells, held as codes into its distinct texts, so that each text is parsed once."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from batch.sources.limits import check_shape
from estimators.numerics.arrays import Bools, Ints

Codes = NDArray[np.int32]


_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_SPACES = re.compile(r"[\s\x01-\x1f\x7f-\x9f]+")
_DIGITS_KEPT_AS_TEXT = re.compile(r'="(\d+)"')
_MAY_NEED_CLEANING = r'[^!-~ ]|^ | $|  |^="'


@dataclass(frozen=True)
class Grid:
    """`codes[column, row]` indexes `texts`. `lines` numbers the rows as an editor shows them.

    `widths` has the number of fields in each row of a text file, where those differ. `open_line` is a text
    file's last line, if no line break ends it.
    """

    texts: list[str]
    codes: Codes
    lines: Codes
    unit: str = "row"
    widths: Codes | None = None
    separator: str | None = None
    open_line: int | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def spelled(self, codes: Codes) -> list[str]:
        """Return the texts of some codes."""
        return [self.texts[code] for code in codes.tolist()]

    def row(self, row: int) -> list[str]:
        """Return the cells of one row."""
        return self.spelled(self.codes[:, row])

    def place(self, row: int | np.intp) -> str:
        """Name a row for a message."""
        return f"{self.unit} {self.lines[row]}"

    def take(self, rows: Bools | slice) -> "Grid":
        """Return some of the rows."""
        if not isinstance(rows, slice) and rows.all():
            return self
        codes = self.codes[:, rows] if isinstance(rows, slice) else self.codes.compress(rows, axis=1)
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, codes=codes, lines=self.lines[rows], widths=widths)

    def gather(self, rows: Ints) -> "Grid":
        """Return rows by their positions, which may repeat."""
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, codes=self.codes[:, rows], lines=self.lines[rows], widths=widths)

    def distinct(self, codes: Codes) -> Codes:
        """Return the codes that occur, in rising order."""
        if codes.size * 20 < len(self.texts):
            return np.unique(codes)
        seen = np.zeros(len(self.texts), np.bool_)
        seen[codes] = True
        return np.flatnonzero(seen).astype(np.int32)

    def cleaned(self) -> "Grid":
        """Trim the texts, give equal texts one code, and drop the empty rows."""
        grid = self
        untidy = pl.Series(self.texts, dtype=pl.String).str.contains(_MAY_NEED_CLEANING).arg_true()
        changes = {at: text for at in untidy if (text := clean(self.texts[at])) != self.texts[at]}
        if changes or "" in self.texts[1:]:
            code_of: dict[str, int] = {}
            texts = (changes.get(at, text) for at, text in enumerate(self.texts))
            renumbered = np.array([code_of.setdefault(text, len(code_of)) for text in texts], np.int32)
            grid = replace(self, texts=list(code_of), codes=renumbered[self.codes])
        return grid.take(np.any(grid.codes, axis=0))


def numbered_pairs(one: Codes, other: Codes) -> Codes:
    """Number the distinct pairs of two columns."""
    return np.unique(one.astype(np.int64) << 32 | other, return_inverse=True)[1].astype(np.int32)


def clean(text: str) -> str:
    """Remove what a reader of the cell would not see."""
    text = _SPACES.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text))).strip()
    kept = _DIGITS_KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text


def grid_of(cells: pl.LazyFrame) -> Grid:
    """Encode a frame whose columns can be cast to text."""
    categories = pl.Categories.random()
    encoded = cells.select(pl.all().cast(pl.String).cast(pl.Categorical(categories)))
    frame = encoded.collect(engine="streaming")
    check_shape(frame.height, frame.width)
    texts = ["", *categories.to_series().fill_null("").to_list()]
    codes = np.empty((frame.width, frame.height), np.int32)
    for column, series in enumerate(frame.iter_columns()):
        codes[column] = series.to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
    codes += 1
    return Grid(texts, codes, np.arange(1, 1 + frame.height, dtype=np.int32))
