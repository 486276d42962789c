"""Philox-4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): 128 random bits as a function of a counter."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

MULTIPLIERS = (np.uint64(0xD2511F53), np.uint64(0xCD9E8D57))
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
LOW, HALF = np.uint64(0xFFFFFFFF), np.uint64(32)


def philox(
    counter: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike], key: tuple[int, int]
) -> NDArray[np.uint32]:
    """The counter's words are broadcast together, and a last axis holds the four words of the result."""
    a, b, c, d = (np.asarray(word, dtype=np.uint64) for word in counter)
    for turn in range(10):
        first, second = (
            np.uint64((part + turn * step) % 2**32) for part, step in zip(key, KEY_STEPS, strict=True)
        )
        # What lies above a word's low 32 bits is masked before it matters.
        p, q = (a & LOW) * MULTIPLIERS[0], (c & LOW) * MULTIPLIERS[1]
        a, b, c, d = (q >> HALF) ^ b ^ first, q, (p >> HALF) ^ d ^ second, p
    return np.stack([word.astype(np.uint32) for word in np.broadcast_arrays(a, b, c, d)], axis=-1)
