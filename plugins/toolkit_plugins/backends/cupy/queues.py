"""Laying out the slots of queues.cuh, in which one thread keeps the queues of its day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.launches import Launches
from toolkit_plugins.backends.cupy.programs import PAUSED_BYTES, THREADS

# This many thread blocks fill a large card several times over. More at once would only take scratch.
MOST_BLOCKS = 8192
#: A thread's slots in shared memory. Every card gives a thread block 48 KB, of which its sums take a little.
SHARED_SLOTS = 47 * 1024 // (8 * THREADS)


class Slots:
    """Parts of these sizes, end to end. As many of the last ones as fit are in shared memory."""

    def __init__(self, sizes: Sequence[int], device: Device) -> None:
        self._device = device
        starts = [0, *accumulate(sizes)]
        #: Where each part starts, and where the last ends.
        self.starts = device.put(np.array(starts), np.int32)
        self.count = starts[-1]
        self.first_shared = min(start for start in starts if self.count - start <= SHARED_SLOTS)
        self.shared_bytes = 8 * THREADS * (self.count - self.first_shared)

    def within(self, room: int, launches: Launches) -> tuple[Launches, DeviceArray, DeviceArray]:
        """Launches of no more thread blocks than have room, with the kernel's `scratch` and `kept`."""
        device = self._device
        slots = self.first_shared
        kept_bytes = 0
        if launches.pauses:
            slots = self.count
            kept_bytes = PAUSED_BYTES
        blocks = launches.tasks_at_once
        if slots:
            blocks = min(blocks, MOST_BLOCKS, device.fitting(room, THREADS * (8 * slots + kept_bytes)))
        scratch = device.xp.empty(max(1, slots * blocks * THREADS), dtype=np.float64)
        kept = device.xp.empty(max(1, kept_bytes * blocks * THREADS), dtype=np.uint8)
        return replace(launches, tasks_at_once=blocks), scratch, kept


def tree_levels(leaves: int) -> list[int]:
    """The size of each level of a `Tree`, from the leaves up. Each is padded to fours."""
    sizes = [math.ceil(leaves / 4) * 4]
    while sizes[-1] > 4:
        sizes.append(math.ceil(sizes[-1] / 16) * 4)
    return sizes
