"""Philox-4x32-10 for several counters at once.

A round waits for the one before, and LLVM's own vectoriser leaves the processor idle meanwhile. Vectors wider
than a register become independent chains, which fill those gaps.
"""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from toolkit_plugins.backends.numba.intrinsics.lanes import Typed, broadcast, shuffled

COUNTERS = 8
_WORD = ir.IntType(64)
_WORDS = ir.VectorType(_WORD, COUNTERS)


def _each(value: int) -> ir.Constant:
    return ir.Constant(_WORDS, [value] * COUNTERS)


def _rounds(builder: ir.IRBuilder, counter: list[ir.Value], key: list[ir.Value]) -> list[ir.Value]:
    """Only the low 32 bits of a word count, which lets a vector multiply the words as they are."""
    a, b, c, d = counter
    for turn in range(10):
        low, high = (
            broadcast(builder, builder.add(part, _WORD(turn * step)), COUNTERS)
            for part, step in zip(key, (0x9E3779B9, 0xBB67AE85), strict=True)
        )
        p, q = (
            builder.mul(builder.and_(word, _each(0xFFFFFFFF)), _each(factor))
            for word, factor in ((a, 0xD2511F53), (c, 0xCD9E8D57))
        )
        a = builder.xor(builder.lshr(q, _each(32)), builder.xor(b, low))
        c = builder.xor(builder.lshr(p, _each(32)), builder.xor(d, high))
        b = q
        d = p
    return [a, b, c, d]


def _write_words(typing: Context, out: types.Array, place: types.Integer, words: types.Tuple) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        given = [builder.extract_value(arguments[2], index) for index in range(6)]
        counter = [broadcast(builder, word, COUNTERS) for word in given[:4]]
        counter[0] = builder.add(counter[0], ir.Constant(_WORDS, list(range(COUNTERS))))
        a, b, c, d = _rounds(builder, counter, given[4:])
        pairs = [
            builder.or_(builder.and_(low, _each(0xFFFFFFFF)), builder.shl(high, _each(32)))
            for low, high in ((a, b), (c, d))
        ]
        in_order = shuffled(
            builder, pairs[0], pairs[1], [lane + half for lane in range(COUNTERS) for half in (0, COUNTERS)]
        )
        start = builder.gep(context.make_array(out)(context, builder, arguments[0]).data, [arguments[1]])
        builder.store(in_order, builder.bitcast(start, in_order.type.as_pointer()), align=4)

    return types.void(out, types.intp, types.UniTuple(types.uint64, 6)), emit


#: From a place in an array of uint32 on: the four words of each of COUNTERS successive counters. The last
#: argument holds the first counter's four words and the key's two.
write_words = intrinsic(_write_words)
