"""Scoring one schedule on the fresh days, for a cost that prices each day. Each day's sums come back."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toolkit.plugin import DayTallies, Floats, Scenario, TallyPlan, WaitTallies
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.programs import THREADS
from toolkit_plugins.backends.cupy.scoring.histograms import Histograms
from toolkit_plugins.backends.cupy.scoring.tallying import tally, ticks_of
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Site, Sites
from toolkit_plugins.backends.shared.by_patient import appointments_of
from toolkit_plugins.backends.shared.day_sums import DAY_SUMS


class Tallies(NamedTuple):
    """What the kernels find on some days."""

    #: (DAY_SUMS, days), as `DayTallies.of` takes them.
    by_day: Floats
    #: (2, patients): the ticks that each waited, and the days on which they stayed away.
    by_patient: NDArray[np.uint64]


class CudaTallier:
    """One kernel draws, simulates and tallies the days."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan, device: Device) -> None:
        assert scenario.counter is not None
        self._plan = plan
        self._device = device
        self._sites = Sites([Site(scenario, device)], device)
        appointments = appointments_of(scenario, lengths)
        self._schedule = Schedules(np.zeros(1, dtype=int), appointments[None], lengths.sum(keepdims=True))
        patients = len(appointments)
        self._waited = np.zeros(patients)
        self._came = np.zeros(patients)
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
        self._waited += ticks / ticks_of(self._sites, self._schedule)
        self._came += stop - start - absent.astype(float)
        return DayTallies.of(by_day)

    def waits(self) -> WaitTallies:
        return WaitTallies(self._waited, self._came, self._device.shrinking(self._histograms.gathered))

    def _in_chunks(self, days: range) -> Tallies:
        by_day = np.empty((DAY_SUMS, len(days)))
        by_patient = np.zeros((2, self._sites.patients), dtype=np.uint64)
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
        patients = self._sites.patients
        blocks = device.fitting(device.scratch, DAY_SUMS * 8 * THREADS, beside=3 * 8 * (patients + 1))
        days = days[: blocks * THREADS]
        by_patient = device.xp.zeros((2, patients), dtype=np.uint64)
        out = device.xp.empty((DAY_SUMS, len(days)), dtype=np.float64)
        tally(Batch(self._sites, self._schedule, days, out), self._plan, by_patient, device, self._histograms)
        return Tallies(device.get(out), device.get(by_patient))
