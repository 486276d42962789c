"""Keeping the days on the device, and launching the kernels of recursion.cu."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from toolkit.plugin import Floats, Integers, Scenario
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter
from toolkit_plugins.backends.cupy.device import (
    NULL,
    STAGING_BYTES,
    Device,
    DeviceArray,
    Kernel,
    address,
    pointer,
)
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


def stripes_for(days: int) -> int:
    """How many thread blocks share a candidate's days."""
    return min(MAX_STRIPES, math.ceil(days / THREADS))


def grouped(lengths: Floats) -> Floats:
    """(rows, candidates, blocks) as the kernels take them: (rows, groups, blocks, CARRIED), padded with 0."""
    rows, candidates, blocks = lengths.shape
    padded = np.zeros((rows, math.ceil(candidates / CARRIED) * CARRIED, blocks))
    padded[:, :candidates] = lengths
    return padded.reshape(rows, -1, CARRIED, blocks).transpose(0, 1, 3, 2)


class StoredRow:
    """One row's days on the device, as (blocks, days) arrays."""

    def __init__(self, shape: Shape, device: Device, real: type) -> None:
        xp = device.xp
        self.work = xp.empty((shape.blocks, shape.days), dtype=real)
        self.present: DeviceArray = xp.empty(self.work.shape, dtype=np.float32) if shape.varying else None
        self.last: DeviceArray = xp.empty(shape.days, dtype=np.int32) if shape.finishing else None
        self._booked = device.put(shape.booked, real)
        #: The `Row` of recursion.cu.
        self.record = struct.pack("4P", *map(address, (self.work, self.present, self.last, self._booked)))


class CudaRecursion:
    """A `Recursion` that keeps its days on the device."""

    def __init__(self, shape: Shape, device: Device, precision: str, drawing: Drawing | None) -> None:
        self._shape = shape
        self._device = device
        self._real = np.dtype(precision).type
        self._row = StoredRow(shape, device, self._real)
        self._segments = segments_for(shape)
        kernels = device.compiled(programs.recursion(precision, self._segments, drawing))
        #: A stack of this one row.
        self.alone = CudaRecursions([self._row], shape, self._real, device, kernels)

    def draw(self, scenario: Scenario) -> Floats:
        """In place of `store`: draw all the days from the scenario's counter, and return their digest."""
        assert scenario.counter is not None
        device = self._device
        layout = scenario.layout
        days = self._shape.days
        first_of = device.put(np.append(layout.first_of, len(layout.kinds)), np.int32)
        counter = DeviceCounter(scenario.counter, device)
        source = (device.table([counter.record]), first_of)
        threads = 32 * self._segments
        own_patients = max(len(layout.kinds) / self._segments, self._shape.booked.max())
        launches = device.rate.launches(math.ceil(days / 32), 1, DRAW.times(own_patients), threads)
        groups = min(launches.tasks_at_once, device.fitting(device.scratch, 32 * 5 * 8))
        return np.hstack([self._digest(source, span) for span in spans(days, 32 * groups)])

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        row = self._row
        self._copy(work, row.work, days)
        if present is not None:
            self._copy(present, row.present, days)
        if row.last is not None:
            row.last[days].set(last.astype(np.int32))

    def sums(self, lengths: Floats) -> Floats:
        return self.alone.sums(np.arange(1), lengths[None])[:, 0]

    def daily(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._daily(lengths))

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        sums, slopes = self.alone.slopes(lengths[None], np.array([prices], dtype=float))
        return sums[:, 0], slopes[0]

    def _copy(self, values: Floats, target: DeviceArray, days: slice) -> None:
        device = self._device
        if values.shape == target.shape:  # All the days at once need no launch.
            target.set(np.ascontiguousarray(values, dtype=target.dtype))
            return
        # A piece is on the device twice for a moment.
        blocks = device.fitting(min(device.scratch, STAGING_BYTES), 8 * values.shape[1])
        for rows in map(sliced, spans(len(values), blocks)):
            target[rows, days] = device.put(values[rows], target.dtype)

    def _digest(self, source: tuple[object, ...], days: range) -> Floats:
        out = self._device.xp.empty((5, len(days)), dtype=np.float64)
        sizes = (np.int32(self._shape.blocks), *map(np.int64, (self._shape.days, days.start, len(days))))
        arguments = (*source, *sizes, self.alone.table, out)
        self.alone.kernels["digest"]((math.ceil(len(days) / 32),), (32 * self._segments,), arguments)
        return self._device.get(out)

    def _daily(self, lengths: Floats) -> Floats:
        device = self._device
        days = self._shape.days
        group_bytes = 8 * CARRIED * self._shape.blocks
        days_at_once = min(days, device.fitting(device.scratch, 3 * 8 * CARRIED, beside=group_bytes))
        out = np.empty((3, len(lengths), days))
        for some in map(sliced, spans(len(lengths), CARRIED * self.alone.groups_at_once(days_at_once))):
            for span in spans(days, days_at_once):
                out[:, some, sliced(span)] = self.alone.measure(lengths[None, some], span, by_day=True)[:, 0]
        return out


@dataclass(frozen=True, eq=False)
class CudaRecursions:
    """`Recursions` on the device. A launch finds each row's days through a table of pointers."""

    rows: Sequence[StoredRow]
    shape: Shape
    real: type
    device: Device
    kernels: Mapping[str, Kernel]

    @staticmethod
    def joined(parts: Sequence["CudaRecursions"]) -> "CudaRecursions":
        return replace(parts[0], rows=[row for part in parts for row in part.rows])

    def of_rows(self, rows: Integers | slice) -> "CudaRecursions":
        """Some of its rows, in order."""
        numbers = np.arange(len(self.rows))[rows]
        if len(numbers) == len(self.rows):
            return self
        return replace(self, rows=[self.rows[number] for number in numbers])

    @cached_property
    def table(self) -> DeviceArray:
        return self.device.table([row.record for row in self.rows])

    def sums(self, rows: Integers, lengths: Floats) -> Floats:
        return self.device.shrinking(lambda: self.of_rows(rows)._sums(lengths))

    def slopes(self, lengths: Floats, prices: Floats) -> tuple[Floats, Floats]:
        sums = self.device.shrinking(lambda: self._slopes(lengths, prices))
        segments = segments_for(self.shape)
        return sums[:, : 3 * segments].reshape(-1, 3, segments).sum(axis=2).T, sums[:, 3 * segments :]

    def groups_at_once(self, columns: int) -> int:
        """The groups of candidates that fit, if each of a candidate's three outputs takes so many numbers."""
        return self.device.fitting(self.device.scratch, 8 * CARRIED * (self.shape.blocks + 3 * columns))

    def launches(self, groups: int, days: int) -> Launches:
        """Those of the kernel `measure`."""
        stripes = stripes_for(days)
        own_days = math.ceil(days / (stripes * THREADS))
        return self.device.rate.launches(groups * stripes, self.shape.blocks, MEASURE.times(own_days))

    def arguments(self, candidates: int, days: range, stripes: int) -> tuple[object, ...]:
        """ROWS_PARAMETERS of recursion.cu."""
        counts = (np.int64(len(self.rows)), np.int64(candidates), np.int32(self.shape.blocks))
        window = map(np.int64, (self.shape.days, days.start, len(days)))
        return (self.table, *counts, *window, np.int32(stripes))

    def launch(self, lengths: DeviceArray, candidates: int, days: range, outputs: Sequence[object]) -> None:
        """Queue the kernel `measure` for `grouped` lengths. `outputs` are its last four arguments."""
        arguments = (*self.arguments(candidates, days, stripes_for(len(days))), lengths, *outputs)
        for grid, part in self.launches(len(self.rows) * lengths.shape[1], len(days)):
            self.kernels["measure"](grid, (THREADS,), (*part, *arguments))

    def measure(self, lengths: Floats, days: range, by_day: bool) -> Floats:
        """The outputs as (3, rows, candidates) sums, or with `by_day` as (3, rows, candidates, days)."""
        device = self.device
        rows, candidates, _ = lengths.shape
        daily = None
        if by_day or self.launches(1, len(days)).pauses:
            daily = device.xp.empty((3, rows, candidates, len(days)), dtype=np.float64)
        out = None
        if not by_day:
            out = device.xp.empty((3, rows, candidates, stripes_for(len(days))), dtype=np.float64)
        outputs = (pointer(daily), pointer(out), NULL, np.int32(0))
        self.launch(device.put(grouped(lengths), self.real), candidates, days, outputs)
        if by_day:
            return device.get(daily)
        return device.summed(self.kernels, out)

    def _sums(self, lengths: Floats) -> Floats:
        rows, candidates, _ = lengths.shape
        days = range(self.shape.days)
        columns = stripes_for(len(days)) + 1
        if self.launches(1, len(days)).pauses:
            columns += len(days)
        groups = self.groups_at_once(columns)
        sums = np.empty((3, rows, candidates))
        for own in map(sliced, spans(rows, max(1, groups // math.ceil(candidates / CARRIED)))):
            for some in map(sliced, spans(candidates, groups * CARRIED)):
                sums[:, own, some] = self.of_rows(own).measure(lengths[own, some], days, by_day=False)
        return sums

    def _slopes(self, lengths: Floats, prices: Floats) -> Floats:
        """For each row: each segment's three sums, and then the slope in each length."""
        device = self.device
        outputs = 3 * segments_for(self.shape) + self.shape.blocks
        stripe_bytes = outputs * (32 + 8)
        row_bytes = outputs * (8 + 8)
        stripes_that_fit = device.fitting(device.workspace, stripe_bytes, beside=row_bytes)
        stripes = min(4 * MAX_STRIPES, math.ceil(self.shape.days / 32), stripes_that_fit)
        rows_at_once = device.fitting(device.workspace, stripes * stripe_bytes + row_bytes)
        chunks = map(sliced, spans(len(lengths), rows_at_once))
        return np.vstack([self.of_rows(own)._gradient(lengths[own], prices[own], stripes) for own in chunks])

    def _gradient(self, lengths: Floats, prices: Floats, stripes: int) -> Floats:
        device = self.device
        rows, blocks = lengths.shape
        segments = segments_for(self.shape)
        busy = device.xp.empty((rows, blocks, stripes * 32), dtype=np.uint8)
        out = device.xp.zeros((rows, 3 * segments + blocks, stripes), dtype=np.float64)
        sizes = (np.int32(blocks), np.int64(self.shape.days), np.int32(stripes))
        arguments = (self.table, *sizes, device.put(lengths, self.real), device.put(prices), busy, out)
        threads = 32 * segments
        steps = math.ceil(self.shape.days / (32 * stripes))
        step = GRADIENT.times(math.ceil(blocks / segments))
        for grid, part in device.rate.launches(rows * stripes, steps, step, threads):
            self.kernels["gradient"](grid, (threads,), (*part, *arguments))
        return device.summed(self.kernels, out)
