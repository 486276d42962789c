"""A search's measures and slopes on a day with stages, rooms, unequal or late doctors, or prices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit.plugin import Floats, Integers
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.flow_kernel import Extras, flow_kernel
from toolkit_plugins.backends.cupy.launches import sliced
from toolkit_plugins.backends.cupy.queue_kernel import chunks, take_attendance
from toolkit_plugins.backends.cupy.sites import Schedules, Sites
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.stations import TOTALS, FlowOutputs

#: A schedule's slopes are summed in one copy for each lane of a warp, within so many numbers.
MOST_COPIES = 32
COPIED_SLOPES = 2**14
#: All of a day's prices on all the days come to fewer ticks than 2 to this power, so no slope overflows.
TICK_BITS = 62


class CudaFlow:
    """A `FlowSimulation` on the device, and on a day in series a `SeriesSimulation`.

    Of several sites, each has an equal run of the candidates.
    """

    attendance: Attendance

    def __init__(self, sites: Sites, device: Device) -> None:
        self._sites = sites
        self._device = device
        self._by_day = sites.scenario.needs != "means"
        self._kernel = flow_kernel(sites, device, tallying=False)

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        out = self._zeros(len(ends))
        schedules = Schedules.shared_out(self._sites, appointments, ends)
        self._device.shrinking(lambda: self._measure(schedules, out))
        if len(out.waits):
            self.attendance = take_attendance(out.waits, self._sites.patients)
        return out

    def slopes(self, appointments: Floats, end: float, prices: FlowPrices) -> tuple[FlowOutputs, Floats]:
        out, slopes = self.slopes_of_each(appointments[None], np.array([end]), [prices])
        return out, slopes[0]

    def slopes_of_each(
        self, appointments: Floats, ends: Floats, prices: Sequence[FlowPrices]
    ) -> tuple[FlowOutputs, Floats]:
        """`slopes` for several schedules, each with its own prices."""
        table = np.array([np.append(own.waiting, (own.idle, own.overtime)) for own in prices])
        # A power of two keeps whole prices exact.
        _, powers = np.frexp(np.abs(table).sum(axis=1, keepdims=True) * self._sites.scenario.day_count)
        ticks = np.rint(np.ldexp(table, TICK_BITS - powers)).astype(np.int64)
        out = self._zeros(len(ends))
        schedules = Schedules.shared_out(self._sites, appointments, ends)
        sums = self._device.shrinking(lambda: self._differentiate(schedules, ticks, out))
        return out, np.ldexp(sums.astype(float), powers - TICK_BITS)

    def _zeros(self, candidates: int) -> FlowOutputs:
        scenario = self._sites.scenario
        return FlowOutputs.zeros(scenario, candidates, scenario.day_count if self._by_day else 1)

    def _measure(self, schedules: Schedules, out: FlowOutputs) -> None:
        device = self._device
        # In the order of the kernel's `times`.
        times = (out.starts, out.finishes, out.doctor_finishes, out.stage_waiting)
        edges = np.cumsum([values.shape[1] for values in times])
        details = out.waits.shape[1] + int(edges[-1])
        for rows, days in chunks(self._sites, len(schedules.ends), TOTALS, details, device):
            extras = Extras()
            if len(out.starts):
                shape = (rows.stop - rows.start, int(edges[-1]), len(days))
                extras = Extras(times=device.xp.zeros(shape, dtype=np.float64))
            self._simulate(schedules, rows, days, out, extras)
            if extras.times is not None:
                found = np.split(device.get(extras.times), edges[:-1], axis=1)
                for values, part in zip(times, found, strict=True):
                    values[rows, :, sliced(days)] = part

    def _differentiate(self, schedules: Schedules, ticks: Integers, out: FlowOutputs) -> Integers:
        """Fill `out`, and return the slopes in the shape and the unit of `ticks`."""
        device = self._device
        sums = np.empty_like(ticks)
        count = ticks.shape[1]
        copies = min(max(1, COPIED_SLOPES // count), MOST_COPIES)
        for rows, days in chunks(self._sites, len(ticks), TOTALS, 0, device, beside=count * (copies + 1)):
            own_sums = device.xp.zeros((*ticks[rows].shape, copies), dtype=np.int64)
            extras = Extras(slope_prices=device.put(ticks[rows]), slope_sums=own_sums)
            self._simulate(schedules, rows, days, out, extras)
            sums[rows] = device.get(own_sums).sum(axis=2)
        return sums

    def _simulate(
        self, schedules: Schedules, rows: slice, days: range, out: FlowOutputs, extras: Extras
    ) -> None:
        """Fill one chunk of the totals and the waits."""
        waits = out.waits[rows] if len(out.waits) else None
        kernel = replace(self._kernel, extras=extras.arguments())
        kernel.simulate(schedules.part(rows), days, Outputs(out.totals[:, rows], waits))
