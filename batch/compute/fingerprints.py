"""Digests that tell whether a night, or a region, would come out as it did before."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

import msgspec

from batch import PACKAGES
from estimators.series.counts import RegionCounts

LIBRARIES = ("numpy", "numba", "scipy", "holidays")


@cache
def code_digest() -> str:
    """Return a digest of the installed code and of the libraries that compute for it."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256(" ".join(metadata.version(library) for library in LIBRARIES).encode())
    for package in PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".js", ".css", ".html", ".svg"):
                digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def digest_of(*parts: object) -> str:
    """Return a digest of the code and of settings, arrays and other plain data."""
    encoded = msgspec.json.encode(parts, order="deterministic", enc_hook=lambda array: array.tolist())
    return hashlib.sha256(code_digest().encode() + encoded).hexdigest()


def region_digest(key: str, counts: RegionCounts, *others: str) -> str:
    """Return a digest of all that goes into a region's data files. `others` cover all but its counts."""
    digest = hashlib.sha256("".join((*others, key)).encode())
    for kind, groups in enumerate(({"": counts.totals}, counts.by_age, counts.by_sex)):
        for label, measures in groups.items():
            for measure, series in sorted(measures.items()):
                digest.update(repr((kind, label, measure, series.start, series.period, len(series))).encode())
                digest.update(series.values.data)
                digest.update(series.flags.data)
    return digest.hexdigest()[:32]
