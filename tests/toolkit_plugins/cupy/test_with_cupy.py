"""What the installed CuPy can check without a GPU."""

import inspect
import io
import re
from itertools import product

import pytest

from tests.toolkit_plugins.cupy import fake_cupy
from toolkit_plugins.backends.cupy.launch import KERNELS, compile_options, kernel_source

cupy = pytest.importorskip("cupy", reason='compiling the kernels needs: pip install ".[nvrtc]"')


@pytest.mark.parametrize("architecture", ["75", "80", "90"])
def test_the_kernels_compile_without_spills(architecture, monkeypatch):
    # This is the one step of CuPy's compiler that asks a device.
    monkeypatch.setattr(
        cupy.cuda.compiler, "_get_arch_for_options_for_nvrtc", lambda arch: (f"-arch=sm_{arch}", "cubin")
    )
    for variant in product(["float64", "float32"], [False, True], [False, True]):
        # RawKernel adds -ftz, and -v makes the assembler report its registers.
        options, log = (*compile_options(*variant), "-ftz=true", "--ptxas-options=-v"), io.StringIO()
        cubin, _ = cupy.cuda.compiler.compile_using_nvrtc(
            kernel_source(), options, architecture, log_stream=log
        )
        assert cubin.startswith(b"\x7fELF")
        report = log.getvalue()
        assert set(re.findall(rf"entry function '(\w+)' for 'sm_{architecture}'", report)) == set(KERNELS)
        usage = re.findall(
            r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads", report
        )
        assert usage == [("0", "0", "0")] * len(KERNELS)


def test_the_stand_in_offers_nothing_that_cupy_lacks():
    fake = fake_cupy.FakeCupy()
    pairs = [
        ([*fake_cupy.FUNCTIONS, "empty", "asarray", "asnumpy", "RawKernel", "get_default_memory_pool"], cupy),
        ([*fake_cupy.METHODS, *fake_cupy.ATTRIBUTES], cupy.ndarray),
        (vars(fake.cuda), cupy.cuda),
        (vars(fake.cuda.runtime), cupy.cuda.runtime),
        (vars(fake.cuda.memory), cupy.cuda.memory),
        (vars(fake.get_default_memory_pool()), cupy.get_default_memory_pool()),
        (["__enter__", "__exit__"], cupy.cuda.Device),
    ]
    assert [name for names, real in pairs for name in names if not hasattr(real, name)] == []
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)


def test_cupy_takes_the_arguments_that_the_backend_gives():
    for function in (cupy.empty, cupy.zeros):
        inspect.signature(function).bind((2, 3), dtype=float)
    inspect.signature(cupy.clip).bind("times", 1.0, 2.0)
    inspect.signature(cupy.where).bind("test", "then", 1.0)
    options = compile_options("float64", True, True)
    kernel = cupy.RawKernel(kernel_source(), KERNELS[0], options=options)
    assert (kernel.name, kernel.options, kernel.backend) == (KERNELS[0], options, "nvrtc")
    assert callable(kernel.compile)
    assert cupy.cuda.runtime.CUDARuntimeError(100).status == 100
