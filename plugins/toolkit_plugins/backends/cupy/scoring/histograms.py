"""The histograms of the waits, of which the device holds as many rows as fit."""

import numpy as np
from numpy.typing import NDArray

from toolkit_plugins.backends.cupy.device import Device
from toolkit_plugins.backends.cupy.launches import sliced, spans


class Histograms:
    """(rows, bins, 3), as `WaitTallies` has them. Rows stay on the device until others are due."""

    def __init__(self, rows: int, bins: int, device: Device, room: int) -> None:
        self._device = device
        #: The ranges of rows that fit in `room` bytes. Each needs a pass of its own over the days.
        self.parts = spans(rows, device.fitting(room, bins * 3 * 4))
        self._held = self.parts[0]
        self._on_device = device.xp.zeros((len(self._held), bins, 3), dtype=np.uint32)
        self._on_host = np.zeros((rows, bins, 3), dtype=np.uint32)

    def hold(self, part: range) -> None:
        """Let the kernels count into these rows."""
        if part != self._held:
            self.gathered()
            self._held = part

    def arguments(self) -> tuple[object, ...]:
        """Those of the TALLY_PARAMETERS of tallies.cuh that say which rows are held, and where."""
        return np.int32(self._held.start), np.int32(len(self._held)), self._on_device

    def gathered(self) -> NDArray[np.uint32]:
        """Move what the device has counted to the host, and return all that is there."""
        new = self._device.get(self._on_device)[: len(self._held)]
        self._on_device.fill(0)
        rows = self._on_host[sliced(self._held)]
        rows[..., 0] += new[..., 0]
        np.maximum(rows[..., 1:], new[..., 1:], out=rows[..., 1:])
        return self._on_host
