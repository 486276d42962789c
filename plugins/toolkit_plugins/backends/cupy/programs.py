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
#: What a thread of the dispatch keeps between launches, beside its queues.
PAUSED_BYTES = 200
HEADERS = ("sums.cuh", "draws.cuh", "tallies.cuh")


class Drawing(NamedTuple):
    """The variant of draws.cuh."""

    #: Whether it draws by the formula of `sampling=packed`.
    packed: bool
    #: Whether it looks up each patient's type and rank. With one type it need not, which saves work.
    typed: bool


@dataclass(frozen=True)
class Program:
    """One source file, the kernels in it, and the macros that it is compiled with."""

    file: str
    kernels: tuple[str, ...]
    drawing: Drawing
    defined: tuple[tuple[str, int | str], ...] = ()

    @property
    def source(self) -> str:
        return "\n".join(map(_text, (*HEADERS, self.file)))

    @property
    def options(self) -> tuple[str, ...]:
        macros = [f"-D{name}={value}" for name, value in self.defined]
        drawing = (f"-DPACKED={int(self.drawing.packed)}", f"-DTYPED={int(self.drawing.typed)}")
        return ("--std=c++17", f"-DTHREADS={THREADS}", *drawing, *macros)


def recursion(precision: str, varying: bool, finishing: bool, segments: int, drawing: Drawing) -> Program:
    real = {"float32": "float", "float64": "double"}[precision]
    defined = (
        ("REAL", real),
        ("CARRIED", CARRIED),
        ("SEGMENTS", segments),
        ("VARYING", int(varying)),
        ("FINISHING", int(finishing)),
    )
    return Program("recursion.cu", ("measure", "gradient", "digest", "sum_rows"), drawing, defined)


def dispatch(counter: bool, late: bool, tallying: bool, packed: bool) -> Program:
    defined = (
        ("COUNTER", int(counter)),
        ("LATE", int(late)),
        ("TALLYING", int(tallying)),
        ("PAUSED_BYTES", PAUSED_BYTES),
    )
    # Looking up types is a small part of a dispatch, and not worth another variant.
    return Program("dispatch.cu", ("dispatch", "sum_rows"), Drawing(packed, typed=True), defined)


def in_turn(drawing: Drawing) -> Program:
    return Program("in_turn.cu", ("tally_in_turn", "sum_rows"), drawing)


@cache
def _text(name: str) -> str:
    return files(__package__).joinpath("kernels", name).read_text(encoding="utf-8")
