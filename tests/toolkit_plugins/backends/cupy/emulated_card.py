"""The real CuPy on an emulated card.

    python -m tests.toolkit_plugins.backends.cupy.emulated_card run|count SETTING ...

The card's memory is the host's. With `run`, our kernels run as fibres on the arguments that CuPy has packed,
so the results are real. With `count` they are only counted, which suits a run of full size.
"""

import ctypes
import dataclasses
import inspect
import json
import mmap
import os
import re
import sys
from importlib import import_module

import numpy as np

from tests.toolkit_plugins.backends.cupy.fake_cupy import compiled, run_packed
from toolkit.cli.main import main

HOST_TO_DEVICE = 1
DEVICE_TO_HOST = 2
NARROW = {"int": ctypes.c_int, "unsigned int": ctypes.c_uint, "PyObject *": ctypes.py_object}


@dataclasses.dataclass
class Traffic:
    launches: int = 0
    bytes_sent: int = 0


class Card:
    """Its answers are keyed by the names of CuPy's wrappers for CUDA."""

    def __init__(self, running):
        self.running = running
        self.traffic = Traffic()
        self.pending = None
        self._pages = {}
        self._callbacks = []

    def plug_in(self):
        """CuPy's compiled modules look these wrappers up as they load, so this must precede its import."""
        ignored = "setDevice _ensure_context deviceSynchronize streamSynchronize eventRecord eventDestroy"
        constants = {
            **dict.fromkeys([*ignored.split(), "moduleUnload"]),
            "memGetInfo": (2**34, 2**34),
            "getDevice": 0,
            "getDeviceCount": 1,
            "_getCUDAMajorVersion": 13,
            "driverGetVersion": 13_000,
            "runtimeGetVersion": 13_000,
            "funcGetAttribute": 1024,
            "streamIsCapturing": 0,
            "eventQuery": 0,
            "pointerGetMemoryType": 0,
        }
        handles = [
            "ctxGetCurrent",
            "moduleLoadData",
            "moduleGetFunction",
            "eventCreate",
            "eventCreateWithFlags",
        ]
        answers = {
            name: _constant(value) for name, value in {**constants, **dict.fromkeys(handles, 7)}.items()
        }
        answers |= {"deviceGetAttribute": self._attribute, "launchKernel": self._launch}
        for names, method in [
            (("malloc", "hostAlloc"), self._allocate),
            (("free", "freeHost"), self._release),
            (("memcpy", "memcpyAsync"), self._copy),
            (("memset", "memsetAsync"), self._fill),
        ]:
            answers |= dict.fromkeys(names, method)
        for module in (import_module(f"cupy_backends.cuda.api.{name}") for name in ("runtime", "driver")):
            exported = {*vars(module), *module.__pyx_capi__}
            for name in exported & set(answers):
                self._rewire(module, name, answers[name])

    def _rewire(self, module, name, answer):
        wanted = len(inspect.signature(answer).parameters)

        def relay(*arguments):
            return answer(*arguments[:wanted])

        vars(module)[name] = relay
        if (capsule := module.__pyx_capi__.get(name)) is not None:
            # Cython names a function's capsule after its C declaration.
            declaration = re.search(r'"(.*)"', repr(capsule))[1]
            parts = [part.strip() for part in re.split(r"[(,)]", declaration.replace("(void)", "()")) if part]
            kinds = [NARROW.get(part.removesuffix(" __pyx_skip_dispatch"), ctypes.c_int64) for part in parts]
            self._callbacks.append(held := (ctypes.PYFUNCTYPE(*kinds)(relay), declaration.encode()))
            wrap = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
            module.__pyx_capi__[name] = wrap(("PyCapsule_New", ctypes.pythonapi))(*held, None)

    def _attribute(self, number):
        """Compute capability 8.0, the threads in a block and in a warp, and an A100's rate."""
        return {75: 8, 1: 1024, 10: 32, 16: 108, 87: 2}.get(number, 0)

    def _allocate(self, size):
        pages = np.frombuffer(mmap.mmap(-1, max(size, 1)), np.uint8)
        self._pages[pages.ctypes.data] = pages
        return pages.ctypes.data

    def _release(self, address):
        del self._pages[address]

    def _copy(self, target, source, size, kind):
        self.traffic.bytes_sent += size if kind == HOST_TO_DEVICE else 0
        ctypes.memmove(target, source, size)
        if kind == DEVICE_TO_HOST and not self.running:  # No kernel has written there.
            ctypes.memset(target, 0, size)

    def _fill(self, target, byte, size):
        ctypes.memset(target, byte, size)

    def _launch(self, handle, wide, high, deep, threads, rows, layers, shared, stream, packed):
        self.traffic.launches += 1
        if self.running and self.pending:
            kernel, sizes = self.pending
            library = compiled(kernel.code, kernel.options)
            run_packed(library, kernel.name, (wide, high), ctypes.c_void_p(packed), sizes, shared, threads)
        self.pending = None


def _constant(value):
    return lambda: value


def on_the_card(mode, settings):
    card = Card(running=mode == "run")
    card.plug_in()
    import cupy

    class AnnouncedKernel(cupy.RawKernel):
        def __call__(self, grid, block, arguments, **options):
            card.pending = self, [each.nbytes if isinstance(each, np.generic) else 8 for each in arguments]
            super().__call__(grid, block, arguments, **options)

    cupy.RawKernel = AnnouncedKernel
    status = main(settings)
    print(json.dumps(dataclasses.asdict(card.traffic)), flush=True)
    # A normal exit would free the card's memory through callbacks that are gone by then.
    os._exit(status)


if __name__ == "__main__":
    on_the_card(sys.argv[1], sys.argv[2:])
