"""The backlog recursion, sixteen days at a time.

`work` and `present` are (groups, blocks, 16) and `last` is (groups, 16). `present` is None when everybody
comes, and `last` when no finish is wanted: numba then compiles their branches away. A stripe is a run of
groups with its own row of results, so that sums do not depend on which thread does what.
"""

from typing import Any

import numpy as np

from toolkit import Floats, Integers
from toolkit_plugins.backends.fused.compiling import inlined, kernel
from toolkit_plugins.backends.fused.lanes import (
    WIDTH,
    load,
    multiply_add,
    spread,
    store,
    total,
    where_positive,
    where_zero,
)

# Every candidate visits this many rows of work, 16 kB, while they are in the first-level cache.
CACHED_ROWS = 128


@inlined
def _advance(
    work: Floats, present: Any, last: Any, first_last: int, booked: Floats,
    group: int, lengths: Floats, candidate: int, queued: Any, held: Any, trail: Any,
) -> tuple[Any, Any, Any]:  # fmt: skip
    blocks, backlog = len(booked), spread(0.0)
    for block in range(blocks):
        row, at = group * blocks + block, np.uintp(block)  # An unsigned index needs no check for wrapping.
        patients = spread(booked[at]) if present is None else load(present, row)
        queued = multiply_add(patients, backlog, queued)
        if last is not None:  # noqa: SIM102
            if block >= first_last:
                held = held + where_zero(load(last, group) - spread(block), backlog)
        backlog = backlog + (load(work, row) - spread(lengths[np.uintp(candidate), at]))
        backlog = where_positive(backlog, backlog)
        if trail is not None:
            store(trail, block, backlog)
    return queued, held, backlog


@kernel
def sum_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Any, last: Any, first_last: int,
    booked: Floats, lengths: Floats, sums: Floats,
) -> None:  # fmt: skip
    step = max(1, CACHED_ROWS // len(booked))
    for stripe in range(stripes, stop):
        for first in range(bounds[stripe], bounds[stripe + 1], step):
            for candidate in range(len(lengths)):
                queued = held = overtime = spread(0.0)
                for group in range(first, min(first + step, bounds[stripe + 1])):
                    queued, held, backlog = _advance(
                        work, present, last, first_last, booked, group, lengths, candidate, queued, held, None
                    )
                    overtime = overtime + backlog
                sums[stripe, 0, candidate] += total(queued)
                sums[stripe, 2, candidate] += total(overtime)
                if last is not None:
                    sums[stripe, 1, candidate] += total(held)


@kernel
def daily_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Any, last: Any, first_last: int,
    booked: Floats, lengths: Floats, daily: Floats,
) -> None:  # fmt: skip
    candidates, groups, zero = len(lengths), len(work), spread(0.0)
    for group in range(bounds[stripes], bounds[stop]):
        for candidate in range(candidates):
            queued, held, backlog = _advance(
                work, present, last, first_last, booked, group, lengths, candidate, zero, zero, None
            )
            store(daily, candidate * groups + group, queued)
            store(daily, (candidates + candidate) * groups + group, held)
            store(daily, (2 * candidates + candidate) * groups + group, backlog)


@kernel
def slope_stripes(
    stripes: int, stop: int, bounds: Integers, work: Floats, present: Any, last: Any, first_last: int,
    booked: Floats, lengths: Floats, prices: Floats, sums: Floats, slopes: Floats,
) -> None:  # fmt: skip
    blocks, zero = len(booked), spread(0.0)
    trail = np.empty((blocks, WIDTH))
    for stripe in range(stripes, stop):
        queued = held = overtime = zero
        for group in range(bounds[stripe], bounds[stripe + 1]):
            queued, held, backlog = _advance(
                work, present, last, first_last, booked, group, lengths, 0, queued, held, trail
            )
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
        sums[stripe, 0], sums[stripe, 1], sums[stripe, 2] = total(queued), total(held), total(overtime)
