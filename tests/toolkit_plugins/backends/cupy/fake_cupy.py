"""A stand-in for the device: as strict as CuPy about what is on the host, and running the real source."""

import ctypes
import re
import subprocess
import tempfile
import weakref
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from toolkit_plugins.backends.cupy.programs import THREADS

ATTRIBUTES = ("shape", "size", "dtype", "data", "fill", "set")
FAULTS = [
    "",
    "The arguments do not match the kernel's.",
    "The threads diverge at a barrier.",
    "A thread wrote past its shared memory.",
]


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray:
    def __init__(self, device, values):
        self.device = device
        self.values = values
        self.shape = values.shape
        self.size = values.size
        self.dtype = values.dtype
        self.data = SimpleNamespace(ptr=values.ctypes.data)

    def __array__(self, *_, **__):
        raise TypeError("A device array is never converted implicitly.")

    def __getitem__(self, index):
        assert self.values[index].flags.c_contiguous, "Copying a scattered part would take a launch."
        return DeviceArray(self.device, self.values[index])

    def set(self, host):
        assert (host.shape, host.dtype, host.flags.c_contiguous) == (self.shape, self.dtype, True)
        self.device.uploaded += host.nbytes
        self.values[...] = host

    def __setitem__(self, index, values):
        self.device.scattered += 1
        self.device.call(self.values.__setitem__, index, values)

    def fill(self, value):
        assert value == 0, "Any other value would take a launch."
        self.values.fill(value)

    def __len__(self):
        return len(self.values)


class FakeCupy:
    __version__ = "14.stand-in"

    def __init__(self, memory=2**30, devices=1, backwards=False):
        self.memory = memory
        self.used = 0
        self.peak = 0
        #: A consumer card's multiprocessors, and its rate of float32 over that of float64.
        self.attributes = {16: 20, 87: 64}
        self.backwards = backwards
        self.current = None
        self.launches = []
        #: Copies into a part of an array, for which CuPy launches a kernel of its own.
        self.scattered = 0
        self.uploaded = 0
        self.downloaded = 0
        runtime = SimpleNamespace(
            getDeviceCount=lambda: devices,
            memGetInfo=lambda: (self.memory - self.used, self.memory),
            deviceGetAttribute=lambda attribute, device: self.attributes[attribute],
            getDeviceProperties=lambda device: {"name": b"Stand-in %d" % device},
        )
        errors = SimpleNamespace(OutOfMemoryError=OutOfMemoryError)
        self.cuda = SimpleNamespace(runtime=runtime, memory=errors, Device=partial(_Current, self))
        self.RawKernel = partial(RawKernel, self)
        self.zeros = partial(self.call, np.zeros)
        #: The devices that have a context, and the threads of the latest launch.
        self.opened = set()
        self.threads = 0
        self.shared_bytes = 0
        self.compiler_fault = None

    def get_default_memory_pool(self):
        return SimpleNamespace(
            used_bytes=lambda: self.used, free_bytes=lambda: 0, free_all_blocks=lambda: None
        )

    def empty(self, shape, dtype=float):
        return self.call(np.full, shape, 77 if np.dtype(dtype).kind in "iu" else np.nan, dtype)

    def asarray(self, host):
        self.uploaded += host.nbytes
        return self.call(host.copy)

    def asnumpy(self, array):
        self.downloaded += array.values.nbytes
        return array.values.copy()

    def call(self, function, *arguments, **options):
        assert self.current is not None, "Work before a device is chosen would go to device 0."
        result = function(
            *_on_device(arguments), **{key: _on_device(value) for key, value in options.items()}
        )
        if not isinstance(result, np.ndarray):
            return result
        if result.base is None and "out" not in options:
            if self.used + result.nbytes > self.memory:
                raise OutOfMemoryError(f"Out of memory allocating {result.nbytes} bytes.")
            self.used += result.nbytes
            self.peak = max(self.peak, self.used)
            weakref.finalize(result, self._release, result.nbytes)
        return DeviceArray(self, result)

    def _release(self, size):
        self.used -= size


def _on_device(value):
    if isinstance(value, np.ndarray):
        raise TypeError("A host array was mixed with device arrays.")
    if isinstance(value, list | tuple):
        return type(value)(map(_on_device, value))
    return value.values if isinstance(value, DeviceArray) else value


class _Current:
    def __init__(self, cupy, number):
        self._cupy = cupy
        self._number = number

    def use(self):
        self._cupy.current = self._number
        self._cupy.opened.add(self._number)


class RawKernel:
    def __init__(self, cupy, code, name, options=()):
        self._cupy = cupy
        self._name = name
        self._code = code
        self._options = options

    def compile(self):
        if self._cupy.compiler_fault:
            raise RuntimeError(self._cupy.compiler_fault)
        return compiled(self._code, self._options)

    def __call__(self, grid, block, arguments, *, shared_mem=0):
        (threads,) = block
        assert threads % 32 == 0 < threads <= 1024 and min(grid) > 0 and max(grid[1:], default=1) <= 65535
        assert shared_mem <= 48 * 1024 - 32
        self._cupy.shared_bytes = max(self._cupy.shared_bytes, shared_mem)
        self._cupy.launches.append((self._name, self._cupy.current))
        self._cupy.threads = np.prod(grid) * threads if self._name != "sum_rows" else self._cupy.threads
        run_kernel(
            self.compile(), self._name, grid, _on_device(arguments), shared_mem, threads, self._cupy.backwards
        )


class _Dim(ctypes.Structure):
    _fields_ = (("x", ctypes.c_uint), ("y", ctypes.c_uint))


def run_kernel(library, name, grid, arguments, shared_bytes=0, threads=THREADS, backwards=False):
    assert all(isinstance(value, np.generic) or value.flags.c_contiguous for value in arguments)
    held = [
        np.array(value if isinstance(value, np.generic) else np.uint64(value.ctypes.data))
        for value in arguments
    ]
    pointers = (ctypes.c_void_p * len(held))(*(value.ctypes.data for value in held))
    run_packed(
        library, name, grid, pointers, [value.nbytes for value in held], shared_bytes, threads, backwards
    )


def run_packed(library, name, grid, pointers, sizes, shared_bytes=0, threads=THREADS, backwards=False):
    status = getattr(library, f"run_{name}")(
        pointers, (ctypes.c_int * 96)(*sizes), _Dim(*(*grid, 1)[:2]), shared_bytes, threads, backwards
    )
    assert status == 0, FAULTS[status]


@cache
def compiled(code, options):
    exports = "".join(
        f"EXPORT({name})\n"
        for name in re.findall(r'extern "C" __global__ void (?:__launch_bounds__\(.*?\) )?(\w+)', code)
    )
    with tempfile.TemporaryDirectory() as folder:
        header = Path(__file__).with_name("fibres.h")
        library = f"{folder}/kernels.so"
        command = [
            "g++",
            "-O1",
            "-std=c++17",
            "-ffp-contract=off",
            "-shared",
            "-fPIC",
            "-include",
            header,
            *options,
            "-x",
            "c++",
            "-",
            "-o",
            library,
        ]
        subprocess.run(
            command, input=code.replace("extern __shared__", "extern") + exports, text=True, check=True
        )
        return ctypes.CDLL(library)
