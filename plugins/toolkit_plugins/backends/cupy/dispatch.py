"""Launching the kernel of dispatch.cu."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import NULL, Device
from toolkit_plugins.backends.cupy.launches import Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, THREADS
from toolkit_plugins.backends.cupy.queues import Slots, tree_levels
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs

#: TALLY_PARAMETERS for a search, which reads none of them.
NO_TALLIES = (*np.zeros(2), np.int64(0), *np.zeros(5, np.int32), NULL, NULL, NULL)


class DispatchKernel:
    """The compiled kernel with the arguments that a search and a final score have in common."""

    def __init__(self, sites: Sites, device: Device, tallying: bool) -> None:
        self._device = device
        late = "lateness" in sites.scenario.problem.features
        self.kernels = device.compiled(programs.dispatch(sites.drawing, late, tallying))
        levels = tree_levels(sites.patients) if late else []
        #: The numbers in one thread's queues: the tree of late patients, and the doctors' finishes.
        self._slots = Slots([*levels, sites.doctors], device)
        self._depth = len(levels)
        self._day_steps = sites.people + (levels[0] if late else 0)
        # A step goes down and up the tree, and down the heap of doctors. Threads that diverge take turns.
        walked = 2 * self._depth + sites.doctors.bit_length()
        self._step = Step(operations=100 + 8 * walked, latency=1500 + 600 * walked)

    def launch(self, batch: Batch, by_day: bool, room: int, tallies: Sequence[object] = NO_TALLIES) -> None:
        """The queues that are not in shared memory may take `room` bytes. `tallies` are TALLY_PARAMETERS."""
        device = self._device
        stripes = stripes_for(len(batch.days), by_day)
        steps = math.ceil(len(batch.days) / (stripes * THREADS)) * self._day_steps
        tasks = len(batch.schedules.ends) * stripes
        slots = self._slots
        launches, scratch, kept = slots.within(room, device.rate.launches(tasks, steps, self._step))
        sizes = map(np.int32, (self._depth, slots.count, slots.first_shared, stripes, by_day))
        arguments = (*batch.arguments(device), *tallies, np.int64(steps), slots.starts, *sizes, scratch, kept)
        for grid, part in launches:
            self.kernels["dispatch"](grid, (THREADS,), (*part, *arguments), shared_mem=slots.shared_bytes)


class CudaDispatch:
    """A `Simulation` on the device. Of several sites, each has an equal run of the candidates."""

    def __init__(self, sites: Sites, device: Device) -> None:
        self._sites = sites
        self._device = device
        self._by_day = sites.scenario.needs != "means"
        self._kernel = DispatchKernel(sites, device, tallying=False)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        schedules = Schedules.shared_out(self._sites, appointments, ends)
        self._device.shrinking(lambda: self._in_chunks(schedules, out))
        if out.waits is None:
            return None
        return take_attendance(out.waits, self._sites.patients)

    def _in_chunks(self, schedules: Schedules, out: Outputs) -> None:
        people = 0 if out.waits is None else out.waits.shape[1]
        for rows, days in chunks(self._sites, len(schedules.ends), 6, people, self._device):
            waits = None if out.waits is None else out.waits[rows]
            self._simulate(schedules.part(rows), days, Outputs(out.totals[:, rows], waits))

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


def take_attendance(waits: Floats, booked: int) -> Attendance:
    """Who was there. A kernel gives the others a wait of -1, which this changes to 0."""
    there = waits[0] >= 0
    np.maximum(waits, 0, out=waits)
    return Attendance(came=there[:booked], walked_in=there[booked:])


def chunks(
    sites: Sites, candidates: int, totals: int, details: int, device: Device, beside: int = 0
) -> Iterator[tuple[slice, range]]:
    """The candidates and the days whose outputs fit on the device at once.

    A candidate has so many `totals` for each day or stripe, `details` for each day, and numbers `beside`.
    """
    days = sites.scenario.day_count
    schedule_bytes = 8 * (sites.patients + 2 + totals + beside)
    column_bytes = 8 * (totals + details)
    columns = stripes_for(days, by_day=False)
    days_at_once = days
    if sites.scenario.needs != "means":
        days_at_once = min(days, device.fitting(device.scratch, column_bytes, beside=schedule_bytes))
        columns = days_at_once
    at_once = device.fitting(device.scratch, schedule_bytes + column_bytes * columns)
    for rows in map(sliced, spans(candidates, at_once)):
        for span in spans(days, days_at_once):
            yield rows, span


def stripes_for(days: int, by_day: bool) -> int:
    """How many thread blocks share a candidate's days."""
    stripes = math.ceil(days / THREADS)
    if by_day:  # Each day has an output of its own, so no sum depends on the stripes.
        return stripes
    return min(MAX_STRIPES, stripes)
