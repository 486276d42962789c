"""A counter on the device."""

import numpy as np

from toolkit.plugin import Counter, Scenario
from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.programs import Drawing


def drawing_for(scenario: Scenario) -> Drawing:
    """What a program that draws these days must be compiled for."""
    counter = scenario.counter
    if counter is None:
        return Drawing(packed=False, typed=False)
    return Drawing(counter.packed, typed=bool(counter.kinds.any()))


class DeviceCounter:
    """The arrays of a `Counter`, copied to the device once."""

    def __init__(self, counter: Counter, device: Device) -> None:
        self._counter = counter
        self._people = (
            device.put(counter.kinds, np.int32),
            device.put(counter.ranks, np.int32),
            device.put(counter.paces),
        )
        self._no_shows = device.put(counter.no_show_below, np.int64)
        self._tables = device.put(counter.tables, np.int64)
        self._values = device.put(counter.values)
        self._spells = device.put(counter.walk_in_spells)

    def arguments(self, start: int = 0) -> tuple[object, ...]:
        """COUNTER_PARAMETERS of draws.cuh, for the days from `start` on."""
        # CuPy passes a scalar in the width of its NumPy type, whatever the kernel declares.
        counter = self._counter
        return (
            *map(np.uint32, (*counter.key, counter.purpose)),
            np.int64(counter.first_day + start),
            np.int32(len(counter.kinds)),
            *self._people,
            self._no_shows,
            self._tables,
            np.int32(len(counter.no_show_below)),
            self._values,
            self._spells,
            np.int32(counter.walk_in_spells.shape[1]),
        )
