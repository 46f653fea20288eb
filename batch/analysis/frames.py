"""The tidy table: one row for each region, method, signal and day."""

from pathlib import Path

import numpy as np
import polars as pl

from batch.analysis.region_rows import Series
from estimators.contract.figures import QUANTILES

SCHEMA = pl.Schema(
    {"region": pl.String, "date": pl.Date, "method": pl.String, "signal": pl.String}
    | dict.fromkeys(("rt", *QUANTILES), pl.Float64)
)
ROWS_KEPT_IN_MEMORY = 1_000_000


class TidyTable:
    """Collects blocks in any order. With a `spool` folder, a large table waits on the disk."""

    def __init__(self, spool: Path | None = None) -> None:
        self.rows = 0
        self._spool = spool
        self._parts: dict[int, pl.LazyFrame] = {}
        self._extra_columns: dict[str, tuple[int, int]] = {}

    def add(self, number: int, series: list[Series]) -> None:
        """Take in the series of the block with this number."""
        if not series:
            return
        frame = _frame_of(series)
        self.rows += len(frame)
        for position, name in enumerate(frame.columns):
            if name not in SCHEMA:
                first_seen = number, position
                self._extra_columns[name] = min(first_seen, self._extra_columns.get(name, first_seen))
        if self._spool is None or self.rows <= ROWS_KEPT_IN_MEMORY:
            self._parts[number] = frame.lazy()
        else:
            path = self._spool / f"{number}.arrow"
            frame.write_ipc(path, compression="lz4")
            self._parts[number] = pl.scan_ipc(path, glob=False)

    def parts(self) -> list[pl.LazyFrame]:
        """Return the table in order, as at least one part. All parts have the same columns."""
        extra = sorted(self._extra_columns, key=self._extra_columns.__getitem__)
        schema = pl.Schema([*SCHEMA.items(), *((name, pl.Float64()) for name in extra)])
        parts = [self._parts[number] for number in sorted(self._parts)]
        return [part.match_to_schema(schema, missing_columns="insert") for part in parts] or [
            pl.LazyFrame(schema=schema)
        ]


def _frame_of(series: list[Series]) -> pl.DataFrame:
    owner = np.repeat(np.arange(len(series)), [len(each.dates) for each in series])
    columns = {
        "region": pl.Series([each.key for each in series]).gather(owner),
        "date": pl.Series(np.concatenate([each.dates for each in series])),
        "method": pl.Series([each.method for each in series]).gather(owner),
        "signal": pl.Series([each.signal for each in series]).gather(owner),
    }
    for name in dict.fromkeys(name for each in series for name in each.columns):
        parts = [
            each.columns[name] if name in each.columns else np.full(len(each.dates), np.nan)
            for each in series
        ]
        columns[name] = pl.Series(np.concatenate(parts), dtype=pl.Float64, nan_to_null=True)
    return pl.DataFrame(columns)
