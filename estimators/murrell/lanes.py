"""Sixteen float32 numbers as one value inside a kernel.

The filter's loops are too short for the compiler to vectorise, so it names its vectors itself.
None of these functions can be called from Python, and none checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import overload

from estimators.numerics.arrays import Singles
from estimators.numerics.vectors import address_in, in_every_lane, instructions, lanes_type, sum_of_lanes

WIDTH = 16

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127

# Chebyshev interpolants, highest power first: 2^x on [-1/2, 1/2], and log2(1 + x) on [0, 1].
_EXP2 = np.polyfit(_x := np.cos(np.pi * np.arange(0.5, 5) / 5) / 2, 2**_x, 4)
_LOG2 = np.polyfit(_x := np.cos(np.pi * np.arange(0.5, 8) / 8) / 2 + 0.5, np.log2(1 + _x), 7)


class Lanes(Protocol):
    """What the type checker knows of a vector. Arithmetic goes lane by lane."""

    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __sub__(self, other: "Lanes") -> "Lanes": ...
    def __mul__(self, other: "Lanes") -> "Lanes": ...


_LANES = lanes_type(_FLOATS)
_SINGLES = types.float32[::1]


def _constant(value: float, vector: Any = _FLOATS) -> Any:
    return ir.Constant(vector, [value] * WIDTH)


def _address(builder: Any, array: Any, index: Any) -> Any:
    return address_in(builder, _SINGLES, array, index, _FLOATS)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _polynomial(builder: Any, coefficients: Any, x: Any) -> Any:
    value = _constant(float(coefficients[0]))
    for coefficient in coefficients[1:]:
        product = builder.fmul(value, x, flags=["contract"])
        value = builder.fadd(product, _constant(float(coefficient)), flags=["contract"])
    return value


def _emit_store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, array, index), align=4)


def _emit_all_below(builder: Any, a: Any, b: Any) -> Any:
    mask = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
    return builder.icmp_signed("==", mask, mask.type(-1))


def _emit_exp2(builder: Any, x: Any) -> Any:
    x = _larger(builder, x, _constant(-100.0))
    # Adding 1.5 * 2^23 rounds x to a whole number, which lands in the mantissa's low bits.
    rounder = _constant(1.5 * 2**_MANTISSA_BITS)
    rounded = builder.fadd(x, rounder)
    power = _polynomial(builder, _EXP2, builder.fsub(x, builder.fsub(rounded, rounder)))
    exponent = builder.shl(builder.bitcast(rounded, _INTEGERS), _constant(_MANTISSA_BITS, _INTEGERS))
    return builder.bitcast(builder.add(builder.bitcast(power, _INTEGERS), exponent), _FLOATS)


def _emit_log2(builder: Any, x: Any) -> Any:
    bits = builder.bitcast(x, _INTEGERS)
    biased = builder.lshr(bits, _constant(_MANTISSA_BITS, _INTEGERS))
    exponent = builder.sitofp(builder.sub(biased, _constant(_EXPONENT_BIAS, _INTEGERS)), _FLOATS)
    mantissa = builder.sitofp(builder.and_(bits, _constant(2**_MANTISSA_BITS - 1, _INTEGERS)), _FLOATS)
    fraction = builder.fmul(mantissa, _constant(2.0**-_MANTISSA_BITS))
    return builder.fadd(exponent, _polynomial(builder, _LOG2, fraction))


def _overload_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    apply = instructions(
        _LANES(_LANES, _LANES), lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])
    )
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


_overload_arithmetic(operator.add, "fadd")
_overload_arithmetic(operator.sub, "fsub")
_overload_arithmetic(operator.mul, "fmul")

repeat: Callable[[float], Lanes] = instructions(
    _LANES(types.float32), lambda builder, value: in_every_lane(builder, value, WIDTH)
)
"""One number in every lane."""
load: Callable[[Singles, int], Lanes] = instructions(
    _LANES(_SINGLES, types.intp),
    lambda builder, array, index: builder.load(_address(builder, array, index), align=4),
)
"""The sixteen numbers from an index on."""
store: Callable[[Singles, int, Lanes], None] = instructions(
    types.void(_SINGLES, types.intp, _LANES), _emit_store
)
"""Overwrite the sixteen numbers from an index on."""
larger: Callable[[Lanes, Lanes], Lanes] = instructions(_LANES(_LANES, _LANES), _larger)
"""The larger of two, lane by lane."""
all_below: Callable[[Lanes, Lanes], bool] = instructions(types.boolean(_LANES, _LANES), _emit_all_below)
"""Whether each lane of the first is less than that lane of the second."""
total: Callable[[Lanes], float] = instructions(types.float32(_LANES), sum_of_lanes)
"""The sum of the lanes."""
exp2: Callable[[Lanes], Lanes] = instructions(_LANES(_LANES), _emit_exp2)
"""2^x for x up to 100, within a relative 1e-5. It never falls below 2^-100."""
log2: Callable[[Lanes], Lanes] = instructions(_LANES(_LANES), _emit_log2)
"""The logarithm of positive numbers, within 1e-5."""
