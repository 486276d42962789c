"""Launching the kernel of dispatch.cu."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from toolkit.plugin import Floats, Scenario
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter, drawing_for
from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.launches import Launches, Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, PAUSED_BYTES, THREADS
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs

# This many thread blocks fill a large card several times over. More at once would only take scratch.
MOST_BLOCKS = 8192
#: A thread's slots in shared memory. Every card gives a thread block 48 KB, of which its sums take a little.
SHARED_SLOTS = 47 * 1024 // (8 * THREADS)


class DispatchKernel:
    """The compiled kernel with the arguments that a search and a final score have in common."""

    def __init__(self, scenario: Scenario, device: Device, tallying: bool) -> None:
        self._problem = scenario.problem
        self._device = device
        self._patients = len(scenario.layout.kinds)
        self._walk_ins = scenario.most_walk_ins
        late = "lateness" in self._problem.features
        program = programs.dispatch(
            scenario.counter is not None, late, tallying, drawing_for(scenario).packed
        )
        self.kernels = device.compiled(program)
        levels = _tree_levels(self._patients) if late else [0]
        self._levels = device.put(np.array(levels), np.int32)
        self._depth = len(levels) - 1
        #: The numbers in one thread's queues: the tree of late patients, and the doctors' finishes.
        self._slots = levels[-1] + self._problem.doctors
        self._first_shared = min(
            start for start in (*levels, self._slots) if self._slots - start <= SHARED_SLOTS
        )
        self._day_steps = self._patients + self._walk_ins + (levels[1] if late else 0)
        # A step goes down and up the tree, and down the heap of doctors. Threads that diverge take turns.
        walked = 2 * self._depth + self._problem.doctors.bit_length()
        self._step = Step(operations=100 + 8 * walked, latency=1500 + 600 * walked)
        # The extra row keeps the array from being empty.
        self._breaks = device.put(np.array([*self._problem.breaks, (0, 0)], dtype=float))

    def launch(
        self, source: Sequence[object], tallies: Sequence[object], appointments: Floats, ends: Floats,
        days: int, by_day: bool, room: int, out: DeviceArray, waits: DeviceArray | None = None,
    ) -> None:  # fmt: skip
        """`source` and `tallies` are the kernel's SOURCE_PARAMETERS and TALLY_PARAMETERS.

        The queues that are not in shared memory may take `room` bytes.
        """
        device = self._device
        problem = self._problem
        stripes = stripes_for(days, by_day)
        steps = math.ceil(days / (stripes * THREADS)) * self._day_steps
        launches, scratch, kept = self._within(
            room, device.rate.launches(len(ends) * stripes, steps, self._step)
        )

        sizes = (np.int32(self._patients), np.int32(self._walk_ins), np.int64(days))
        staff = (np.int32(problem.doctors), self._breaks, np.int32(len(problem.breaks)))
        to_last_patient = problem.idle_until == "last_patient"
        rules = (np.int32(problem.see_early), np.int32(problem.walk_ins_first), np.int32(to_last_patient))
        queues = (self._levels, np.int32(self._depth), np.int32(self._first_shared))
        batch = (device.put(appointments), device.put(ends), np.int64(len(ends)), np.int32(stripes))
        wanted = (np.int32(by_day), np.int32(waits is not None))
        if waits is None:
            waits = self._breaks  # An output that is not wanted still needs a pointer.
        inputs = (np.int64(steps), *source, *tallies, *sizes, *staff, *rules, *queues, *batch, *wanted)
        shared_bytes = 8 * THREADS * (self._slots - self._first_shared)
        for grid, part in launches:
            arguments = (*part, *inputs, scratch, kept, out, waits)
            self.kernels["dispatch"](grid, (THREADS,), arguments, shared_mem=shared_bytes)

    def _within(self, room: int, launches: Launches) -> tuple[Launches, DeviceArray, DeviceArray]:
        """Launches of no more thread blocks than have room, with the kernel's `scratch` and `kept`."""
        device = self._device
        slots = self._first_shared
        kept_bytes = 0
        if launches.pauses:
            slots = self._slots
            kept_bytes = PAUSED_BYTES
        blocks = launches.tasks_at_once
        if slots:
            blocks = min(blocks, MOST_BLOCKS, device.fitting(room, THREADS * (8 * slots + kept_bytes)))
        scratch = device.xp.empty(max(1, slots * blocks * THREADS), dtype=np.float64)
        kept = device.xp.empty(max(1, kept_bytes * blocks * THREADS), dtype=np.uint8)
        return replace(launches, tasks_at_once=blocks), scratch, kept


class CudaDispatch:
    """A `Simulation` on the device. With a counter it keeps no day at all."""

    def __init__(self, scenario: Scenario, device: Device) -> None:
        self._scenario = scenario
        self._device = device
        self._by_day = scenario.needs != "means"
        self._kernel = DispatchKernel(scenario, device, tallying=False)
        self._counter: DeviceCounter | None = None
        if scenario.counter is not None:
            self._counter = DeviceCounter(scenario.counter, device)
        else:
            days = scenario.days
            arrays = (days.service, days.lateness, days.walk_in_arrivals, days.walk_in_service, days.came)
            self._arrays = tuple(map(self._put, arrays))
        unused = device.put(np.zeros(1))
        binning = (np.int64(0), *np.zeros(3, np.int32))
        self._no_tallies = (*np.zeros(2), *binning, np.float64(0), unused, *np.zeros(2, np.int32), unused)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        self._device.shrinking(lambda: self._in_chunks(appointments, ends, out))
        if out.waits is None:
            return None
        there = out.waits[0] >= 0  # The kernel gives the others a wait of -1.
        np.maximum(out.waits, 0, out=out.waits)
        booked = appointments.shape[1]
        return Attendance(came=there[:booked], walked_in=there[booked:])

    def _put(self, array: np.ndarray) -> DeviceArray:
        """An empty array still needs a pointer."""
        if not array.size:
            array = np.zeros(1)
        return self._device.put(array)

    def _source(self, first_day: int) -> tuple[object, ...]:
        if self._counter is not None:
            return self._counter.arguments(first_day)
        return *self._arrays, np.int64(self._scenario.day_count), np.int64(first_day)

    def _in_chunks(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        device = self._device
        days = self._scenario.day_count
        people = 0 if out.waits is None else out.waits.shape[1]
        schedule_bytes = 8 * (appointments.shape[1] + 1 + 6)
        column_bytes = 8 * (6 + people)
        columns = stripes_for(days, by_day=False)
        days_at_once = days
        if self._by_day:
            days_at_once = min(days, device.fitting(device.scratch, column_bytes, beside=schedule_bytes))
            columns = days_at_once
        candidates = device.fitting(device.scratch, schedule_bytes + column_bytes * columns)
        for rows in map(sliced, spans(len(ends), candidates)):
            waits = None if out.waits is None else out.waits[rows]
            for span in spans(days, days_at_once):
                self._simulate(appointments[rows], ends[rows], span, Outputs(out.totals[:, rows], waits))

    def _simulate(self, appointments: Floats, ends: Floats, days: range, out: Outputs) -> None:
        device = self._device
        columns = len(days) if self._by_day else stripes_for(len(days), by_day=False)
        totals = device.xp.empty((6, len(ends), columns), dtype=np.float64)
        waits = None
        if out.waits is not None:
            waits = device.xp.empty((*out.waits.shape[:2], len(days)), dtype=np.float64)
        inputs = (self._source(days.start), self._no_tallies, appointments, ends)
        self._kernel.launch(*inputs, len(days), self._by_day, device.workspace, totals, waits)
        if self._by_day:
            out.totals[..., sliced(days)] = device.get(totals)
        else:
            out.totals[..., 0] = device.summed(self._kernel.kernels, totals)
        if out.waits is not None:
            out.waits[..., sliced(days)] = device.get(waits)


def stripes_for(days: int, by_day: bool) -> int:
    """How many thread blocks share a candidate's days."""
    stripes = math.ceil(days / THREADS)
    if by_day:  # Each day has an output of its own, so no sum depends on the stripes.
        return stripes
    return min(MAX_STRIPES, stripes)


def _tree_levels(leaves: int) -> list[int]:
    """Where each level starts, from the leaves up, and where the last ends. Each is padded to fours."""
    sizes = [math.ceil(leaves / 4) * 4]
    while sizes[-1] > 4:
        sizes.append(math.ceil(sizes[-1] / 16) * 4)
    return [0, *accumulate(sizes)]
