"""The backlog recursion on tiles of candidates × days. `shared/booked_order.py` has its formulas."""

from collections.abc import Sequence

import numpy as np

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numpy.tiles import TILE, tiles
from toolkit_plugins.backends.shared.booked_order import BookedOrder, Prices, Shape

#: The backward pass keeps a flag for each block and day of a tile, and at most this many.
GRADIENT_FLAGS = 2**24


class TensorRecursion:
    """A `Recursion` that keeps its days as (blocks, days) arrays."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._work = np.empty((shape.blocks, shape.days))
        self._present: np.ndarray | None = None
        if shape.varying:
            self._present = np.empty((shape.blocks, shape.days), dtype=np.float32)
        self._last: np.ndarray | None = None
        if shape.finishing:
            self._last = np.empty(shape.days, dtype=np.float32)
        #: No earlier block is the last attended on any day.
        self._first_last = shape.blocks
        #: Whether every block always has the same number of patients, so that it can be multiplied in once.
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

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        blocks = self._shape.blocks
        sums = np.zeros(3)
        slopes = np.zeros(blocks)
        for _, days in tiles(1, self._shape.days, min(TILE, GRADIENT_FLAGS // blocks)):
            busy = np.empty((blocks, days.stop - days.start), dtype=bool)
            for index, output in enumerate(self._advance(lengths[None], days, busy)):
                if output is not None:
                    sums[index] += output.sum()
            # The price of one more minute of backlog after the block.
            price = np.full(busy.shape[1], float(prices.overtime))
            for block in reversed(range(blocks)):
                price *= busy[block]
                slopes[block] -= price.sum()
                price += np.float64(prices.queued) * self._patients(block, days)
                if self._last is not None and block >= self._first_last:
                    price += prices.held * (self._last[days] == block)
        return sums, slopes

    def _patients(self, block: int, days: slice) -> np.ndarray | float:
        """How many came to the block on these days."""
        if self._present is None:
            return float(self._shape.booked[block])
        return self._present[block, days]

    def _advance(
        self, lengths: Floats, days: slice, busy: Flags | None = None
    ) -> tuple[Floats, Floats | None, Floats]:
        """A tile's queued, held and overtime, each (candidates, days). It fills `busy` for one candidate."""
        size = (len(lengths), days.stop - days.start)
        backlog = np.zeros(size)
        queued = np.zeros(size)
        scratch = np.empty(size)
        held = None if self._last is None else np.zeros(size)
        floor = np.zeros(size[1])  # NumPy's maximum is vectorised against an array, not against a scalar.
        for block in range(self._shape.blocks):
            if block and self._even:
                queued += backlog
            elif block:
                queued += np.multiply(backlog, self._patients(block, days), out=scratch)
            if self._last is not None and block >= self._first_last:
                held += backlog * (self._last[days] == block)
            backlog += np.subtract(self._work[block, days], lengths[:, block, None], out=scratch)
            np.maximum(backlog, floor, out=backlog)
            if busy is not None:
                busy[block] = backlog[0] > 0
        if self._even:
            queued *= float(self._shape.booked[0])
        return queued, held, backlog


class TensorRecursions:
    """`Recursions`. The candidates of all the rows that share their days are one tensor."""

    def __init__(self, evaluators: Sequence[BookedOrder]) -> None:
        self._recursions = [evaluator.recursion for evaluator in evaluators]
        first_rows: dict[int, int] = {}
        #: For each row, the first that has the same days.
        self._owners = np.array(
            [first_rows.setdefault(id(own), row) for row, own in enumerate(self._recursions)]
        )

    def sums(self, rows: Integers, lengths: Floats) -> Floats:
        _, candidates, blocks = lengths.shape
        sums = np.empty((3, len(rows), candidates))
        owners = self._owners[rows]
        for owner in set(owners.tolist()):
            sharing = owners == owner
            found = self._recursions[owner].sums(lengths[sharing].reshape(-1, blocks))
            sums[:, sharing] = found.reshape(3, -1, candidates)
        return sums

    def slopes(self, lengths: Floats, prices: Floats) -> tuple[Floats, Floats]:
        sums = np.empty((3, len(lengths)))
        slopes = np.empty(lengths.shape)
        for row, recursion in enumerate(self._recursions):
            sums[:, row], slopes[row] = recursion.slopes(lengths[row], Prices(*prices[row]))
        return sums, slopes
