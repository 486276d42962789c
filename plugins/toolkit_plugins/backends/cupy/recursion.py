"""Keeping the days on the device, and launching the kernels of recursion.cu."""

import math

import numpy as np

from toolkit.plugin import Floats, Scenario
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.programs import CARRIED, MAX_STRIPES, THREADS
from toolkit_plugins.backends.shared.booked_order import Prices, Shape

# An H100 holds 270,000 threads at once. With this many days, four segments fill it.
DAYS_THAT_FILL = 2**16


def segments_for(shape: Shape) -> int:
    """How many threads share one day of a single schedule."""
    if shape.days < DAYS_THAT_FILL and shape.blocks >= 64:
        return 32
    return 4


class CudaRecursion:
    """A `Recursion` that keeps its days on the device, as (blocks, days) arrays."""

    def __init__(self, shape: Shape, device: Device, precision: str, packed: bool) -> None:
        self._shape = shape
        self._device = device
        xp = device.xp
        self._real = np.dtype(precision).type
        self._work = xp.empty((shape.blocks, shape.days), dtype=self._real)
        # An array that is not wanted still needs a pointer.
        present_shape = self._work.shape if shape.varying else 1
        self._present = xp.empty(present_shape, dtype=np.float32)
        last_shape = shape.days if shape.finishing else 1
        self._last = xp.empty(last_shape, dtype=np.int32)
        self._booked = device.put(shape.booked, self._real)
        self._stripes = min(MAX_STRIPES, math.ceil(shape.days / THREADS))
        self._segments = segments_for(shape)
        self._kernels = device.compiled(
            programs.recursion(precision, shape.varying, shape.finishing, self._segments, packed)
        )

    def draw(self, scenario: Scenario) -> Floats:
        """In place of `store`: draw all the days from the scenario's counter, and return their digest."""
        assert scenario.counter is not None
        device = self._device
        layout = scenario.layout
        days = self._shape.days
        first_of = device.put(np.append(layout.first_of, len(layout.kinds)), np.int32)
        out = device.xp.empty((5, days), dtype=np.float64)
        sizes = (np.int32(layout.blocks), np.int64(days))
        source = DeviceCounter(scenario.counter, device).arguments()
        arguments = (*source, first_of, *sizes, self._work, self._present, self._last, out)
        self._kernels["digest"]((math.ceil(days / 32),), (32 * self._segments,), arguments)
        return device.get(out)

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        self._work[:, days] = self._device.put(work, self._real)
        if present is not None:
            self._present[:, days] = self._device.put(present, np.float32)
        if self._shape.finishing:
            self._last[days] = self._device.put(last, np.int32)

    def sums(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._in_chunks(lengths, by_day=False))

    def daily(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._in_chunks(lengths, by_day=True))

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        sums = self._device.shrinking(lambda: self._slopes(lengths, prices))
        return sums[:3], sums[3:]

    def _in_chunks(self, lengths: Floats, by_day: bool) -> Floats:
        candidate_bytes = 8 * (self._shape.blocks + 3 * self._columns(by_day) + 3)
        step = max(1, self._device.scratch // candidate_bytes)
        chunks = [
            self._measure(lengths[first : first + step], by_day) for first in range(0, len(lengths), step)
        ]
        return np.concatenate(chunks, axis=1)

    def _measure(self, lengths: Floats, by_day: bool) -> Floats:
        candidates, blocks = lengths.shape
        groups = math.ceil(candidates / CARRIED)
        padded = np.zeros((groups * CARRIED, blocks))
        padded[:candidates] = lengths
        grouped = self._device.put(padded.reshape(groups, CARRIED, blocks).transpose(0, 2, 1), self._real)
        out = self._device.xp.empty((3, candidates, self._columns(by_day)), dtype=np.float64)
        arguments = (*self._days, grouped, np.int64(candidates), np.int32(by_day), out)
        self._kernels["measure"]((groups, self._stripes), (THREADS,), arguments)
        if by_day:
            return self._device.get(out)
        return self._device.summed(self._kernels, out)

    def _columns(self, by_day: bool) -> int:
        """How many numbers the kernel writes for each output of each candidate."""
        return self._shape.days if by_day else self._stripes

    def _slopes(self, lengths: Floats, prices: Prices) -> Floats:
        """The three sums, and then the slope in each length."""
        xp = self._device.xp
        blocks = self._shape.blocks
        segments = self._segments
        rows = 3 * segments + blocks
        stripes_that_fit = self._device.workspace // (rows * (32 + 8))
        stripes = max(1, min(4 * MAX_STRIPES, math.ceil(self._shape.days / 32), stripes_that_fit))
        busy = xp.empty((blocks, stripes * 32), dtype=np.uint8)
        out = xp.zeros((rows, stripes), dtype=np.float64)
        arguments = (*self._days, self._device.put(lengths, self._real), *map(np.float64, prices), busy, out)
        self._kernels["gradient"]((stripes,), (32 * segments,), arguments)
        sums = self._device.summed(self._kernels, out)
        return np.append(sums[: 3 * segments].reshape(3, segments).sum(axis=1), sums[3 * segments :])

    @property
    def _days(self) -> tuple[object, ...]:
        sizes = np.int32(self._shape.blocks), np.int64(self._shape.days)
        return self._work, self._present, self._last, self._booked, *sizes
