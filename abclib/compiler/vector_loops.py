"""Short loops in LLVM's vector types, which Numba would not vectorise without changing their order.

Each function's Python body is its definition, and gives the same bits on any processor.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from abclib.compiler.intrinsics import compiled_as
from abclib.compiler.jit import inline
from abclib.compiler.struct import Vector

VECTOR_WIDTH = 8  # Loops over terms run to a multiple of this, so that they vectorise without a remainder.
_VECTOR, _INDEX = types.float64[::1], ir.IntType(64)


@inline
def padded(length: int) -> int:
    """Round up to a multiple of the width, which is a power of two."""
    return (length + VECTOR_WIDTH - 1) & -VECTOR_WIDTH


def _vector_form(function: Callable[..., Any], signature: Any, generate: Callable[..., Any]) -> None:
    """In kernels, emit `generate(context, builder, *arguments)` in place of a call; arrays come unpacked."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        unpacked = [
            context.make_array(kind)(context, builder, value) if kind == _VECTOR else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return generate(context, builder, *unpacked)

    compiled_as(function, lambda *arguments: signature, lower)


def window(vector: Vector, start: int, length: int) -> Vector:
    """A slice without the checks. The caller keeps the vector alive."""
    return vector[start : start + length]


def _window(context: Any, builder: Any, vector: Any, start: Any, length: Any) -> Any:
    view = context.make_array(_VECTOR)(context, builder)
    data = builder.gep(vector.data, [start])
    populate_array(view, data=data, shape=[length], strides=[_INDEX(8)], itemsize=8, meminfo=None)
    return view._getvalue()


def _fold(values: Vector, combine: Callable[[float, float], float], neutral: float) -> float:
    """Each of four accumulators takes every fourth value. The last also takes any that are left over."""
    whole = len(values) // 4 * 4
    a, b, c, d = (reduce(combine, values[k:whole:4], neutral) for k in range(4))
    return combine(combine(a, b), combine(c, reduce(combine, values[whole:], d)))


def total(terms: Vector) -> float:
    """Sum in a fixed order, on four accumulators."""
    return _fold(terms, operator.add, 0.0)


def product(factors: Vector) -> float:
    """Multiply in a fixed order, on four accumulators."""
    return _fold(factors, operator.mul, 1.0)


def _folder(instruction: str, neutral: float) -> Callable[..., Any]:
    """`_fold` in LLVM, with the four accumulators in one vector."""

    def generate(context: Any, builder: Any, values: Any) -> Any:
        combine, quad = getattr(builder, instruction), ir.VectorType(ir.DoubleType(), 4)

        def absorb(into: Any, source: Any, first: Any, end: Any) -> Any:
            """Emit a loop that combines `into` with the items of `source` from `first` to `end`."""
            state = cgutils.alloca_once_value(builder, into)
            with cgutils.for_range(builder, end, start=first) as loop:
                item = builder.load(builder.gep(source, [loop.index]), align=8)
                builder.store(combine(builder.load(state), item), state)
            return builder.load(state)

        quads = builder.lshr(values.nitems, _INDEX(2))
        partial = absorb(quad([neutral] * 4), builder.bitcast(values.data, quad.as_pointer()), _INDEX(0), quads)
        a, b, c, d = (builder.extract_element(partial, _INDEX(k)) for k in range(4))
        d = absorb(d, values.data, builder.shl(quads, _INDEX(2)), values.nitems)
        return combine(combine(a, b), combine(c, d))

    return generate


def as_strips(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lay out a matrix as strips of eight rows, each strip column by column."""
    rows = np.pad(matrix, ((0, padded(len(matrix)) - len(matrix)), (0, 0)))
    return rows.reshape(-1, VECTOR_WIDTH, matrix.shape[1]).transpose(0, 2, 1).ravel()


def multiply_strip(strip: Vector, v: Vector, out: Vector) -> None:
    """The eight numbers of `out` become the strip times v, each summed in column order."""
    out[:] = 0.0
    for column, factor in zip(strip.reshape(-1, VECTOR_WIDTH), v, strict=True):
        out += column * factor


def _multiply_strip(context: Any, builder: Any, strip: Any, v: Any, out: Any) -> Any:
    column_type, index = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH), ir.IntType(32)
    columns = builder.bitcast(strip.data, column_type.as_pointer())
    sums = cgutils.alloca_once_value(builder, column_type([0.0] * VECTOR_WIDTH))
    with cgutils.for_range(builder, v.nitems) as loop:
        factor = builder.insert_element(column_type(None), builder.load(builder.gep(v.data, [loop.index])), index(0))
        factors = builder.shuffle_vector(factor, factor, ir.VectorType(index, VECTOR_WIDTH)([0] * VECTOR_WIDTH))
        column = builder.load(builder.gep(columns, [loop.index]), align=8)
        builder.store(builder.fadd(builder.load(sums), builder.fmul(column, factors)), sums)
    builder.store(builder.load(sums), builder.bitcast(out.data, column_type.as_pointer()), align=8)
    return context.get_dummy_value()


_vector_form(window, _VECTOR(_VECTOR, types.int64, types.int64), _window)
_vector_form(total, types.float64(_VECTOR), _folder("fadd", 0.0))
_vector_form(product, types.float64(_VECTOR), _folder("fmul", 1.0))
_vector_form(multiply_strip, types.none(_VECTOR, _VECTOR, _VECTOR), _multiply_strip)
