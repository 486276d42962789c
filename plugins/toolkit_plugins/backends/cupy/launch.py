"""Keeping the days on the device, and launching the kernels of recursion.cu."""

from importlib.resources import files
from typing import Any

import numpy as np

from toolkit import Floats
from toolkit_plugins.backends.booked import Shape
from toolkit_plugins.backends.cupy.device import Device

THREADS = 128
CARRIED = 4
# Enough thread blocks to fill a large GPU. It is fixed, so that no sum depends on the card or the chunks.
MAX_STRIPES = 1024
KERNELS = ("measure", "gradient", "sum_rows")


def kernel_source() -> str:
    return files(__package__).joinpath("recursion.cu").read_text(encoding="utf-8")


def compile_options(precision: str, varying: bool, finishing: bool) -> tuple[str, ...]:
    real = {"float32": "float", "float64": "double"}[precision]
    defined = {"REAL": real, "THREADS": THREADS, "CARRIED": CARRIED, "VARYING": int(varying)}
    return (
        "--std=c++17",
        *(f"-D{name}={value}" for name, value in defined.items()),
        f"-DFINISHING={int(finishing)}",
    )


class CudaRecursion:
    def __init__(self, shape: Shape, device: Device, precision: str) -> None:
        self._shape, self._device, xp = shape, device, device.xp
        self._real = np.dtype(precision).type
        self._work = xp.empty((shape.blocks, shape.days), dtype=self._real)
        self._present = xp.empty(self._work.shape if shape.varying else 1, dtype=np.float32)
        self._last = xp.empty(shape.days if shape.finishing else 1, dtype=np.int32)
        self._booked = device.put(shape.booked, self._real)
        self._stripes = min(MAX_STRIPES, -(-shape.days // THREADS))
        source, options = kernel_source(), compile_options(precision, shape.varying, shape.finishing)
        self._kernels = {name: xp.RawKernel(source, name, options=options) for name in KERNELS}
        for kernel in self._kernels.values():
            kernel.compile()

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        self._work[:, days] = self._device.put(work, self._real)
        if present is not None:
            self._present[:, days] = self._device.put(present, np.float32)
        if self._shape.finishing:
            self._last[days] = self._device.put(last, np.int32)

    def sums(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._in_chunks(lengths, by_day=False))

    def daily(self, lengths: Floats) -> Floats:
        return self._device.shrinking(lambda: self._in_chunks(lengths, by_day=True))

    def slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> tuple[Floats, Floats]:
        sums = self._device.shrinking(lambda: self._slopes(lengths, prices))
        return sums[:3], sums[3:]

    def _in_chunks(self, lengths: Floats, by_day: bool) -> Floats:
        columns = self._shape.days if by_day else self._stripes
        step = max(1, self._device.scratch // (8 * (self._shape.blocks + 3 * columns + 3)))
        chunks = [
            self._measure(lengths[first : first + step], by_day) for first in range(0, len(lengths), step)
        ]
        return np.concatenate(chunks, axis=1)

    def _measure(self, lengths: Floats, by_day: bool) -> Floats:
        candidates, blocks = lengths.shape
        groups = -(-candidates // CARRIED)
        padded = np.zeros((groups * CARRIED, blocks))
        padded[:candidates] = lengths
        grouped = self._device.put(padded.reshape(groups, CARRIED, blocks).transpose(0, 2, 1), self._real)
        out = self._device.xp.empty(
            (3, candidates, self._shape.days if by_day else self._stripes), dtype=np.float64
        )
        arguments = (*self._days, grouped, np.int64(candidates), np.int32(by_day), out)
        self._kernels["measure"]((groups, self._stripes), (THREADS,), arguments)
        return self._device.get(out) if by_day else self._summed(out)

    def _slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> Floats:
        xp, blocks, warps = self._device.xp, self._shape.blocks, THREADS // 32
        stripes = max(1, min(self._stripes, self._device.scratch // ((blocks + 3) * (THREADS + 8 * warps))))
        busy = xp.empty((blocks, stripes * THREADS), dtype=np.uint8)
        out = xp.zeros((3 + blocks, stripes * warps), dtype=np.float64)
        arguments = (*self._days, self._device.put(lengths, self._real), *map(np.float64, prices), busy, out)
        self._kernels["gradient"]((stripes,), (THREADS,), arguments)
        return self._summed(out)

    def _summed(self, parts: Any) -> Floats:
        sums = self._device.xp.empty(parts.shape[:-1], dtype=np.float64)
        self._kernels["sum_rows"]((int(sums.size),), (THREADS,), (parts, np.int64(parts.shape[-1]), sums))
        return self._device.get(sums)

    @property
    def _days(self) -> tuple[Any, ...]:
        # CuPy passes a scalar in the width of its NumPy type, whatever the kernel declares.
        sizes = np.int32(self._shape.blocks), np.int64(self._shape.days)
        return self._work, self._present, self._last, self._booked, *sizes
