"""Launching the kernel of dispatch.cu."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import NULL, Device, DeviceArray
from toolkit_plugins.backends.cupy.launches import Launches, Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, PAUSED_BYTES, THREADS
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs

# This many thread blocks fill a large card several times over. More at once would only take scratch.
MOST_BLOCKS = 8192
#: A thread's slots in shared memory. Every card gives a thread block 48 KB, of which its sums take a little.
SHARED_SLOTS = 47 * 1024 // (8 * THREADS)
#: TALLY_PARAMETERS for a search, which reads none of them.
NO_TALLIES = (*np.zeros(2), np.int64(0), *np.zeros(5, np.int32), NULL, NULL, NULL)


class DispatchKernel:
    """The compiled kernel with the arguments that a search and a final score have in common."""

    def __init__(self, sites: Sites, device: Device, tallying: bool) -> None:
        self._device = device
        late = "lateness" in sites.scenario.problem.features
        self.kernels = device.compiled(programs.dispatch(sites.drawing, late, tallying))
        levels = _tree_levels(sites.patients) if late else [0]
        self._levels = device.put(np.array(levels), np.int32)
        self._depth = len(levels) - 1
        #: The numbers in one thread's queues: the tree of late patients, and the doctors' finishes.
        self._slots = levels[-1] + sites.doctors
        self._first_shared = min(
            start for start in (*levels, self._slots) if self._slots - start <= SHARED_SLOTS
        )
        self._day_steps = sites.people + (levels[1] if late else 0)
        # A step goes down and up the tree, and down the heap of doctors. Threads that diverge take turns.
        walked = 2 * self._depth + sites.doctors.bit_length()
        self._step = Step(operations=100 + 8 * walked, latency=1500 + 600 * walked)

    def launch(self, batch: Batch, by_day: bool, room: int, tallies: Sequence[object] = NO_TALLIES) -> None:
        """The queues that are not in shared memory may take `room` bytes. `tallies` are TALLY_PARAMETERS."""
        device = self._device
        stripes = stripes_for(len(batch.days), by_day)
        steps = math.ceil(len(batch.days) / (stripes * THREADS)) * self._day_steps
        tasks = len(batch.schedules.ends) * stripes
        launches, scratch, kept = self._within(room, device.rate.launches(tasks, steps, self._step))
        sizes = map(np.int32, (self._depth, self._slots, self._first_shared, stripes, by_day))
        arguments = (*batch.arguments(device), *tallies, np.int64(steps), self._levels, *sizes, scratch, kept)
        shared_bytes = 8 * THREADS * (self._slots - self._first_shared)
        for grid, part in launches:
            self.kernels["dispatch"](grid, (THREADS,), (*part, *arguments), shared_mem=shared_bytes)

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
    """A `Simulation` on the device. Of several sites, each has an equal run of the candidates."""

    def __init__(self, sites: Sites, device: Device) -> None:
        self._sites = sites
        self._device = device
        self._by_day = sites.scenario.needs != "means"
        self._kernel = DispatchKernel(sites, device, tallying=False)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        site_of = np.arange(len(ends)) * len(self._sites.each) // len(ends)
        self._device.shrinking(lambda: self._in_chunks(Schedules(site_of, appointments, ends), out))
        if out.waits is None:
            return None
        there = out.waits[0] >= 0  # The kernel gives the others a wait of -1.
        np.maximum(out.waits, 0, out=out.waits)
        booked = appointments.shape[1]
        return Attendance(came=there[:booked], walked_in=there[booked:])

    def _in_chunks(self, schedules: Schedules, out: Outputs) -> None:
        device = self._device
        days = self._sites.scenario.day_count
        people = 0 if out.waits is None else out.waits.shape[1]
        schedule_bytes = 8 * (self._sites.patients + 2 + 6)
        column_bytes = 8 * (6 + people)
        columns = stripes_for(days, by_day=False)
        days_at_once = days
        if self._by_day:
            days_at_once = min(days, device.fitting(device.scratch, column_bytes, beside=schedule_bytes))
            columns = days_at_once
        candidates = device.fitting(device.scratch, schedule_bytes + column_bytes * columns)
        for rows in map(sliced, spans(len(schedules.ends), candidates)):
            waits = None if out.waits is None else out.waits[rows]
            for span in spans(days, days_at_once):
                self._simulate(schedules.part(rows), span, Outputs(out.totals[:, rows], waits))

    def _simulate(self, schedules: Schedules, days: range, out: Outputs) -> None:
        device = self._device
        columns = len(days) if self._by_day else stripes_for(len(days), by_day=False)
        totals = device.xp.empty((6, len(schedules.ends), columns), dtype=np.float64)
        waits = None
        if out.waits is not None:
            waits = device.xp.empty((*out.waits.shape[:2], len(days)), dtype=np.float64)
        self._kernel.launch(
            Batch(self._sites, schedules, days, totals, waits), self._by_day, device.workspace
        )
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
