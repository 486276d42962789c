"""Reading a smooth table for a row of draws at once."""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH, Typed, lanes, row_pointer, shuffled

_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
#: The exponent and the top six bits of 64.0, which is where the first cell begins.
FIRST_CELL = 1029 * 64


def _each(value: int) -> ir.Constant:
    return ir.Constant(_WORDS, [value] * WIDTH)


def _locate(typing: Context, bits: types.Array, row: types.Integer) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        pointer = row_pointer(context, builder, signature, arguments)
        words = builder.load(pointer, align=4)
        upper = builder.ashr(words, _each(31))
        distance = builder.sitofp(builder.xor(words, upper), _DOUBLES)
        distance = builder.fadd(distance, ir.Constant(_DOUBLES, [64.0] * WIDTH))
        halves = builder.bitcast(distance, ir.VectorType(ir.IntType(32), 2 * WIDTH))
        cells = builder.lshr(shuffled(builder, halves, halves, list(range(1, 2 * WIDTH, 2))), _each(14))
        places = builder.shl(builder.sub(cells, _each(FIRST_CELL)), _each(2))
        builder.store(builder.or_(places, builder.and_(upper, _each(2))), pointer, align=4)
        return distance

    return lanes(bits, types.intp), emit


def _on_lines(
    typing: Context, table: types.Array, places: types.Array, row: types.Integer, at: types.Type
) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        entries, numbers = (
            context.make_array(array_type)(context, builder, value).data
            for array_type, value in zip((table, places), arguments, strict=False)
        )
        index = arguments[2].type
        pair = ir.VectorType(ir.DoubleType(), 2).as_pointer()
        first = builder.gep(numbers, [builder.mul(arguments[2], index(WIDTH))])
        offsets = [
            builder.zext(builder.load(builder.gep(first, [index(lane)])), index) for lane in range(WIDTH)
        ]
        parts = [
            builder.load(builder.bitcast(builder.gep(entries, [each]), pair), align=8) for each in offsets
        ]
        while len(parts) > 1:
            order = list(range(2 * parts[0].type.count))
            parts = [shuffled(builder, *two, order) for two in zip(parts[::2], parts[1::2], strict=True)]
        intercepts, slopes = (
            shuffled(builder, parts[0], parts[0], list(range(part, 2 * WIDTH, 2))) for part in (0, 1)
        )
        return builder.fadd(intercepts, builder.fmul(slopes, arguments[3]))

    return lanes(table, places, types.intp, lanes), emit


#: Replaces a row of bits by their places in the table, and returns their distances from its ends, plus 64.
locate = intrinsic(_locate)
#: intercept + slope × the last argument, for the pairs of a table that a row of places points to. One load
#: for each pair is quicker than the processor's own gathering.
on_lines = intrinsic(_on_lines)
