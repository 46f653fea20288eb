"""Compare 64 bytes with one at once, inside a kernel. Bit i of a mask stands for the i-th of those bytes.

LLVM's loop vectoriser would widen each comparison to a 64-bit count. Nothing here checks bounds.
"""

import sys
from typing import Any

from llvmlite import ir
from numba import types

from estimators.numerics.vectors import address_in, in_every_lane, instructions

BYTES = 64

_BYTES = types.uint8[::1]


def _comparison(operator: str) -> Any:
    def emit(builder: Any, array: Any, start: Any, byte: Any) -> Any:
        repeated = in_every_lane(builder, byte, BYTES)
        address = address_in(builder, _BYTES, array, start, repeated.type)
        found = builder.icmp_unsigned(operator, builder.load(address, align=1, typ=repeated.type), repeated)
        mask = builder.bitcast(found, ir.IntType(BYTES))
        return mask if sys.byteorder == "little" else builder.bitreverse(mask)

    return instructions(types.int64(_BYTES, types.intp, types.uint8), emit)


below = _comparison("<")
"""below(array, start, byte) is the mask of array[start : start + BYTES] < byte."""
equal = _comparison("==")
"""The same for ==."""
count_of = instructions(types.int64(types.int64), lambda builder, mask: builder.ctpop(mask))
"""count_of(mask) is the number of its bits that are set."""
