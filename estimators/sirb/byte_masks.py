"""Compare 64 bytes with one at once, inside a kernel. Bit i of a mask stands for the i-th of those bytes.

LLVM's loop vectoriser would widen each comparison to a 64-bit count. Nothing here checks bounds.
"""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

BYTES = 64

_BYTE = ir.IntType(8)
_VECTOR = ir.VectorType(_BYTE, BYTES)
_MASK = ir.IntType(BYTES)


def _comparison(operator: str) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, start, byte = arguments
        data = context.make_array(signature.args[0])(context, builder, array).data
        address = builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())
        first = builder.insert_element(_VECTOR(ir.Undefined), byte, ir.IntType(32)(0))
        repeated = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), BYTES)(None))
        found = builder.icmp_unsigned(operator, builder.load(address, align=1, typ=_VECTOR), repeated)
        mask = builder.bitcast(found, _MASK)
        return mask if sys.byteorder == "little" else builder.bitreverse(mask)

    signature = types.int64(types.uint8[::1], types.intp, types.uint8)
    return intrinsic(lambda _, array, start, byte: (signature, build))


def _count_of(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


below = _comparison("<")
"""below(array, start, byte) is the mask of array[start : start + BYTES] < byte."""
equal = _comparison("==")
"""The same for ==."""
count_of = intrinsic(_count_of)
"""count_of(mask) is the number of its bits that are set."""
