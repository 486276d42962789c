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
from toolkit_plugins.backends.shared.flow import needs_flow
from toolkit_plugins.backends.shared.stations import scarce_rooms, staff_of


def drawing_of(scenario: Scenario) -> Drawing | None:
    """How a kernel draws these days, or None if the host does."""
    if scenario.counter is None:
        return None
    return drawing_for(scenario.counter)


class Variant(NamedTuple):
    """What sites must agree in to share a launch, beside their features, patients and number of days."""

    drawing: Drawing | None
    #: The staff of each station, or () on a day that does not need flow.cu.
    staff: tuple[int, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> "Variant":
        staff = staff_of(scenario.problem).tolist() if needs_flow(scenario) else ()
        return cls(drawing_of(scenario), tuple(staff))


def usual_work(scenario: Scenario) -> float:
    """The scale of the minutes that a day's stages, consultations and late start take, on the high side."""
    people = len(scenario.layout.kinds) + scenario.most_walk_ins
    slowest = max(scenario.problem.doctor_pace or [1])
    visit = max(slowest, 1) * sum(service.mean for service in scenario.services)
    work = people * (visit + sum(stage.mean for stage in scenario.stages))
    if scenario.doctor_lateness is not None:
        work += scenario.doctor_lateness.mean
    return work


class StoredDays:
    """The arrays of `Days` on the device. One that no kernel will read is left out."""

    def __init__(self, arrays: Sequence[DeviceArray | None], people: int, days: int) -> None:
        self._arrays = arrays
        #: The `Stored` of sites.cuh.
        self.record = struct.pack("7P2q", *map(address, arrays), people, days)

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
        for values in (days.stage_service, days.doctor_lateness):
            arrays.append(None if values is None else device.put(values))
        return cls(arrays, len(days.service) + len(days.walk_in_service), days.count)

    @classmethod
    def empty(cls, scenario: Scenario, days: int, device: Device) -> "StoredDays":
        """Room for so many days, for a kernel to draw them into. It draws no stages and no late doctors."""
        arrays = []
        for rows, dtype in _rows(scenario):
            arrays.append(device.xp.empty((rows, days), dtype=dtype) if rows else None)
        return cls([*arrays, None, None], len(scenario.layout.kinds) + scenario.most_walk_ins, days)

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
        self.variant = Variant.of(scenario)
        self.source: DeviceCounter | StoredDays
        if scenario.counter is None:
            self.source = StoredDays.sent(scenario, device)
        else:
            self.source = DeviceCounter(scenario.counter, device)
        problem = scenario.problem
        self._arrays = [
            None if values is None else device.put(np.array(values, dtype=float))
            for values in (problem.breaks or None, problem.doctor_pace, scenario.wait_prices)
        ]
        self.rooms = scarce_rooms(problem, len(scenario.layout.kinds) + scenario.most_walk_ins)
        _, power = math.frexp(16 * usual_work(scenario))
        counts = (len(problem.breaks), problem.doctors, scenario.most_walk_ins, self.rooms)
        rules = (problem.see_early, problem.walk_ins_first, problem.idle_until == "last_patient")
        late = ("lateness" in problem.features, scenario.doctor_lateness is not None)
        #: The `Site` of sites.cuh. Its end is padded as a struct's is.
        self.record = struct.pack(
            "3P2d9i0P", *map(address, self._arrays), 2.0**power, problem.turnover, *counts, *rules, *late
        )


class Sites:
    """Sites that agree in their features, their numbers of patients and days, and their `Variant`."""

    def __init__(self, sites: Sequence[Site], device: Device, drawn: Sequence[StoredDays] = ()) -> None:
        """With `drawn`, those days take the place of the sites' own."""
        self.each = sites
        #: The first's, for all that they agree in.
        self.scenario = sites[0].scenario
        self.drawing = None if drawn else sites[0].variant.drawing
        self.patients = len(self.scenario.layout.kinds)
        #: The most of any site.
        self.people = self.patients + max(site.scenario.most_walk_ins for site in sites)
        self.doctors = max(site.scenario.problem.doctors for site in sites)
        self.rooms = max(site.rooms for site in sites)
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

    @classmethod
    def shared_out(cls, sites: Sites, appointments: Floats, ends: Floats) -> "Schedules":
        """Each site has an equal run of the candidates."""
        return cls(np.arange(len(ends)) * len(sites.each) // len(ends), appointments, ends)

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
