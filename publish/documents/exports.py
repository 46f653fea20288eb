"""A release as tables: the latest estimates as CSV, and the headline series as Parquet."""

import csv
import io
from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import cache
from operator import attrgetter
from pathlib import Path

import msgspec
import numpy as np

from publish import paths
from publish.documents.encoding import as_array
from publish.documents.ledger import Records, RegionRecord
from publish.documents.schema import MethodDocument
from publish.documents.spreadsheet_text import spreadsheet_text
from publish.documents.validity import QUANTILES

LATEST_CSV = "exports/latest.csv"
HEADLINE_FOLDER = "exports/headline"
# A rerun rewrites the part that holds its region, so a part must stay quick to write.
REGIONS_IN_A_PART = 500

_ESTIMATE: dict[str, type] = {
    "date": date,
    "method": str,
    "signal": str,
    **dict.fromkeys(("rt", *QUANTILES, "p_growing"), float),
}
_ESTIMATE |= {"trend": str, "doubling_time": float, "incidence": float, "data_through": date, "stale": bool}
_ESTIMATE |= {"status": str, "reason": str}
_ASSESSED = {"date": date, **dict.fromkeys(("rt", "q05", "q95", "p_growing"), float), "trend": str}
_ASSESSED |= {"doubling_time": float, "borrowed": bool}
# Later columns go at the end, for programs that count them.
_LATER = {"partial_from": date, "level": float, "feed": str}
_LISTS = {"informed_by": str, "doubts": str}
_STANDING = {"activity": str, "activity_of": str, "week": float, "week_before": float, "none_since": date}
LATEST_TYPES: dict[str, type] = {
    "region": str,
    "name": str,
    **_ESTIMATE,
    "error": str,
    "path": str,
    **{f"assessed_{name}": kind for name, kind in _ASSESSED.items()},
    **_LATER,
    **_LISTS,
    **_STANDING,
}
_EPOCH = date(1970, 1, 1)


def latest_rows(regions: Records) -> Iterator[tuple[object, ...]]:
    """Yield a row of LATEST_TYPES for each region that has data, or that failed."""
    estimate, assessed, later, standing = map(_reader_of, (_ESTIMATE, _ASSESSED, _LATER, _STANDING))
    for key in sorted(regions):
        if (record := regions[key]).has_data:
            latest = record.latest
            row = (key, record.name, *estimate(latest), record.error, record.path)
            lists = (" ".join(getattr(latest, name, ())) or None for name in _LISTS)
            yield (*row, *assessed(latest and latest.assessed), *later(latest), *lists, *standing(latest))


def _reader_of(names: Collection[str]) -> Callable[[object], tuple[object, ...]]:
    read, blanks = attrgetter(*names), (None,) * len(names)
    return lambda record: blanks if record is None else read(record)


def latest_csv(regions: Records) -> bytes:
    """Return those rows as CSV."""
    # Column by column, since most of a column's values are those of other regions too.
    columns = zip(*latest_rows(regions), strict=True)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(LATEST_TYPES)
    writer.writerows(zip(*(map(cache(_cell), column) for column in columns), strict=True))
    return text.getvalue().encode()


def headline_parts(regions: Records) -> dict[str, list[str]]:
    """Return the regions of each part of the Parquet export, by its path. There is always one."""
    with_data = sorted(key for key, record in regions.items() if record.latest)
    return {
        f"{HEADLINE_FOLDER}/part-{number:04}.parquet": with_data[first : first + REGIONS_IN_A_PART]
        for number, first in enumerate(range(0, max(len(with_data), 1), REGIONS_IN_A_PART))
    }


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return spreadsheet_text(value) if isinstance(value, str) else "" if value is None else str(value)


def headline_parquet(release: Path, regions: list[tuple[str, RegionRecord]]) -> bytes:
    """Return the regions' headline series, for every signal, with a row for each day that has an estimate."""
    import polars as pl  # a worker that only estimates never needs it

    labels = []
    days = [np.empty(0, np.int32)]
    columns = {name: [np.empty(0)] for name in ("rt", *QUANTILES)}
    for key, record in regions:
        if record.latest is None:
            continue
        content = (release / record.path / paths.method_file(record.latest.method)).read_bytes()
        for signal, series in msgspec.json.decode(content, type=MethodDocument).signals.items():
            if series.start and series.rt:
                through, assessed = series.data_through, series.assessed and series.assessed.date
                labels.append((key, record.latest.method, signal, through, record.stale, assessed))
                days.append(np.arange(len(series.rt), dtype=np.int32) + (series.start - _EPOCH).days)
                for name, pieces in columns.items():
                    values = getattr(series, name)
                    pieces.append(as_array(values) if values else np.full(len(series.rt), np.nan))
    schema = {
        "region": pl.String,
        "method": pl.String,
        "signal": pl.String,
        "data_through": pl.Date,
        "stale": pl.Boolean,
        "assessed_date": pl.Date,
    }
    rows = np.repeat(np.arange(len(labels)), [len(piece) for piece in days[1:]])
    table = (
        pl.DataFrame(labels, schema=schema, orient="row")[rows]
        .with_columns(
            pl.Series("date", np.concatenate(days)).cast(pl.Date),
            *(pl.Series(name, np.concatenate(pieces), nan_to_null=True) for name, pieces in columns.items()),
        )
        .drop_nulls("rt")
        .select("region", "date", "method", "signal", *columns, "data_through", "stale", "assessed_date")
    )
    buffer = io.BytesIO()
    # One chunk and fixed row groups give the same bytes whatever the number of threads.
    table.rechunk().write_parquet(buffer, compression_level=1, row_group_size=250_000)
    return buffer.getvalue()
