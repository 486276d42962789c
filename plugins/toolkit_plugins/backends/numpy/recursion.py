"""The backlog recursion on tiles of candidates × days."""

import numpy as np

from toolkit import Flags, Floats
from toolkit_plugins.backends.booked import Shape
from toolkit_plugins.backends.numpy.tiles import TILE, tiles

GRADIENT_FLAGS = 2**24


class TensorRecursion:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._work = np.empty((shape.blocks, shape.days))
        self._present = np.empty((shape.blocks, shape.days), dtype=np.float32) if shape.varying else None
        self._last = np.empty(shape.days, dtype=np.float32) if shape.finishing else None
        self._first_last = shape.blocks
        self._even = not shape.varying and shape.booked.min() == shape.booked.max()

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        self._work[:, days] = work
        if self._present is not None and present is not None:
            self._present[:, days] = present
        if self._last is not None:
            self._last[days] = last
            self._first_last = min(self._first_last, int(last.min()))

    def sums(self, lengths: Floats) -> Floats:
        sums = np.zeros((3, len(lengths)))
        for rows, days in tiles(len(lengths), self._shape.days, TILE):
            for total, output in zip(sums, self._advance(lengths[rows], days), strict=True):
                if output is not None:
                    total[rows] += output.sum(axis=1)
        return sums

    def daily(self, lengths: Floats) -> Floats:
        daily = np.zeros((3, len(lengths), self._shape.days))
        for rows, days in tiles(len(lengths), self._shape.days, TILE):
            for values, output in zip(daily, self._advance(lengths[rows], days), strict=True):
                if output is not None:
                    values[rows, days] = output
        return daily

    def slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> tuple[Floats, Floats]:
        blocks = self._shape.blocks
        sums, slopes = np.zeros(3), np.zeros(blocks)
        for _, days in tiles(1, self._shape.days, min(TILE, GRADIENT_FLAGS // blocks)):
            busy = np.empty((blocks, days.stop - days.start), dtype=bool)
            for index, output in enumerate(self._advance(lengths[None], days, busy)):
                if output is not None:
                    sums[index] += output.sum()
            price = np.full(busy.shape[1], float(prices[2]))  # Of one more minute of backlog after the block.
            for block in reversed(range(blocks)):
                price *= busy[block]
                slopes[block] -= price.sum()
                price += np.float64(prices[0]) * self._patients(block, days)
                if self._last is not None and block >= self._first_last:
                    price += prices[1] * (self._last[days] == block)
        return sums, slopes

    def _patients(self, block: int, days: slice) -> np.ndarray | float:
        return float(self._shape.booked[block]) if self._present is None else self._present[block, days]

    def _advance(
        self, lengths: Floats, days: slice, busy: Flags | None = None
    ) -> tuple[Floats, Floats | None, Floats]:
        size = (len(lengths), days.stop - days.start)
        backlog, queued, scratch = np.zeros(size), np.zeros(size), np.empty(size)
        held = None if self._last is None else np.zeros(size)
        floor = np.zeros(size[1])  # NumPy's maximum is vectorised against an array, not against a scalar.
        for block in range(self._shape.blocks):
            if block:
                queued += (
                    backlog if self._even else np.multiply(backlog, self._patients(block, days), out=scratch)
                )
            if self._last is not None and block >= self._first_last:
                held += backlog * (self._last[days] == block)
            backlog += np.subtract(self._work[block, days], lengths[:, block, None], out=scratch)
            np.maximum(backlog, floor, out=backlog)
            if busy is not None:
                busy[block] = backlog[0] > 0
        if self._even:
            queued *= float(self._shape.booked[0])
        return queued, held, backlog
