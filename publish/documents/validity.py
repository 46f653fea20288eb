"""What makes one document valid. Workers check the arrays before they write, and `verify` the files."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from publish import paths
from publish.documents import schema
from publish.documents.encoding import as_array
from publish.errors import TreeError

QUANTILES = ("q05", "q25", "q75", "q95")
_SHAPES: dict[str, type] = {
    paths.INDEX: schema.Index,
    paths.HEAD: schema.Index,
    paths.COUNTS: schema.CountsDocument,
    paths.FRAMES: schema.Frames,
    paths.MAP: schema.MapDocument,
    paths.DETAIL_MAP: schema.MapDocument,
    paths.HISTORY: schema.History,
    paths.RECENT: schema.Recent,
    paths.REVISIONS: schema.RevisionsDocument,
}


def checked_document(name: str, content: bytes, key: str) -> Any:
    """Decode a file of a region's folder, or raise TreeError with what is wrong."""
    try:
        document: Any = msgspec.json.decode(content, type=_SHAPES.get(name, schema.MethodDocument))
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        raise TreeError(f"{name}: {error}") from None
    if document.key != key:
        raise TreeError(f"{name}: its key is {document.key!r}, not {key!r}")
    if isinstance(document, schema.MethodDocument):
        if paths.method_file(document.method) != name:
            raise TreeError(f"{name}: it holds the method {document.method!r}")
        for signal, series in document.signals.items():
            if fault := _series_fault(series):
                raise TreeError(f"{name}: {signal}: {fault}")
    elif isinstance(document, schema.CountsDocument):
        for signal, reported in document.signals.items():
            for cause, days in reported.marks.items():
                if days and not 0 <= min(days) <= max(days) < len(reported.values):
                    raise TreeError(f"{name}: {signal}: a day marked {cause} lies outside the counts")
    elif isinstance(document, schema.Frames):
        for track in document.children:
            if not len(track.rt) == len(track.incidence) <= document.days - track.offset:
                raise TreeError(f"{name}: the track of {track.key!r} does not fit the frames")
    return document


def _series_fault(series: schema.Series) -> str | None:
    columns = {name: values for name in ("rt", *QUANTILES) if (values := getattr(series, name)) is not None}
    if series.status != "ok":
        is_sound = series.reason and not columns
        return None if is_sound else f"status {series.status} needs a reason and no arrays"
    if series.start is None or not series.rt:
        return "status ok needs a start and values of rt"
    return fault_of_columns({name: as_array(values) for name, values in columns.items()})


def fault_of_columns(columns: Mapping[str, NDArray[np.float64]]) -> str | None:
    """Return what is wrong with a series' daily values, if anything."""
    if len({len(values) for values in columns.values()}) > 1:
        return "the arrays differ in length"
    quantiles = [name for name in QUANTILES if name in columns]
    table = np.array([columns[name] for name in (*quantiles, *(columns.keys() - quantiles))])
    # JSON would hide an infinity as null.
    if np.count_nonzero(np.isinf(table)):
        return "a value is infinite"
    ordered = table[: len(quantiles)]
    if np.count_nonzero(crossed := ordered[:-1] > ordered[1:]):
        row, day = np.argwhere(crossed)[0]
        return f"{quantiles[row]} exceeds {quantiles[row + 1]} at index {day}"
    return None
