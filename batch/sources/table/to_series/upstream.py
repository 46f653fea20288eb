"""Upstream's tables, saved another way."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from batch.sources.daily_series.dated_rows import EARLIEST_DAY, LATEST_DAY
from batch.sources.dataset import Dataset, Selection, SourceFile
from batch.sources.table.reading import Reading
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.numbers import NumberReader
from batch.sources.table.to_series.observing import Observations
from batch.sources.upstream.layout import Layout, NotPlainError
from batch.sources.upstream.places import NAME_COLUMNS, RANGES
from batch.sources.upstream.reading import UpstreamTables
from estimators.series.counts import DayFlag


def upstream_layout(table: Table) -> Layout | None:
    """Return the table's layout if it is upstream's, but for the case and spacing of its header."""
    names = ["_".join(name.casefold().replace("-", " ").split()) for name in table.names]
    try:
        layout = Layout.of([name or f"unnamed_{column}" for column, name in enumerate(names)])
    except NotPlainError:
        return None
    return layout if any(field.group is None for field in layout.fields.values()) else None


def needs_upstream_reader(layout: Layout, seen: Observations, reading: Reading) -> bool:
    """Tell whether the table has names or groups, and no option asks for what that reader cannot do."""
    is_reshaped = reading.told_by(
        "cumulative", "cumulative_column", "duplicates", "period", "fill_zeros", "line_list", "week_date"
    )
    return (
        (layout.has_places or any(field.group is not None for field in layout.fields.values()))
        and not (reading.options.named_columns() or is_reshaped)
        and seen.keys == (layout.header.index(layout.key), layout.header.index("date"))
    )


def read_as_upstream(layout: Layout, seen: Observations, selection: Selection, reading: Reading) -> Dataset:
    """Save the table as upstream would, and hand it to the reader that knows its groups."""
    position = {name: column for column, name in enumerate(layout.header)}
    texts = pl.Series(seen.table.grid.texts).replace("", None)
    cells = {
        "date": pl.Series(seen.day).cast(pl.Date),
        layout.key: pl.Series(seen.regions.keys).gather(seen.region),
    }
    for name in position.keys() & {"aggregation_level", *NAME_COLUMNS, *RANGES, *layout.age_bins}:
        cells[name] = texts.gather(seen.table.codes(position[name]))
    reader = NumberReader(seen.table, [position[name] for name in layout.fields], reading)
    for name in layout.fields:
        values, flags = reader.read([position[name]])
        spelled = [None if np.isnan(value) else f"{value:.6f}" for value in values.tolist()]
        for flag, text in ((DayFlag.SUPPRESSED, "*"), (DayFlag.GLITCH, "error")):
            for row in np.flatnonzero(flags == flag).tolist():
                spelled[row] = text
        cells[name] = pl.Series(spelled, dtype=pl.String)
    possible = (seen.day >= EARLIEST_DAY) & (seen.day <= LATEST_DAY)
    reading.tally.drop("impossible year", np.count_nonzero(~possible))
    reading.facts.append("counts in upstream's layout")

    with tempfile.TemporaryDirectory(prefix="rtatlas-") as folder:
        path = Path(folder, "table.csv")
        pl.DataFrame(cells).filter(possible).write_csv(path)
        file = SourceFile(path.name, reading.origin, path, path.stat().st_size, "")
        tables = UpstreamTables(selection)
        tables.add_counts(file, alone=False, main=True)
    dataset = tables.dataset(reading.origin)
    reading.tally.set_aside.update(dataset.set_aside)
    reading.tally.repaired.update(dataset.repaired)
    return dataset
