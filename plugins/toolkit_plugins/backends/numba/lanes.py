"""Sixteen days side by side as one value, which LLVM keeps in the vector registers of any processor.

Left to vectorise a loop itself, LLVM stores the backlog to memory after every block.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_ZERO = ir.Constant(_VECTOR, [0.0] * WIDTH)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes = LanesType()
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    row = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
    return builder.bitcast(
        builder.gep(data, [builder.mul(arguments[1], arguments[1].type(WIDTH))]), row.as_pointer()
    )


def _load(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_row_pointer(context, builder, signature, arguments), align=4)
        return values if array.dtype == types.float64 else builder.fpext(values, _VECTOR)

    return lanes(array, types.intp), emit


def _store(typing: Any, array: Any, row: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, lanes), emit


def _prefetch(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, number = (
            builder.bitcast(_row_pointer(context, builder, signature, arguments), cgutils.voidptr_t),
            ir.IntType(32),
        )
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in (0, 64):  # For reading, into the outer caches, as data.
            builder.call(fetch, [builder.gep(address, [number(line)]), number(0), number(2), number(1)])

    return types.void(array, types.intp), emit


def _spread(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, builder.insert_element(_ZERO, arguments[0], ir.IntType(32)(0)), [0] * WIDTH)

    return lanes(types.float64), emit


def _total(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, half = arguments[0], WIDTH // 2
        while half:
            low, high = (_shuffle(builder, vector, list(range(first, first + half))) for first in (0, half))
            vector, half = builder.fadd(low, high), half // 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(lanes), emit


def _lanewise(build: Callable[..., Any]) -> Any:
    """An operation on two values."""

    def typed(typing: Any, first: Any, second: Any) -> Any:
        return lanes(lanes, lanes), lambda context, builder, signature, arguments: build(builder, *arguments)

    return intrinsic(typed)


def _multiply_add(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
        return builder.call(fused, arguments)

    return lanes(lanes, lanes, lanes), emit


def _overload(symbol: Any, operation: Any) -> None:
    def implement(first, second):  # type: ignore[no-untyped-def]  # numba wants the two signatures equal.
        return (lambda first, second: operation(first, second)) if first == second == lanes else None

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
where_zero = _lanewise(lambda b, test, values: b.select(b.fcmp_ordered("==", test, _ZERO), values, _ZERO))
_overload(operator.add, _lanewise(lambda builder, first, second: builder.fadd(first, second)))
_overload(operator.sub, _lanewise(lambda builder, first, second: builder.fsub(first, second)))
