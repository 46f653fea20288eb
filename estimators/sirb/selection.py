"""A few order statistics of many numbers, exactly and without sorting them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.numerics.arrays import Floats, Ints, Singles
from estimators.numerics.compilation import kernel
from estimators.sirb.byte_masks import BYTES, below, count_of, equal

BINS = 255  # the last value of a byte marks the padding
SAMPLE = 48
FEW = 16  # candidates, which one vector holds


class Scratch(NamedTuple):
    """Room for `order_statistics`, so that it allocates nothing. `bins` is padded to whole masks."""

    bins: NDArray[np.uint8]
    masks: Ints
    candidates: Singles


def scratch_for(values: int) -> Scratch:
    """Return room for selecting among `values` numbers."""
    blocks = -(-values // BYTES)
    bins, masks = np.full(blocks * BYTES, BINS, np.uint8), np.zeros((blocks, 2), np.int64)
    return Scratch(bins, masks, np.zeros(max(values, FEW), np.float32))


@kernel()
def order_statistics(values: Singles, ranks: Ints, scratch: Scratch, found: Floats) -> None:
    """Set found[i] to sorted(values)[ranks[i]]. No value is NaN.

    Each value gets a bin. Bisection finds the bin that holds a rank, and only its few members are compared.
    The first values set the bins' range. A poor range costs time and nothing else.
    """
    bins, _, candidates = scratch
    low = high = values[0]
    for i in range(min(SAMPLE, len(values))):
        low, high = min(low, values[i]), max(high, values[i])
    scale = np.float32(BINS) / max(high - low, np.float32(1e-20))
    for i in range(len(values)):
        position = (values[i] - low) * scale
        position = position if position > 0 else np.float32(0)
        bins[i] = np.int32(position if position < BINS - 1 else np.float32(BINS - 1))

    for i in range(len(ranks)):
        holder = passed = 0
        for bit in range(7, -1, -1):
            tried, smaller = holder + (1 << bit), 0
            for start in range(0, len(bins), BYTES):
                smaller += count_of(below(bins, start, tried))
            holder, passed = (tried, smaller) if smaller <= ranks[i] else (holder, passed)
        count, place = _gather(values, holder, scratch), ranks[i] - passed
        if count <= FEW:
            found[i] = _among_few(candidates, count, place)
        else:
            _partition(candidates, 0, count - 1, place)
            found[i] = candidates[place]


@kernel(inline=True)
def _gather(values: Singles, holder: int, scratch: Scratch) -> int:
    """Make a bin's members the candidates, and return their number.

    A branch here would often be misjudged.
    """
    bins, masks, candidates = scratch
    blocks = count = at = 0
    for start in range(0, len(bins), BYTES):
        members = equal(bins, start, holder)
        masks[np.uint64(blocks), 0], masks[np.uint64(blocks), 1] = members, start
        blocks += members != 0
    while at < blocks:
        members, start = masks[np.uint64(at), 0], masks[np.uint64(at), 1]
        candidates[np.uint64(count)] = values[np.uint64(start + count_of(~members & (members - 1)))]
        masks[np.uint64(at), 0] = members = members & (members - 1)
        count, at = count + 1, at + (members == 0)
    return count


@kernel(inline=True)
def _among_few(values: Singles, count: int, place: int) -> np.float32:
    """Return the least of the first `count` values that more than `place` of them do not exceed."""
    least = np.float32(np.inf)
    for i in range(count):
        others = np.int32(0)
        for j in range(FEW):
            others += np.int32((values[j] <= values[i]) & (j < count))
        least = min(least, values[i] if others > place else np.float32(np.inf))
    return least


@kernel(inline=True)
def _partition(values: Singles, first: int, last: int, place: int) -> None:
    """Hoare's selection: move to `place` the value that belongs there, with none larger before it."""
    while first < last:
        pivot, i, j = values[place], first, last
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < place:
            first = i
        if place < i:
            last = j
