"""What the kernels' SIMD values have in common. They are LLVM's generic vectors, which suit any processor."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.datamodel import default_manager
from numba.extending import intrinsic, models, register_model

INDEX = ir.IntType(32)


def lanes_type(vector: Any) -> Any:
    """Return a Numba type whose values are this LLVM vector."""
    kind = type("Lanes", (types.Type,), {})
    register_model(kind)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, vector))
    return kind(str(vector))


def instructions(signature: Any, emit: Callable[..., Any]) -> Any:
    """Turn a function that takes an IR builder and LLVM values into one that kernels call."""
    typed = signature, lambda _context, builder, _signature, values: emit(builder, *values)
    # Numba reads the number of arguments from the typing function.
    typers = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
    return intrinsic(typers[len(signature.args) - 1])


def address_in(builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """Return a pointer to the vector that begins at an index of an array of this Numba type."""
    data = builder.extract_value(array, default_manager[kind].get_field_position("data"))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def in_every_lane(builder: Any, value: Any, width: int) -> Any:
    """Return a vector that repeats one value."""
    first = builder.insert_element(ir.VectorType(value.type, width)(ir.Undefined), value, INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INDEX, width)(None))


def sum_of_lanes(builder: Any, lanes: Any) -> Any:
    """Return a vector's sum, by adding its halves again and again."""
    width = half = lanes.type.count
    while half := half // 2:
        partners = ir.VectorType(INDEX, width)([lane ^ half for lane in range(width)])
        lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, partners))
    return builder.extract_element(lanes, INDEX(0))
