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
    """All that a backend needs to draw the days of `sampling=counter` or `packed` for itself.

    **The bits.** A draw starts as 32 bits from the generator Philox-4x32-10, with this `key`. They are word
    `day % 4` for the counter `(day // 4, rank, stream + 256 * type, purpose)`. If it is `packed`, they are
    word `rank % 4` for `(day, rank // 4, stream + 256 * type, purpose)`. The scenario's days count from
    `first_day`, and `stream` is a `Stream`. A booked patient's `type` and `rank` are in `kinds` and `ranks`,
    so every order of the patients sees the same days. A walk-in or a doctor has type 0, and their number as
    their rank. Stage `k` has the streams `STAGE + k` and `WALK_IN_STAGE + k`, and row `k` of `stage_tables`.

    **The minutes.** A table of the inverse CDF turns the bits into minutes. Below, `v` is `values` from that
    table's start.

    - A table with atoms begins with pairs of an upper bound and a value. The draw is the value of the first
      pair whose bound lies above the bits. The pairs are followed by a guide, whose entry `bits >> shift` is
      the first pair that need be tried.
    - Every other table has 3,202 straight pieces, which narrow towards both tails. With
      `x = min(bits, 2**32 - 1 - bits) + 64`, the cell is `(x's 64 bits as a float >> 46) - 1029 * 64`. With
      `i = 4 * cell + 2 * (bits >> 31)`, the draw is `v[i] + v[i + 1] * x`.

    A discrete distribution keeps its values, with their chances rounded to multiples of 2⁻³². A continuous
    one keeps its mean to a relative 1e-5, and a finite standard deviation to 1e-3. If it has a wide gap, it
    gets atoms, so that no draw falls into the gap.

    **The day.** A booked patient's service time is their draw times their entry in `paces`. The tables of
    service times include the turnover, which no pace may multiply, so a day with both has no `Counter` and
    comes as arrays. The gaps between walk-ins add up on a clock that counts the walk-ins expected so far, and
    `walk_in_spells` turns that clock into minutes. `BackendContract` checks a backend's draws.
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
