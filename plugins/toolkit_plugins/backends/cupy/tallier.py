"""Scoring one schedule on the fresh days, on the device. Only each day's sums come back."""

import math

import numpy as np

from toolkit.plugin import DayTallies, Floats, Scenario, TallyPlan, Timetable, WaitTallies
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter, is_packed
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.dispatch import DispatchKernel
from toolkit_plugins.backends.cupy.programs import THREADS

# A patient's waits are summed as whole ticks, this many to the day's work and length together. In one
# launch, that leaves room for 2^20 days on which the wait is 256 times as long.
TICKS = 2.0**36


class CudaTallier:
    """One kernel draws, simulates and tallies the days. The histograms stay on the device until the end."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan, device: Device) -> None:
        assert scenario.counter is not None
        self._scenario = scenario
        self._plan = plan
        self._device = device
        self._end = float(lengths.sum())
        self._appointments = Timetable.starts(lengths)[scenario.layout.block_of]
        patients = len(self._appointments)
        work = sum(service.mean for service in scenario.services)
        self._ticks = TICKS / (work * (patients + scenario.most_walk_ins) + self._end)
        self._waited = np.zeros(patients)
        self._came = np.zeros(patients)
        self._counter = DeviceCounter(scenario.counter, device)
        self._histograms = device.xp.zeros((patients + 1, plan.bins, 3), dtype=np.uint32)
        self._dispatch: DispatchKernel | None = None
        if not scenario.problem.in_booked_order:
            self._dispatch = DispatchKernel(scenario, device, tallying=True)

    def days(self, start: int, stop: int) -> DayTallies:
        return self._device.shrinking(lambda: self._days(start, stop - start))

    def waits(self) -> WaitTallies:
        histograms = self._device.shrinking(lambda: self._device.get(self._histograms))
        return WaitTallies(self._waited, self._came, histograms.view(np.uint32))

    def _days(self, start: int, count: int) -> DayTallies:
        device = self._device
        plan = self._plan
        patients = len(self._appointments)
        by_patient = device.xp.zeros((2, patients), dtype=np.uint64)
        out = device.xp.empty((12, count), dtype=np.float64)
        source = self._counter.arguments(start)
        counting = (np.float64(plan.threshold), np.float64(plan.long_wait))
        binning = (
            np.int64(plan.histogram_days - start),
            *map(np.int32, (plan.shift, plan.origin, plan.bins)),
        )
        tallies = (*counting, *binning, np.float64(self._ticks), by_patient, self._histograms)
        if self._dispatch is not None:
            self._dispatch.launch(
                source, tallies, self._appointments[None], np.array([self._end]), count, True, out
            )
        else:
            to_last_patient = np.int32(self._scenario.problem.idle_until == "last_patient")
            inputs = (
                np.int32(patients),
                np.int64(count),
                device.put(self._appointments),
                np.float64(self._end),
                to_last_patient,
            )
            kernel = device.compiled(programs.in_turn(is_packed(self._scenario)))["tally_in_turn"]
            kernel((math.ceil(count / THREADS),), (THREADS,), (*source, *tallies, *inputs, out))
        ticks, absent = device.get(by_patient)
        self._waited += ticks / self._ticks
        self._came += count - absent.astype(float)
        return DayTallies.of(device.get(out))
