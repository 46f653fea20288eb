"""Read columns of counts. The decimal mark is decided once, from all the cells."""

import numpy as np
import polars as pl

from batch.console.errors import Choice, InputError, Question
from batch.sources.options import as_tuple
from batch.sources.table.reading import Reading
from batch.sources.table.text.numbers import (
    Mark,
    is_empty,
    is_not_detected,
    is_spreadsheet_error,
    is_suppressed,
    values_of,
)
from batch.sources.table.to_grid.table import Table
from estimators.numerics.arrays import Flags, Floats
from estimators.series.counts import WASTEWATER, DayFlag

LARGEST_COUNT = 1e15
PLACEHOLDERS = (-99.0, -999.0, -9999.0, -99999.0, -999999.0)
# Only a point before exactly three digits can be anything but a decimal point.
_PLAIN = r"^-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?$"
_CONSULTED_CELLS = 5000
FEWEST_FOR_A_PATTERN = 5


class NumberReader:
    """Reads any of the given columns of one table. They hold counts, or else the given `level`."""

    def __init__(self, table: Table, columns: list[int], reading: Reading, level: str | None = None) -> None:
        self._level = level
        self._table, self._columns, self._reading = table, columns, reading
        texts = table.grid.texts
        self._values = np.full(len(texts), np.nan)
        self._flags = np.zeros(len(texts), np.uint8)
        missing = {text.strip() for text in as_tuple(reading.options.missing)}
        codes = table.grid.distinct(table.grid.codes[columns])
        if missing:
            codes = codes[np.array([texts[code] not in missing for code in codes], np.bool_)]

        cells = pl.Series(table.grid.spelled(codes), dtype=pl.String)
        plain = cells.str.contains(_PLAIN)
        if reading.options.decimal_mark == "comma":
            plain &= ~cells.str.contains(".", literal=True)
        self._plain = cells.filter(plain)
        self._values[codes[plain.to_numpy()]] = self._plain.cast(pl.Float64).to_numpy()
        unusual = codes[~plain.to_numpy()].tolist()
        self._read_unusual(
            {code: values_of(texts[code].rstrip(" %") if level else texts[code]) for code in unusual}
        )

        too_large = np.flatnonzero(np.abs(self._values) > LARGEST_COUNT)
        if len(too_large) and not level:
            raise InputError(f"{self._cell(too_large.tolist())} is too large for a count")
        negative = np.flatnonzero(self._values < 0)
        if len(negative) == 1 and self._values[negative[0]] in PLACEHOLDERS and self._repeats(negative[0]):
            self._values[negative], self._flags[negative] = np.nan, DayFlag.SUPPRESSED
        for flag, what in ((DayFlag.SUPPRESSED, "withheld"), (DayFlag.GLITCH, "a spreadsheet error")):
            if len(flagged := np.flatnonzero(self._flags == flag)):
                reading.warn(
                    f"{self._cell(flagged.tolist())} is {what}; such cells count as missing, not zero"
                )

    def read(self, columns: list[int]) -> tuple[Floats, Flags | None]:
        """Return the cells column after column, and why some are empty, if the table says."""
        codes = self._table.grid.codes[columns].ravel()
        return self._values[codes], self._flags[codes] if self._flags.any() else None

    def _read_unusual(self, readings: dict[int, dict[Mark, float]]) -> None:
        given = self._reading.options.decimal_mark
        undecided = [code for code, values in readings.items() if len(set(values.values())) > 1]
        mark = given or (self._decimal_mark(readings, undecided) if undecided else None)
        if undecided:
            self._reading.facts.append(f"decimal {mark}")
            self._reading.found["decimal_mark"] = mark
        unreadable, not_detected = [], []
        for code, values in readings.items():
            text = self._table.grid.texts[code]
            if mark in values and mark:
                self._values[code] = values[mark]
            elif values and not given:
                self._values[code] = next(iter(values.values()))
            elif self._level == WASTEWATER and is_not_detected(text):
                not_detected.append(code)
            elif is_suppressed(text):
                self._flags[code] = DayFlag.SUPPRESSED
            elif is_spreadsheet_error(text):
                self._flags[code] = DayFlag.GLITCH
            elif not is_empty(text):
                unreadable.append(code)
        if not_detected:
            self._values[not_detected] = 0.0
            self._reading.warn(f"{self._cell(not_detected)} and its like were read as below detection")
        if unreadable:
            kind = "number" if self._level else "count"
            raise InputError(
                f"{self._cell(unreadable)} is not a {kind}; correct it, or name it with --missing"
            )

    def _decimal_mark(self, readings: dict[int, dict[Mark, float]], undecided: list[int]) -> Mark:
        """Decide what 1,234 or 1.234 is, from the best evidence that there is."""
        shown = {mark for values in readings.values() if len(values) == 1 for mark in values}
        if self._plain.str.contains(".", literal=True).any():
            shown.add("point")
        shown = shown or self._likely_marks([self._table.grid.texts[code] for code in undecided])
        if len(shown) != 1:
            one, other = (f"{value:g}" for value in readings[undecided[0]].values())
            # A count is whole, so its mark parts the thousands.
            is_point = ("," in self._table.grid.texts[undecided[0]]) != bool(self._level)
            raise Question(
                f"{self._cell(undecided[:1])} may be {one} or {other}; "
                "use --decimal-mark point or --decimal-mark comma",
                [Choice({"decimal_mark": mark}) for mark in ("point", "comma")[:: 1 if is_point else -1]],
                advised=not self._level,
                these_counts=True,
            )
        return shown.pop()

    def _likely_marks(self, texts: list[str]) -> set[Mark]:
        """Weigh cells that all have three digits after their mark, where no other count has decimals."""
        if_thousands: set[Mark] = {"point" if "," in text else "comma" for text in texts}
        if len(if_thousands) > 1:
            return set()
        unmarked = self._plain.cast(pl.Float64).abs()
        are_many, has_unmarked = len(texts) >= FEWEST_FOR_A_PATTERN, bool((unmarked > 0).any())
        if are_many and not has_unmarked and all(text.endswith("000") for text in texts):
            return {"comma" if "," in texts[0] else "point"}
        only_large_are_marked = bool((unmarked < 1000).all())
        if are_many and has_unmarked and only_large_are_marked:
            return if_thousands
        if elsewhere := self._marks_elsewhere():
            return elsewhere
        # Semicolons part the fields where the comma is the decimal mark.
        local = "comma" if self._table.grid.separator == ";" else "point"
        return if_thousands if local in if_thousands and only_large_are_marked else set()

    def _marks_elsewhere(self) -> set[Mark]:
        texts = pl.Series(self._table.grid.texts, dtype=pl.String)
        punctuated = texts.filter(texts.str.contains(r"^-?[0-9]+[.,][0-9.,]+$")).sort().head(_CONSULTED_CELLS)
        return {mark for values in map(values_of, punctuated) if len(values) == 1 for mark in values}

    def _repeats(self, code: int) -> bool:
        return int(np.count_nonzero(self._table.grid.codes[self._columns] == code)) > 1

    def _cell(self, codes: list[int]) -> str:
        """Name the first cell that has one of these codes."""
        found = np.isin(self._table.grid.codes[self._columns], codes)
        row = int(found.any(axis=0).argmax())
        return self._table.cell(self._columns[int(found[:, row].argmax())], row)
