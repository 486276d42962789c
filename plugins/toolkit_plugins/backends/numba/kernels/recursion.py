"""The backlog recursion, sixteen days at a time. `shared/booked_order.py` has its formulas.

`work` and `present` are (groups, blocks, 16) and `last` is (groups, 16). `present` is None when everybody
comes, and `last` when no finish is wanted: numba then compiles their branches away. A stripe is a run of
groups with its own row of results, so that sums do not depend on which thread does what.
"""

import numpy as np

from toolkit.plugin import Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel, u
from toolkit_plugins.backends.numba.intrinsics.addresses import at
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    Lanes,
    Singles,
    load,
    multiply_add,
    prefetch,
    spread,
    store,
    total,
    where_positive,
    where_zero,
)

# Every candidate visits this many rows of work, 16 kB, while they are in the first-level cache.
CACHED_ROWS = 128


@inlined
def _step(
    work: Floats, present: Singles | None, last: Singles | None, first_last: int, booked: Floats,
    group: int, block: int, length: float, queued: Lanes, held: Lanes, backlog: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:  # fmt: skip
    """Carry queued, held and the backlog through one block, on one group of days."""
    row = group * len(booked) + block
    patients = spread(booked[u(block)]) if present is None else load(present, row)
    if last is not None:  # noqa: SIM102
        if block >= first_last:
            held = held + where_zero(load(last, group) - spread(block), backlog)
    left = backlog + (load(work, row) - spread(length))
    return multiply_add(patients, backlog, queued), held, where_positive(left, left)


@kernel
def sum_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Singles | None, last: Singles | None,
    first_last: int, booked: Floats, lengths: Floats, sums: Floats,
) -> None:  # fmt: skip
    """Add the outputs of (candidates, blocks) lengths to `sums`, which is (stripes, 3, candidates).

    The last candidate leads, and each other joins its trail at the block where they first differ. A search's
    candidates are mostly neighbours, so that saves about half the steps.
    """
    candidates, blocks = lengths.shape
    tile = max(1, CACHED_ROWS // blocks)
    leader = lengths[-1]
    zero = spread(0.0)
    joins = np.zeros(candidates, np.intp)
    for candidate in range(candidates):
        while joins[candidate] < blocks and lengths[candidate, joins[candidate]] == leader[joins[candidate]]:
            joins[candidate] += 1
    # With the array's own max, loading this kernel would import SciPy.
    shared = max(joins[:-1]) if candidates > 1 else 0
    joins[-1] = shared
    trail = np.zeros((tile, shared + 1, WIDTH))
    led = np.empty((shared, 2, WIDTH))
    before = np.zeros((shared + 1, 2))

    for stripe in range(stripes, stop):
        led[:] = 0
        for first in range(bounds[stripe], bounds[stripe + 1], tile):
            groups = min(tile, bounds[stripe + 1] - first)
            for place in range(groups):
                backlog = zero
                for block in range(shared):
                    queued, held, backlog = _step(
                        work, present, last, first_last, booked, first + place, block, leader[block],
                        load(led, 2 * block), load(led, 2 * block + 1), backlog,
                    )  # fmt: skip
                    store(trail, place * (shared + 1) + block + 1, backlog)
                    store(led, 2 * block, queued)
                    if last is not None:
                        store(led, 2 * block + 1, held)
            for candidate in range(candidates):
                join = joins[candidate]
                queued = zero
                held = zero
                overtime = zero
                for place in range(groups):
                    if candidate < blocks:  # The next tile comes in from memory while this one is worked on.
                        prefetch(work, (first + tile + place) * blocks + candidate)
                    backlog = load(trail, place * (shared + 1) + join)
                    for block in range(join, blocks):
                        length = lengths[candidate, u(block)]
                        queued, held, backlog = _step(
                            work, present, last, first_last, booked, first + place, block, length,
                            queued, held, backlog,
                        )  # fmt: skip
                    overtime = overtime + backlog
                sums[stripe, 0, candidate] += total(queued)
                sums[stripe, 2, candidate] += total(overtime)
                if last is not None:
                    sums[stripe, 1, candidate] += total(held)
        for row in range(2):
            for block in range(shared):
                before[block + 1, row] = before[block, row] + total(load(led, 2 * block + row))
            for candidate in range(candidates):
                sums[stripe, row, candidate] += before[joins[candidate], row]


@kernel
def daily_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Singles | None, last: Singles | None,
    first_last: int, booked: Floats, lengths: Floats, daily: Floats,
) -> None:  # fmt: skip
    """Fill `daily`, which is (3, candidates, days), with the outputs of (candidates, blocks) lengths."""
    candidates, blocks = lengths.shape
    groups = len(work)
    for group in range(bounds[stripes], bounds[stop]):
        for candidate in range(candidates):
            queued = held = backlog = spread(0.0)
            for block in range(blocks):
                length = lengths[candidate, block]
                queued, held, backlog = _step(
                    work, present, last, first_last, booked, group, block, length, queued, held, backlog
                )
            store(daily, candidate * groups + group, queued)
            store(daily, (candidates + candidate) * groups + group, held)
            store(daily, (2 * candidates + candidate) * groups + group, backlog)


@kernel
def slope_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Singles | None, last: Singles | None,
    first_last: int, booked: Floats, lengths: Floats, prices: Floats, sums: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """Run one schedule forward and then backward. `sums` is (stripes, 3), and `slopes` (stripes, blocks)."""
    blocks = len(booked)
    zero = spread(0.0)
    trail = np.empty((blocks, WIDTH))
    for stripe in range(stripes, stop):
        queued = held = overtime = zero
        for group in range(bounds[stripe], bounds[stripe + 1]):
            backlog = zero
            for block in range(blocks):
                queued, held, backlog = _step(
                    work,
                    present,
                    last,
                    first_last,
                    booked,
                    group,
                    block,
                    lengths[0, block],
                    queued,
                    held,
                    backlog,
                )
                store(trail, block, backlog)
            overtime = overtime + backlog
            price = spread(prices[2])  # Of one more minute of backlog after the block.
            for block in range(blocks - 1, -1, -1):
                price = where_positive(load(trail, block), price)
                slopes[stripe, block] -= total(price)
                patients = spread(booked[block]) if present is None else load(present, group * blocks + block)
                price = multiply_add(patients, spread(prices[0]), price)
                if last is not None:  # noqa: SIM102
                    if block >= first_last:
                        price = price + where_zero(load(last, group) - spread(block), spread(prices[1]))
        sums[stripe, 0] = total(queued)
        sums[stripe, 1] = total(held)
        sums[stripe, 2] = total(overtime)


@kernel
def sum_rows(
    rows: int, stop: int, places: Integers, bounds: Integers, work: Floats, present: Singles | None,
    last: Singles | None, booked: Floats, lengths: Floats, sums: Floats,
) -> None:  # fmt: skip
    """`sum_stripes` for (rows, candidates, blocks) lengths. `sums` is (rows, stripes, 3, candidates).

    A row of `places` has the addresses of that row's work, present and last, and its `first_last`. The
    arrays themselves only give the shapes.
    """
    first = int(np.int64(0))  # For a literal 0, numba would compile the stripes' kernel a second time.
    for row in range(rows, stop):
        own = places[row]
        sum_stripes(
            first, len(bounds) - 1, bounds, at(work, own[0]), at(present, own[1]), at(last, own[2]),
            own[3], booked, lengths[row], sums[row],
        )  # fmt: skip


@kernel
def slope_rows(
    rows: int, stop: int, places: Integers, bounds: Integers, work: Floats, present: Singles | None,
    last: Singles | None, booked: Floats, lengths: Floats, prices: Floats, sums: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """`slope_stripes` in the same way. `lengths` is (rows, 1, blocks)."""
    first = int(np.int64(0))
    for row in range(rows, stop):
        own = places[row]
        slope_stripes(
            first, len(bounds) - 1, bounds, at(work, own[0]), at(present, own[1]), at(last, own[2]),
            own[3], booked, lengths[row], prices[row], sums[row], slopes[row],
        )  # fmt: skip
