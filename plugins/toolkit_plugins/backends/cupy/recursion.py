"""Keeping the days on the device, and launching the kernels of recursion.cu."""

import math

import numpy as np

from toolkit.plugin import Floats, Scenario
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter
from toolkit_plugins.backends.cupy.device import STAGING_BYTES, Device
from toolkit_plugins.backends.cupy.launches import Launches, Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import CARRIED, MAX_STRIPES, THREADS, Drawing
from toolkit_plugins.backends.shared.booked_order import Prices, Shape

# An H100 holds 270,000 threads at once. With this many days, four segments fill it.
DAYS_THAT_FILL = 2**16
#: What a thread spends on a block of `measure` and of `gradient`, and on a patient of `digest`.
MEASURE = Step(operations=5 * CARRIED, latency=600)
GRADIENT = Step(operations=24, latency=2000)
DRAW = Step(operations=16, latency=1000)


def segments_for(shape: Shape) -> int:
    """How many threads share one day of a single schedule."""
    if shape.days < DAYS_THAT_FILL and shape.blocks >= 64:
        return 32
    return 4


class CudaRecursion:
    """A `Recursion` that keeps its days on the device, as (blocks, days) arrays."""

    def __init__(self, shape: Shape, device: Device, precision: str, drawing: Drawing) -> None:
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
        self._segments = segments_for(shape)
        self._kernels = device.compiled(
            programs.recursion(precision, shape.varying, shape.finishing, self._segments, drawing)
        )

    def draw(self, scenario: Scenario) -> Floats:
        """In place of `store`: draw all the days from the scenario's counter, and return their digest."""
        assert scenario.counter is not None
        device = self._device
        layout = scenario.layout
        days = self._shape.days
        first_of = device.put(np.append(layout.first_of, len(layout.kinds)), np.int32)
        source = (*DeviceCounter(scenario.counter, device).arguments(), first_of)
        threads = 32 * self._segments
        own_patients = max(len(layout.kinds) / self._segments, self._shape.booked.max())
        launches = device.rate.launches(math.ceil(days / 32), 1, DRAW.times(own_patients), threads)
        groups = min(launches.tasks_at_once, device.fitting(device.scratch, 32 * 5 * 8))
        return np.hstack([self._digest(source, span) for span in spans(days, 32 * groups)])

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        device = self._device
        # A piece is on the device twice for a moment.
        blocks = device.fitting(min(device.scratch, STAGING_BYTES), 8 * len(last))
        for rows in map(sliced, spans(len(work), blocks)):
            self._work[rows, days] = device.put(work[rows], self._real)
            if present is not None:
                self._present[rows, days] = device.put(present[rows], np.float32)
        if self._shape.finishing:
            self._last[days] = device.put(last, np.int32)

    def sums(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._sums(lengths))

    def daily(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._daily(lengths))

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        sums = self._device.shrinking(lambda: self._slopes(lengths, prices))
        return sums[:3], sums[3:]

    def _digest(self, source: tuple[object, ...], days: range) -> Floats:
        out = self._device.xp.empty((5, len(days)), dtype=np.float64)
        sizes = (np.int32(self._shape.blocks), *map(np.int64, (self._shape.days, days.start, len(days))))
        arguments = (*source, *sizes, self._work, self._present, self._last, out)
        self._kernels["digest"]((math.ceil(len(days) / 32),), (32 * self._segments,), arguments)
        return self._device.get(out)

    def _sums(self, lengths: Floats) -> Floats:
        days = range(self._shape.days)
        columns = _stripes(len(days)) + 1
        if self._launches(1, len(days)).pauses:
            columns += len(days)
        chunks = [self._measure(lengths[rows], days, by_day=False) for rows in self._chunks(lengths, columns)]
        return np.concatenate(chunks, axis=1)

    def _daily(self, lengths: Floats) -> Floats:
        device = self._device
        days = self._shape.days
        group_bytes = 8 * CARRIED * self._shape.blocks
        days_at_once = min(days, device.fitting(device.scratch, 3 * 8 * CARRIED, beside=group_bytes))
        out = np.empty((3, len(lengths), days))
        for rows in self._chunks(lengths, days_at_once):
            for span in spans(days, days_at_once):
                out[:, rows, sliced(span)] = self._measure(lengths[rows], span, by_day=True)
        return out

    def _chunks(self, lengths: Floats, columns: int) -> list[slice]:
        """As many candidates at a time as fit, if each of their three outputs takes this many numbers."""
        groups = self._device.fitting(self._device.scratch, 8 * CARRIED * (self._shape.blocks + 3 * columns))
        return list(map(sliced, spans(len(lengths), groups * CARRIED)))

    def _launches(self, groups: int, days: int) -> Launches:
        stripes = _stripes(days)
        own_days = math.ceil(days / (stripes * THREADS))
        return self._device.rate.launches(groups * stripes, self._shape.blocks, MEASURE.times(own_days))

    def _measure(self, lengths: Floats, days: range, by_day: bool) -> Floats:
        device = self._device
        candidates, blocks = lengths.shape
        groups = math.ceil(candidates / CARRIED)
        stripes = _stripes(len(days))
        launches = self._launches(groups, len(days))
        padded = np.zeros((groups * CARRIED, blocks))
        padded[:candidates] = lengths
        grouped = device.put(padded.reshape(groups, CARRIED, blocks).transpose(0, 2, 1), self._real)
        daily = out = self._booked  # An output that is not wanted still needs a pointer.
        if by_day or launches.pauses:
            daily = device.xp.empty((3, candidates, len(days)), dtype=np.float64)
        if not by_day:
            out = device.xp.empty((3, candidates, stripes), dtype=np.float64)
        window = (np.int64(days.start), np.int64(len(days)), np.int32(stripes))
        arguments = (*self._days, *window, grouped, np.int64(candidates), np.int32(by_day), daily, out)
        for grid, part in launches:
            self._kernels["measure"](grid, (THREADS,), (*part, *arguments))
        if by_day:
            return device.get(daily)
        return device.summed(self._kernels, out)

    def _slopes(self, lengths: Floats, prices: Prices) -> Floats:
        """The three sums, and then the slope in each length."""
        device = self._device
        blocks = self._shape.blocks
        segments = self._segments
        rows = 3 * segments + blocks
        warps_of_days = math.ceil(self._shape.days / 32)
        stripes_that_fit = device.fitting(device.workspace, rows * (32 + 8), beside=rows * (8 + 8))
        stripes = min(4 * MAX_STRIPES, warps_of_days, stripes_that_fit)
        busy = device.xp.empty((blocks, stripes * 32), dtype=np.uint8)
        out = device.xp.zeros((rows, stripes), dtype=np.float64)
        schedule = (device.put(lengths, self._real), *map(np.float64, prices))
        arguments = (*self._days, np.int32(stripes), *schedule, busy, out)
        threads = 32 * segments
        step = GRADIENT.times(math.ceil(blocks / segments))
        for grid, part in device.rate.launches(stripes, math.ceil(warps_of_days / stripes), step, threads):
            self._kernels["gradient"](grid, (threads,), (*part, *arguments))
        sums = device.summed(self._kernels, out)
        return np.append(sums[: 3 * segments].reshape(3, segments).sum(axis=1), sums[3 * segments :])

    @property
    def _days(self) -> tuple[object, ...]:
        sizes = np.int32(self._shape.blocks), np.int64(self._shape.days)
        return self._work, self._present, self._last, self._booked, *sizes


def _stripes(days: int) -> int:
    """How many thread blocks share a candidate's days."""
    return min(MAX_STRIPES, math.ceil(days / THREADS))
