"""One pass over a table of dated counts, into batches of rows that each hold whole regions."""

from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import polars as pl

from batch.sources.cut_numbers import looks_cut
from batch.sources.daily_series.dated_rows import Integers, Numbers, Rows, Tally, group_edges
from batch.sources.dataset import Selection, SourceFile
from batch.sources.limits import MOST_REGIONS, refuse_beyond
from batch.sources.upstream.blocks import blocks
from batch.sources.upstream.cells import BlockParser
from batch.sources.upstream.layout import Layout, open_bytes, read_header, read_through

# Small enough that a batch's arrays stay in the processor's cache, whatever the size of the table.
REGIONS_PER_BATCH = 128
NO_KEY, UNWANTED = -1, -2
BLOCKS_AHEAD = 2
BYTES_BEFORE_A_CHECK = 450_000_000


class Scan:
    """The selected rows of one table. Regions and age labels are numbered in the order they appear."""

    def __init__(self, layout: Layout, wanted: Selection) -> None:
        self.layout, self.tally = layout, Tally()
        self.codes: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self.rows = 0
        self._wanted = wanted
        self._code_of_cell: dict[str | None, int] = {None: NO_KEY}
        self._rows_parsed = self._bytes_held = 0
        self._batches: defaultdict[int, list[Rows[str]]] = defaultdict(list)

    def read(self, file: SourceFile, strict: bool) -> None:
        """Take in the file, or raise NotPlainError."""
        parser = BlockParser(self.layout, strict)
        parsing: deque[Future[tuple[pl.DataFrame, int]]] = deque()
        with open_bytes(file.path) as stream, ThreadPoolExecutor(BLOCKS_AHEAD) as pool:
            read_header(stream)
            is_checked = False
            for number, block in enumerate(blocks(stream, self._wanted.regions, self._is_whole)):
                if not is_checked and self._bytes_held > BYTES_BEFORE_A_CHECK:
                    # Rows now take real memory, so first see whether the rest is within the limits.
                    read_through(file.path)
                    is_checked = True
                parsing.append(pool.submit(parser.parse, block, first=number == 0))
                if len(parsing) > BLOCKS_AHEAD:
                    self._add(*parsing.popleft().result())
            while parsing:
                self._add(*parsing.popleft().result())

    @property
    def is_empty(self) -> bool:
        """Whether the table has no row at all, selected or not."""
        return self._rows_parsed == 0

    @property
    def one_row_a_region(self) -> bool:
        """Whether the table is a snapshot of several regions."""
        return self._rows_parsed == len(self._code_of_cell) - 1 > 1

    def batches(self) -> Iterator[Rows[str]]:
        """Yield each batch once, in the order of the regions' codes, and let go of it."""
        for number in sorted(self._batches):
            parts = self._batches.pop(number)
            columns = {
                name: np.concatenate([_column_or_gaps(part, name) for part in parts])
                for name in {name for part in parts for name in part.columns}
            }
            region = np.concatenate([part.region for part in parts])
            yield Rows(region, np.concatenate([part.day for part in parts]), columns)

    def _is_whole(self, line: bytes, before: bytes) -> bool:
        """Compare the last cell with the same region's seven rows earlier, or else with the row before."""
        header, cells = self.layout.header, line.split(b",")
        if len(cells) != len(header) or header[-1] not in self.layout.fields or not cells[-1].isdigit():
            return True  # a short line is set aside by the parser
        key, day = header.index(self.layout.key), header.index("date")
        rows = (row.strip().split(b",") for row in before.split(b"\n") if cells[key] in row)
        earlier = sorted(
            (row[day], float(row[-1]))
            for row in rows
            if len(row) == len(cells)
            and row[key] == cells[key]
            and row[day] < cells[day]
            and row[-1].isdigit()
        )
        is_cut = bool(earlier) and looks_cut(float(cells[-1]), earlier[-7 if len(earlier) >= 7 else -1][1])
        self.tally.drop("last line, which looks cut off", is_cut)
        return not is_cut

    def _add(self, frame: pl.DataFrame, broken_lines: int) -> None:
        self.tally.drop("wrong number of cells", broken_lines)
        self._rows_parsed += len(frame)
        region = self._number_regions(frame["key"])
        refuse_beyond(MOST_REGIONS, len(self.codes), "regions")
        selected = region >= 0
        everything = self._wanted.regions is None
        self.rows += broken_lines + (len(region) if everything else int(np.count_nonzero(selected)))
        if everything:
            self.tally.drop("no key", len(region) - np.count_nonzero(selected))
        if frame["day"].has_nulls():
            undated = frame["day"].is_null().to_numpy()
            self.tally.drop("no valid date", np.count_nonzero(selected & undated))
            selected &= ~undated
        if not selected.any():
            return
        if not selected.all():
            frame, region = frame.filter(pl.Series(selected)), region[selected]

        filled = [column for column in frame.drop("key", "day") if column.null_count() < len(frame)]
        filled = [self._number_labels(column) if column.dtype == pl.String else column for column in filled]
        # Copied out of polars, whose allocator would hold on to the memory.
        columns = {column.name: column.to_numpy().copy() for column in filled}
        rows = Rows(region, frame["day"].to_numpy().copy(), columns)
        self._bytes_held += sum(each.nbytes for each in (rows.region, rows.day, *columns.values()))
        batch = region // REGIONS_PER_BATCH
        if (batch[1:] < batch[:-1]).any():
            order = np.argsort(batch, kind="stable")
            rows, batch = rows.take(order), batch[order]
        for begin, end in pairwise(group_edges(batch)):
            self._batches[int(batch[begin])].append(rows.take(slice(begin, end)))

    def _number_regions(self, cells: pl.Series) -> Integers:
        runs = cells.rle().struct.unnest()
        distinct = runs["value"].unique(maintain_order=True)
        for cell in distinct:
            if cell not in self._code_of_cell:
                self._code_of_cell[cell] = self._new_code(cell.strip())
        codes = pl.Series([self._code_of_cell[cell] for cell in distinct], dtype=pl.Int32)
        by_run = runs["value"].replace_strict(distinct, codes, return_dtype=pl.Int32)
        return np.repeat(by_run.to_numpy(), runs["len"].to_numpy())

    def _new_code(self, key: str) -> int:
        if not key:
            return NO_KEY
        return self.codes.setdefault(key, len(self.codes)) if self._wanted.takes(key) else UNWANTED

    def _number_labels(self, cells: pl.Series) -> pl.Series:
        cells = cells.str.strip_chars()
        for label in cells.unique(maintain_order=True):
            if label:
                self.labels.setdefault(label, len(self.labels))
        return cells.replace_strict(self.labels, default=None, return_dtype=pl.Float32)


def _column_or_gaps(rows: Rows[str], name: str) -> Numbers:
    return rows.columns[name] if name in rows.columns else np.full(len(rows.day), np.nan, np.float32)
