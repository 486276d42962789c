"""Sharing a kernel's days among threads, so that the result does not depend on their number."""

import math
from collections.abc import Callable

import numpy as np

from toolkit.plugin import for_each

MAX_STRIPES = 128
#: Work is counted in steps of the recursion. Waking a thread takes about as long as this many.
STEPS_FOR_A_THREAD = 2**20
#: Dispatching one patient takes as long as this many steps.
DISPATCH_STEPS = 64
#: On days that go abreast, it takes as long as this many.
ABREAST_STEPS = 24
#: Drawing one patient takes as long as this many.
DRAW_STEPS = 8


class Stripes:
    """`units` of days, cut into runs of about `shortest` or more, at multiples of `whole`.

    Each run is a stripe with sums of its own. The cuts do not depend on the threads, so neither does any sum.
    """

    def __init__(self, units: int, shortest: int, threads: int, whole: int = 1) -> None:
        self.count = min(MAX_STRIPES, max(1, units // shortest))
        wholes = math.ceil(units / whole)
        self.bounds = np.minimum(np.arange(self.count + 1) * wholes // self.count * whole, units)
        self._threads = min(threads, self.count)

    def run(self, kernel: Callable[..., None], steps: int, *arguments: object) -> None:
        """Call the kernel on every stripe, with as many threads as this many steps of work repay."""
        threads = min(self._threads, steps // STEPS_FOR_A_THREAD)
        if threads < 2:
            kernel(0, self.count, self.bounds, *arguments)
            return
        # More parts than threads, so that one slow core does not hold up the rest.
        count = min(self.count, 8 * threads, steps // STEPS_FOR_A_THREAD)
        parts = [(self.count * part // count, self.count * (part + 1) // count) for part in range(count)]
        for_each(parts, lambda part: kernel(*part, self.bounds, *arguments), self._threads)
