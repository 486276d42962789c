"""A day in series, sixteen days at a time. `shared/series.py` has its formulas and its tie rule.

A patient who stays away is ready at 0 and takes no time, so they leave every station as it was. A root is a
patient's number, held as a float.
"""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel, u
from toolkit_plugins.backends.numba.intrinsics.choosing import where_above
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    Lanes,
    aligned_rows,
    larger,
    load,
    multiply_add,
    spread,
    store,
    total,
    where_positive,
)
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, SEEN, WAITING
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.stations import PRICED_WAITING, WORK

#: The rows of `SeriesDays.digest`: when the doctor comes, their work, how many are seen, and 1 unless the day
#: only pads the last group.
DAY_LATE, DAY_WORK, DAY_SEEN, IS_DAY = range(4)


class SeriesDays(NamedTuple):
    """The days in groups of WIDTH, and what else no schedule changes."""

    #: (groups, patients, stations, WIDTH), at the doctor's pace.
    minutes: Floats
    #: (groups, patients, WIDTH)
    came: Flags
    #: (groups, 4, WIDTH)
    digest: Floats
    #: 0 if there is always one free.
    rooms: int
    #: Whether anyone may stay away, so that the days differ in who has which room.
    varying: bool
    turnover: float
    to_last_patient: bool


class Times(NamedTuple):
    """Rows of WIDTH: when each station and each room is free, or else the roots of those times."""

    stations: Floats
    #: Those who come take the rooms in turn. One more row is scratch.
    rooms: Floats


@inlined
def _reset(times: Times, value: float) -> None:
    for station in range(len(times.stations)):
        store(times.stations, station, spread(value))
    for room in range(len(times.rooms)):
        store(times.rooms, room, spread(value))


@inlined
def _next_room(days: SeriesDays, rooms: Floats, turns: Integers) -> Lanes:
    """The values of the room whose turn it is on each day."""
    row = turns[0]
    if days.varying:
        row = days.rooms
        for lane in range(WIDTH):
            rooms[u(row), lane] = rooms[u(turns[lane]), lane]
    values: Lanes = load(rooms, row)
    return values


@inlined
def _leave_room(days: SeriesDays, rooms: Floats, turns: Integers, values: Lanes) -> None:
    if days.varying:
        store(rooms, days.rooms, values)
        for lane in range(WIDTH):
            rooms[u(turns[lane]), lane] = rooms[u(days.rooms), lane]
    else:
        store(rooms, turns[0], values)


@inlined
def _pass_turns(days: SeriesDays, turns: Integers, group: int, patient: int) -> None:
    for lane in range(WIDTH if days.varying else 1):
        turn = turns[lane] + days.came[u(group), u(patient), lane]
        turns[lane] = turn if turn < days.rooms else 0


@inlined
def _see(
    days: SeriesDays, group: int, patient: int, appointment: float, free: Times, roots: Times | None,
    turns: Integers,
) -> Lanes:  # fmt: skip
    """Take one patient through every station, and return their waits."""
    _, patients, stations, _ = days.minutes.shape
    row = group * patients + patient
    zero = spread(0.0)
    came = load(days.came, row)
    ready = where_positive(came, spread(appointment))
    root = spread(patient)
    wait = room = room_root = zero
    for station in range(stations):
        available = load(free.stations, station)
        theirs = zero
        if roots is not None:
            theirs = load(roots.stations, station)
        if station == 0 and days.rooms:
            room = _next_room(days, free.rooms, turns)
            if roots is not None:
                room_root = _next_room(days, roots.rooms, turns)
                theirs = where_above(where_positive(came, room), available, room_root, theirs)
            available = larger(available, where_positive(came, room))
        if roots is not None:
            root = where_above(came, zero, where_above(available, ready, theirs, root), theirs)
            store(roots.stations, station, root)
        start = larger(available, ready)
        wait = wait + (start - ready)
        ready = start + load(days.minutes, row * stations + station)
        store(free.stations, station, ready)
    if days.rooms:
        _leave_room(days, free.rooms, turns, where_above(came, zero, ready - spread(days.turnover), room))
        if roots is not None:
            _leave_room(days, roots.rooms, turns, where_above(came, zero, root, room_root))
        _pass_turns(days, turns, group, patient)
    waits: Lanes = where_positive(came, wait)
    return waits


@inlined
def _add_wait_slopes(
    days: SeriesDays, group: int, patient: int, roots: Floats, price: float, slopes: Floats
) -> None:
    """`roots` are those of the patient's consultations."""
    for lane in range(WIDTH):
        slopes[u(int(roots[lane]))] += price * days.came[u(group), u(patient), lane]
    slopes[u(patient)] -= price * total(load(days.came, group * days.came.shape[1] + patient))


@inlined
def _add_closing_slopes(
    days: SeriesDays, group: int, free: Floats, roots: Floats, end: float, prices: FlowPrices, slopes: Floats
) -> None:
    """Add those of overtime and idle time, from when the doctor is free at last and that time's root."""
    of_the_end = len(slopes) - 2
    for lane in range(WIDTH):
        root = u(int(roots[lane]))
        if free[lane] > end and days.digest[group, DAY_SEEN, lane] > 0:
            slopes[root] += prices.overtime
            slopes[of_the_end] -= prices.overtime
        if free[lane] > end or days.to_last_patient:
            slopes[root] += prices.idle
        else:
            slopes[of_the_end] += prices.idle * days.digest[group, IS_DAY, lane]


@inlined
def _note(totals: Floats, row: int, candidate: int, column: int, by_day: bool, values: Lanes) -> None:
    """`column` is a group with `by_day`, and else a stripe."""
    if by_day:
        store(totals[row, candidate], column, values)
    else:
        totals[row, candidate, column] += total(values)


@inlined
def _note_doctor(
    days: SeriesDays, group: int, free: Lanes, end: Lanes, totals: Floats, candidate: int, column: int,
    by_day: bool,
) -> None:  # fmt: skip
    digest = days.digest[group]
    work = load(digest, DAY_WORK)
    seen = load(digest, DAY_SEEN)
    finish = where_positive(seen, free)
    on_duty = free if days.to_last_patient else larger(free, end)
    idle = where_positive(load(digest, IS_DAY), on_duty - load(digest, DAY_LATE) - work)
    _note(totals, IDLE, candidate, column, by_day, where_positive(idle, idle))
    _note(totals, OVERTIME, candidate, column, by_day, where_positive(finish - end, finish - end))
    _note(totals, SEEN, candidate, column, by_day, seen)
    if by_day:
        _note(totals, FINISH, candidate, column, by_day, finish)
        _note(totals, WORK, candidate, column, by_day, work)


@kernel
def series_stripes(
    stripes: int, stop: int, bounds: Integers, days: SeriesDays, appointments: Floats, ends: Floats,
    prices: FlowPrices, by_day: bool, totals: Floats, waits: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """Fill the `totals` and `waits` of `FlowOutputs` for (candidates, patients) appointments.

    `bounds` count groups. Without `by_day`, the totals have a column for each stripe. `slopes` is
    (stripes, 0), or else (stripes, patients + 2) for the gradient of one candidate.
    """
    groups, patients, stations, _ = days.minutes.shape
    doctor = stations - 1
    free = Times(aligned_rows(stations, WIDTH), aligned_rows(days.rooms + 1, WIDTH))
    roots = Times(aligned_rows(stations, WIDTH), aligned_rows(days.rooms + 1, WIDTH))
    turns = np.zeros(WIDTH, np.int64)
    tracing = slopes.shape[1] > 0

    for stripe in range(stripes, stop):
        own_slopes = slopes[stripe]
        doctor_roots = roots.stations[doctor]
        for group in range(bounds[stripe], bounds[stripe + 1]):
            column = group if by_day else stripe
            for candidate in range(len(appointments)):
                _reset(free, 0.0)
                store(free.stations, doctor, load(days.digest, 4 * group + DAY_LATE))
                for lane in range(WIDTH):
                    turns[lane] = 0
                if tracing:
                    _reset(roots, patients + 1.0)
                waiting = priced_waiting = spread(0.0)
                for patient in range(patients):
                    appointment = appointments[candidate, patient]
                    price = prices.waiting[patient]
                    if tracing:
                        wait = _see(days, group, patient, appointment, free, roots, turns)
                        _add_wait_slopes(days, group, patient, doctor_roots, price, own_slopes)
                    else:
                        wait = _see(days, group, patient, appointment, free, None, turns)
                    waiting = waiting + wait
                    priced_waiting = multiply_add(spread(price), wait, priced_waiting)
                    if len(waits):
                        store(waits, (candidate * patients + patient) * groups + group, wait)

                end = ends[candidate]
                _note(totals, WAITING, candidate, column, by_day, waiting)
                _note(totals, PRICED_WAITING, candidate, column, by_day, priced_waiting)
                last_free = load(free.stations, doctor)
                _note_doctor(days, group, last_free, spread(end), totals, candidate, column, by_day)
                if tracing:
                    _add_closing_slopes(
                        days, group, free.stations[doctor], doctor_roots, end, prices, own_slopes
                    )
