"""Launching the kernel of dispatch.cu."""

from collections.abc import Sequence

import numpy as np

from toolkit import Flags, Floats, Scenario
from toolkit_plugins.backends.by_patient import Outputs
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter
from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.programs import MAX_STRIPES, THREADS

# More thread blocks than a large card holds at once would only take scratch.
MOST_BLOCKS = 2048


class DispatchKernel:
    """What a search and a final score have in common."""

    def __init__(self, scenario: Scenario, device: Device, tallying: bool) -> None:
        self._problem, self._device = scenario.problem, device
        self._patients, self._walk_ins = len(scenario.layout.kinds), scenario.most_walk_ins
        late = "lateness" in self._problem.features
        self.kernels = device.compiled(programs.dispatch(scenario.counter is not None, late, tallying))
        levels = _tree_levels(self._patients)
        self._levels, self._depth = device.put(levels, np.int32), len(levels) - 1
        self._slots = self._problem.doctors + (int(levels[-1]) if late else 1)
        self._breaks = device.put(np.array([*self._problem.breaks, (0, 0)], dtype=float))

    def launch(
        self, source: Sequence[object], tallies: Sequence[object], appointments: Floats, ends: Floats,
        days: int, by_day: bool, out: DeviceArray, waits: DeviceArray | None = None,
    ) -> None:  # fmt: skip
        device, problem, stripes = self._device, self._problem, stripes_for(days, by_day)
        blocks = max(
            1, min(len(ends) * stripes, MOST_BLOCKS, device.workspace // (8 * THREADS * self._slots))
        )
        scratch = device.xp.empty((self._slots, blocks * THREADS), dtype=np.float64)
        sizes = (np.int32(self._patients), np.int32(self._walk_ins), np.int64(days))
        staff = (np.int32(problem.doctors), self._breaks, np.int32(len(problem.breaks)))
        habits = (problem.see_early, problem.walk_ins_first, problem.idle_until == "last_patient")
        tree = (self._levels, np.int32(self._depth))
        batch = (device.put(appointments), device.put(ends), np.int64(len(ends)), np.int32(stripes))
        wanted = (np.int32(by_day), np.int32(waits is not None))
        # An output that is not wanted still needs a pointer.
        outputs = (scratch, out, self._breaks if waits is None else waits)
        arguments = (
            *(*source, *tallies, *sizes, *staff, *map(np.int32, habits)),
            *(*tree, *batch, *wanted, *outputs),
        )
        self.kernels["dispatch"]((blocks,), (THREADS,), arguments)


class CudaDispatch:
    """With a counter it keeps no day at all."""

    def __init__(self, scenario: Scenario, device: Device) -> None:
        self._scenario, self._device = scenario, device
        self._kernel = DispatchKernel(scenario, device, tallying=False)
        if scenario.counter is not None:
            self._source = DeviceCounter(scenario.counter, device).arguments()
        else:
            days = scenario.days
            arrays = (days.service, days.lateness, days.walk_in_arrivals, days.walk_in_service, days.came)
            self._source = tuple(device.put(array if array.size else np.zeros(1)) for array in arrays)
        unused = device.put(np.zeros(1))
        self._no_tallies = (*np.zeros(2), np.int64(0), *np.zeros(3, np.int32), np.float64(0), unused, unused)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> tuple[Flags, Flags] | None:
        self._device.shrinking(lambda: self._in_chunks(appointments, ends, out))
        if out.waits is None:
            return None
        there, booked = out.waits[0] >= 0, appointments.shape[1]
        np.maximum(out.waits, 0, out=out.waits)
        return there[:booked], there[booked:]

    def _in_chunks(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        device, days, by_day = self._device, self._scenario.day_count, self._scenario.needs != "means"
        columns = days if by_day else stripes_for(days, by_day)
        people = 0 if out.waits is None else out.waits.shape[1]
        step = max(1, device.scratch // (8 * (appointments.shape[1] + (6 + people) * columns)))
        for first in range(0, len(ends), step):
            rows, count = slice(first, first + step), min(step, len(ends) - first)
            totals = device.xp.empty((6, count, columns), dtype=np.float64)
            waits = device.xp.empty((count, people, days), dtype=np.float64) if people else None
            self._kernel.launch(
                self._source, self._no_tallies, appointments[rows], ends[rows], days, by_day, totals, waits
            )
            out.totals[:, rows] = (
                device.get(totals) if by_day else device.summed(self._kernel.kernels, totals)[..., None]
            )
            if out.waits is not None:
                out.waits[rows] = device.get(waits)


def stripes_for(days: int, by_day: bool) -> int:
    """Where each day has an output of its own, no sum depends on the stripes."""
    return -(-days // THREADS) if by_day else min(MAX_STRIPES, -(-days // THREADS))


def _tree_levels(leaves: int) -> np.ndarray:
    """Where each level starts, from the leaves up, and where the last ends. Each is padded to fours."""
    sizes = [-(-leaves // 4) * 4]
    while sizes[-1] > 4:
        sizes.append(-(-sizes[-1] // 16) * 4)
    return np.cumsum([0, *sizes])
