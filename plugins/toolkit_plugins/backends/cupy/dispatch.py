"""Launching the kernel of dispatch.cu."""

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.launches import Step
from toolkit_plugins.backends.cupy.queue_kernel import QueueKernel, chunks, take_attendance
from toolkit_plugins.backends.cupy.queues import Slots, tree_levels
from toolkit_plugins.backends.cupy.sites import Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs


def dispatch_kernel(sites: Sites, device: Device, tallying: bool) -> QueueKernel:
    """The kernel for a search or, with `tallying`, for a final score."""
    late = "lateness" in sites.scenario.problem.features
    kernels = device.compiled(programs.dispatch(sites.drawing, late, tallying))
    # A thread's slots hold the tree of late patients, and then the doctors' finishes.
    levels = tree_levels(sites.patients) if late else []
    slots = Slots([*levels, sites.doctors], device)
    day_steps = sites.people + (levels[0] if late else 0)
    # A step goes down and up the tree, and down the heap of doctors. Threads that diverge take turns.
    walked = 2 * len(levels) + sites.doctors.bit_length()
    step = Step(operations=100 + 8 * walked, latency=1500 + 600 * walked)
    arguments = (np.int32(len(levels)), np.int32(slots.count))
    return QueueKernel(sites, device, kernels, "dispatch", slots, day_steps, step, arguments)


class CudaDispatch:
    """A `Simulation` on the device. Of several sites, each has an equal run of the candidates."""

    def __init__(self, sites: Sites, device: Device) -> None:
        self._sites = sites
        self._device = device
        self._kernel = dispatch_kernel(sites, device, tallying=False)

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
            self._kernel.simulate(schedules.part(rows), days, Outputs(out.totals[:, rows], waits))
