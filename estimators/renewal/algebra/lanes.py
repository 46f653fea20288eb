"""Eight neighbouring numbers of a matrix row as one SIMD value, for use inside kernels.

A band's rows are some twenty numbers long, too short for LLVM's loop vectoriser, which also cannot keep a
row of sums in registers. Bounds are checked only under NUMBA_BOUNDSCHECK=1: a matrix that is read by lanes
has `padded` columns.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from estimators.numerics.vectors import in_every_lane, instructions, lanes_type, sum_of_lanes

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANES = lanes_type(_VECTOR)


def padded(width: int) -> int:
    """Return enough columns for a load that starts at any of the first `width`."""
    return (width + 2 * LANES - 2) // LANES * LANES


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    if context.enable_boundscheck:
        row, column = arguments[1:3]
        for end in (column, builder.add(column, column.type(LANES - 1))):
            cgutils.get_item_pointer(context, builder, kind, matrix, (row, end), boundscheck=True)
    pointer = cgutils.get_item_pointer(context, builder, kind, matrix, arguments[1:3], wraparound=False)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_matrix(kind: Any) -> bool:
    return bool(kind.ndim == 2 and kind.layout == "C" and kind.dtype == types.float64)


def _load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """load(matrix, row, column) reads matrix[row, column : column + LANES]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_LANES(matrix, types.intp, types.intp), build) if _is_matrix(matrix) else None


def _store(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """store(matrix, row, column, value) writes matrix[row, column : column + LANES]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(matrix, types.intp, types.intp, _LANES), build) if _is_matrix(matrix) else None


def _add_product(builder: Any, total: Any, left: Any, right: Any) -> Any:
    return builder.fadd(total, builder.fmul(left, right, flags=["contract"]), flags=["contract"])


load = intrinsic(_load)
store = intrinsic(_store)
spread = instructions(_LANES(types.float64), lambda builder, number: in_every_lane(builder, number, LANES))
"""spread(number) puts one number in every lane."""
add_product = instructions(_LANES(_LANES, _LANES, _LANES), _add_product)
"""add_product(total, left, right) is total + left * right, lane by lane."""
sum_of = instructions(types.float64(_LANES), sum_of_lanes)
"""sum_of(value) adds up the lanes."""
