"""What dispatch keeps in order: the patients by when they are ready, and the doctors by when they finish."""

import numpy as np

from toolkit.plugin import Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, u


@inlined
def bucket_sort(order: Integers, ready: Floats, count: int, sizes: Integers) -> None:
    """Nearly sort the first `count` people by the time they are ready, in linear time."""
    latest = 1e-300
    for person in range(count):
        latest = max(latest, ready[person])
        sizes[person + 1] = 0
    scale = (count - 1) / latest
    sizes[0] = 0
    for person in range(count):
        sizes[u(int(ready[person] * scale) + 1)] += 1
    for bucket in range(count):
        sizes[bucket + 1] += sizes[bucket]
    for person in range(count):
        bucket_of = u(int(ready[person] * scale))
        order[u(sizes[bucket_of])] = person
        sizes[bucket_of] += 1


@inlined
def insertion_sort(order: Integers, ready: Floats, count: int, times: Floats, moves: int) -> bool:
    """Finish the sort, and list the sorted times with infinity after them. False if the moves run out."""
    for place in range(count):
        person = order[place]
        time = ready[u(person)]
        while place > 0 and times[u(place - 1)] > time:
            times[u(place)] = times[u(place - 1)]
            order[u(place)] = order[u(place - 1)]
            place -= 1
            moves -= 1
        times[u(place)] = time
        order[u(place)] = person
        if moves < 0:
            return False
    times[u(count)] = np.inf
    return True


@inlined
def replace_in_list(finishes: Floats, doctors: int, finish: float) -> None:
    """Drop the earliest finish and add this one. `finishes` ascends, with infinity after its last entry."""
    for place in range(doctors):
        here = finishes[u(place)]
        later = finishes[u(place + 1)]
        here = here if here > finish else finish
        finishes[u(place)] = later if later < here else here


@inlined
def replace_in_heap(heap: Floats, size: int, finish: float) -> None:
    """The same for a heap in which each has four children. Infinity follows its last entry."""
    place = 0
    while 4 * place + 1 < size:
        first = 4 * place + 1
        # Selecting by arithmetic spares branches that no predictor could learn.
        left = first + (heap[u(first + 1)] < heap[u(first)])
        right = first + 2 + (heap[u(first + 3)] < heap[u(first + 2)])
        child = left + (right - left) * (heap[u(right)] < heap[u(left)])
        if heap[u(child)] >= finish:
            break
        heap[u(place)] = heap[u(child)]
        place = child
    heap[u(place)] = finish


@inlined
def replace_with_root(finishes: Floats, roots: Integers, size: int, finish: float, root: int) -> None:
    """The same for a binary heap in which each finish has its root beside it."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + (finishes[u(2 * place + 2)] < finishes[u(2 * place + 1)])
        if finishes[u(child)] >= finish:
            break
        finishes[u(place)] = finishes[u(child)]
        roots[u(place)] = roots[u(child)]
        place = child
    finishes[u(place)] = finish
    roots[u(place)] = root


@inlined
def sort_heap(heap: Floats, size: int, spare: Floats) -> None:
    """Put a heap of `replace_in_heap` in ascending order."""
    for place in range(size):
        spare[place] = heap[0]
        replace_in_heap(heap, size, np.inf)
    for place in range(size):
        heap[place] = spare[place]
