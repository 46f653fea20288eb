"""Compact JSON for documents that hold arrays. NaN becomes null."""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray


def encode(document: Any) -> bytes:
    """Return a document as JSON."""
    return msgspec.json.encode(document, enc_hook=_as_builtins)


def _as_builtins(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no form in JSON")


def as_counts(values: NDArray[np.float64]) -> msgspec.Raw:
    """Return an array for `encode` in which whole numbers, as most counts are, have no ".0"."""
    return msgspec.Raw(encode(values).replace(b".0,", b",").replace(b".0]", b"]"))


def as_array(values: list[float | None]) -> NDArray[np.float64]:
    """Return decoded daily values as an array, with NaN for null."""
    return np.fromiter(values, np.float64, len(values))
