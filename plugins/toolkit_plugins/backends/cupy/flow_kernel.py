"""Laying out the slots and the arguments of the kernel of flow.cu."""

import math
from typing import NamedTuple

import numpy as np

from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import Device, DeviceArray, pointer
from toolkit_plugins.backends.cupy.launches import Step
from toolkit_plugins.backends.cupy.programs import CLEARED
from toolkit_plugins.backends.cupy.queue_kernel import QueueKernel
from toolkit_plugins.backends.cupy.queues import Slots, tree_levels
from toolkit_plugins.backends.cupy.sites import Sites
from toolkit_plugins.backends.shared.stations import staff_of

#: What a thread spends on one patient at one station of a day in series.
IN_SERIES = Step(operations=60, latency=5000)


class Extras(NamedTuple):
    """The kernel's last arguments: its arrays of these names, where they are wanted."""

    times: DeviceArray | None = None
    slope_prices: DeviceArray | None = None
    slope_sums: DeviceArray | None = None

    def arguments(self) -> tuple[object, ...]:
        copies = 1 if self.slope_sums is None else self.slope_sums.shape[-1]
        return (*map(pointer, self), np.int32(copies))


def flow_kernel(sites: Sites, device: Device, tallying: bool) -> QueueKernel:
    """The kernel for a search or, with `tallying`, for a final score. It fills no `Extras`."""
    problem = sites.scenario.problem
    kernels = device.compiled(programs.flow(sites.drawing, problem.in_series, tallying))
    staff = staff_of(problem)
    stations = len(staff)
    most_staff = int(staff.max())
    levels = tree_levels(sites.people)
    staff_levels = tree_levels(most_staff)
    # The parts of the slots, and the steps, are those that each `Rule` describes.
    if problem.in_series:
        parts = [sites.rooms, sites.rooms, stations, stations]
        day_steps = sites.patients
        step = IN_SERIES.times(stations)
    else:
        trees = levels * stations + staff_levels * stations
        parts = [sites.people, sites.people, sites.rooms, *trees, stations, stations, stations]
        day_steps = math.ceil(sum(trees) / CLEARED) + most_staff + sites.people * (1 + stations)
        # A start looks at every station, goes through three trees, and through the heap of rooms.
        walked = stations + 3 * len(levels) + 2 * len(staff_levels) + sites.rooms.bit_length()
        step = Step(operations=150 + 8 * walked, latency=4000 + 600 * walked)
    parts.append(sites.doctors)
    slots = Slots(parts, device)
    sizes = map(np.int32, (stations, most_staff, len(levels), len(staff_levels), len(parts), day_steps))
    arguments = (device.put(staff, np.int32), *sizes)
    return QueueKernel(
        sites, device, kernels, "flow", slots, day_steps, step, arguments, Extras().arguments()
    )
