"""One GPU. Every call to CuPy's runtime is here."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Protocol, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from toolkit import InputError, SettingError, ToolkitWarning
from toolkit.plugin import not_timed, record_use
from toolkit_plugins.backends.cupy.launches import Rate
from toolkit_plugins.backends.cupy.programs import THREADS, Program

T = TypeVar("T")
#: A cupy.ndarray. CuPy is optional, so its types cannot be named.
DeviceArray: TypeAlias = Any

MEGABYTE = 2**20
# Days are copied in pieces, and a piece is on the device twice for a moment.
STAGING_BYTES = 64 * MEGABYTE
#: Workers divide this part of a card's memory. The rest is for their contexts, and a display.
SHARED_PART = 0.8
INSTALL = 'In the project\'s folder, run pip install ".[cuda12]" or ".[cuda13]", to suit the driver.'
NO_DEVICE = 100  # cudaErrorNoDevice
MULTIPROCESSORS = 16  # cudaDevAttrMultiProcessorCount
FLOAT32_RATIO = 87  # cudaDevAttrSingleToDoublePrecisionPerfRatio
#: A kernel's argument for an array that is not wanted.
NULL = np.uint64(0)
PROBE = 'extern "C" __global__ void probe(double* out) { out[0] = 1; }'

#: For the CuPy that is loaded: each device that was tried, and why it cannot compile, if it cannot.
_probed: WeakKeyDictionary[object, dict[int, str | None]] = WeakKeyDictionary()


class Kernel(Protocol):
    def __call__(
        self,
        grid: tuple[int, ...],
        block: tuple[int, ...],
        arguments: tuple[object, ...],
        /,
        *,
        shared_mem: int = 0,
    ) -> None:
        """Launch it, with this many bytes of dynamic shared memory for each thread block."""


def address(array: DeviceArray | None) -> int:
    """For a table of pointers, which does not keep the array alive."""
    return 0 if array is None else int(array.data.ptr)


def pointer(array: DeviceArray | None) -> object:
    """A kernel's argument for an array that may be missing."""
    return NULL if array is None else array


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
    """The jobs of a sweep take the chosen devices in turn."""
    numbers = _device_numbers(chosen)
    job = int(os.environ.get("APPOINTMENT_TOOLKIT_JOB", 0))
    return numbers[job % len(numbers)]


def workers_on_a_device(chosen: int | Sequence[int] | None) -> int:
    """How many of a sweep's workers share each of the chosen devices."""
    workers = int(os.environ.get("APPOINTMENT_TOOLKIT_WORKERS", 1))
    return math.ceil(workers / len(set(_device_numbers(chosen))))


def _device_numbers(chosen: int | Sequence[int] | None) -> Sequence[int]:
    """With none chosen, all that are visible."""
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
    return numbers


@lru_cache(maxsize=16)  # It asks the driver for every property.
def _name_of(properties: Callable[[int], Mapping[str, bytes]], number: int) -> str:
    try:
        return str(properties(number)["name"].decode())
    except RuntimeError:  # A missing name is no reason to stop a run.
        return "unknown"


class Device:
    """One card, with the memory that a batch may use on it.

    It is selected with `use`. Leaving a `with` block would select device 0, and open a context there.
    """

    def __init__(self, number: int, limit_mb: float | None, workers: int) -> None:
        import cupy

        self.xp = cupy
        self._device = cupy.cuda.Device(number)
        self._number = number
        self._limit_mb = limit_mb
        self._workers = workers
        attribute = cupy.cuda.runtime.deviceGetAttribute
        self.rate = Rate.of(attribute(MULTIPROCESSORS, number), attribute(FLOAT32_RATIO, number))
        #: Bytes beside the days: for a batch's outputs, and for the kernels' own scratch.
        self.scratch: int
        self.workspace: int
        if limit_mb is None:
            self.workspace = self.free_bytes() // 4
            self.scratch = min(192 * MEGABYTE, self.workspace)
        else:
            self.scratch = int(limit_mb * MEGABYTE / 2)
            self.workspace = self.scratch

    def fitting(self, room: int, each: int, beside: int = 0) -> int:
        """How many things of `each` bytes fit in `room`, beside other bytes. It is at least one."""
        # A batch's smallest room is a quarter of the limit.
        needed_mb = 4 * (each + beside) / MEGABYTE
        if each + beside > room and self._limit_mb is not None and self._limit_mb < needed_mb:
            message = (
                f"backend.memory_mb is {self._limit_mb:g}, which is too little for this run's smallest "
                f"chunk, so the GPU may use more. Raise it to {math.ceil(needed_mb):,} or above."
            )
            warnings.warn(message, ToolkitWarning, stacklevel=1)
        return max(1, (room - beside) // each)

    def begin_work(self) -> None:
        """Select the card, and record its use."""
        self._device.use()
        record_use("cupy", self.xp.__version__)
        record_use("gpu", _name_of(self.xp.cuda.runtime.getDeviceProperties, self._number))

    def compiled(self, program: Program) -> dict[str, Kernel]:
        """The program's kernels."""
        self.begin_work()
        kernels = {
            name: self.xp.RawKernel(program.source, name, options=program.options) for name in program.kernels
        }
        with not_timed():
            for kernel in kernels.values():
                kernel.compile()
        return kernels

    def put(self, array: np.ndarray, dtype: type | None = None) -> DeviceArray:
        return self.xp.asarray(np.ascontiguousarray(array, dtype=dtype))

    def table(self, records: Sequence[bytes]) -> DeviceArray:
        """An array of a kernel's structs."""
        return self.put(np.frombuffer(b"".join(records), dtype=np.uint64))

    def get(self, array: DeviceArray) -> np.ndarray:
        return np.asarray(self.xp.asnumpy(array))

    def summed(self, kernels: Mapping[str, Kernel], parts: DeviceArray) -> np.ndarray:
        """Sum over the last axis, in a fixed order, and copy only the sums back."""
        sums = self.xp.empty(parts.shape[:-1], dtype=np.float64)
        self.sum_into(kernels, parts, sums)
        return self.get(sums)

    def sum_into(self, kernels: Mapping[str, Kernel], parts: DeviceArray, sums: DeviceArray) -> None:
        kernels["sum_rows"]((int(sums.size),), (THREADS,), (parts, np.int64(parts.shape[-1]), sums))

    def free_bytes(self) -> int:
        """What is free of this worker's share of the card."""
        free = self._free_on_card()
        if self._workers == 1:
            return free
        pool = self.xp.get_default_memory_pool()
        # Workers that start together all see the same free memory, so the share is one of the total.
        share = int(SHARED_PART * self.xp.cuda.runtime.memGetInfo()[1] / self._workers)
        if pool.free_bytes() > share // 4:
            pool.free_all_blocks()  # No other worker can use what the pool keeps for later.
        # Even if its days have taken all of the share, it needs some room to work in.
        return min(free, max(share - int(pool.used_bytes()), share // 16))

    def _free_on_card(self) -> int:
        self._device.use()
        return int(self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes())

    def loading(self, load: Callable[[], T], day_bytes: int, days: int) -> T:
        """Put the days on the device, or say how many would fit. They may exceed a worker's share."""
        free = self._free_on_card()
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
