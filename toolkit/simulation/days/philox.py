"""Philox-4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): 128 random bits as a function of a counter."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

MULTIPLIERS = (np.uint64(0xD2511F53), np.uint64(0xCD9E8D57))
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
ROUNDS = 10
# These take the low and the high 32 bits of a product.
LOW = np.uint64(0xFFFFFFFF)
HALF = np.uint64(32)


def philox(
    counter: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike], key: tuple[int, int]
) -> NDArray[np.uint32]:
    """The four words of random bits for each counter, shaped (..., 4). The counter's words are broadcast.

    With the products p = a·M₀ and q = c·M₁, a round takes (a, b, c, d) to
    (high(q) ^ b ^ key₀, low(q), high(p) ^ d ^ key₁, low(p)). Each word of the key then grows by its step.
    """
    a, b, c, d = (np.asarray(word, dtype=np.uint64) for word in counter)
    for turn in range(ROUNDS):
        first_key = np.uint64((key[0] + turn * KEY_STEPS[0]) % 2**32)
        second_key = np.uint64((key[1] + turn * KEY_STEPS[1]) % 2**32)
        # What lies above a word's low 32 bits is masked before it matters.
        p = (a & LOW) * MULTIPLIERS[0]
        q = (c & LOW) * MULTIPLIERS[1]
        a = (q >> HALF) ^ b ^ first_key
        b = q
        c = (p >> HALF) ^ d ^ second_key
        d = p
    return np.stack([word.astype(np.uint32) for word in np.broadcast_arrays(a, b, c, d)], axis=-1)
