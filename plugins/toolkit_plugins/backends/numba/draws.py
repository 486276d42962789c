"""Drawing a row of days for one patient, from a counter. It gives the host's bits exactly.

The generator is Philox-4x32-10, and a table of the inverse CDF turns its bits into minutes. The manual's page
on sampling has the formulas.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from toolkit.plugin import Counter, Floats, Integers, Stream
from toolkit_plugins.backends.numba.compiling import helper, inlined, u
from toolkit_plugins.backends.numba.intrinsics.bits import bits_of
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH, load, store
from toolkit_plugins.backends.numba.intrinsics.lookup import FIRST_CELL, locate, on_lines
from toolkit_plugins.backends.numba.intrinsics.philox import COUNTERS, write_words

Words: TypeAlias = NDArray[np.uint32]

#: Days in a row. The few rows that a kernel works on then stay in the first-level cache.
ROW = 256
#: Under `packed`, the words for four patients wait in a slot: LABEL words that say whose they are, then
#: (ROW, 4). Each stream has slots for a few types. The slots follow the row that is being read.
FIRST_SLOT = ROW + 4 * COUNTERS
LABEL = 7
SLOT = LABEL + 4 * ROW
SLOT_TYPES = 4
SERVICE, NO_SHOW, LATENESS, WALK_IN_ARRIVAL, WALK_IN_SERVICE = map(int, list(Stream)[:5])
#: Later streams are drawn one at a time, so they borrow the slots of this one.
LAST_SLOTTED = WALK_IN_SERVICE
SCRATCH = FIRST_SLOT + (LAST_SLOTTED + 1) * SLOT_TYPES * SLOT


class Draws(NamedTuple):
    """A `Counter` in a form that numba takes."""

    key_low: int
    key_high: int
    purpose: int
    first_day: int
    type_of: Integers
    ranks: Integers
    paces: Floats
    no_show_below: Integers
    tables: Integers
    values: Floats
    has_lateness: bool
    spells: Floats
    packed: bool

    @classmethod
    def of(cls, counter: Counter) -> "Draws":
        return cls(
            *counter.key,
            int(counter.purpose),
            counter.first_day,
            counter.kinds,
            counter.ranks,
            counter.paces,
            counter.no_show_below,
            counter.tables,
            counter.values,
            counter.has_lateness,
            counter.walk_in_spells,
            counter.packed,
        )


@helper
def _fill_words(words: Words, fours: int, first: u, rank: u, stream: u, purpose: u, low: u, high: u) -> None:
    for four in range(0, fours, COUNTERS):
        write_words(words, 4 * four, (first + u(four), rank, stream, purpose, low, high))


@helper
def _unpack(
    scratch: Words,
    stream: int,
    patient_type: int,
    rank: int,
    day: int,
    count: int,
    purpose: u,
    low: u,
    high: u,
) -> None:
    """Put word `rank % 4` of each day first in `scratch`. Each type's ranks must be asked for from 0 on."""
    slot = scratch[FIRST_SLOT + (min(stream, LAST_SLOTTED) * SLOT_TYPES + patient_type % SLOT_TYPES) * SLOT :]
    words = slot[LABEL:]
    label = (u(count), u(day), u(rank >> 2), u(stream + 256 * patient_type), purpose, low, high)
    is_kept = rank & 3 != 0  # A new scratch may hold anything.
    for place in range(LABEL):
        is_kept &= slot[place] == label[place]
        slot[place] = label[place]
    if not is_kept:
        _fill_words(words, count, *label[1:])
    own = words[rank & 3 :]
    for each in range(count):
        scratch[each] = own[4 * each]


@inlined
def draw_bits(
    draws: Draws, stream: int, patient_type: int, rank: int, day: int, count: int, scratch: Words
) -> int:
    """Put the bits of `count` days in `scratch`, which has SCRATCH words. Return where they start."""
    day += draws.first_day
    purpose = u(draws.purpose)
    low = u(draws.key_low)
    high = u(draws.key_high)
    if draws.packed:
        _unpack(scratch, stream, patient_type, rank, day, count, purpose, low, high)
        return 0
    skipped = day & 3
    fours = (skipped + count + 3) >> 2
    _fill_words(scratch, fours, u(day >> 2), u(rank), u(stream + 256 * patient_type), purpose, low, high)
    return skipped


@helper
def _smooth(bits: Words, table: Floats, out: Floats) -> None:
    """Read a table of straight pieces. The days after the last whole group go one by one."""
    for group in range(len(bits) // WIDTH):
        store(out, group, locate(bits, group))
    for group in range(len(bits) // WIDTH):
        store(out, group, on_lines(table, bits, group, load(out, group)))
    for day in range(len(bits) // WIDTH * WIDTH, len(bits)):
        word = np.int32(bits[day])
        upper = word >> np.int32(31)
        distance = np.float64(np.int32(word ^ upper)) + 64.0
        place = u(4) * ((bits_of(distance) >> u(46)) - u(FIRST_CELL)) + u(upper & 2)
        out[day] = table[place] + table[place + u(1)] * distance


@helper
def _discrete(bits: Words, table: Floats, atoms: int, shift: int, out: Floats) -> None:
    """Read a table of atoms. The top bits of a draw say at which atom to begin looking."""
    for day in range(len(bits)):
        atom = u(np.int64(table[u(2 * atoms + (bits[day] >> shift))]))
        while table[u(2) * atom] <= bits[day]:
            atom += u(1)
        out[day] = table[u(2) * atom + u(1)]


@inlined
def draw_minutes(
    draws: Draws, stream: int, patient_type: int, rank: int, table: int, day: int, scratch: Words, out: Floats
) -> None:
    """Fill `out` with draws for the days from `day` on. `table` may count from the end."""
    skipped = draw_bits(draws, stream, patient_type, rank, day, len(out), scratch)
    bits = scratch[skipped:][: len(out)]
    start = draws.tables[table, 0]
    atoms = draws.tables[table, 1]
    shift = draws.tables[table, 2]
    if atoms:
        _discrete(bits, draws.values[start:], atoms, shift, out)
    else:
        _smooth(bits, draws.values[start:], out)


@helper
def draw_service(draws: Draws, patient: int, day: int, scratch: Words, service: Floats) -> None:
    """Fill `service` with one patient's times for the days from `day` on, whether or not they come."""
    patient_type = draws.type_of[patient]
    draw_minutes(draws, SERVICE, patient_type, draws.ranks[patient], patient_type, day, scratch, service)
    pace = draws.paces[patient]
    if pace != 1:
        for each in range(len(service)):
            service[each] *= pace


@helper
def draw_patient(draws: Draws, patient: int, day: int, scratch: Words, service: Floats, came: Floats) -> None:
    """`came` becomes 1 or 0, and `service` is 0 for one who stays away."""
    patient_type = draws.type_of[patient]
    rank = draws.ranks[patient]
    draw_service(draws, patient, day, scratch, service)
    below = draws.no_show_below[patient_type]
    if below:
        skipped = draw_bits(draws, NO_SHOW, patient_type, rank, day, len(service), scratch)
        bits = scratch[skipped:]
        for each in range(len(service)):
            came[each] = 1.0 if bits[each] >= below else 0.0
            service[each] *= came[each]
    else:
        for each in range(len(service)):
            came[each] = 1.0


@inlined
def draw_lateness(draws: Draws, patient: int, day: int, scratch: Words, lateness: Floats) -> None:
    """Fill `lateness` with one patient's, for the days from `day` on."""
    patient_type = draws.type_of[patient]
    table = len(draws.no_show_below) + patient_type  # The types' tables of service come first.
    draw_minutes(draws, LATENESS, patient_type, draws.ranks[patient], table, day, scratch, lateness)
