"""Stages, rooms and doctors as compiled CPU code, one day and one event at a time.

`toolkit/model/visits.py` states the rule and is the tests' oracle. Its form in array code is `numpy/flow.py`.
A station is a stage, or the doctors. A day on which nobody can overtake goes sooner through `series.py`.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import helper, inlined, kernel, u
from toolkit_plugins.backends.numba.kernels.dispatch import MOVES, paused_before
from toolkit_plugins.backends.numba.kernels.heaps import Heaps, clear, drop_first, push, replace_first
from toolkit_plugins.backends.numba.kernels.queues import bucket_sort, insertion_sort
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, SEEN, WAITING, WALK_IN_WAITING
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.stations import PRICED_WAITING, WORK, FlowOutputs

#: Days that are copied together, since one day's numbers lie a page apart.
GATHERED = 8
#: The row of `Stations.coming` that holds the rooms. The first station has no other use for it.
ROOMS = 0


class DayArrays(NamedTuple):
    """`Days` in a form that numba takes. An array that the day lacks has no rows."""

    service: Floats
    came: Flags
    lateness: Floats
    walk_in_arrivals: Floats
    walk_in_service: Floats
    stage_service: Floats
    doctor_lateness: Floats


class Clinic(NamedTuple):
    """The problem in a form that numba takes."""

    #: For each station.
    staff: Integers
    #: 0 if there is always one free.
    rooms: int
    doctor_paces: Floats
    turnover: float
    #: (breaks, 2)
    breaks: Floats
    see_early: bool
    walk_ins_first: bool
    to_last_patient: bool


class People(NamedTuple):
    """Those who came on one day. They are numbered in the order in which a station prefers them."""

    #: For each person: their row in the days, from when they now wait, and how long they have waited.
    row_of: Integers
    since: Floats
    waited: Floats
    #: The roots of the time at which they are next ready, and of `since`.
    ready_roots: Integers
    since_roots: Integers
    #: The people by the time at which they are first ready, and those times, with infinity after the last.
    order: Integers
    times: Floats


class Stations(NamedTuple):
    """The state of a day. Each array has a row for each station."""

    #: When each member of staff is free, and the roots of those times.
    free: Heaps
    free_roots: Integers
    #: When each person will be ready who has begun the stage before. The row ROOMS has when each room is
    #: free, and that time's root.
    coming: Heaps
    #: How many wait. One bit for each of them, one for each word of those that has any, and a place in the
    #: second before which all are 0.
    queued: Integers
    waiting_room: Integers
    occupied: Integers
    tops: Integers
    #: When it last took somebody, that time's root, and when it will next if nothing comes between.
    clocks: Floats
    clock_roots: Integers
    next_starts: Floats
    #: (doctors,): the last finish of each, or 0.
    doctor_finishes: Floats


@inlined
def _enter(stations: Stations, step: int, person: int) -> None:
    """A person who is ready joins those who wait."""
    stations.queued[u(step)] += 1
    stations.waiting_room[u(step), u(person >> 6)] |= 1 << (person & 63)
    stations.occupied[u(step), u(person >> 12)] |= 1 << (person >> 6 & 63)
    stations.tops[u(step)] = min(stations.tops[u(step)], person >> 12)


@inlined
def _call(stations: Stations, step: int) -> int:
    """Take out the first of those who wait, who has the lowest bit."""
    station = u(step)
    top = stations.tops[station]
    while not stations.occupied[station, u(top)]:
        top += 1
    stations.tops[station] = top
    word = 64 * top + trailing_zeros(stations.occupied[station, u(top)])
    bits = stations.waiting_room[station, u(word)]
    stations.waiting_room[station, u(word)] = bits & (bits - 1)
    stations.occupied[station, u(top)] ^= np.int64(bits & (bits - 1) == 0) << (word & 63)
    stations.queued[station] -= 1
    person: int = 64 * word + trailing_zeros(bits)
    return person


@inlined
def _earliest(stations: Stations, step: int, next_ready: float) -> float:
    """When a station has both a patient and a free member of staff."""
    start: float = max(stations.clocks[u(step)], stations.free.times[u(step), 0])
    return max(start, 0.0 if stations.queued[u(step)] else next_ready)


@inlined
def _after_breaks(breaks: Floats, pause: int, time: float) -> float:
    """The first moment from `time` on that is in no break. Those before number `pause` are over."""
    while pause < len(breaks) and breaks[u(pause), 0] <= time < np.inf:
        time = max(time, breaks[u(pause), 1])
        pause += 1
    return time


@inlined
def _is_in_break(breaks: Floats, time: float) -> bool:
    return _after_breaks(breaks, 0, time) > time


@inlined
def _root_of_start(
    clinic: Clinic, people: People, stations: Stations, step: int, arrived: int, clock: float, fixed: int
) -> int:
    """The root of whatever a station waited for last before it starts somebody at `clock`."""
    station = u(step)
    if clock == stations.clocks[station]:
        return int(stations.clock_roots[station])
    if clock == stations.free.times[station, 0]:
        return int(stations.free_roots[station, u(stations.free.numbers[station, 0])])
    if (step > 0 or clinic.rooms > 0) and clock == stations.coming.times[station, 0]:
        number = int(stations.coming.numbers[station, 0])
        if step == ROOMS:
            return number
        if not stations.queued[station]:
            return int(people.ready_roots[u(number)])
    if step == 0 and not stations.queued[0] and clock == people.times[u(arrived)]:
        return int(people.ready_roots[u(people.order[u(arrived)])])
    return fixed  # The end of a break.


@helper
def _run_day(
    clinic: Clinic, people: People, count: int, minutes: Floats, stations: Stations, prices: FlowPrices,
    slopes: Floats, out: FlowOutputs, candidate: int, day: int,
) -> tuple[float, float]:  # fmt: skip
    """The rule itself. It returns the doctors' work, and the part of it that lies in breaks.

    `minutes` is (rows, stations). Unless `slopes` is empty, it gains those of the waits.
    """
    breaks = clinic.breaks
    coming = stations.coming
    next_starts = stations.next_starts
    last = len(clinic.staff) - 1
    booked = len(prices.waiting)
    fixed = root = booked + 1
    arrived = pause = 0
    work = work_in_breaks = 0.0

    for _ in range(count * (last + 1)):
        # The next start is the earliest of any station's. The earlier station wins a tie.
        next_starts[0] = _earliest(stations, 0, people.times[u(arrived)])
        if clinic.rooms:
            next_starts[0] = max(next_starts[0], coming.times[ROOMS, 0])
        step = last
        clock = _after_breaks(breaks, pause, next_starts[u(last)])
        for stage in range(last - 1, -1, -1):
            step = stage if next_starts[u(stage)] <= clock else step
            clock = min(clock, next_starts[u(stage)])
        if len(slopes):
            root = _root_of_start(clinic, people, stations, step, arrived, clock, fixed)
            stations.clock_roots[u(step)] = root
        stations.clocks[u(step)] = clock

        # All who are ready by then join the queue, and the first is called.
        if step == 0:
            while people.times[u(arrived)] <= clock:
                _enter(stations, step, people.order[u(arrived)])
                arrived += 1
            if clinic.rooms:
                drop_first(coming, ROOMS)
        else:
            while coming.times[u(step), 0] <= clock:
                _enter(stations, step, coming.numbers[u(step), 0])
                drop_first(coming, step)
        person = _call(stations, step)
        row = people.row_of[u(person)]
        member = stations.free.numbers[u(step), 0]
        since = people.since[u(person)]
        wait = max(clock - since, 0.0)
        people.waited[u(person)] += wait
        length = minutes[u(row), u(step)]

        if step < last:
            finish = clock + length
            push(coming, step + 1, finish, person)
            next_starts[u(step + 1)] = _earliest(stations, step + 1, coming.times[u(step + 1), 0])
        else:
            length = (length - clinic.turnover) * clinic.doctor_paces[u(member)] + clinic.turnover
            finish = clock + length
            stations.doctor_finishes[u(member)] = finish
            if clinic.rooms:
                push(coming, ROOMS, finish - clinic.turnover, root)
            work += length
            while pause < len(breaks) and breaks[u(pause), 1] <= clock:
                pause += 1
            if pause < len(breaks) and finish > breaks[u(pause), 0]:
                work_in_breaks += paused_before(breaks, finish) - paused_before(breaks, clock)
                if len(slopes) and _is_in_break(breaks, finish):  # Later, less of it would fill open time.
                    slopes[u(root)] += prices.idle
        replace_first(stations.free, step, finish, member)
        next_starts[u(step)] = _earliest(stations, step, coming.times[u(step), 0])
        people.since[u(person)] = max(since, finish)

        if len(slopes):
            if wait > 0:
                price = prices.waiting[u(row)] if row < booked else prices.walk_in_waiting
                slopes[u(root)] += price
                slopes[u(people.since_roots[u(person)])] -= price
            if finish > since:
                people.since_roots[u(person)] = root
            people.ready_roots[u(person)] = root
            stations.free_roots[u(step), u(member)] = root
        if len(out.starts):
            out.stage_waiting[candidate, u(step), u(day)] += wait
            if step == last and row < booked:
                out.starts[candidate, u(row), u(day)] = clock
                out.finishes[candidate, u(row), u(day)] = finish - clinic.turnover
    return work, work_in_breaks


@helper
def _gather(days: DayArrays, first: int, count: int, minutes: Floats, offsets: Floats) -> None:
    """Copy several days into (days, rows, stations) minutes and (days, rows) offsets.

    An offset is a booked patient's lateness or a walk-in's arrival, and is infinite for one who is not there.
    """
    booked = len(days.service)
    stages = len(days.stage_service)
    for row in range(offsets.shape[1]):
        for slot in range(count):
            day = u(first + slot)
            for stage in range(stages):
                minutes[slot, row, stage] = days.stage_service[stage, row, day]
            if row < booked:
                minutes[slot, row, u(stages)] = days.service[row, day]
                offsets[slot, row] = days.lateness[row, day] if days.came[row, day] else np.inf
            else:
                minutes[slot, row, u(stages)] = days.walk_in_service[u(row - booked), day]
                offsets[slot, row] = days.walk_in_arrivals[u(row - booked), day]


@inlined
def _list_people(people: People, offsets: Floats, first_row: int) -> int:
    """Number those who are there, from this row on and then from row 0, and count them."""
    count = 0
    for place in range(first_row, first_row + len(offsets)):
        row = place if place < len(offsets) else place - len(offsets)
        people.row_of[u(count)] = row  # The next overwrites one who is not there, which spares a branch.
        count += offsets[u(row)] < np.inf
    return count


@inlined
def _arrive(
    people: People, count: int, offsets: Floats, appointments: Floats, see_early: bool, ready: Floats
) -> None:
    """Work out when each person is first `ready`, and from when they wait."""
    booked = len(appointments)
    for person in range(count):
        row = people.row_of[person]
        appointment = appointments[u(row)] if row < booked else 0.0
        arrival = appointment + offsets[u(row)]
        people.since[person] = max(arrival, appointment)
        ready[person] = max(arrival, 0.0 if see_early else appointment)
        people.waited[person] = 0.0
        people.ready_roots[person] = people.since_roots[person] = row if row < booked else booked + 1


@inlined
def _open(clinic: Clinic, stations: Stations, count: int, late: Floats, fixed: int) -> None:
    """Set every station as it is at the opening of a day of `count` people."""
    last = len(clinic.staff) - 1
    for step in range(last + 1):
        clear(stations.free, step)
        clear(stations.coming, step)
        for member in range(clinic.staff[step]):
            push(stations.free, step, late[member] if step == last else 0.0, member)
            stations.free_roots[step, member] = fixed
        stations.clocks[step] = 0.0
        stations.clock_roots[step] = fixed
        stations.next_starts[step] = np.inf
    for _ in range(min(clinic.rooms, count)):
        push(stations.coming, ROOMS, 0.0, fixed)
    for doctor in range(len(late)):
        stations.doctor_finishes[doctor] = 0.0


@inlined
def _add_waits(
    people: People, count: int, prices: Floats, out: FlowOutputs, candidate: int, column: int
) -> None:
    waiting = priced_waiting = walk_in_waiting = 0.0
    for person in range(count):
        row = people.row_of[person]
        wait = people.waited[person]
        waiting += wait
        if row < len(prices):
            priced_waiting += prices[u(row)] * wait
        else:
            walk_in_waiting += wait
        if len(out.waits):
            out.waits[candidate, u(row), u(column)] = wait
    out.totals[WAITING, candidate, column] += waiting
    out.totals[PRICED_WAITING, candidate, column] += priced_waiting
    out.totals[WALK_IN_WAITING, candidate, column] += walk_in_waiting
    out.totals[SEEN, candidate, column] += count


@inlined
def _add_doctors(
    clinic: Clinic, finishes: Floats, late: Floats, end: float, open_work: float, out: FlowOutputs,
    candidate: int, column: int,
) -> None:  # fmt: skip
    """Add the idle time, the overtime and the last finish. `open_work` is the work outside the breaks."""
    idle = -open_work
    overtime = latest = 0.0
    for doctor in range(len(late)):
        on_duty = max(finishes[doctor], late[doctor])
        if not clinic.to_last_patient:
            on_duty = max(on_duty, end)
        idle += on_duty - late[doctor]
        idle -= paused_before(clinic.breaks, on_duty) - paused_before(clinic.breaks, late[doctor])
        overtime += max(finishes[doctor] - end, 0.0)
        latest = max(latest, finishes[doctor])
        if len(out.doctor_finishes):
            out.doctor_finishes[candidate, doctor, column] = finishes[doctor]
    out.totals[IDLE, candidate, column] += max(idle, 0.0)  # Rounding may leave it just below 0.
    out.totals[OVERTIME, candidate, column] += overtime
    out.totals[FINISH, candidate, column] += latest


@inlined
def _add_closing_slopes(
    clinic: Clinic, stations: Stations, late: Floats, end: float, prices: FlowPrices, slopes: Floats
) -> None:
    """Add those of one day's overtime and idle time, from each doctor's last finish and its root."""
    of_the_end = len(slopes) - 2
    for doctor in range(len(late)):
        root = u(stations.free_roots[len(clinic.staff) - 1, doctor])
        finish = stations.doctor_finishes[doctor]
        if finish > end:
            slopes[root] += prices.overtime
            slopes[of_the_end] -= prices.overtime
        if finish > end or clinic.to_last_patient:
            if not _is_in_break(clinic.breaks, finish):
                slopes[root] += prices.idle
        elif late[doctor] <= end and not _is_in_break(clinic.breaks, end):
            slopes[of_the_end] += prices.idle


@kernel
def flow_stripes(
    stripes: int, stop: int, bounds: Integers, first: int, days: DayArrays, clinic: Clinic,
    appointments: Floats, ends: Floats, prices: FlowPrices, by_day: bool, out: FlowOutputs, slopes: Floats,
) -> None:  # fmt: skip
    """Add the measures of (candidates, patients) appointments to `out`. `bounds` count from day `first`.

    Without `by_day`, the totals have a column for each stripe. `slopes` is (stripes, 0), or else
    (stripes, patients + 2) for one candidate's rough slopes. Those are found as in `dispatch.py`, but a root
    is also handed on from stage to stage, and with a room.
    """
    booked = len(days.service)
    rows = booked + len(days.walk_in_arrivals)
    steps = len(clinic.staff)
    most_staff = 0
    for staff in clinic.staff:
        most_staff = max(most_staff, staff)
    numbers = np.empty((5, rows + 1), np.int64)
    times = np.empty((4, rows + 1))
    people = People(numbers[0], times[0], times[1], numbers[1], numbers[2], numbers[3], times[2])
    ready = times[3]
    sizes = numbers[4]
    counts = np.zeros((5, steps), np.int64)
    stations = Stations(
        free=Heaps(np.empty((steps, most_staff + 1)), np.empty((steps, most_staff + 1), np.int64), counts[0]),
        free_roots=np.empty((steps, most_staff), np.int64),
        coming=Heaps(np.empty((steps, rows + 1)), np.empty((steps, rows + 1), np.int64), counts[1]),
        queued=counts[2],
        waiting_room=np.zeros((steps, rows // 64 + 1), np.int64),
        occupied=np.zeros((steps, rows // 4096 + 1), np.int64),
        tops=counts[3],
        clocks=np.empty(steps),
        clock_roots=counts[4],
        next_starts=np.empty(steps),
        doctor_finishes=np.empty(len(clinic.doctor_paces)),
    )
    minutes = np.empty((GATHERED, rows, steps))
    offsets = np.empty((GATHERED, rows))
    late = np.empty(len(clinic.doctor_paces))

    for stripe in range(stripes, stop):
        for day in range(first + bounds[stripe], first + bounds[stripe + 1]):
            slot = (day - first - bounds[stripe]) % GATHERED
            if slot == 0:
                _gather(days, day, min(GATHERED, first + bounds[stripe + 1] - day), minutes, offsets)
            count = _list_people(people, offsets[slot], booked if clinic.walk_ins_first else 0)
            for doctor in range(len(late)):
                late[doctor] = days.doctor_lateness[doctor, day] if len(days.doctor_lateness) else 0.0
            column = day if by_day else stripe

            for candidate in range(len(appointments)):
                _arrive(people, count, offsets[slot], appointments[candidate], clinic.see_early, ready)
                if candidate == 0 or not insertion_sort(
                    people.order, ready, count, people.times, MOVES * count
                ):
                    bucket_sort(people.order, ready, count, sizes)
                    insertion_sort(people.order, ready, count, people.times, count * count)
                _open(clinic, stations, count, late, booked + 1)

                work, in_breaks = _run_day(
                    clinic,
                    people,
                    count,
                    minutes[slot],
                    stations,
                    prices,
                    slopes[stripe],
                    out,
                    candidate,
                    day,
                )

                end = ends[candidate]
                out.totals[WORK, candidate, column] += work
                _add_waits(people, count, prices.waiting, out, candidate, column)
                _add_doctors(
                    clinic, stations.doctor_finishes, late, end, work - in_breaks, out, candidate, column
                )
                if slopes.shape[1]:
                    _add_closing_slopes(clinic, stations, late, end, prices, slopes[stripe])
