"""One GPU. Every call to CuPy's runtime is here."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from toolkit import InputError, SettingError
from toolkit.plugin import not_timed
from toolkit_plugins.backends.cupy.programs import THREADS, Program

T = TypeVar("T")
#: A cupy.ndarray. CuPy is optional, so its types cannot be named.
DeviceArray: TypeAlias = Any
#: Takes the grid, the threads in a block, and the arguments.
Kernel: TypeAlias = Callable[[tuple[int, ...], tuple[int, ...], tuple[object, ...]], None]

MEGABYTE = 2**20
# Days are copied in pieces, and a piece is on the device twice for a moment.
STAGING_BYTES = 64 * MEGABYTE
INSTALL = 'In the project\'s folder, run pip install ".[cuda12]" or ".[cuda13]", to suit the driver.'
NO_DEVICE = 100  # cudaErrorNoDevice
PROBE = 'extern "C" __global__ void probe(double* out) { out[0] = 1; }'

#: For the CuPy that is loaded: each device that was tried, and why it cannot compile, if it cannot.
_probed: WeakKeyDictionary[object, dict[int, str | None]] = WeakKeyDictionary()


def has_started() -> bool:
    """Whether this process has already compiled a kernel for some device."""
    return any(None in found.values() for found in _probed.values())


def missing_part(chosen: int | Sequence[int] | None) -> str | None:
    """What this machine lacks of CuPy, a driver, a device and a compiler."""
    with not_timed():
        reason = _missing_device()
        if reason is None:
            reason = _missing_compiler(device_number(chosen))
        return reason


def _missing_compiler(number: int) -> str | None:
    """CuPy finds the device without NVRTC or the CUDA headers. Only compiling shows that they are there."""
    import cupy

    found = _probed.setdefault(cupy, {})
    if number not in found:
        try:
            cupy.cuda.Device(number).use()
            cupy.RawKernel(PROBE, "probe").compile()
            # Copying into a part of an array runs a kernel of CuPy's own, which includes the headers.
            cupy.zeros((2, 2), dtype=np.float64)[:, :1] = cupy.zeros((2, 1), dtype=np.float64)
            found[number] = None
        except Exception as error:
            cause = " ".join(str(error).split())[:200]
            found[number] = f"CuPy cannot compile a kernel for device {number} ({cause}). {INSTALL}"
    return found[number]


def _missing_device() -> str | None:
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
    numbers: Sequence[int]
    if chosen is None:
        numbers = visible
    elif isinstance(chosen, int):
        numbers = [chosen]
    else:
        numbers = chosen
    if not numbers or not set(numbers) <= set(visible):
        raise SettingError("backend.device", chosen, f"the visible CUDA devices are {list(visible)}.")
    job = int(os.environ.get("APPOINTMENT_TOOLKIT_JOB", 0))
    return numbers[job % len(numbers)]


class Device:
    """One card, with the memory that a batch may use on it.

    It is selected with `use`. Leaving a `with` block would select device 0, and open a context there.
    """

    def __init__(self, number: int, limit_mb: float | None) -> None:
        import cupy

        self.xp = cupy
        self._device = cupy.cuda.Device(number)
        #: Bytes beside the days: for a batch's outputs, and for the kernels' own scratch.
        self.scratch: int
        self.workspace: int
        if limit_mb is None:
            self.scratch = 192 * MEGABYTE
            self.workspace = self.free_bytes() // 4
        else:
            self.scratch = int(limit_mb * MEGABYTE)
            self.workspace = self.scratch

    def compiled(self, program: Program) -> dict[str, Kernel]:
        kernels = {
            name: self.xp.RawKernel(program.source, name, options=program.options) for name in program.kernels
        }
        with not_timed():
            for kernel in kernels.values():
                kernel.compile()
        return kernels

    def put(self, array: np.ndarray, dtype: type | None = None) -> DeviceArray:
        return self.xp.asarray(np.ascontiguousarray(array, dtype=dtype))

    def get(self, array: DeviceArray) -> np.ndarray:
        return np.asarray(self.xp.asnumpy(array))

    def summed(self, kernels: Mapping[str, Kernel], parts: DeviceArray) -> np.ndarray:
        """Sum over the last axis, in a fixed order, and copy only the sums back."""
        sums = self.xp.empty(parts.shape[:-1], dtype=np.float64)
        kernels["sum_rows"]((int(sums.size),), (THREADS,), (parts, np.int64(parts.shape[-1]), sums))
        return self.get(sums)

    def free_bytes(self) -> int:
        self._device.use()
        return int(self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes())

    def loading(self, load: Callable[[], T], day_bytes: int, days: int) -> T:
        """Put the days on the device, or say how many would fit."""
        free = self.free_bytes()
        try:
            if day_bytes * days <= free:
                loaded = load()
                left = max(1, self.free_bytes() // 2)
                self.scratch = min(self.scratch, left)
                self.workspace = min(self.workspace, left)
                return loaded
        except self.xp.cuda.memory.OutOfMemoryError:
            pass
        room = max(free - STAGING_BYTES, free // 2)
        fitting = int(0.8 * min(days, room // max(day_bytes, 1)))
        raise InputError(
            f"The {days:,} days need {day_bytes * days / MEGABYTE:,.1f} MB on the GPU, and "
            f"{free / MEGABYTE:,.1f} MB are free. About "
            f"replications={fitting} would fit; sampling=counter, "
            "backend.precision=float32 or backend=numba would also help."
        )

    def shrinking(self, work: Callable[[], T]) -> T:
        """Run work that goes by `scratch` and `workspace`, with less each time that memory runs out."""
        self._device.use()
        while True:
            try:
                return work()
            except self.xp.cuda.memory.OutOfMemoryError as error:
                if max(self.scratch, self.workspace) < 1024:
                    raise InputError(
                        f"Beside the days, the GPU has no room for even the smallest chunk ({error}) "
                        "Half the replications would leave room; or use backend=numba."
                    ) from None
                self.scratch = max(1, self.scratch // 2)
                self.workspace = self.workspace // 2
            self.xp.get_default_memory_pool().free_all_blocks()
