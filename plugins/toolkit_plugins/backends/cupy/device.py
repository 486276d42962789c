"""One GPU. Every call to CuPy's runtime is here."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from toolkit import Floats, InputError, SettingError

T = TypeVar("T")

MEGABYTE = 2**20
# Days are copied in pieces, and a piece is on the device twice for a moment.
STAGING_BYTES = 64 * MEGABYTE
INSTALL = 'In the project\'s folder, run pip install ".[cuda12]" or ".[cuda13]", to suit the driver.'
NO_DEVICE = 100  # cudaErrorNoDevice


def missing_part() -> str | None:
    """What this machine lacks of CuPy, a driver and a device."""
    try:
        import cupy
    except ModuleNotFoundError:
        return f"CuPy is not installed. {INSTALL}"
    except Exception as error:
        return f"CuPy is installed but does not load ({str(error).strip()[:200]}). {INSTALL}"
    try:
        if cupy.cuda.runtime.getDeviceCount() > 0:
            return None
    except Exception as error:
        if getattr(error, "status", None) != NO_DEVICE:
            return (
                f"there is no working NVIDIA driver ({error}). Install one that supports this CuPy's CUDA "
                "version; nvidia-smi should then list the GPU."
            )
    return (
        "the driver finds no CUDA device. Check nvidia-smi and CUDA_VISIBLE_DEVICES, or ask Slurm for a GPU."
    )


def device_number(chosen: int | Sequence[int] | None) -> int:
    """The jobs of a sweep take the chosen devices in turn; with none chosen, all that are visible."""
    import cupy

    visible = range(cupy.cuda.runtime.getDeviceCount())
    numbers = visible if chosen is None else [chosen] if isinstance(chosen, int) else chosen
    if not numbers or not set(numbers) <= set(visible):
        raise SettingError("backend.device", chosen, f"the visible CUDA devices are {list(visible)}.")
    return numbers[int(os.environ.get("APPOINTMENT_TOOLKIT_JOB", 0)) % len(numbers)]


class Device:
    """Also the `Space` on which the array code runs."""

    def __init__(self, number: int, limit_mb: float | None) -> None:
        import cupy

        self.xp = cupy
        self._device = cupy.cuda.Device(number)
        #: Bytes that a batch may use beside the days.
        self.scratch = int((limit_mb or 192) * MEGABYTE)

    @property
    def tile(self) -> int:
        # The array code keeps about 64 arrays of a tile's size.
        return max(1, self.scratch // (64 * 8))

    def put(self, array: np.ndarray, dtype: type | None = None) -> Any:
        return self.xp.asarray(np.ascontiguousarray(array, dtype=dtype))

    def get(self, array: Any) -> Floats:
        return np.asarray(self.xp.asnumpy(array))

    def free_bytes(self) -> int:
        with self._device:
            return int(self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes())

    def loading(self, load: Callable[[], T], day_bytes: int, days: int) -> T:
        """Put the days on the device, or say how many would fit."""
        free = self.free_bytes()
        try:
            if day_bytes * days <= free:
                with self._device:
                    loaded = load()
                self.scratch = max(1, min(self.scratch, self.free_bytes() // 2))
                return loaded
        except self.xp.cuda.memory.OutOfMemoryError:
            pass
        room = max(free - STAGING_BYTES, free // 2)
        raise InputError(
            f"The {days:,} days need {day_bytes * days / MEGABYTE:,.1f} MB on the GPU, and "
            f"{free / MEGABYTE:,.1f} MB are free. About "
            f"replications={int(0.8 * min(days, room // day_bytes))} would fit; backend.precision=float32 "
            "or backend=numba would also help."
        )

    def shrinking(self, work: Callable[[], T]) -> T:
        """Run work that sizes its chunks by `scratch`, with less each time that memory runs out."""
        with self._device:
            while True:
                try:
                    return work()
                except self.xp.cuda.memory.OutOfMemoryError as error:
                    if self.scratch < 1024:
                        raise InputError(
                            f"Beside the days, the GPU has no room for even the smallest chunk ({error}) "
                            "Half the replications would leave room; or use backend=numba."
                        ) from None
                    self.scratch //= 2
                self.xp.get_default_memory_pool().free_all_blocks()
