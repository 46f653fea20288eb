"""From whatever a notebook holds to a polars frame, and back to pandas."""

from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from batch.console.errors import InputError
from batch.sources.table.to_grid.formats import cell_text

UNNAMED = "count"


def is_pandas(table: object) -> bool:
    """Tell a pandas frame or Series, without importing pandas."""
    return any(
        kind.__module__.startswith("pandas") and kind.__name__ in ("DataFrame", "Series")
        for kind in type(table).__mro__
    )


def as_polars(table: Any) -> pl.DataFrame:
    """Return a frame, a Series or a sequence of counts as a polars frame."""
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy().collect()
    if isinstance(table, pl.Series):
        return table.to_frame(table.name or UNNAMED)
    if is_pandas(table):
        return _from_pandas(
            table
            if table.ndim == 2
            else table.to_frame(table.name if isinstance(table.name, str) else UNNAMED)
        )
    if isinstance(table, list | tuple | np.ndarray) and np.ndim(table) == 1:
        with suppress(TypeError, ValueError):
            # The numbers of the days keep a day without a count in its place.
            return pl.DataFrame({"day": np.arange(len(table)), UNNAMED: np.array(table, np.float64)})
    raise TypeError(
        f"expected a polars or pandas DataFrame or Series, or a list of counts, not {type(table).__name__}"
    )


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Convert column by column, since `pl.from_pandas` needs pyarrow."""
    columns = [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    # An index of row numbers says nothing; one of dates or regions is a column like any other.
    columns[:0] = [
        (level.name or ("date" if level.dtype.kind == "M" else "index"), level)
        for level in levels
        if level.name not in frame.columns and (level.name is not None or level.dtype.kind not in "iu")
    ]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns]
    if len(set(names)) < len(names):
        raise InputError(f"the frame has two columns named {max(names, key=names.count)!r}")
    return pl.DataFrame([_series(name, column) for name, (_, column) in zip(names, columns, strict=True)])


def _series(name: str, column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return pl.Series(name, column.to_numpy())
    codes, distinct = column.factorize()
    # A weekly or daily Period stands for its last day.
    texts = [cell_text(value.end_time.date() if hasattr(value, "end_time") else value) for value in distinct]
    return pl.Series(name, [*texts, ""], dtype=pl.String).gather(codes)


def as_pandas(tidy: pl.DataFrame) -> Any:
    """Convert column by column, since `to_pandas` needs pyarrow."""
    import pandas

    return pandas.DataFrame({column.name: column.to_numpy() for column in tidy.iter_columns()})
