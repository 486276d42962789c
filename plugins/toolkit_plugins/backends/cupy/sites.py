"""The tables of sites.cuh, by which one launch serves rows whose days and settings differ."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Integers, Scenario
from toolkit_plugins.backends.cupy.counter import DeviceCounter, drawing_for
from toolkit_plugins.backends.cupy.device import Device, DeviceArray, address, pointer
from toolkit_plugins.backends.cupy.programs import Drawing


def drawing_of(scenario: Scenario) -> Drawing | None:
    """How a kernel draws these days, or None if the host does."""
    if scenario.counter is None:
        return None
    return drawing_for(scenario.counter)


def usual_work(scenario: Scenario) -> float:
    """The scale of a day's minutes of consultation, on the high side."""
    people = len(scenario.layout.kinds) + scenario.most_walk_ins
    return people * sum(service.mean for service in scenario.services)


class StoredDays:
    """The arrays of `Days` on the device. One that no kernel will read is left out."""

    def __init__(self, arrays: Sequence[DeviceArray | None], days: int) -> None:
        self._arrays = arrays
        #: The `Stored` of sites.cuh.
        self.record = struct.pack("5Pq", *map(address, arrays), days)

    @classmethod
    def sent(cls, scenario: Scenario, device: Device) -> "StoredDays":
        """The days that the host has drawn. Copying them takes no launch."""
        days = scenario.days
        arrays = [device.put(days.service), None, None, None, None]
        if "lateness" in scenario.problem.features:
            arrays[1] = device.put(days.lateness)
        if scenario.most_walk_ins:
            arrays[2:4] = [device.put(days.walk_in_arrivals), device.put(days.walk_in_service)]
        if not days.came.all():
            arrays[4] = device.put(days.came)
        return cls(arrays, days.count)

    @classmethod
    def empty(cls, scenario: Scenario, days: int, device: Device) -> "StoredDays":
        """Room for so many days, for a kernel to draw them into."""
        arrays = []
        for rows, dtype in _rows(scenario):
            arrays.append(device.xp.empty((rows, days), dtype=dtype) if rows else None)
        return cls(arrays, days)

    @staticmethod
    def day_bytes(scenario: Scenario) -> int:
        """What `empty` takes for each day."""
        return sum(rows * np.dtype(dtype).itemsize for rows, dtype in _rows(scenario))


def _rows(scenario: Scenario) -> list[tuple[int, type]]:
    patients = len(scenario.layout.kinds)
    late = patients * ("lateness" in scenario.problem.features)
    walk_ins = (scenario.most_walk_ins, np.float64)
    varying = patients * any(scenario.no_shows)
    return [(patients, np.float64), (late, np.float64), walk_ins, walk_ins, (varying, np.uint8)]


class Site:
    """One scenario on the device. With a counter it keeps no day at all."""

    def __init__(self, scenario: Scenario, device: Device) -> None:
        self.scenario = scenario
        self.drawing = drawing_of(scenario)
        self.source: DeviceCounter | StoredDays
        if scenario.counter is None:
            self.source = StoredDays.sent(scenario, device)
        else:
            self.source = DeviceCounter(scenario.counter, device)
        problem = scenario.problem
        self._breaks = device.put(np.array(problem.breaks, dtype=float)) if problem.breaks else None
        _, power = math.frexp(16 * usual_work(scenario))
        counts = (len(problem.breaks), problem.doctors, scenario.most_walk_ins)
        rules = (problem.see_early, problem.walk_ins_first, problem.idle_until == "last_patient")
        #: The `Site` of sites.cuh.
        self.record = struct.pack("Pd6i", address(self._breaks), 2.0**power, *counts, *rules)


class Sites:
    """Sites that agree in their features, their numbers of patients and days, and their `drawing`."""

    def __init__(self, sites: Sequence[Site], device: Device, drawn: Sequence[StoredDays] = ()) -> None:
        """With `drawn`, those days take the place of the sites' own."""
        self.each = sites
        #: The first's, for all that they agree in.
        self.scenario = sites[0].scenario
        self.drawing = None if drawn else sites[0].drawing
        self.patients = len(self.scenario.layout.kinds)
        #: The most of any site.
        self.people = self.patients + max(site.scenario.most_walk_ins for site in sites)
        self.doctors = max(site.scenario.problem.doctors for site in sites)
        self._drawn = drawn  # The table does not keep them alive.
        records = [days.record for days in drawn] or [site.source.record for site in sites]
        self.sources = device.table(records)
        self.settings = device.table([site.record for site in sites])


class Schedules(NamedTuple):
    """A launch's candidates."""

    #: (candidates,): each one's place among the sites.
    site_of: Integers
    #: (candidates, patients)
    appointments: Floats
    #: (candidates,)
    ends: Floats

    def part(self, rows: slice) -> "Schedules":
        return Schedules(self.site_of[rows], self.appointments[rows], self.ends[rows])


class Batch(NamedTuple):
    """Some schedules on some days, and where the kernel's outputs go."""

    sites: Sites
    schedules: Schedules
    days: range
    out: DeviceArray
    #: (candidates, people, days), for all the days or only the first.
    waits: DeviceArray | None = None

    def arguments(self, device: Device) -> tuple[object, ...]:
        """BATCH_PARAMETERS of sites.cuh."""
        # CuPy passes a scalar in the width of its NumPy type, whatever the kernel declares.
        site_of, appointments, ends = self.schedules
        return (
            self.sites.sources,
            self.sites.settings,
            device.put(site_of, np.int32),
            device.put(appointments, np.float64),
            device.put(ends, np.float64),
            np.int64(len(ends)),
            np.int32(self.sites.patients),
            np.int32(self.sites.people),
            np.int64(self.days.start),
            np.int64(len(self.days)),
            np.int64(0 if self.waits is None else self.waits.shape[-1]),
            self.out,
            pointer(self.waits),
        )
