"""The largest table that any reader takes. docs/inputs.md states these figures."""

import io
from datetime import timedelta
from typing import IO, Any

import numpy as np

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import EPOCH, Rows, group_edges

MOST_BYTES = 2_000_000_000
MOST_EXPANSION = 200  # times a packed file's size, once it is large
MOST_LINE_BYTES = 4_000_000
MOST_ROWS = 30_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 300_000_000
MOST_WORKBOOK_CELLS = 30_000_000
MOST_REGIONS = 100_000
MOST_YEARS = 60
MOST_REGION_DAYS = 100_000_000
LARGE_BYTES = 64_000_000
CHUNK_BYTES = 1 << 22


def refuse_beyond(limit: int, found: int, things: str) -> None:
    """Raise InputError if there are too many things."""
    if found > limit:
        raise InputError(f"has at least {found:,} {things}, and the limit is {limit:,}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    refuse_beyond(MOST_ROWS, rows, "rows")
    refuse_beyond(MOST_COLUMNS, columns, "columns")
    refuse_beyond(MOST_CELLS, rows * columns, "cells")


class Metered(io.BufferedIOBase):
    """A file's unpacked bytes. Reading raises InputError as soon as they pass a limit."""

    def __init__(self, stream: IO[bytes] | io.BufferedIOBase, packed_size: int) -> None:
        self._stream, self._packed_size = stream, packed_size
        self.bytes = self.lines = 0

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(CHUNK_BYTES), b""))
        return self._counted(self._stream.read(size))

    def readline(self, size: int | None = -1) -> bytes:
        line = self._stream.readline(MOST_LINE_BYTES + 1 if size is None or size < 0 else size)
        refuse_beyond(MOST_LINE_BYTES, len(line), "bytes in one line")
        return self._counted(line)

    def close(self) -> None:
        self._stream.close()

    def drain(self) -> None:
        """Read to the end and keep nothing, so that a refusal costs no memory."""
        while self.read(CHUNK_BYTES):
            pass

    def _counted(self, data: bytes) -> bytes:
        self.bytes += len(data)
        self.lines += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        refuse_beyond(MOST_BYTES, self.bytes, "bytes unpacked")
        refuse_beyond(MOST_ROWS, self.lines, "rows")
        if self.bytes > max(LARGE_BYTES, MOST_EXPANSION * self._packed_size):
            raise InputError(
                f"unpacks to over {MOST_EXPANSION} times its size, which is the limit; does it repeat itself?"
            )
        return data


def refuse_long_span(first: int, last: int) -> None:
    """Refuse a table whose first and last days lie too far apart."""
    if last - first > MOST_YEARS * 365.25:
        span = " to ".join(str(EPOCH + timedelta(days=day)) for day in (first, last))
        raise InputError(f"spans {span}, and the limit is {MOST_YEARS} years; is a year mistyped?")


def check_days(rows: Rows[Any], days_so_far: int = 0) -> int:
    """Refuse sorted rows that would fill too many days. Return the days, summed over all regions so far."""
    refuse_long_span(int(rows.day.min()), int(rows.day.max()))
    edges = group_edges(rows.region)
    days = days_so_far + int((rows.day[edges[1:] - 1] - rows.day[edges[:-1]]).sum(dtype=np.int64))
    refuse_beyond(MOST_REGION_DAYS, days, "days over all regions")
    return days
