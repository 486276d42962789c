"""The dispatch rule as compiled CPU code, and the two kernels that run it: for measures and for slopes.

`toolkit/model/visits.py` states the rule and is the tests' oracle. Its other fast forms are
`numpy/dispatch.py` and `cupy/kernels/dispatch.cu`. This one takes a day at a time. Most days go sooner
through `abreast_rule.py`, and those with stages, rooms, or unequal or late doctors need `flow.py`.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel, u
from toolkit_plugins.backends.numba.kernels.queues import (
    bucket_sort,
    insertion_sort,
    replace_in_heap,
    replace_in_list,
    replace_with_root,
    sort_heap,
)
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, SEEN, WAITING, WALK_IN_WAITING

#: Days that are copied together, since one day's numbers lie a page apart.
GATHERED = 16
#: Up to this many doctors, a pass over their sorted finishes beats a heap, since it vectorises.
SORTED_DOCTORS = 96
#: An insertion sort that has moved each person this often, on average, gives way to the bucket sort.
MOVES = 6


class Queue(NamedTuple):
    """The people of one day. A person is a booked patient who came, and they are numbered in booked order."""

    #: For each person: their place in the schedule, their service time, and when their wait begins.
    patient_of: Integers
    minutes: Floats
    since: Floats
    #: The people by the time at which they are ready, and those times, with infinity after the last.
    order: Integers
    times: Floats
    #: The walk-ins' arrivals, with infinity after the last, and their service times.
    arrivals: Floats
    walk_in_minutes: Floats
    #: One bit for each person who is ready, and one for each word of those that has any.
    waiting_room: Integers
    occupied: Integers


class Prices(NamedTuple):
    """Of a minute."""

    waiting: float
    walk_in_waiting: float
    idle: float
    overtime: float


class Trace(NamedTuple):
    """What `_dispatch_day` needs to find slopes."""

    #: The root of each doctor's finish.
    roots: Integers
    #: (patients + 2,): the slope in each appointment, in the end, and in the times that cannot move.
    slopes: Floats
    waiting_price: float
    walk_in_price: float


@kernel
def _empty_queue(booked: int, most_walk_ins: int) -> Queue:
    return Queue(
        patient_of=np.empty(booked, np.intp),
        minutes=np.empty(booked),
        since=np.empty(booked),
        order=np.empty(booked, np.intp),
        times=np.empty(booked + 1),
        arrivals=np.empty(most_walk_ins + 1),
        walk_in_minutes=np.empty(most_walk_ins),
        waiting_room=np.zeros(booked // 64 + 1, np.int64),
        occupied=np.zeros(booked // 4096 + 1, np.int64),
    )


@inlined
def _dispatch_day(
    queue: Queue, people: int, finishes: Floats, doctors: int, breaks: Floats, walk_ins_first: bool,
    waits: Floats | None, candidate: int, day: int, trace: Trace | None,
) -> tuple[float, float, float]:  # fmt: skip
    """The rule itself. It returns all the waiting, the walk-ins' waiting, and the work outside the breaks.

    `people` counts all who came, walk-ins too. It leaves the doctors' last finishes in `finishes`, whose
    first entry is always the earliest. Numba compiles away the branches for `waits` or `trace` if it is None.
    """
    patient_of, minutes, since, order, times, arrivals, walk_in_minutes, waiting_room, occupied = queue
    booked = len(patient_of)
    for doctor in range(doctors):
        finishes[doctor] = 0.0
    clock = waiting = walk_in_waiting = work = 0.0
    arrived = served = walk_in = pause = top = 0
    pause_at = breaks[0, 0] if len(breaks) else np.inf
    fixed = root = booked + 1

    for _ in range(people):
        # The next consultation starts once a doctor is free, somebody is ready, and no break is on.
        next_ready = min(times[u(arrived)], arrivals[u(walk_in)]) if arrived == served else 0.0
        if trace is not None:
            if next_ready > max(clock, finishes[0]):
                root = fixed if arrivals[u(walk_in)] == next_ready else patient_of[u(order[u(arrived)])]
            elif finishes[0] > clock:
                root = trace.roots[0]
        clock = max(clock, max(finishes[0], next_ready))
        while clock >= pause_at:
            if clock < breaks[pause, 1]:
                clock = breaks[pause, 1]
                root = fixed
            pause += 1
            pause_at = breaks[pause, 0] if pause < len(breaks) else np.inf

        # All who are ready by then enter the waiting room.
        while times[u(arrived)] <= clock:
            person = order[u(arrived)]
            arrived += 1
            waiting_room[u(person >> 6)] |= 1 << (person & 63)
            occupied[u(person >> 12)] |= 1 << (person >> 6 & 63)
            top = min(top, person >> 12)

        if served < arrived and not (walk_ins_first and arrivals[u(walk_in)] <= clock):
            # The first of them in the schedule has the lowest bit.
            while not occupied[u(top)]:
                top += 1
            word = 64 * top + trailing_zeros(occupied[u(top)])
            bits = waiting_room[u(word)]
            waiting_room[u(word)] = bits & (bits - 1)
            occupied[u(top)] ^= np.int64(bits & (bits - 1) == 0) << (word & 63)
            person = 64 * word + trailing_zeros(bits)
            served += 1
            wait = max(clock - since[u(person)], 0.0)
            length = minutes[u(person)]
            row = patient_of[u(person)]
            if trace is not None:  # noqa: SIM102
                if wait > 0:
                    trace.slopes[u(root)] += trace.waiting_price
                    trace.slopes[u(row)] -= trace.waiting_price
        else:
            wait = clock - arrivals[u(walk_in)]
            length = walk_in_minutes[u(walk_in)]
            row = booked + walk_in
            walk_in += 1
            walk_in_waiting += wait
            if trace is not None:
                trace.slopes[u(root)] += trace.walk_in_price

        if waits is not None:
            waits[candidate, u(row), u(day)] = wait
        waiting += wait
        work += length
        finish = clock + length
        if finish > pause_at:
            work -= paused_before(breaks, finish) - paused_before(breaks, clock)
        if trace is not None:
            replace_with_root(finishes, trace.roots, doctors, finish, root)
        elif doctors <= SORTED_DOCTORS:
            replace_in_list(finishes, doctors, finish)
        else:
            replace_in_heap(finishes, doctors, finish)
    return waiting, walk_in_waiting, work


@inlined
def paused_before(breaks: Floats, time: float) -> float:
    """The minutes of break before this time. `breaks` is (breaks, 2)."""
    paused = 0.0
    for pause in range(len(breaks)):
        paused += max(min(time, breaks[pause, 1]) - breaks[pause, 0], 0.0)
    return paused


@inlined
def _list_walk_ins(queue: Queue, arrivals: Floats, service: Floats, day: int) -> int:
    """Copy one day's walk-ins from (walk-ins, days) arrays into the queue, and count them."""
    count = 0
    while count < len(arrivals) and arrivals[u(count), u(day)] < np.inf:
        queue.arrivals[u(count)] = arrivals[u(count), u(day)]
        queue.walk_in_minutes[u(count)] = service[u(count), u(day)]
        count += 1
    queue.arrivals[count] = np.inf
    return count


@inlined
def _gather(service: Floats, lateness: Floats, came: Flags, first: int, days: int, gathered: Floats) -> None:
    """Copy several days into (days, patients, 2) service times and lateness. A no-show's time is -1."""
    for patient in range(len(service)):
        for slot in range(days):
            day = u(first + slot)
            gathered[slot, patient, 0] = service[patient, day] - (not came[patient, day])
            gathered[slot, patient, 1] = lateness[patient, day]


@kernel
def dispatch_stripes(
    stripes: int, stop: int, bounds: Integers, service: Floats, came: Flags, lateness: Floats,
    walk_ins: Floats, walk_in_service: Floats, doctors: int, breaks: Floats, see_early: bool,
    walk_ins_first: bool, to_last_patient: bool, appointments: Floats, ends: Floats, by_day: bool,
    totals: Floats, waits: Floats | None,
) -> None:  # fmt: skip
    """Add the measures of (candidates, patients) appointments to `totals`. The days are (people, days).

    `totals` is (6, candidates, days) with `by_day`, and else (6, candidates, stripes). All candidates are run
    on one day before the next, because similar schedules take the same branches and keep nearly the same
    order of arrival.
    """
    booked = len(service)
    queue = _empty_queue(booked, len(walk_ins))
    patient_of, minutes, since, order, times = queue[:5]
    late = np.empty(booked)
    ready = np.empty(booked)
    sizes = np.empty(booked + 1, np.intp)
    finishes = np.full(doctors + 4, np.inf)
    spare = np.empty(doctors)
    gathered = np.empty((GATHERED, booked, 2))

    for stripe in range(stripes, stop):
        for day in range(bounds[stripe], bounds[stripe + 1]):
            slot = u((day - bounds[stripe]) % GATHERED)
            if slot == 0:
                _gather(service, lateness, came, day, min(GATHERED, bounds[stripe + 1] - day), gathered)
            count = 0
            for patient in range(booked):  # The next patient overwrites a no-show, which spares a branch.
                patient_of[u(count)] = patient
                minutes[u(count)] = gathered[slot, patient, 0]
                late[u(count)] = gathered[slot, patient, 1]
                count += gathered[slot, patient, 0] >= 0
            people = count + _list_walk_ins(queue, walk_ins, walk_in_service, day)

            for candidate in range(len(appointments)):
                for person in range(count):
                    appointment = appointments[candidate, u(patient_of[person])]
                    since[person] = max(appointment + late[person], appointment)
                    ready[person] = max(appointment + late[person], 0.0) if see_early else since[person]
                if candidate == 0 or not insertion_sort(order, ready, count, times, MOVES * count):
                    bucket_sort(order, ready, count, sizes)
                    insertion_sort(order, ready, count, times, count * count)

                waiting, walk_in_waiting, work = _dispatch_day(
                    queue, people, finishes, doctors, breaks, walk_ins_first, waits, candidate, day, None
                )

                if doctors > SORTED_DOCTORS:  # So that the sums are made in one order, whatever the method.
                    sort_heap(finishes, doctors, spare)
                idle = -work
                overtime = latest = 0.0
                for doctor in range(doctors):
                    on_duty = finishes[doctor] if to_last_patient else max(finishes[doctor], ends[candidate])
                    idle += on_duty - paused_before(breaks, on_duty)
                    overtime += max(finishes[doctor] - ends[candidate], 0.0)
                    latest = max(latest, finishes[doctor])
                column = u(day if by_day else stripe)
                totals[WAITING, candidate, column] += waiting
                totals[IDLE, candidate, column] += idle
                totals[OVERTIME, candidate, column] += overtime
                totals[WALK_IN_WAITING, candidate, column] += walk_in_waiting
                totals[SEEN, candidate, column] += people
                totals[FINISH, candidate, column] += latest


@kernel
def trace_stripes(
    stripes: int, stop: int, bounds: Integers, first: int, service: Floats, came: Flags, lateness: Floats,
    walk_ins: Floats, walk_in_service: Floats, doctors: int, breaks: Floats, see_early: bool,
    walk_ins_first: bool, to_last_patient: bool, appointments: Floats, end: float, prices: Prices,
    all_slopes: Floats,
) -> None:  # fmt: skip
    """Add one schedule's rough slopes to `all_slopes`, (stripes, patients + 2). The days are (days, people).

    Each start of service has one root: the arrival that ended an idle spell, or else a fixed time. A minute
    later for the root is a minute later for all that hangs on it. So a wait adds its price to the slope of
    its root, and takes it from the waiting patient's own. A doctor's overtime and idle time add to the root
    of their last finish. Changes in who overtakes whom are left out, which biases the slopes.
    """
    booked = service.shape[1]
    queue = _empty_queue(booked, walk_ins.shape[1])
    patient_of, minutes, since, order, times = queue[:5]
    ready = np.empty(booked)
    sizes = np.empty(booked + 1, np.intp)
    finishes = np.full(doctors + 1, np.inf)
    roots = np.empty(doctors, np.intp)

    for stripe in range(stripes, stop):
        slopes = all_slopes[stripe]
        trace = Trace(roots, slopes, prices.waiting, prices.walk_in_waiting)
        for day in range(first + bounds[stripe], first + bounds[stripe + 1]):
            count = 0
            for patient in range(booked):
                arrival = appointments[patient] + lateness[day, patient]
                patient_of[u(count)] = patient
                minutes[u(count)] = service[day, patient]
                since[u(count)] = max(arrival, appointments[patient])
                ready[u(count)] = max(arrival, 0.0 if see_early else appointments[patient])
                count += came[day, patient]
            people = count + _list_walk_ins(queue, walk_ins.T, walk_in_service.T, day)
            bucket_sort(order, ready, count, sizes)
            insertion_sort(order, ready, count, times, count * count)
            roots[:] = booked + 1

            _dispatch_day(queue, people, finishes, doctors, breaks, walk_ins_first, None, 0, day, trace)

            add_closing_slopes(slopes, finishes[:doctors], roots, end, to_last_patient, prices)


@inlined
def add_closing_slopes(
    slopes: Floats,
    finishes: Floats,
    roots: Floats | Integers,
    end: float,
    to_last_patient: bool,
    prices: Prices,
) -> None:
    """Add those of one day's overtime and idle time, from each doctor's last finish and its root."""
    of_the_end = len(slopes) - 2
    for doctor in range(len(finishes)):
        root = u(int(roots[doctor]))
        if finishes[doctor] > end:
            slopes[root] += prices.overtime + prices.idle
            slopes[of_the_end] -= prices.overtime
        elif to_last_patient:
            slopes[root] += prices.idle
        else:
            slopes[of_the_end] += prices.idle
