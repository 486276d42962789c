"""Drawing the days of a search straight into the arrays that its kernels read."""

import numpy as np

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel
from toolkit_plugins.backends.numba.draws import (
    ROW,
    SCRATCH,
    WALK_IN_ARRIVAL,
    WALK_IN_SERVICE,
    Draws,
    draw_lateness,
    draw_minutes,
    draw_patient,
)
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    Lanes,
    Singles,
    add_to,
    aligned_rows,
    load,
    prefetch,
    spread,
    store,
    where_positive,
    where_zero,
)
from toolkit_plugins.backends.shared.booked_order import INNER_WAITING, LAST, LAST_WORK, SEEN, WORK


@inlined
def _note_last(digest: Floats, row: int, people: Lanes, value: Lanes) -> None:
    """Overwrite a row of the digest with `value`, on the days when anyone came to this block."""
    store(digest, row, where_zero(people, load(digest, row)) + where_positive(people, value))


@kernel
def digest_stripes(
    stripes: int, stop: int, bounds: Integers, draws: Draws, days: int, sizes: Integers, work: Floats,
    present: Singles | None, digest: Floats,
) -> None:  # fmt: skip
    """Draw each block's work and patients as the recursion wants them, and fill the (5, days) digest.

    `work` and `present` are (groups, blocks, 16), and `bounds` count groups. `sizes` is (blocks,).
    """
    scratch = np.empty(SCRATCH, np.uint32)
    rows = aligned_rows(4, ROW)
    service = rows[0]
    came = rows[1]
    block_work = rows[2]
    block_came = rows[3]
    blocks = len(sizes)
    all_groups = len(work)
    for first in range(bounds[stripes], bounds[stop], ROW // WIDTH):
        groups = min(ROW // WIDTH, bounds[stop] - first)
        count = min(groups * WIDTH, days - first * WIDTH)
        patient = 0
        rows[:] = 0  # The days that pad the last group stay empty.
        for group in range(first, first + groups):
            store(digest, LAST * all_groups + group, spread(-1.0))
        for block in range(blocks):
            draw_patient(draws, patient, first * WIDTH, scratch, block_work[:count], block_came[:count])
            for other in range(patient + 1, patient + sizes[block]):
                draw_patient(draws, other, first * WIDTH, scratch, service[:count], came[:count])
                for group in range(groups):
                    waited = where_positive(load(came, group), load(block_work, group))
                    add_to(digest, INNER_WAITING * all_groups + first + group, waited)
                    add_to(block_work, group, load(service, group))
                    add_to(block_came, group, load(came, group))
            patient += sizes[block]
            for group in range(groups):
                minutes = load(block_work, group)
                people = load(block_came, group)
                place = first + group
                store(work, place * blocks + block, minutes)
                prefetch(work, place * blocks + block + 4)
                add_to(digest, WORK * all_groups + place, minutes)
                add_to(digest, SEEN * all_groups + place, people)
                if present is not None:
                    store(present, place * blocks + block, people)
                if present is not None or block == blocks - 1:
                    _note_last(digest, LAST_WORK * all_groups + place, people, minutes)
                    _note_last(digest, LAST * all_groups + place, people, spread(block))


@kernel
def day_stripes(
    stripes: int, stop: int, bounds: Integers, draws: Draws, service: Floats, came: Flags, lateness: Floats,
    arrivals: Floats, walk_in_service: Floats,
) -> None:  # fmt: skip
    """Draw the (people, days) arrays of `Days`.

    Walk-ins have exponential gaps on a clock that counts the walk-ins expected so far. Each spell of the day
    has one rate, so within it that clock and the minutes lie on a straight line.
    """
    scratch = np.empty(SCRATCH, np.uint32)
    present = np.empty(ROW)
    clock = np.empty(ROW)
    expected = draws.spells[0]
    edges = draws.spells[1]
    mean_gaps = draws.spells[2]
    for first in range(bounds[stripes], bounds[stop], ROW):
        days = slice(first, min(first + ROW, bounds[stop]))
        count = days.stop - first
        for patient in range(len(service)):
            draw_patient(draws, patient, first, scratch, service[patient, days], present[:count])
            attended = came[patient, days]
            for day in range(count):
                attended[day] = present[day] > 0
            if draws.has_lateness:
                draw_lateness(draws, patient, first, scratch, lateness[patient, days])
        clock[:] = 0
        for walk_in in range(len(arrivals)):
            times = arrivals[walk_in, days]
            minutes = walk_in_service[walk_in, days]
            draw_minutes(draws, WALK_IN_ARRIVAL, 0, walk_in, -2, first, scratch, times)
            draw_minutes(draws, WALK_IN_SERVICE, 0, walk_in, -1, first, scratch, minutes)
            for day in range(count):
                clock[day] += times[day]
                if clock[day] < expected[-1]:
                    spell = np.searchsorted(expected, clock[day], side="right") - 1
                    times[day] = edges[spell] + (clock[day] - expected[spell]) * mean_gaps[spell]
                else:
                    times[day] = np.inf
                    minutes[day] = 0.0


@kernel
def stream_stripes(
    stripes: int, stop: int, bounds: Integers, draws: Draws, stream: int, table: int, wanted: Flags,
    minutes: Floats,
) -> None:  # fmt: skip
    """Draw (people, days) minutes from one stream and one table. They are 0 where they are not `wanted`."""
    scratch = np.empty(SCRATCH, np.uint32)
    for first in range(bounds[stripes], bounds[stop], ROW):
        days = slice(first, min(first + ROW, bounds[stop]))
        for person in range(len(minutes)):
            row = minutes[person, days]
            is_wanted = wanted[person, days]
            draw_minutes(
                draws, stream, draws.type_of[person], draws.ranks[person], table, first, scratch, row
            )
            for day in range(len(row)):
                row[day] *= is_wanted[day]
