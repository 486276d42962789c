"""A stand-in for the device: as strict as CuPy about what is on the host, and running the real source."""

import ctypes
import subprocess
import tempfile
import weakref
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from toolkit_plugins.backends.cupy.launch import KERNELS, THREADS

FUNCTIONS = ("arange", "clip", "isfinite", "maximum", "stack", "where", "zeros")
METHODS = ("argmax", "argmin", "max", "min", "reshape", "sum")
ATTRIBUTES = ("T", "shape", "size")


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, device, values):
        self.device, self.values = device, values

    def __array__(self, *_, **__):
        raise TypeError("A device array is never converted implicitly.")

    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        assert method == "__call__"
        return self.device.call(ufunc, *inputs, **options)

    def __getattr__(self, name):
        if name in METHODS:
            return partial(self.device.call, getattr(self.values, name))
        if name in ATTRIBUTES:
            return self.device.call(getattr, self, name)
        raise AttributeError(name)

    def __getitem__(self, index):
        return self.device.call(self.values.__getitem__, index)

    def __setitem__(self, index, values):
        self.device.call(self.values.__setitem__, index, values)

    def __len__(self):
        return len(self.values)


class FakeCupy:
    def __init__(self, memory=2**30, devices=1, backwards=False):
        self.memory, self.used, self.backwards = memory, 0, backwards
        self.current, self.launches, self.uploaded, self.downloaded = None, [], 0, 0
        runtime = SimpleNamespace(
            getDeviceCount=lambda: devices, memGetInfo=lambda: (self.memory - self.used, self.memory)
        )
        errors = SimpleNamespace(OutOfMemoryError=OutOfMemoryError)
        self.cuda = SimpleNamespace(runtime=runtime, memory=errors, Device=partial(_Current, self))
        self.RawKernel = partial(RawKernel, self)
        for name in FUNCTIONS:
            setattr(self, name, partial(self.call, getattr(np, name)))

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0, free_all_blocks=lambda: None)

    def empty(self, shape, dtype=float):
        return self.call(np.full, shape, 77 if np.dtype(dtype).kind in "iu" else np.nan, dtype)

    def asarray(self, host):
        self.uploaded += host.nbytes
        return self.call(host.copy)

    def asnumpy(self, array):
        self.downloaded += array.values.nbytes
        return array.values.copy()

    def call(self, function, *arguments, **options):
        assert self.current is not None, "Work outside `with Device` would go to device 0."
        result = function(
            *_on_device(arguments), **{key: _on_device(value) for key, value in options.items()}
        )
        if not isinstance(result, np.ndarray):
            return result
        if result.base is None and "out" not in options:
            if self.used + result.nbytes > self.memory:
                raise OutOfMemoryError(f"Out of memory allocating {result.nbytes} bytes.")
            self.used += result.nbytes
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
        self._cupy, self._number, self._before = cupy, number, []

    def __enter__(self):
        self._before.append(self._cupy.current)
        self._cupy.current = self._number

    def __exit__(self, *_):
        self._cupy.current = self._before.pop()


class RawKernel:
    def __init__(self, cupy, code, name, options=()):
        self._cupy, self._name, self.compile = cupy, name, partial(compiled, code, options)

    def __call__(self, grid, block, arguments):
        assert block == (THREADS,) and min(grid) > 0 and max(grid[1:], default=1) <= 65535
        self._cupy.launches.append((self._name, self._cupy.current))
        run_kernel(self.compile(), self._name, grid, _on_device(arguments), backwards=self._cupy.backwards)


class _Dim(ctypes.Structure):
    _fields_ = (("x", ctypes.c_uint), ("y", ctypes.c_uint))


def run_kernel(library, name, grid, arguments, first=(0, 0), backwards=False):
    assert all(isinstance(value, np.generic) or value.flags.c_contiguous for value in arguments)
    held = [
        np.array(value if isinstance(value, np.generic) else np.uint64(value.ctypes.data))
        for value in arguments
    ]
    pointers = (ctypes.c_void_p * len(held))(*(value.ctypes.data for value in held))
    sizes = (ctypes.c_int * 32)(*(value.nbytes for value in held))
    status = getattr(library, f"run_{name}")(pointers, sizes, _Dim(*(*grid, 1)[:2]), _Dim(*first), backwards)
    assert status == 0, ["", "The arguments do not match the kernel's.", "The threads diverge at a barrier."][
        status
    ]


@cache
def compiled(code, options):
    exports = "".join(f"EXPORT({name})\n" for name in KERNELS)
    with tempfile.TemporaryDirectory() as folder:
        header, library = Path(__file__).with_name("fibres.h"), f"{folder}/kernels.so"
        command = [
            "g++",
            "-O1",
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
        subprocess.run(command, input=code + exports, text=True, check=True)
        return ctypes.CDLL(library)
