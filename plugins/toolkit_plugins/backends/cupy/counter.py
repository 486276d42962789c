"""A counter on the device."""

import struct

import numpy as np

from toolkit.plugin import Counter
from toolkit_plugins.backends.cupy.device import Device, address
from toolkit_plugins.backends.cupy.programs import Drawing


def drawing_for(counter: Counter) -> Drawing:
    """What a program that draws these days must be compiled for."""
    return Drawing(counter.packed, typed=bool(counter.kinds.any()))


class DeviceCounter:
    """The arrays of a `Counter`, copied to the device once."""

    def __init__(self, counter: Counter, device: Device) -> None:
        tables = np.vstack([counter.tables, counter.stage_tables, counter.doctor_lateness_tables])
        self._arrays = (
            device.put(counter.kinds, np.int32),
            device.put(counter.ranks, np.int32),
            device.put(counter.paces, np.float64),
            device.put(counter.no_show_below, np.int64),
            device.put(tables, np.int64),
            device.put(counter.values),
            device.put(counter.walk_in_spells),
        )
        sizes = (len(counter.kinds), len(counter.no_show_below), counter.walk_in_spells.shape[1])
        #: The `Counter` of draws.cuh.
        self.record = struct.pack(
            "3I3iq7P", *counter.key, counter.purpose, *sizes, counter.first_day, *map(address, self._arrays)
        )
