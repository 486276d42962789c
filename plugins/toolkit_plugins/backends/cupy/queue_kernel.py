"""What dispatch.cu and flow.cu have in common: a thread takes whole days, and keeps their queues in slots."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.cupy.device import NULL, Device, Kernel
from toolkit_plugins.backends.cupy.launches import Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, THREADS
from toolkit_plugins.backends.cupy.queues import Slots
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs

#: TALLY_PARAMETERS for a search, which reads none of them.
NO_TALLIES = (*np.zeros(2), np.int64(0), *np.zeros(5, np.int32), NULL, NULL, NULL)


@dataclass(frozen=True, eq=False)
class QueueKernel:
    """One of the two kernels, compiled and laid out for some sites."""

    sites: Sites
    device: Device
    #: Its program's kernels, and its own name among them.
    kernels: Mapping[str, Kernel]
    name: str
    slots: Slots
    #: How many steps a day takes, and what each costs a thread.
    day_steps: int
    step: Step
    #: Its own arguments, which follow QUEUE_PARAMETERS.
    arguments: tuple[object, ...]
    #: Its last arguments, for outputs that only some calls want.
    extras: tuple[object, ...] = ()

    def launch(self, batch: Batch, by_day: bool, room: int, tallies: Sequence[object] = NO_TALLIES) -> None:
        """The slots that are not in shared memory may take `room` bytes. `tallies` are TALLY_PARAMETERS."""
        slots = self.slots
        stripes = stripes_for(len(batch.days), by_day)
        steps = math.ceil(len(batch.days) / (stripes * THREADS)) * self.day_steps
        tasks = len(batch.schedules.ends) * stripes
        launches, scratch, kept = slots.within(room, self.device.rate.launches(tasks, steps, self.step))
        sizes = map(np.int32, (stripes, by_day, slots.first_shared))
        queues = (np.int64(steps), *sizes, slots.starts, scratch, kept)
        arguments = (*batch.arguments(self.device), *tallies, *queues, *self.arguments, *self.extras)
        for grid, part in launches:
            self.kernels[self.name](grid, (THREADS,), (*part, *arguments), shared_mem=slots.shared_bytes)

    def simulate(self, schedules: Schedules, days: range, out: Outputs) -> None:
        """For a search: fill these days' part of `out`, which has only these schedules' rows."""
        device = self.device
        by_day = self.sites.scenario.needs != "means"
        columns = len(days) if by_day else stripes_for(len(days), by_day=False)
        totals = device.xp.empty((*out.totals.shape[:2], columns), dtype=np.float64)
        waits = None
        if out.waits is not None:
            waits = device.xp.empty((*out.waits.shape[:2], len(days)), dtype=np.float64)
        self.launch(Batch(self.sites, schedules, days, totals, waits), by_day, device.workspace)
        if by_day:
            out.totals[..., sliced(days)] = device.get(totals)
        else:
            out.totals[..., 0] = device.summed(self.kernels, totals)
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
