"""Sixteen days side by side as one value, which LLVM keeps in the vector registers of any processor.

Left to vectorise a loop itself, LLVM stores the backlog to memory after every block.
"""

import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from toolkit.plugin import Floats
from toolkit_plugins.backends.numba.compiling import inlined, kernel

#: What an intrinsic gives numba: its signature, and the function that emits its code.
Typed: TypeAlias = tuple[Signature, Callable[..., ir.Value | None]]

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_ZERO = ir.Constant(_VECTOR, [0.0] * WIDTH)
_ONE = ir.Constant(_VECTOR, [1.0] * WIDTH)


#: In annotations: sixteen numbers in registers, and an array in single precision.
Lanes: TypeAlias = Floats
Singles: TypeAlias = NDArray[np.float32]


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes = LanesType()
register_model(LanesType)(lambda manager, modelled: models.PrimitiveModel(manager, modelled, _VECTOR))


def shuffled(builder: ir.IRBuilder, first: ir.Value, second: ir.Value, order: list[int]) -> ir.Value:
    """The vector of the entries that `order` picks, counting through `first` and then `second`."""
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def broadcast(builder: ir.IRBuilder, value: ir.Value, width: int) -> ir.Value:
    """A vector that has this value in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, width), None)
    return shuffled(builder, builder.insert_element(empty, value, ir.IntType(32)(0)), empty, [0] * width)


def row_pointer(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    """A pointer to a row of WIDTH entries, for an intrinsic whose first arguments are an array and a row."""
    array_type = signature.args[0]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    row = ir.VectorType(context.get_data_type(array_type.dtype), WIDTH)
    return builder.bitcast(
        builder.gep(data, [builder.mul(arguments[1], arguments[1].type(WIDTH))]), row.as_pointer()
    )


def _load(typing: Context, array: types.Array, row: types.Integer) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        values = builder.load(row_pointer(context, builder, signature, arguments), align=1)
        if array.dtype == types.float64:
            return values
        if array.dtype == types.boolean:
            return builder.uitofp(values, _VECTOR)
        return builder.fpext(values, _VECTOR)

    return lanes(array, types.intp), emit


def _store(typing: Context, array: types.Array, row: types.Integer, values: types.Type) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        pointer = row_pointer(context, builder, signature, arguments)
        stored = arguments[2]
        if array.dtype == types.float32:
            stored = builder.fptrunc(stored, _SINGLES)
        builder.store(stored, pointer, align=4)

    return types.void(array, types.intp, lanes), emit


def _prefetch(typing: Context, array: types.Array, row: types.Integer) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        address = builder.bitcast(row_pointer(context, builder, signature, arguments), cgutils.voidptr_t)
        number = ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        fetch = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        for line in (0, 64):  # For reading, into the outer caches, as data.
            builder.call(fetch, [builder.gep(address, [number(line)]), number(0), number(2), number(1)])

    return types.void(array, types.intp), emit


def _spread(typing: Context, number: types.Float) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        return broadcast(builder, arguments[0], WIDTH)

    return lanes(types.float64), emit


def _total(typing: Context, values: types.Type) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        vector = arguments[0]
        half = WIDTH // 2
        while half:
            low = shuffled(builder, vector, vector, list(range(half)))
            high = shuffled(builder, vector, vector, list(range(half, 2 * half)))
            vector = builder.fadd(low, high)
            half = half // 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(lanes), emit


def _lanewise(build: Callable[..., ir.Value]) -> "Callable[[Lanes, Lanes], Lanes]":
    """An intrinsic on two values, from a function that emits its code."""

    def typed(typing: Context, first: types.Type, second: types.Type) -> Typed:
        return lanes(lanes, lanes), lambda context, builder, signature, arguments: build(builder, *arguments)

    operation: Callable[[Lanes, Lanes], Lanes] = intrinsic(typed)
    return operation


def _multiply_add(typing: Context, first: types.Type, second: types.Type, addend: types.Type) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.fmuladd.v{WIDTH}f64")
        return builder.call(fused, arguments)

    return lanes(lanes, lanes, lanes), emit


def _overload(symbol: Callable[..., object], operation: Callable[[Lanes, Lanes], Lanes]) -> None:
    """Let a kernel write the operation with Python's symbol for it."""

    def implement(first, second):  # type: ignore[no-untyped-def]  # numba wants the two signatures equal.
        if first == second == lanes:
            return lambda first, second: operation(first, second)
        return None

    overload(symbol)(implement)


#: Row `row` of a contiguous array whose last axis has WIDTH entries, counting rows through all other axes.
load = intrinsic(_load)
store = intrinsic(_store)
#: A hint that a row is wanted soon. It is harmless past the end of the array.
prefetch = intrinsic(_prefetch)
#: One number in every lane.
spread = intrinsic(_spread)
#: The sum of the lanes, always in the same order.
total = intrinsic(_total)
multiply_add = intrinsic(_multiply_add)
#: The second value where the first is above 0, else 0.
where_positive = _lanewise(lambda b, test, values: b.select(b.fcmp_ordered(">", test, _ZERO), values, _ZERO))
#: 1 where the first value is above the second, else 0.
above = _lanewise(lambda b, first, second: b.select(b.fcmp_ordered(">", first, second), _ONE, _ZERO))
larger = _lanewise(lambda b, first, second: b.select(b.fcmp_ordered(">", first, second), first, second))
where_zero = _lanewise(lambda b, test, values: b.select(b.fcmp_ordered("==", test, _ZERO), values, _ZERO))
_overload(operator.add, _lanewise(lambda builder, first, second: builder.fadd(first, second)))
_overload(operator.sub, _lanewise(lambda builder, first, second: builder.fsub(first, second)))


@inlined
def add_to(array: Floats, row: int, values: Lanes) -> None:
    store(array, row, load(array, row) + values)


@kernel
def aligned_rows(rows: int, length: int) -> Floats:
    """Zeros that start on a cache line, since a vector load that straddles two costs double."""
    memory = np.zeros(rows * length + 8)
    skipped = -np.int64(memory.ctypes.data) % 64 // 8
    return memory[skipped : skipped + rows * length].reshape(rows, length)
