"""Scoring one schedule on the fresh days, on the device. Only each day's sums come back."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toolkit.plugin import DayTallies, Floats, Scenario, TallyPlan, Timetable, WaitTallies
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.counter import DeviceCounter, drawing_for
from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.dispatch import DispatchKernel
from toolkit_plugins.backends.cupy.histograms import Histograms
from toolkit_plugins.backends.cupy.launches import Step
from toolkit_plugins.backends.cupy.programs import THREADS

# A patient's waits are summed as whole ticks, this many to the day's work and length together. In one
# batch, that leaves room for 2^20 days on which the wait is 256 times as long.
TICKS = 2.0**36
#: What a thread spends on a patient in booked order.
IN_TURN = Step(operations=40, latency=2500)


class Tallies(NamedTuple):
    """What the kernels find on some days."""

    #: (12, days), as `DayTallies.of` takes them.
    by_day: Floats
    #: (2, patients): the ticks that each waited, and the days on which they stayed away.
    by_patient: NDArray[np.uint64]


class CudaTallier:
    """One kernel draws, simulates and tallies the days."""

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
        self._dispatch: DispatchKernel | None = None
        if not scenario.problem.in_booked_order:
            self._dispatch = DispatchKernel(scenario, device, tallying=True)
        # The other half is for the queues.
        self._histograms = Histograms(patients + 1, plan.bins, device, device.workspace // 2)

    def days(self, start: int, stop: int) -> DayTallies:
        binned = range(start, min(stop, self._plan.histogram_days))
        if binned:
            for part in self._histograms.parts[:-1]:
                self._histograms.hold(part)
                self._in_chunks(binned)
            self._histograms.hold(self._histograms.parts[-1])
        by_day, (ticks, absent) = self._in_chunks(range(start, stop))
        self._waited += ticks / self._ticks
        self._came += stop - start - absent.astype(float)
        return DayTallies.of(by_day)

    def waits(self) -> WaitTallies:
        return WaitTallies(self._waited, self._came, self._device.shrinking(self._histograms.gathered))

    def _in_chunks(self, days: range) -> Tallies:
        by_day = np.empty((12, len(days)))
        by_patient = np.zeros((2, len(self._appointments)), dtype=np.uint64)
        done = 0
        while done < len(days):
            # Only a chunk that has launched nothing is tried again, so no wait is counted twice.
            chunk = self._device.shrinking(partial(self._first_chunk, days[done:]))
            count = chunk.by_day.shape[1]
            by_day[:, done : done + count] = chunk.by_day
            by_patient += chunk.by_patient
            done += count
        return Tallies(by_day, by_patient)

    def _first_chunk(self, days: range) -> Tallies:
        """As many of these days as fit, in whole thread blocks, so that each warp's sums stay the same."""
        device = self._device
        plan = self._plan
        patients = len(self._appointments)
        blocks = device.fitting(device.scratch, 12 * 8 * THREADS, beside=3 * 8 * (patients + 1))
        count = min(len(days), blocks * THREADS)
        by_patient = device.xp.zeros((2, patients), dtype=np.uint64)
        out = device.xp.empty((12, count), dtype=np.float64)
        source = self._counter.arguments(days.start)
        counting = (np.float64(plan.threshold), np.float64(plan.long_wait))
        binning = (
            np.int64(plan.histogram_days - days.start),
            *map(np.int32, (plan.shift, plan.origin, plan.bins)),
        )
        tallies = (*counting, *binning, np.float64(self._ticks), by_patient, *self._histograms.arguments())
        if self._dispatch is None:
            self._in_turn((*source, *tallies), count, out)
        else:
            schedule = (self._appointments[None], np.array([self._end]))
            self._dispatch.launch(source, tallies, *schedule, count, True, device.workspace // 2, out)
        return Tallies(device.get(out), device.get(by_patient))

    def _in_turn(self, leading: tuple[object, ...], days: int, out: DeviceArray) -> None:
        device = self._device
        patients = len(self._appointments)
        to_last_patient = np.int32(self._scenario.problem.idle_until == "last_patient")
        schedule = (device.put(self._appointments), np.float64(self._end))
        arguments = (*leading, np.int32(patients), np.int64(days), *schedule, to_last_patient, out)
        kernel = device.compiled(programs.in_turn(drawing_for(self._scenario)))["tally_in_turn"]
        for grid, part in device.rate.launches(math.ceil(days / THREADS), patients, IN_TURN):
            kernel(grid, (THREADS,), (*part, *arguments))
