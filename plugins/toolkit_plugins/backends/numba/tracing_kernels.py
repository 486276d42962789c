"""The rough slopes of a day by dispatch.

Each start of service has one root: the arrival that ended an idle spell, or else a fixed time. A minute later
for the root is a minute later for all that hangs on it. Changes in who overtakes whom are left out.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolkit import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import inlined, kernel
from toolkit_plugins.backends.numba.dispatch_kernels import bucket_sort, insertion_sort, u


@inlined
def _replace_top(finishes: Floats, roots: Integers, size: int, finish: float, root: int) -> None:
    """In a binary heap of the doctors' finishes, with their roots beside them. Infinity follows the last."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + (finishes[u(2 * place + 2)] < finishes[u(2 * place + 1)])
        if finishes[u(child)] >= finish:
            break
        finishes[u(place)], roots[u(place)], place = finishes[u(child)], roots[u(child)], child
    finishes[u(place)], roots[u(place)] = finish, root


@kernel
def trace_stripes(
    stripes: int, stop: int, bounds: Integers, first: int, service: Floats, came: Flags, lateness: Floats,
    walk_ins: Floats, walk_in_service: Floats, doctors: int, breaks: Floats, see_early: bool,
    walk_ins_first: bool, to_last_patient: bool, appointments: Floats, end: float, prices: Floats,
    all_slopes: Floats,
) -> None:  # fmt: skip
    """The arrays are (days, people). A stripe's slopes are each patient's, the end's and the fixed times'."""
    booked, most_walk_ins = service.shape[1], walk_ins.shape[1]
    waiting_price, walk_in_price, idle_price, overtime_price = prices[0], prices[1], prices[2], prices[3]
    fixed = booked + 1
    patient_of = np.empty(booked, np.intp)
    order = np.empty(booked, np.intp)
    sizes = np.empty(booked + 1, np.intp)
    ready, times, room = np.empty(booked), np.empty(booked + 1), np.zeros(booked // 64 + 1, np.int64)
    finishes, roots = np.full(doctors + 1, np.inf), np.empty(doctors, np.intp)
    for stripe in range(stripes, stop):
        slopes = all_slopes[stripe]
        for day in range(first + bounds[stripe], first + bounds[stripe + 1]):
            count = 0
            for patient in range(booked):
                arrival = appointments[patient] + lateness[day, patient]
                patient_of[u(count)] = patient
                ready[u(count)] = max(arrival, 0.0 if see_early else appointments[patient])
                count += came[day, patient]
            bucket_sort(order, ready, count, sizes)
            insertion_sort(order, ready, count, times, count * count)
            finishes[:doctors], roots[:] = 0.0, fixed
            clock, root, arrived, served, walk_in, pause, word = 0.0, fixed, 0, 0, 0, 0, 0
            while True:
                walk_in_at = walk_ins[day, u(walk_in)] if walk_in < most_walk_ins else np.inf
                if served == count and walk_in_at == np.inf:
                    break
                if finishes[0] > clock:
                    clock, root = finishes[0], roots[0]
                if arrived == served and min(times[u(arrived)], walk_in_at) > clock:
                    clock = min(times[u(arrived)], walk_in_at)
                    root = fixed if walk_in_at == clock else patient_of[u(order[u(arrived)])]
                while pause < len(breaks) and clock >= breaks[pause, 0]:
                    if clock < breaks[pause, 1]:
                        clock, root = breaks[pause, 1], fixed
                    pause += 1
                while times[u(arrived)] <= clock:
                    person, arrived = order[u(arrived)], arrived + 1
                    room[u(person >> 6)] |= 1 << (person & 63)
                    word = min(word, person >> 6)
                if served < arrived and not (walk_ins_first and walk_in_at <= clock):
                    while not room[u(word)]:
                        word += 1
                    patient, served = patient_of[u(64 * word + trailing_zeros(room[u(word)]))], served + 1
                    room[u(word)] &= room[u(word)] - 1
                    if clock > appointments[patient] + max(lateness[day, patient], 0.0):
                        slopes[u(root)] += waiting_price
                        slopes[u(patient)] -= waiting_price
                    length = service[day, patient]
                else:
                    slopes[u(root)] += walk_in_price
                    length, walk_in = walk_in_service[day, u(walk_in)], walk_in + 1
                _replace_top(finishes, roots, doctors, clock + length, root)
            for doctor in range(doctors):
                is_late = finishes[doctor] > end
                slopes[u(roots[doctor])] += overtime_price * is_late + idle_price * (
                    is_late or to_last_patient
                )
                slopes[booked] += -overtime_price if is_late else idle_price * (not to_last_patient)
