"""The dispatch rule on sixteen days abreast, one in each lane.

It gives the bits of `dispatch.py`, which goes day by day, but needs no sort and next to no branch. The rule
calls the first in the schedule who is ready, so it need only look at a window: the first few who are still
unseen. Each turn calls one person from every lane's window, so all the windows are equally long. A patient
who stays away is called too, in a turn that changes nothing.

A turn takes time in proportion to the doctors and to the window. It gives up if the window outgrows its
room, as it does when very many overtake each other.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolkit.plugin import Floats
from toolkit_plugins.backends.numba.compiling import helper, inlined, u
from toolkit_plugins.backends.numba.intrinsics.choosing import any_above, lanes_above, smaller, where_above
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH, Lanes, above, larger, load, spread, store
from toolkit_plugins.backends.numba.kernels.abreast_finishes import merge_front, replace_in_front
from toolkit_plugins.backends.numba.kernels.dispatch import Prices
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, SEEN, WAITING, WALK_IN_WAITING

#: A person has these rows: when they are ready, when their wait begins, their service time, and their place.
#: Whoever stays away is ready at 0, and their wait begins at infinity.
READY, SINCE, MINUTES, PLACE = range(4)
FIELDS = 4


class Groups(NamedTuple):
    """Days as (groups, people, WIDTH) arrays. In the lanes that pad the last group, nobody comes."""

    service: Floats
    #: It is infinite for a patient who stays away.
    lateness: Floats
    #: Each day's walk-ins are followed by at least one who arrives at infinity.
    arrivals: Floats
    walk_in_service: Floats
    #: One row if the only doctor may be late, and else none.
    doctor_lateness: Floats


class Rules(NamedTuple):
    doctors: int
    #: (breaks, 2)
    breaks: Floats
    see_early: bool
    walk_ins_first: bool
    to_last_patient: bool


class Room(NamedTuple):
    """What one thread dispatches a group in. Every array is (rows, WIDTH)."""

    #: For each booked patient, and one more: the soonest that they or anyone after them is ready.
    soonest: Floats
    #: FIELDS rows for each person in the window, and for the next walk-in.
    window: Floats
    walk_in: Floats
    #: See `abreast_finishes.py`.
    finishes: Floats
    roots: Floats
    #: The rows of `DayTallies.of`, of which the rule fills the first six.
    totals: Floats
    #: A row for each person of the group, or none if the waits are not wanted.
    waits: Floats
    #: Two rows, through which single lanes are read.
    spare: Floats


@inlined
def _ready(appointment: float, lateness: Lanes, see_early: bool) -> Lanes:
    return larger(spread(appointment) + lateness, spread(0.0 if see_early else appointment))


@inlined
def _pass_on(window: Floats, row: int, held: Lanes, ready: Lanes, start: Lanes) -> Lanes:
    """One field of `_call`'s step: leave one of two neighbours in the earlier slot, and return the other."""
    following = load(window, row + FIELDS)
    store(window, row, where_above(ready, start, held, following))
    kept: Lanes = where_above(ready, start, following, held)
    return kept


@inlined
def _call(window: Floats, size: int, start: Lanes, by_place: bool) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Take the first who is ready at `start` out of the window, and close the gap.

    It goes along the window with one person in hand, whom it swaps for the next until it holds one who is
    ready. It returns their `SINCE`, `MINUTES` and `PLACE`, and the earliest `READY` of those who are left.
    """
    ready = load(window, READY)
    since = load(window, SINCE)
    minutes = load(window, MINUTES)
    place = load(window, PLACE)
    earliest = spread(np.inf)
    for row in range(0, FIELDS * (size - 1), FIELDS):
        following = load(window, row + FIELDS + READY)
        left = where_above(ready, start, ready, following)
        store(window, row + READY, left)
        earliest = smaller(earliest, left)
        since = _pass_on(window, row + SINCE, since, ready, start)
        minutes = _pass_on(window, row + MINUTES, minutes, ready, start)
        if by_place:
            place = _pass_on(window, row + PLACE, place, ready, start)
        ready = where_above(ready, start, following, ready)
    return since, minutes, place, earliest


@inlined
def _next_walk_ins(walk_in: Floats, place: Lanes, booked: int, arrivals: Floats, service: Floats) -> None:
    """Look up the walk-in who has this place on each day. The places count on from the booked patients'."""
    store(walk_in, PLACE, place)
    for lane in range(WIDTH):
        number = u(int(walk_in[PLACE, lane]) - booked)
        walk_in[READY, lane] = arrivals[number, lane]
        walk_in[MINUTES, lane] = service[number, lane]


@inlined
def _past_breaks(breaks: Floats, time: Lanes) -> Lanes:
    for pause in range(len(breaks)):
        time = where_above(spread(breaks[pause, 0]), time, time, larger(time, spread(breaks[pause, 1])))
    return time


@inlined
def _paused(breaks: Floats, time: Lanes) -> Lanes:
    """The minutes of break before this time."""
    paused: Lanes = spread(0.0)
    for pause in range(len(breaks)):
        minutes = smaller(time, spread(breaks[pause, 1])) - spread(breaks[pause, 0])
        paused = paused + larger(minutes, spread(0.0))
    return paused


@inlined
def _note_waits(waits: Floats, place: Lanes, wait: Lanes, spare: Floats) -> None:
    store(spare, 0, place)
    store(spare, 1, wait)
    for lane in range(WIDTH):
        waits[u(int(spare[0, lane])), lane] = spare[1, lane]


@inlined
def _add_slopes(slopes: Floats, place: Lanes, chosen: int, price: float, spare: Floats) -> None:
    """Add the price to the slope of this place, for each lane that has a bit in `chosen`."""
    store(spare, 0, place)
    while chosen:
        slopes[u(int(spare[0, u(trailing_zeros(chosen))]))] += price
        chosen &= chosen - 1


@helper
def dispatch_group(
    groups: Groups, group: int, rules: Rules, appointments: Floats, end: float, room: Room, prices: Prices,
    slopes: Floats,
) -> bool:  # fmt: skip
    """Fill the room's totals, finishes and waits for one schedule. It returns False if it gave up.

    Unless `slopes` is empty, it adds those of the waiting as `trace_stripes` does, and leaves the roots.
    """
    service = groups.service[group]
    lateness = groups.lateness[group]
    arrivals = groups.arrivals[group]
    walk_in_service = groups.walk_in_service[group]
    doctor_lateness = groups.doctor_lateness[group]
    doctors, breaks, see_early, walk_ins_first, to_last_patient = rules
    soonest, window, walk_in, finishes, roots, totals, waits, spare = room
    booked = len(appointments)
    traced = len(slopes) > 0
    by_place = traced or len(waits) > 0
    zero = spread(0.0)
    never = spread(np.inf)
    fixed = spread(booked + 1)

    earliest = never
    store(soonest, booked, earliest)
    for patient in range(booked - 1, -1, -1):
        earliest = smaller(earliest, _ready(appointments[u(patient)], load(lateness, patient), see_early))
        store(soonest, patient, earliest)
    for doctor in range(len(finishes)):
        store(finishes, doctor, zero if doctor < doctors else never)
        store(roots, doctor, fixed)
    if len(doctor_lateness):
        store(finishes, 0, load(doctor_lateness, 0))
    for person in range(booked, len(waits)):
        store(waits, person, zero)
    _next_walk_ins(walk_in, spread(booked), booked, arrivals, walk_in_service)
    clock = waiting = walk_in_waiting = work = seen = zero
    root = fixed
    earliest = never
    admitted = size = turns = 0

    while True:
        # The window is long enough once it has somebody who is ready, or else the next to become so.
        first_finish = load(finishes, 0)
        free = larger(clock, first_finish)
        while any_above(earliest, larger(free, load(soonest, admitted))):
            if FIELDS * size == len(window):
                return False
            late = load(lateness, admitted)
            ready = where_above(never, late, _ready(appointments[u(admitted)], late, see_early), zero)
            store(window, FIELDS * size + READY, ready)
            store(window, FIELDS * size + SINCE, _ready(appointments[u(admitted)], late, False))
            store(window, FIELDS * size + MINUTES, load(service, admitted))
            store(window, FIELDS * size + PLACE, spread(admitted))
            earliest = smaller(earliest, ready)
            admitted += 1
            size += 1

        # The next consultation starts once a doctor is free, somebody is ready, and no break is on.
        arrival = load(walk_in, READY)
        start = _past_breaks(breaks, larger(free, smaller(earliest, arrival)))
        since = where_above(arrival, start, never, arrival)
        if not walk_ins_first:
            since = where_above(earliest, start, since, never)

        # The days on which a walk-in is next take a turn of their own.
        for_walk_ins = len(arrivals) > 1 and any_above(never, since)
        if for_walk_ins:
            minutes = where_above(never, since, load(walk_in, MINUTES), zero)
            place = load(walk_in, PLACE)
            cause = fixed
            _next_walk_ins(walk_in, place + above(never, since), booked, arrivals, walk_in_service)
        elif size:
            since, minutes, place, next_earliest = _call(window, size, start, by_place)
            cause = where_above(start, earliest, fixed, where_above(arrival, earliest, place, fixed))
            earliest = next_earliest
            size -= 1
        else:
            break

        wait = where_above(start, since, start - since, zero)
        waiting = waiting + wait
        if for_walk_ins:
            walk_in_waiting = walk_in_waiting + wait
        seen = seen + above(never, since)
        work = work + minutes
        if len(breaks):
            work = work - (_paused(breaks, start + minutes) - _paused(breaks, start))
        if len(waits):
            _note_waits(waits, place, wait, spare)

        finish = where_above(never, since, start + minutes, zero)
        turns += 1
        if traced:
            inherited = where_above(first_finish, clock, load(roots, 0), root)
            root = where_above(never, since, where_above(start, free, cause, inherited), root)
            if for_walk_ins:
                _add_slopes(slopes, root, lanes_above(never, since), prices.walk_in_waiting, spare)
            else:
                _add_slopes(slopes, root, lanes_above(wait, zero), prices.waiting, spare)
                _add_slopes(slopes, place, lanes_above(wait, zero), -prices.waiting, spare)
            replace_in_front(finishes, roots, finish, root, turns, True)
        else:
            replace_in_front(finishes, roots, finish, root, turns, False)
        clock = where_above(never, since, start, clock)

    for patient in range(admitted, min(booked, len(waits))):  # They stay away on all the days.
        store(waits, patient, zero)
    merge_front(finishes, roots, True)
    idle = zero - work
    overtime = zero
    for doctor in range(doctors):
        finish = load(finishes, doctor)
        on_duty = finish if to_last_patient else larger(finish, spread(end))
        idle = idle + (on_duty - _paused(breaks, on_duty))
        overtime = overtime + larger(finish - spread(end), zero)
    last_finish = load(finishes, doctors - 1)
    if len(doctor_lateness):
        # A doctor is not idle before they come, and has no finish on a day without patients.
        comes = load(doctor_lateness, 0)
        idle = idle - (comes - _paused(breaks, comes))
        overtime = where_above(seen, zero, overtime, zero)
        last_finish = where_above(seen, zero, last_finish, zero)
    store(totals, WAITING, waiting)
    store(totals, IDLE, idle)
    store(totals, OVERTIME, overtime)
    store(totals, WALK_IN_WAITING, walk_in_waiting)
    store(totals, SEEN, seen)
    store(totals, FINISH, last_finish)
    return True
