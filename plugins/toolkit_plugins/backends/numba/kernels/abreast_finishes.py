"""The doctors' last finishes on sixteen days abreast, kept in order without a branch.

`finishes` is (rows, WIDTH), padded with infinity to a multiple of FRONT rows. The first FRONT rows ascend,
and so do the rest. If the whole ascends, the next FRONT consultations can only go to the doctors in front. So
a turn touches those alone, and the two parts are merged after every FRONT turns. With `traced`, each of the
`roots` moves with its finish.
"""

from typing import TypeAlias

from toolkit.plugin import Floats
from toolkit_plugins.backends.numba.compiling import inlined
from toolkit_plugins.backends.numba.intrinsics.choosing import smaller, where_above
from toolkit_plugins.backends.numba.intrinsics.lanes import Lanes, larger, load, store

FRONT = 4
#: A finish and its root.
Doctor: TypeAlias = tuple[Lanes, Lanes]


@inlined
def _get(finishes: Floats, roots: Floats, row: int) -> Doctor:
    return load(finishes, row), load(roots, row)


@inlined
def _put(finishes: Floats, roots: Floats, row: int, doctor: Doctor, traced: bool) -> None:
    store(finishes, row, doctor[0])
    if traced:
        store(roots, row, doctor[1])


@inlined
def _ordered(one: Doctor, other: Doctor) -> tuple[Doctor, Doctor]:
    """In each lane, the one who finishes earlier and then the other. A tie keeps their order."""
    earlier = smaller(other[0], one[0]), where_above(one[0], other[0], other[1], one[1])
    later = larger(one[0], other[0]), where_above(one[0], other[0], one[1], other[1])
    return earlier, later


@inlined
def replace_in_front(
    finishes: Floats, roots: Floats, finish: Lanes, root: Lanes, turns: int, traced: bool
) -> None:
    """Drop the earliest finish and add this one. A finish of 0 leaves its lane as it was."""
    _, held = _ordered((finish, root), _get(finishes, roots, 0))
    for row in range(1, FRONT):
        earlier, held = _ordered(held, _get(finishes, roots, row))
        _put(finishes, roots, row - 1, earlier, traced)
    _put(finishes, roots, FRONT - 1, held, traced)
    if turns % FRONT == 0:
        merge_front(finishes, roots, traced)


@inlined
def merge_front(finishes: Floats, roots: Floats, traced: bool) -> None:
    """Make the whole ascend. Four in hand meet the next four in an odd-even merge, and the later go on."""
    a = _get(finishes, roots, 0)
    b = _get(finishes, roots, 1)
    c = _get(finishes, roots, 2)
    d = _get(finishes, roots, 3)
    last = len(finishes) - FRONT
    for row in range(0, last, FRONT):
        a, e = _ordered(a, _get(finishes, roots, row + 4))
        b, f = _ordered(b, _get(finishes, roots, row + 5))
        c, g = _ordered(c, _get(finishes, roots, row + 6))
        d, h = _ordered(d, _get(finishes, roots, row + 7))
        c, e = _ordered(c, e)
        d, f = _ordered(d, f)
        b, c = _ordered(b, c)
        d, e = _ordered(d, e)
        f, g = _ordered(f, g)
        _put_four(finishes, roots, row, (a, b, c, d), traced)
        a, b, c, d = e, f, g, h
    _put_four(finishes, roots, last, (a, b, c, d), traced)


@inlined
def _put_four(finishes: Floats, roots: Floats, row: int, four: tuple[Doctor, ...], traced: bool) -> None:
    for each in range(FRONT):
        _put(finishes, roots, row + each, four[each], traced)
