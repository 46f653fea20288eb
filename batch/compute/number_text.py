"""Write rounded daily values as JSON: the text that `encode` would give, in a fraction of its time."""

import msgspec
import numpy as np
from numpy.typing import NDArray

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from publish.documents.encoding import as_counts, encode

Text = NDArray[np.uint8]
Words = NDArray[np.uint64]

SCALE = 10_000  # no column has more than four decimals, unless it is a rate or a load
WORD = 8
_LENGTH_BYTE = np.uint64(56)  # the shift that leaves a little-endian word's last byte


def _as_words(texts: list[str]) -> Words:
    """Pack each text into a word, whose last byte is its length."""
    return np.frombuffer("".join(text.ljust(WORD - 1) + chr(len(text)) for text in texts).encode(), np.uint64)


_NULL, _COMMA = _as_words(["null,", ","])
_DIGITS = _as_words(
    [*map(str, range(SCALE)), ".0,", *(f".{number:04}".rstrip("0") + "," for number in range(1, SCALE))]
)
"""Every whole part, and then every fraction."""


class ArrayWriter:
    """Holds the room that the text is written in. One writer serves one thread."""

    def __init__(self) -> None:
        self._most_values = -1

    def write(self, values: Floats, *, are_counts: bool) -> msgspec.Raw:
        """Return an array for `encode`. In counts, whole numbers have no ".0"."""
        if len(values) > self._most_values:
            self._most_values = 2 * len(values)
            self._text = np.empty(2 * WORD * (self._most_values + 1), np.uint8)
            # A word at every byte, since a number can begin anywhere.
            self._words = np.ndarray(len(self._text) - WORD, np.uint64, self._text, strides=(1,))
        if length := _write(values, are_counts, _DIGITS, self._text, self._words):
            return msgspec.Raw(self._text[:length].tobytes())
        return as_counts(values) if are_counts else msgspec.Raw(encode(values))


@kernel(allocates=False)
def _write(values: Floats, are_counts: bool, digits: Words, text: Text, words: Words) -> int:
    """Return the length of the text, or 0 if there is no value, or one is not in the tables."""
    text[0], at = ord("["), np.uint64(1)
    for value in values:
        if value != value:
            words[at] = _NULL
            at += _NULL >> _LENGTH_BYTE
            continue
        scaled = np.rint(abs(value) * SCALE)
        if not (scaled < SCALE * SCALE and scaled / SCALE == abs(value)):
            return 0
        whole, fraction = np.uint64(scaled) // np.uint64(SCALE), np.uint64(scaled) % np.uint64(SCALE)
        text[at] = ord("-")
        at += np.uint64(np.signbit(value))
        ending = _COMMA if are_counts and fraction == 0 else digits[np.uint64(SCALE) + fraction]
        for word in (digits[whole], ending):
            words[at] = word
            at += word >> _LENGTH_BYTE
    text[at - np.uint64(1)] = ord("]")
    return int(np.int64(at)) if len(values) else 0
