"""The day patient by patient.

All candidates are run on one day before the next day, because similar schedules take the same branches and
keep nearly the same order of arrival. A step takes time in the logarithm of the number of doctors.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolkit import Flags, Floats, Integers
from toolkit_plugins.backends.by_patient import FINISH, IDLE, OVERTIME, WAITING, WALK_IN_WAITING
from toolkit_plugins.backends.numba.compiling import inlined, kernel

# An unsigned index needs no check for wrapping.
u = np.uintp
GATHERED = 16
# Up to this many doctors, a pass over their sorted finishes beats a heap, since it vectorises.
SORTED_DOCTORS = 96
# An insertion sort that has moved each person this often, on average, gives way to the bucket sort.
MOVES = 6


@kernel
def in_turn_stripes(
    stripes: int, stop: int, bounds: Integers, service: Floats, came: Flags, to_last_patient: bool,
    appointments: Floats, ends: Floats, totals: Floats, waits: Floats,
) -> None:  # fmt: skip
    """A day in booked order, with each patient's wait."""
    for stripe in range(stripes, stop):
        days = slice(bounds[stripe], bounds[stripe + 1])
        for candidate in range(len(appointments)):
            finish, waiting = totals[FINISH, candidate, days], totals[WAITING, candidate, days]
            idle, overtime = totals[IDLE, candidate, days], totals[OVERTIME, candidate, days]
            for patient in range(len(service)):
                appointment, wait = appointments[candidate, patient], waits[candidate, patient, days]
                minutes, present = service[patient, days], came[patient, days]
                for day in range(len(finish)):
                    start = max(finish[day], appointment) if present[day] else finish[day]
                    wait[day] = start - appointment if present[day] else 0.0
                    waiting[day] += wait[day]
                    idle[day] += start - finish[day]
                    finish[day] = start + minutes[day]
            for day in range(len(finish)):
                overtime[day] = max(finish[day] - ends[candidate], 0.0)
                idle[day] += 0.0 if to_last_patient else max(ends[candidate] - finish[day], 0.0)


@inlined
def _paused(breaks: Floats, time: float) -> float:
    """Minutes of break before this time."""
    paused = 0.0
    for pause in range(len(breaks)):
        paused += max(min(time, breaks[pause, 1]) - breaks[pause, 0], 0.0)
    return paused


@inlined
def _gather(service: Floats, lateness: Floats, came: Flags, first: int, days: int, gathered: Floats) -> None:
    """Several days at once, as one day's numbers lie a page apart. A no-show's service time is -1."""
    for patient in range(len(service)):
        for slot in range(days):
            gathered[slot, patient, 0] = service[patient, u(first + slot)] - (
                not came[patient, u(first + slot)]
            )
            gathered[slot, patient, 1] = lateness[patient, u(first + slot)]


@inlined
def bucket_sort(order: Integers, ready: Floats, count: int, sizes: Integers) -> None:
    """Nearly sort the first `count` people by the time they are ready, in linear time."""
    latest = 1e-300
    for person in range(count):
        latest, sizes[person + 1] = max(latest, ready[person]), 0
    scale, sizes[0] = (count - 1) / latest, 0
    for person in range(count):
        sizes[u(int(ready[person] * scale) + 1)] += 1
    for bucket in range(count):
        sizes[bucket + 1] += sizes[bucket]
    for person in range(count):
        bucket_of = u(int(ready[person] * scale))
        order[u(sizes[bucket_of])] = person
        sizes[bucket_of] += 1


@inlined
def insertion_sort(order: Integers, ready: Floats, count: int, times: Floats, moves: int) -> bool:
    """Finish the sort, and list the sorted times with infinity after them. False if the moves run out."""
    for place in range(count):
        person = order[place]
        time = ready[u(person)]
        while place > 0 and times[u(place - 1)] > time:
            times[u(place)], order[u(place)] = times[u(place - 1)], order[u(place - 1)]
            place, moves = place - 1, moves - 1
        times[u(place)], order[u(place)] = time, person
        if moves < 0:
            return False
    times[u(count)] = np.inf
    return True


@inlined
def _replace_earliest(finishes: Floats, doctors: int, finish: float) -> None:
    """`finishes` ascends, with infinity after its last entry."""
    for place in range(doctors):
        here, later = finishes[u(place)], finishes[u(place + 1)]
        here = here if here > finish else finish
        finishes[u(place)] = later if later < here else here


@inlined
def _replace_top(heap: Floats, size: int, finish: float) -> None:
    """The same for a heap in which each has four children. Infinity follows its last entry."""
    place = 0
    while 4 * place + 1 < size:
        first = 4 * place + 1
        # Selecting by arithmetic spares branches that no predictor could learn.
        left = first + (heap[u(first + 1)] < heap[u(first)])
        right = first + 2 + (heap[u(first + 3)] < heap[u(first + 2)])
        child = left + (right - left) * (heap[u(right)] < heap[u(left)])
        if heap[u(child)] >= finish:
            break
        heap[u(place)], place = heap[u(child)], child
    heap[u(place)] = finish


@inlined
def _sort_heap(heap: Floats, size: int, spare: Floats) -> None:
    for place in range(size):
        spare[place] = heap[0]
        _replace_top(heap, size, np.inf)
    for place in range(size):
        heap[place] = spare[place]


@kernel
def dispatch_stripes(
    stripes: int, stop: int, bounds: Integers, service: Floats, came: Flags, lateness: Floats,
    walk_ins: Floats, walk_in_service: Floats, doctors: int, breaks: Floats, see_early: bool,
    walk_ins_first: bool, to_last_patient: bool, appointments: Floats, ends: Floats, by_day: bool,
    totals: Floats, waits: Floats | None,
) -> None:  # fmt: skip
    """Adds to `totals`, whose last axis is the day or, for means, the stripe."""
    booked, most_walk_ins = len(service), len(walk_ins)
    # Those who came are numbered in booked order; walk-ins have lists of their own.
    patient_of = np.empty(booked, np.intp)
    order = np.empty(booked, np.intp)
    sizes = np.empty(booked + 1, np.intp)
    minutes, late, ready, since = np.empty(booked), np.empty(booked), np.empty(booked), np.empty(booked)
    times = np.empty(booked + 1)
    arrivals = np.empty(most_walk_ins + 1)
    finishes = np.full(doctors + 4, np.inf)
    waiting_room = np.zeros(booked // 64 + 1, np.int64)  # One bit for each person who is ready.
    occupied = np.zeros(booked // 4096 + 1, np.int64)  # And one for each word of those that has any.
    spare = np.empty(doctors)
    gathered = np.empty((GATHERED, booked, 2))

    for stripe in range(stripes, stop):
        for day in range(bounds[stripe], bounds[stripe + 1]):
            count = walked_in = 0
            slot = u((day - bounds[stripe]) % GATHERED)
            if slot == 0:
                _gather(service, lateness, came, day, min(GATHERED, bounds[stripe + 1] - day), gathered)
            for patient in range(booked):
                patient_of[u(count)] = patient
                minutes[u(count)], late[u(count)] = gathered[slot, patient, 0], gathered[slot, patient, 1]
                count += gathered[slot, patient, 0] >= 0
            while walked_in < most_walk_ins and walk_ins[u(walked_in), u(day)] < np.inf:
                arrivals[u(walked_in)] = walk_ins[u(walked_in), u(day)]
                walked_in += 1
            arrivals[walked_in] = np.inf

            for candidate in range(len(appointments)):
                for person in range(count):
                    appointment = appointments[candidate, u(patient_of[person])]
                    since[person] = max(appointment + late[person], appointment)
                    ready[person] = max(appointment + late[person], 0.0) if see_early else since[person]
                if candidate == 0 or not insertion_sort(order, ready, count, times, MOVES * count):
                    bucket_sort(order, ready, count, sizes)
                    insertion_sort(order, ready, count, times, count * count)
                for doctor in range(doctors):
                    finishes[doctor] = 0.0

                clock = waiting = walk_in_waiting = work = 0.0
                arrived = served = walk_in = pause = top = 0
                pause_at = breaks[0, 0] if len(breaks) else np.inf
                for _ in range(count + walked_in):
                    next_ready = min(times[u(arrived)], arrivals[u(walk_in)]) if arrived == served else 0.0
                    clock = max(clock, max(finishes[0], next_ready))
                    while clock >= pause_at:
                        clock, pause = max(clock, breaks[pause, 1]), pause + 1
                        pause_at = breaks[pause, 0] if pause < len(breaks) else np.inf
                    while times[u(arrived)] <= clock:
                        person, arrived = order[u(arrived)], arrived + 1
                        waiting_room[u(person >> 6)] |= 1 << (person & 63)
                        occupied[u(person >> 12)] |= 1 << (person >> 6 & 63)
                        top = min(top, person >> 12)
                    if served < arrived and not (walk_ins_first and arrivals[u(walk_in)] <= clock):
                        while not occupied[u(top)]:
                            top += 1
                        word = 64 * top + trailing_zeros(occupied[u(top)])
                        bits = waiting_room[u(word)]
                        waiting_room[u(word)] = bits & (bits - 1)
                        occupied[u(top)] ^= np.int64(bits & (bits - 1) == 0) << (word & 63)
                        person, served = 64 * word + trailing_zeros(bits), served + 1
                        wait, length = max(clock - since[u(person)], 0.0), minutes[u(person)]
                        row = patient_of[u(person)]
                    else:
                        wait, length = clock - arrivals[u(walk_in)], walk_in_service[u(walk_in), u(day)]
                        row, walk_in = booked + walk_in, walk_in + 1
                        walk_in_waiting += wait
                    if waits is not None:
                        waits[candidate, u(row), u(day)] = wait
                    waiting, work, finish = waiting + wait, work + length, clock + length
                    if finish > pause_at:
                        work -= _paused(breaks, finish) - _paused(breaks, clock)
                    if doctors <= SORTED_DOCTORS:
                        _replace_earliest(finishes, doctors, finish)
                    else:
                        _replace_top(finishes, doctors, finish)

                if doctors > SORTED_DOCTORS:  # So that the sums are made in one order, whatever the method.
                    _sort_heap(finishes, doctors, spare)
                idle, overtime, latest = -work, 0.0, 0.0
                for doctor in range(doctors):
                    on_duty = finishes[doctor] if to_last_patient else max(finishes[doctor], ends[candidate])
                    idle += on_duty - _paused(breaks, on_duty)
                    overtime += max(finishes[doctor] - ends[candidate], 0.0)
                    latest = max(latest, finishes[doctor])
                column = u(day if by_day else stripe)
                totals[WAITING, candidate, column] += waiting
                totals[IDLE, candidate, column] += idle
                totals[OVERTIME, candidate, column] += overtime
                totals[WALK_IN_WAITING, candidate, column] += walk_in_waiting
                totals[FINISH, candidate, column] += latest
