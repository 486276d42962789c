"""Binary heaps of times, each with a number beside it. Of equal times, the lower number comes first."""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, u


class Heaps(NamedTuple):
    """One heap in each row. Infinity follows its last entry, and so is the first of an empty one."""

    times: Floats
    numbers: Integers
    sizes: Integers


@inlined
def clear(heaps: Heaps, row: int) -> None:
    heaps.sizes[u(row)] = 0
    heaps.times[u(row), 0] = np.inf


@inlined
def _precedes(time: float, number: int, other_time: float, other_number: int) -> bool:
    return (time < other_time) | ((time == other_time) & (number < other_number))


@inlined
def push(heaps: Heaps, row: int, time: float, number: int) -> None:
    times, numbers, sizes = heaps
    heap = u(row)
    place = sizes[heap]
    sizes[heap] = place + 1
    times[heap, u(place + 1)] = np.inf
    while place > 0:
        parent = (place - 1) >> 1
        if not _precedes(time, number, times[heap, u(parent)], numbers[heap, u(parent)]):
            break
        times[heap, u(place)] = times[heap, u(parent)]
        numbers[heap, u(place)] = numbers[heap, u(parent)]
        place = parent
    times[heap, u(place)] = time
    numbers[heap, u(place)] = number


@inlined
def replace_first(heaps: Heaps, row: int, time: float, number: int) -> None:
    times, numbers, sizes = heaps
    heap = u(row)
    size = sizes[heap]
    place = 0
    while 2 * place + 1 < size:
        left = u(2 * place + 1)
        right = u(2 * place + 2)
        # Selecting by arithmetic spares a branch that no predictor could learn.
        to_right = _precedes(times[heap, right], numbers[heap, right], times[heap, left], numbers[heap, left])
        child = 2 * place + 1 + to_right
        if not _precedes(times[heap, u(child)], numbers[heap, u(child)], time, number):
            break
        times[heap, u(place)] = times[heap, u(child)]
        numbers[heap, u(place)] = numbers[heap, u(child)]
        place = child
    times[heap, u(place)] = time
    numbers[heap, u(place)] = number


@inlined
def drop_first(heaps: Heaps, row: int) -> None:
    times, numbers, sizes = heaps
    heap = u(row)
    sizes[heap] -= 1
    last = u(sizes[heap])
    replace_first(heaps, row, times[heap, last], numbers[heap, last])
    times[heap, last] = np.inf
