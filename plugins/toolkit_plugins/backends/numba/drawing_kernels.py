"""Drawing the days of a search straight into the arrays that its kernels read."""

import numpy as np

from toolkit import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel
from toolkit_plugins.backends.numba.draws import (
    LATENESS,
    ROW,
    SCRATCH,
    WALK_IN_ARRIVAL,
    WALK_IN_SERVICE,
    Draws,
    draw_minutes,
    draw_patient,
)
from toolkit_plugins.backends.numba.lanes import (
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

#: The rows of a digest, as `BookedOrder` takes them.
INNER_WAITING, WORK, LAST_WORK, SEEN, LAST = range(5)


@inlined
def _note_last(digest: Floats, row: int, people: Lanes, value: Lanes) -> None:
    """On the days when anyone came to this block."""
    store(digest, row, where_zero(people, load(digest, row)) + where_positive(people, value))


@kernel
def digest_stripes(
    stripes: int, stop: int, bounds: Integers, draws: Draws, days: int, sizes: Integers, work: Floats,
    present: Singles | None, digest: Floats,
) -> None:  # fmt: skip
    """Each block's work and patients, laid out as the recursion wants them. `bounds` count groups of days."""
    scratch, rows = np.empty(SCRATCH, np.uint32), aligned_rows(4, ROW)
    service, came, block_work, block_came = rows[0], rows[1], rows[2], rows[3]
    blocks, all_groups = len(sizes), len(work)
    for first in range(bounds[stripes], bounds[stop], ROW // WIDTH):
        groups = min(ROW // WIDTH, bounds[stop] - first)
        count, patient = min(groups * WIDTH, days - first * WIDTH), 0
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
                minutes, people, place = load(block_work, group), load(block_came, group), first + group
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
    """The arrays of `Days`."""
    scratch, present, clock = np.empty(SCRATCH, np.uint32), np.empty(ROW), np.empty(ROW)
    expected, edges, paces = draws.spells[0], draws.spells[1], draws.spells[2]
    for first in range(bounds[stripes], bounds[stop], ROW):
        days = slice(first, min(first + ROW, bounds[stop]))
        count = days.stop - first
        for patient in range(len(service)):
            draw_patient(draws, patient, first, scratch, service[patient, days], present[:count])
            attended = came[patient, days]
            for day in range(count):
                attended[day] = present[day] > 0
            if draws.has_lateness:
                kind, rank = draws.kinds[patient], draws.ranks[patient]
                table = len(draws.no_show_below) + kind
                draw_minutes(draws, LATENESS, kind, rank, table, first, scratch, lateness[patient, days])
        clock[:] = 0
        for walk_in in range(len(arrivals)):
            times, minutes = arrivals[walk_in, days], walk_in_service[walk_in, days]
            draw_minutes(draws, WALK_IN_ARRIVAL, 0, walk_in, -2, first, scratch, times)
            draw_minutes(draws, WALK_IN_SERVICE, 0, walk_in, -1, first, scratch, minutes)
            for day in range(count):
                clock[day] += times[day]
                if clock[day] < expected[-1]:
                    spell = np.searchsorted(expected, clock[day], side="right") - 1
                    times[day] = edges[spell] + (clock[day] - expected[spell]) * paces[spell]
                else:
                    times[day], minutes[day] = np.inf, 0.0
