"""The CUDA sources, and the variants that they are compiled in."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

#: Threads in a thread block.
THREADS = 128
#: Candidates that one thread of the recursion carries in its registers.
CARRIED = 4
# Enough thread blocks to fill a large GPU. It is fixed, so that no sum depends on the card or the chunks.
MAX_STRIPES = 1024
#: What a thread of dispatch.cu or flow.cu keeps between launches, beside its queues.
PAUSED_BYTES = 200
#: The slots that a thread of stations.cuh clears in one step.
CLEARED = 16
#: The days that a thread block of a final score sums at once.
TILE = 512
#: The threads that select one percentile: one for each value of a byte.
DIGITS = 256
HEADERS = ("sums.cuh", "draws.cuh", "tallies.cuh", "sites.cuh")


class Drawing(NamedTuple):
    """The variant of draws.cuh."""

    #: Whether it draws by the formula of `sampling=packed`.
    packed: bool
    #: Whether it looks up each patient's type and rank. With one type it need not, which saves work.
    typed: bool


PLAIN = Drawing(packed=False, typed=False)


@dataclass(frozen=True)
class Program:
    """One source file, the kernels in it, and the macros that it is compiled with."""

    file: str
    kernels: tuple[str, ...]
    #: None if its days are read from arrays.
    drawing: Drawing | None
    defined: tuple[tuple[str, int | str], ...] = ()
    #: What it needs beside HEADERS.
    headers: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        return "\n".join(map(_text, (*HEADERS, *self.headers, self.file)))

    @property
    def options(self) -> tuple[str, ...]:
        packed, typed = self.drawing or PLAIN
        drawing = (("COUNTER", int(self.drawing is not None)), ("PACKED", int(packed)), ("TYPED", int(typed)))
        macros = (("THREADS", THREADS), *drawing, *self.defined)
        return ("--std=c++17", *(f"-D{name}={value}" for name, value in macros))


def recursion(precision: str, segments: int, drawing: Drawing | None) -> Program:
    real = {"float32": "float", "float64": "double"}[precision]
    defined = (("REAL", real), ("CARRIED", CARRIED), ("SEGMENTS", segments))
    kernels = ("measure", "walk", "gradient", "digest", "sum_rows")
    return Program("recursion.cu", kernels, drawing or PLAIN, defined)


def dispatch(drawing: Drawing | None, late: bool, tallying: bool) -> Program:
    defined = (("LATE", int(late)), ("TALLYING", int(tallying)), ("PAUSED_BYTES", PAUSED_BYTES))
    if drawing is not None:  # Looking up types is a small part of a dispatch, and not worth another variant.
        drawing = drawing._replace(typed=True)
    return Program("dispatch.cu", ("dispatch", "sum_rows"), drawing, defined, ("queues.cuh",))


def flow(drawing: Drawing | None, in_series: bool, tallying: bool) -> Program:
    defined = (("TALLYING", int(tallying)), ("PAUSED_BYTES", PAUSED_BYTES), ("CLEARED", CLEARED))
    if drawing is not None:
        drawing = drawing._replace(typed=True)
    rule = "series.cuh" if in_series else "stations.cuh"
    return Program("flow.cu", ("flow", "sum_rows"), drawing, defined, ("queues.cuh", "visits.cuh", rule))


def in_turn(drawing: Drawing | None) -> Program:
    return Program("in_turn.cu", ("tally_in_turn", "sum_rows"), drawing)


def scoring(drawing: Drawing | None) -> Program:
    kernels = ("draw", "sum_days", "select_percentiles", "sum_rows")
    drawing = (drawing or PLAIN)._replace(typed=True)  # It draws only once for many schedules.
    return Program("scoring.cu", kernels, drawing, (("TILE", TILE), ("DIGITS", DIGITS)))


@cache
def _text(name: str) -> str:
    return files(__package__).joinpath("kernels", name).read_text(encoding="utf-8")
