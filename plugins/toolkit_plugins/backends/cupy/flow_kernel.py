"""Launching the kernel of flow.cu."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import Device, DeviceArray, pointer
from toolkit_plugins.backends.cupy.dispatch import NO_TALLIES, stripes_for
from toolkit_plugins.backends.cupy.launches import Step
from toolkit_plugins.backends.cupy.programs import CLEARED, THREADS
from toolkit_plugins.backends.cupy.queues import Slots, tree_levels
from toolkit_plugins.backends.cupy.sites import Batch, Sites
from toolkit_plugins.backends.shared.stations import staff_of

#: What a thread spends on one patient at one station of a day in series.
IN_SERIES = Step(operations=60, latency=5000)


class Extras(NamedTuple):
    """The kernel's arrays of these names, where they are wanted."""

    times: DeviceArray | None = None
    slope_prices: DeviceArray | None = None
    slope_sums: DeviceArray | None = None

    def arguments(self) -> tuple[object, ...]:
        copies = 1 if self.slope_sums is None else self.slope_sums.shape[-1]
        return (*map(pointer, self), np.int32(copies))


NO_EXTRAS = Extras()


class FlowKernel:
    """The compiled kernel with the arguments that a search and a final score have in common."""

    def __init__(self, sites: Sites, device: Device, tallying: bool) -> None:
        self._device = device
        problem = sites.scenario.problem
        self.kernels = device.compiled(programs.flow(sites.drawing, problem.in_series, tallying))
        staff = staff_of(problem)
        stations = len(staff)
        most_staff = int(staff.max())
        levels = tree_levels(sites.people)
        staff_levels = tree_levels(most_staff)
        # The parts of the slots, and the steps, are those that each `Rule` describes.
        if problem.in_series:
            parts = [sites.rooms, sites.rooms, stations, stations]
            self._day_steps = sites.patients
            self._step = IN_SERIES.times(stations)
        else:
            trees = levels * stations + staff_levels * stations
            parts = [sites.people, sites.people, sites.rooms, *trees, stations, stations, stations]
            self._day_steps = math.ceil(sum(trees) / CLEARED) + most_staff + sites.people * (1 + stations)
            # A start looks at every station, goes through three trees, and through the heap of rooms.
            walked = stations + 3 * len(levels) + 2 * len(staff_levels) + sites.rooms.bit_length()
            self._step = Step(operations=150 + 8 * walked, latency=4000 + 600 * walked)
        parts.append(sites.doctors)
        self._slots = Slots(parts, device)
        sizes = map(np.int32, (stations, most_staff, len(levels), len(staff_levels)))
        slots = (self._slots.starts, np.int32(len(parts)), np.int32(self._slots.first_shared))
        self._clinic = (device.put(staff, np.int32), *sizes, *slots)

    def launch(
        self,
        batch: Batch,
        by_day: bool,
        room: int,
        tallies: Sequence[object] = NO_TALLIES,
        extras: Extras = NO_EXTRAS,
    ) -> None:
        """The slots that are not in shared memory may take `room` bytes. `tallies` are TALLY_PARAMETERS."""
        device = self._device
        stripes = stripes_for(len(batch.days), by_day)
        steps = math.ceil(len(batch.days) / (stripes * THREADS)) * self._day_steps
        tasks = len(batch.schedules.ends) * stripes
        launches, scratch, kept = self._slots.within(room, device.rate.launches(tasks, steps, self._step))
        work = (np.int64(steps), *map(np.int32, (self._day_steps, stripes, by_day)))
        rest = (*self._clinic, scratch, kept, *extras.arguments())
        arguments = (*batch.arguments(device), *tallies, *work, *rest)
        for grid, part in launches:
            self.kernels["flow"](grid, (THREADS,), (*part, *arguments), shared_mem=self._slots.shared_bytes)
