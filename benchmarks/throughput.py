"""patients simulated a second against size, for each backend, and the CPU kernel's share of the limit."""

import numba
import numpy as np

from benchmarks.tools import engine, report, side_by_side
from toolkit import Floats, InputError, Problem
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    load,
    multiply_add,
    spread,
    store,
    where_positive,
)

BACKENDS = {
    "numpy": "numpy",
    "numba": "numba",
    "cupy": "cupy",
    "cupy float32": {"name": "cupy", "precision": "float32"},
}
DAYS, CANDIDATES, TURNS = 10_000, 32, 2_000_000


@numba.njit
def arithmetic(state: Floats, turns: int) -> None:
    """A step's subtraction, addition, maximum and multiply-add, in registers and without dependencies."""
    first, second, third, change = load(state, 0), load(state, 1), load(state, 2), spread(state[3, 0])
    for _ in range(turns):
        first = first + change
        second = second - change
        second = where_positive(second, second)
        third = multiply_add(change, change, third)
    store(state, 0, first + second + third)


def unrelated(candidates: int, blocks: int) -> Floats:
    """No two share a length, so that no step is saved."""
    return 36 + np.random.default_rng(0).random((candidates, blocks))


def limit() -> None:
    state, memory = np.ones((4, WIDTH)), np.ones(2**25)
    fused, lengths = engine(Problem(100, 3), "numba", DAYS), unrelated(100, 100)
    work = {"arithmetic": lambda: arithmetic(state, TURNS), "kernel": lambda: fused.measure(lengths)}
    seconds = side_by_side({**work, "memory": memory.max}, rounds=15)
    peak, reached = TURNS * WIDTH / seconds["arithmetic"], lengths.size * DAYS / seconds["kernel"]
    report("one core's limit: steps a second from registers", f"{peak:.2e}")
    report("one core's memory bandwidth", f"{memory.nbytes / seconds['memory'] / 1e9:.1f} GB/s")
    report("the fused kernel, 100 blocks and 100 candidates", f"{reached / peak:.0%} of the limit", "70%")


def main() -> None:
    for name, backend in BACKENDS.items():
        for blocks in (8, 100, 1000):
            try:
                loaded = engine(Problem(blocks, 3), backend, DAYS)
            except InputError as error:
                print(f"  {name} is skipped: {error}")
                break
            lengths = unrelated(CANDIDATES, blocks)
            seconds = side_by_side({name: lambda loaded=loaded, lengths=lengths: loaded.measure(lengths)}, 4)[
                name
            ]
            report(f"{name}, {3 * blocks:,} patients", f"{3 * lengths.size * DAYS / seconds:.2e} a second")
    limit()
