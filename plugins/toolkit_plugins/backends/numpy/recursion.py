"""The backlog recursion on tiles of candidates × days."""

import numpy as np

from toolkit import Floats
from toolkit_plugins.backends.booked import Shape
from toolkit_plugins.backends.numpy.space import Array, Space, tiles

GRADIENT_FLAGS = 2**24


class TensorRecursion:
    def __init__(self, shape: Shape, space: Space) -> None:
        self._shape, self._space, xp = shape, space, space.xp
        self._work = xp.empty((shape.blocks, shape.days))
        self._present = xp.empty((shape.blocks, shape.days), dtype=xp.float32) if shape.varying else None
        self._last = xp.empty(shape.days, dtype=xp.float32) if shape.finishing else None
        self._first_last = shape.blocks
        self._even = not shape.varying and shape.booked.min() == shape.booked.max()

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        self._work[:, days] = self._space.put(work)
        if self._present is not None and present is not None:
            self._present[:, days] = self._space.put(present)
        if self._last is not None:
            self._last[days] = self._space.put(last)
            self._first_last = min(self._first_last, int(last.min()))

    def sums(self, lengths: Floats) -> Floats:
        placed, sums = self._space.put(lengths), self._space.xp.zeros((3, len(lengths)))
        for rows, days in tiles(len(lengths), self._shape.days, self._space.tile):
            for total, output in zip(sums, self._advance(placed[rows], days), strict=True):
                if output is not None:
                    total[rows] += output.sum(axis=1)
        return self._space.get(sums)

    def daily(self, lengths: Floats) -> Floats:
        placed, daily = self._space.put(lengths), self._space.xp.zeros((3, len(lengths), self._shape.days))
        for rows, days in tiles(len(lengths), self._shape.days, self._space.tile):
            for values, output in zip(daily, self._advance(placed[rows], days), strict=True):
                if output is not None:
                    values[rows, days] = output
        return self._space.get(daily)

    def slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> tuple[Floats, Floats]:
        xp, blocks = self._space.xp, self._shape.blocks
        placed, sums, slopes = self._space.put(lengths[None]), xp.zeros(3), xp.zeros(blocks)
        for _, days in tiles(1, self._shape.days, min(self._space.tile, GRADIENT_FLAGS // blocks)):
            busy = xp.empty((blocks, days.stop - days.start), dtype=bool)
            for index, output in enumerate(self._advance(placed, days, busy)):
                if output is not None:
                    sums[index] += output.sum()
            price = xp.full(busy.shape[1], float(prices[2]))  # Of one more minute of backlog after the block.
            for block in reversed(range(blocks)):
                price *= busy[block]
                slopes[block] -= price.sum()
                price += np.float64(prices[0]) * self._patients(block, days)
                if self._last is not None and block >= self._first_last:
                    price += prices[1] * (self._last[days] == block)
        return self._space.get(sums), self._space.get(slopes)

    def _patients(self, block: int, days: slice) -> Array | float:
        return float(self._shape.booked[block]) if self._present is None else self._present[block, days]

    def _advance(
        self, lengths: Array, days: slice, busy: Array | None = None
    ) -> tuple[Array, Array | None, Array]:
        xp, size = self._space.xp, (len(lengths), days.stop - days.start)
        backlog, queued, scratch = xp.zeros(size), xp.zeros(size), xp.empty(size)
        held = None if self._last is None else xp.zeros(size)
        floor = xp.zeros(size[1])  # NumPy's maximum is vectorised against an array, not against a scalar.
        for block in range(self._shape.blocks):
            if block:
                queued += (
                    backlog if self._even else xp.multiply(backlog, self._patients(block, days), out=scratch)
                )
            if self._last is not None and block >= self._first_last:
                held += backlog * (self._last[days] == block)
            backlog += xp.subtract(self._work[block, days], lengths[:, block, None], out=scratch)
            xp.maximum(backlog, floor, out=backlog)
            if busy is not None:
                busy[block] = backlog[0] > 0
        if self._even:
            queued *= float(self._shape.booked[0])
        return queued, held, backlog
