"""Write rounded daily values as JSON: the text that orjson would give, in a fraction of its time."""

import numpy as np
import orjson
from numpy.typing import NDArray

from estimators.arrays import Floats
from estimators.compilation import kernel
from publish.documents.encoding import as_counts, encode

Text = NDArray[np.uint8]
Words = NDArray[np.uint64]

SCALE = 10_000  # no column has more than four decimals, unless it is a rate or a load
WORD = 8
_NULL = np.frombuffer(b"null,".ljust(WORD), np.uint64)[0]
_COMMA = np.frombuffer(b",".ljust(WORD), np.uint64)[0]


def _words(texts: list[str]) -> tuple[Words, Text]:
    return np.array(texts, f"S{WORD}").view(np.uint64), np.array(list(map(len, texts)), np.uint8)


_WHOLES = _words([str(number) for number in range(SCALE)])
_FRACTIONS = _words([".0,", *(f".{number:04}".rstrip("0") + "," for number in range(1, SCALE))])


def json_array(values: Floats, *, are_counts: bool = False) -> orjson.Fragment:
    """Return an array for `encode`. In counts, whole numbers have no ".0"."""
    text = np.empty(2 * WORD * (len(values) + 1), np.uint8)
    # A word at every byte, since a number can begin anywhere.
    words = np.ndarray(len(text) - WORD, np.uint64, text, strides=(1,))
    if length := _write(values, are_counts, _WHOLES, _FRACTIONS, text, words):
        return orjson.Fragment(text[:length].tobytes())
    return as_counts(values) if are_counts else orjson.Fragment(encode(values))


@kernel(allocates=False)
def _write(
    values: Floats,
    are_counts: bool,
    wholes: tuple[Words, Text],
    fractions: tuple[Words, Text],
    text: Text,
    words: Words,
) -> int:
    """Return the length of the text, or 0 if there is no value, or one is not in the tables."""
    text[0], at = ord("["), np.uint64(1)
    for value in values:
        if value != value:
            words[at] = _NULL
            at += np.uint64(len("null,"))
            continue
        scaled = np.rint(abs(value) * SCALE)
        if not (scaled < SCALE * SCALE and scaled / SCALE == abs(value)):
            return 0
        whole, fraction = np.uint64(scaled) // np.uint64(SCALE), np.uint64(scaled) % np.uint64(SCALE)
        text[at] = ord("-")
        at += np.uint64(np.signbit(value))
        words[at] = wholes[0][whole]
        at += wholes[1][whole]
        is_bare = are_counts and fraction == 0
        words[at] = _COMMA if is_bare else fractions[0][fraction]
        at += np.uint8(1) if is_bare else fractions[1][fraction]
    text[at - np.uint64(1)] = ord("]")
    return int(np.int64(at)) if len(values) else 0
