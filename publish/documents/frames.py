"""frames.json: a parent's children by day. Made from their files, so a rerun need not read their rows."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from publish import paths
from publish.documents.encoding import as_array, as_counts, encode
from publish.documents.ledger import RegionRecord
from publish.documents.schema import FORMAT, CountsDocument, Latest


class _Headline(msgspec.Struct):
    """The arrays stay text until they are wanted, as only one signal's are."""

    start: date | None = None
    trends: str | None = None
    rt: msgspec.Raw = msgspec.Raw()
    fitted: msgspec.Raw = msgspec.Raw()
    q05: msgspec.Raw = msgspec.Raw()
    q95: msgspec.Raw = msgspec.Raw()


class _Signals(msgspec.Struct):
    signals: dict[str, _Headline]


class _Track(NamedTuple):
    start: date
    rt: NDArray[np.float64]
    incidence: NDArray[np.float64]
    trends: str


def weekly_mean(values: NDArray[np.float64], first: int, days: int) -> NDArray[np.float64]:
    """Return counts a day over the seven days to each of `days` indices from `first`; NaN with no report."""
    totals = np.concatenate([[0.0], np.cumsum(np.fmax(values, 0))])
    reports = np.concatenate([[0], np.cumsum(~np.isnan(values))])
    day = np.arange(first, first + days)
    end, begin = np.clip(day + 1, 0, len(values)), np.clip(day - 6, 0, len(values))
    known = (reports[end] > reports[begin]) & (day < len(values))
    return np.where(known, (totals[end] - totals[begin]) / 7, np.nan)


def frames_document(release: Path, key: str, children: list[tuple[str, RegionRecord]]) -> bytes:
    """Return the frames of children whose latest estimate has the status ok."""
    latests = [(child, record, record.latest) for child, record in children if record.latest]
    series = [_track_of(release / record.path, latest) for _, record, latest in latests]
    start = min(each.start for each in series)
    tracks = [
        {
            "key": child,
            "name": record.name,
            "path": record.path,
            "latitude": record.place.latitude,
            "longitude": record.place.longitude,
            "signal": latest.signal,
            "data_through": latest.data_through,
            "stale": latest.stale,
            "assessed": msgspec.to_builtins(latest.assessed),
            "offset": (first - start).days,
            "rt": rt.round(2),
            "incidence": as_counts(np.where(incidence < 10, incidence.round(1), incidence.round())),
            "trends": trends,
        }
        for (child, record, latest), (first, rt, incidence, trends) in zip(latests, series, strict=True)
    ]
    days = max((first - start).days + len(rt) for first, rt, _, _ in series)
    # A stale child may have an earlier night's headline method.
    method = min(latests, key=lambda item: item[2].stale)[2].method
    return encode(
        {"format": FORMAT, "key": key, "method": method, "start": start, "days": days, "children": tracks}
    )


def _track_of(folder: Path, latest: Latest) -> _Track:
    content = (folder / paths.method_file(latest.method)).read_bytes()
    series = msgspec.json.decode(content, type=_Signals).signals[latest.signal]
    assert series.start is not None
    rt = _decoded(series.rt)
    trends = series.trends or ("" if latest.partial_from else _sides_of_one(series, rt))
    if latest.level is not None:  # a rate or a load, which no count compares with
        incidence = np.full(len(rt), np.nan)
    elif series.fitted:
        incidence = _decoded(series.fitted)
    else:
        incidence = _reported_incidence(folder, latest.signal, series.start, len(rt))
    return _Track(series.start, rt, incidence, trends)


def _decoded(values: msgspec.Raw) -> NDArray[np.float64]:
    return as_array(msgspec.json.decode(values))


def _sides_of_one(series: _Headline, rt: NDArray[np.float64]) -> str:
    """For a method that names no trend: Rt is above 1 (a), below it (b), or its range holds 1 (c)."""
    low, high = (_decoded(bound) if bound else rt for bound in (series.q05, series.q95))
    is_unclear = ((low <= 1) & (high >= 1)) | (rt.round(2) == 1)
    letters = np.select([np.isnan(rt), is_unclear, rt > 1], list(b"-ca"), ord("b"))
    return letters.astype(np.uint8).tobytes().decode()


def _reported_incidence(folder: Path, signal: str, start: date, days: int) -> NDArray[np.float64]:
    counts = msgspec.json.decode((folder / paths.COUNTS).read_bytes(), type=CountsDocument)
    reported = counts.signals["cases" if signal == "positivity" else signal]
    values = as_array(reported.values)
    values[reported.marks.get("excluded", [])] = np.nan
    return weekly_mean(values, (start - reported.start).days, days)
