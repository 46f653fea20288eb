"""A large table as blocks of whole lines, without those that cannot belong to the wanted regions."""

import re
from collections.abc import Callable, Collection, Iterator
from io import BufferedIOBase

FIRST_BLOCK = 2 << 20
BLOCK = 4 << 20
SIEVE_BLOCK = 256 << 10
# Past these, parsing everything is cheaper than searching.
MOST_KEYS = 8
MOST_LINES_PICKED = 200

EndCheck = Callable[[bytes, bytes], bool]
"""Takes the last line, and some of the lines before it."""


def blocks(stream: BufferedIOBase, keys: Collection[str] | None, is_whole: EndCheck) -> Iterator[bytes]:
    """Yield at least every line that holds one of `keys`, in order.

    The first block is never sieved, so that what is concluded from it does not depend on the keys.
    A last line without a line break may be cut off. It is left out unless it `is_whole`.
    """
    yield _lines(stream, FIRST_BLOCK, is_whole)
    if keys is None or len(keys) > MOST_KEYS:
        while block := _lines(stream, BLOCK, is_whole):
            yield block
        return

    encoded = [key.encode(errors="replace") for key in keys if key]
    needles = {key: re.compile(re.escape(key) + b"(?!_)") for key in encoded}
    kept = bytearray()
    while block := _lines(stream, SIEVE_BLOCK, is_whole):
        kept += _sieve(block, needles)
        if len(kept) >= BLOCK:
            yield bytes(kept)
            kept.clear()
    if kept:
        yield bytes(kept)


def _lines(stream: BufferedIOBase, size: int, is_whole: EndCheck) -> bytes:
    block = stream.read(size) + stream.readline()
    end = block.rfind(b"\n") + 1
    is_kept = block[end:].strip() and is_whole(block[end:], block[max(end - SIEVE_BLOCK, 0) : end])
    return block + b"\n" if is_kept else block[:end]


def _sieve(block: bytes, needles: dict[bytes, re.Pattern[bytes]]) -> bytes:
    lines: dict[int, int] = {}
    for key, needle in needles.items():
        # A single byte is found many times faster than a string, and most blocks lack one of a key's letters.
        if not all(byte in block for byte in key):
            continue
        end = 0
        while found := needle.search(block, end):
            end = block.index(b"\n", found.start()) + 1
            lines[block.rfind(b"\n", 0, found.start()) + 1] = end
            if len(lines) > MOST_LINES_PICKED:
                return block
    return b"".join(block[start : lines[start]] for start in sorted(lines))
