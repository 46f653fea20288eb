"""recent.json: the end of a region's estimates and counts, so that a first view does not grow with them."""

from datetime import date, timedelta
from typing import Any

import msgspec

from publish.documents.encoding import encode
from publish.documents.schema import FORMAT

LARGE = 250_000  # bytes of both files, before compression
DAYS = 420


def recent_document(estimates: bytes, counts: bytes) -> bytes | None:
    """Return the last DAYS of each series of a method's file and of counts.json, if those are large."""
    if len(estimates) + len(counts) < LARGE:
        return None
    method, reported = msgspec.json.decode(estimates), msgspec.json.decode(counts)
    for series in method["signals"].values():
        days = len(series.get("rt", ()))
        daily = [name for name, values in series.items() if isinstance(values, list) and len(values) == days]
        if days > DAYS:
            _cut(series, [*daily, *series.keys() & {"trends"}], days - DAYS)
    for series in reported["signals"].values():
        if (cut := len(series["values"]) - DAYS) > 0:
            _cut(series, ["values"], cut)
            series["marks"] = {
                cause: [day - cut for day in days if day >= cut] for cause, days in series["marks"].items()
            }
    return encode({"format": FORMAT, "key": method["key"], "estimates": method, "counts": reported})


def _cut(series: dict[str, Any], names: list[str], days: int) -> None:
    series["start"] = date.fromisoformat(series["start"]) + timedelta(days)
    for name in names:
        series[name] = series[name][days:]
