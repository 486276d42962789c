"""Launching the kernel of dispatch.cu."""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.plugin import Floats, Scenario
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter, is_packed
from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, THREADS
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs

# More thread blocks than a large card holds at once would only take scratch.
MOST_BLOCKS = 2048


class DispatchKernel:
    """The compiled kernel with the arguments that a search and a final score have in common."""

    def __init__(self, scenario: Scenario, device: Device, tallying: bool) -> None:
        self._problem = scenario.problem
        self._device = device
        self._patients = len(scenario.layout.kinds)
        self._walk_ins = scenario.most_walk_ins
        late = "lateness" in self._problem.features
        program = programs.dispatch(scenario.counter is not None, late, tallying, is_packed(scenario))
        self.kernels = device.compiled(program)
        levels = _tree_levels(self._patients)
        self._levels = device.put(levels, np.int32)
        self._depth = len(levels) - 1
        #: The numbers in one thread's scratch: the doctors' finishes, and the tree of late patients.
        tree = int(levels[-1]) if late else 1
        self._slots = self._problem.doctors + tree
        # The extra row keeps the array from being empty.
        self._breaks = device.put(np.array([*self._problem.breaks, (0, 0)], dtype=float))

    def launch(
        self, source: Sequence[object], tallies: Sequence[object], appointments: Floats, ends: Floats,
        days: int, by_day: bool, out: DeviceArray, waits: DeviceArray | None = None,
    ) -> None:  # fmt: skip
        """`source` and `tallies` are the kernel's SOURCE_PARAMETERS and TALLY_PARAMETERS."""
        device = self._device
        problem = self._problem
        stripes = stripes_for(days, by_day)
        blocks_that_fit = device.workspace // (8 * THREADS * self._slots)
        blocks = max(1, min(len(ends) * stripes, MOST_BLOCKS, blocks_that_fit))
        scratch = device.xp.empty((self._slots, blocks * THREADS), dtype=np.float64)

        sizes = (np.int32(self._patients), np.int32(self._walk_ins), np.int64(days))
        staff = (np.int32(problem.doctors), self._breaks, np.int32(len(problem.breaks)))
        to_last_patient = problem.idle_until == "last_patient"
        rules = (np.int32(problem.see_early), np.int32(problem.walk_ins_first), np.int32(to_last_patient))
        tree = (self._levels, np.int32(self._depth))
        batch = (device.put(appointments), device.put(ends), np.int64(len(ends)), np.int32(stripes))
        wanted = (np.int32(by_day), np.int32(waits is not None))
        if waits is None:
            waits = self._breaks  # An output that is not wanted still needs a pointer.
        arguments = (*source, *tallies, *sizes, *staff, *rules, *tree, *batch, *wanted, scratch, out, waits)
        self.kernels["dispatch"]((blocks,), (THREADS,), arguments)


class CudaDispatch:
    """A `Simulation` on the device. With a counter it keeps no day at all."""

    def __init__(self, scenario: Scenario, device: Device) -> None:
        self._scenario = scenario
        self._device = device
        self._kernel = DispatchKernel(scenario, device, tallying=False)
        if scenario.counter is not None:
            self._source = DeviceCounter(scenario.counter, device).arguments()
        else:
            days = scenario.days
            arrays = (days.service, days.lateness, days.walk_in_arrivals, days.walk_in_service, days.came)
            self._source = tuple(map(self._put, arrays))
        unused = device.put(np.zeros(1))
        self._no_tallies = (*np.zeros(2), np.int64(0), *np.zeros(3, np.int32), np.float64(0), unused, unused)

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

    def _in_chunks(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        device = self._device
        days = self._scenario.day_count
        by_day = self._scenario.needs != "means"
        columns = days if by_day else stripes_for(days, by_day)
        people = 0 if out.waits is None else out.waits.shape[1]
        candidate_bytes = 8 * (appointments.shape[1] + (6 + people) * columns)
        step = max(1, device.scratch // candidate_bytes)
        for first in range(0, len(ends), step):
            rows = slice(first, first + step)
            count = min(step, len(ends) - first)
            totals = device.xp.empty((6, count, columns), dtype=np.float64)
            waits = None
            if out.waits is not None:
                waits = device.xp.empty((count, people, days), dtype=np.float64)
            self._kernel.launch(
                self._source, self._no_tallies, appointments[rows], ends[rows], days, by_day, totals, waits
            )
            if by_day:
                out.totals[:, rows] = device.get(totals)
            else:
                out.totals[:, rows, 0] = device.summed(self._kernel.kernels, totals)
            if out.waits is not None:
                out.waits[rows] = device.get(waits)


def stripes_for(days: int, by_day: bool) -> int:
    """How many thread blocks share a candidate's days."""
    stripes = math.ceil(days / THREADS)
    if by_day:  # Each day has an output of its own, so no sum depends on the stripes.
        return stripes
    return min(MAX_STRIPES, stripes)


def _tree_levels(leaves: int) -> np.ndarray:
    """Where each level starts, from the leaves up, and where the last ends. Each is padded to fours."""
    sizes = [math.ceil(leaves / 4) * 4]
    while sizes[-1] > 4:
        sizes.append(math.ceil(sizes[-1] / 16) * 4)
    return np.cumsum([0, *sizes])
