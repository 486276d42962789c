"""Days as a formula, so that a kernel can draw each as it simulates it."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from toolkit._util.arrays import Floats, Integers


# These numbers are part of every seed's meaning: add to them, never change them.
class Stream(IntEnum):
    """What a draw is for. Each has random numbers of its own."""

    #: A booked patient's service time.
    SERVICE = 0
    #: Whether they stay away.
    NO_SHOW = 1
    #: Their arrival minus their appointment.
    LATENESS = 2
    #: The gap before a walk-in.
    WALK_IN_ARRIVAL = 3
    #: A walk-in's service time.
    WALK_IN_SERVICE = 4
    #: When a doctor starts. The doctor's number takes the place of a patient's rank.
    DOCTOR_LATENESS = 5
    #: What a model of the day draws for itself.
    MODEL = 6
    #: A booked patient's minutes in the first stage. Each later stage has the next number.
    STAGE = 32
    #: The same for a walk-in.
    WALK_IN_STAGE = 64


def _no_tables() -> Integers:
    return np.empty((0, 3), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Counter:
    """All that is needed to draw the days of `sampling=counter` or `packed`. The manual has the formula.

    A draw's 32 bits are word `day % 4` of Philox-4x32-10, for the counter
    `(day // 4, rank, stream + 256 * type, purpose)`. If it is `packed`, they are word `rank % 4` for
    `(day, rank // 4, stream + 256 * type, purpose)`. A table then turns them into minutes.
    """

    #: The generator's key, from the seed.
    key: tuple[int, int]
    #: It keeps the search's days apart from the fresh ones.
    purpose: int
    #: The number of the scenario's day 0.
    first_day: int
    #: Each booked patient's type.
    kinds: Integers
    #: For each, how many of that type come before them.
    ranks: Integers
    #: For each booked patient: the factor on their service time.
    paces: Floats
    #: By type: a patient stays away if the bits are below this.
    no_show_below: Integers
    #: One row for each type's service time, one for each type's lateness, and two for the gaps between
    #: walk-ins and their service time. A row has the table's start in `values`, its number of atoms or 0, and
    #: its guide's shift.
    tables: Integers
    #: All the tables, end to end.
    values: Floats
    #: Whether any patient is not punctual.
    has_lateness: bool
    #: (3, spells + 1) for the spells of one rate: the walk-ins expected before each, its first minute, and
    #: its minutes for each expected walk-in.
    walk_in_spells: Floats
    #: No day has more. The chance that one would is under 1e-11.
    most_walk_ins: int
    #: Whether four patients share a call of the generator, and not four days. It is true only for a backend
    #: that states `draws_packed`.
    packed: bool = False
    #: Rows like those of `tables`: one for each stage's service time.
    stage_tables: Integers = field(default_factory=_no_tables)
    #: The same, with one row if the doctors may be late. A draw below 0 counts as 0.
    doctor_lateness_tables: Integers = field(default_factory=_no_tables)
