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
from publish.documents.schema import FORMAT, CountsDocument, Daily, Latest


class _Signals(msgspec.Struct):
    signals: dict[str, msgspec.Raw]


class _Headline(msgspec.Struct):
    start: date
    rt: Daily
    fitted: Daily | None = None
    trends: str | None = None
    q05: msgspec.Raw = msgspec.Raw()
    q95: msgspec.Raw = msgspec.Raw()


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
    series = msgspec.json.decode(
        msgspec.json.decode(content, type=_Signals).signals[latest.signal], type=_Headline
    )
    rt = as_array(series.rt)
    trends = series.trends or ("" if latest.partial_from else _sides_of_one(series, rt))
    return _Track(series.start, rt, _incidence(folder, latest, series), trends)


def _sides_of_one(series: _Headline, rt: NDArray[np.float64]) -> str:
    """For a method that names no trend: Rt is above 1 (a), below it (b), or its range holds 1 (c)."""
    low, high = (as_array(msgspec.json.decode(bound)) if bound else rt for bound in (series.q05, series.q95))
    is_unclear = ((low <= 1) & (high >= 1)) | (rt.round(2) == 1)
    return (
        np.select([np.isnan(rt), is_unclear, rt > 1], list(b"-ca"), ord("b"))
        .astype(np.uint8)
        .tobytes()
        .decode()
    )


def _incidence(folder: Path, latest: Latest, series: _Headline) -> NDArray[np.float64]:
    if latest.level is not None:  # a rate or a load, which no count compares with
        return np.full(len(series.rt), np.nan)
    if series.fitted is not None:
        return as_array(series.fitted)
    counts = msgspec.json.decode((folder / paths.COUNTS).read_bytes(), type=CountsDocument)
    reported = counts.signals["cases" if latest.signal == "positivity" else latest.signal]
    values = as_array(reported.values)
    values[reported.marks.get("excluded", [])] = np.nan
    first = (series.start - reported.start).days
    return weekly_mean(values, first, len(series.rt))
