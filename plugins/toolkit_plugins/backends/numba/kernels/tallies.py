"""The final score's one pass: no wait outlives the row of days that it was worked out in.

A day in booked order is drawn, simulated and tallied at once. A day by dispatch is simulated by
`dispatch.py`, and only tallied here.
"""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import helper, kernel
from toolkit_plugins.backends.numba.draws import ROW, SCRATCH, Draws, Words, draw_patient, draw_service
from toolkit_plugins.backends.numba.intrinsics.bits import atomic_add, atomic_max, bits_of
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    above,
    add_to,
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
from toolkit_plugins.backends.shared.day_sums import (
    DAY_SUMS,
    LONG_WAITS,
    LONG_WALK_IN_WAITS,
    OVER_THRESHOLD,
    SQUARES,
    WALK_IN_SQUARES,
    WORK,
)


class Plan(NamedTuple):
    """A `TallyPlan` in a form that numba takes, with `histogram_days` counted from this batch's first day."""

    threshold: float
    long_wait: float
    histogram_days: int
    shift: int
    origin: int
    bins: int


@helper
def count_wait(histograms: Words, plan: Plan, row: int, wait: float) -> None:
    """Count a wait in its bin, which also keeps its shortest and its longest.

    All threads share the histograms. They hold whole numbers, so the order is immaterial.
    """
    bits = bits_of(np.float32(wait))
    place = min(max((bits >> plan.shift) - plan.origin, 1), plan.bins - 1) if bits else 0
    cell = 3 * (row * plan.bins + place)
    inverted = np.uint32(~bits)
    atomic_add(histograms, cell, np.uint32(1))
    if histograms[cell + 1] < inverted:
        atomic_max(histograms, cell + 1, inverted)
    if histograms[cell + 2] < bits:
        atomic_max(histograms, cell + 2, bits)


@helper
def _in_pairs(
    draws: Draws, first: int, count: int, appointments: Floats, plan: Plan, scratch: Words, rows: Floats,
    state: Floats, by_patient: Floats,
) -> None:  # fmt: skip
    """The commonest case of `_in_turn`: all come, and only sums are wanted. A pair shares its stores."""
    zero = spread(0.0)
    long_wait = spread(plan.long_wait)
    for patient in range(0, len(appointments), 2):
        draw_service(draws, patient, first, scratch, rows[0, :count])
        draw_service(draws, patient + 1, first, scratch, rows[1, :count])
        booked = spread(appointments[patient])
        next_booked = spread(appointments[patient + 1])
        waited = next_waited = zero
        for group in range((count + WIDTH - 1) // WIDTH):
            minutes = load(rows, group)
            next_minutes = load(rows, ROW // WIDTH + group)
            own = DAY_SUMS * group
            # The days that pad the last group have no work, so nobody waits on them.
            start = larger(load(state, own + FINISH), booked)
            next_start = larger(start + minutes, next_booked)
            store(state, own + FINISH, next_start + next_minutes)
            add_to(state, own + WORK, minutes + next_minutes)
            wait = start - booked
            next_wait = next_start - next_booked
            waited = waited + wait
            next_waited = next_waited + next_wait
            add_to(state, own + WAITING, wait + next_wait)
            squares = multiply_add(wait, wait, load(state, own + SQUARES))
            store(state, own + SQUARES, multiply_add(next_wait, next_wait, squares))
            add_to(state, own + LONG_WAITS, above(wait, long_wait) + above(next_wait, long_wait))
        by_patient[0, patient] += total(waited)
        by_patient[0, patient + 1] += total(next_waited)
        by_patient[1, patient] += count
        by_patient[1, patient + 1] += count
    for group in range(len(state)):
        store(state, DAY_SUMS * group + SEEN, spread(len(appointments)))


@helper
def _in_turn(
    draws: Draws, first: int, count: int, appointments: Floats, plan: Plan, scratch: Words, rows: Floats,
    state: Floats, by_patient: Floats, histograms: Words,
) -> None:  # fmt: skip
    """One row of days. `state` is (groups, DAY_SUMS, WIDTH), so that a group's sums lie together."""
    service = rows[0]
    came = rows[1]
    waits = rows[2]
    zero = spread(0.0)
    threshold = spread(plan.threshold)
    long_wait = spread(plan.long_wait)
    paired = 0
    if plan.threshold == np.inf and first >= plan.histogram_days:
        paired = len(appointments) // 2 * 2
    for below in draws.no_show_below:
        if below:
            paired = 0
    _in_pairs(draws, first, count, appointments[:paired], plan, scratch, rows, state, by_patient)
    for patient in range(paired, len(appointments)):
        draw_patient(draws, patient, first, scratch, service[:count], came[:count])
        appointment = spread(appointments[patient])
        waited = zero
        attended = zero
        for group in range((count + WIDTH - 1) // WIDTH):
            minutes = load(service, group)
            present = load(came, group)
            own = DAY_SUMS * group
            start = larger(load(state, own + FINISH), where_positive(present, appointment))
            wait = where_positive(present, start - appointment)
            waited = waited + wait
            attended = attended + present
            store(state, own + FINISH, start + minutes)
            store(state, own + SQUARES, multiply_add(wait, wait, load(state, own + SQUARES)))
            add_to(state, own + SEEN, present)
            add_to(state, own + WAITING, wait)
            add_to(state, own + WORK, minutes)
            add_to(state, own + LONG_WAITS, above(wait, long_wait))
            if plan.threshold < np.inf:
                add_to(state, own + OVER_THRESHOLD, above(wait, threshold))
            if first < plan.histogram_days:
                store(waits, group, wait)
        by_patient[0, patient] += total(waited)
        by_patient[1, patient] += total(attended)
        for day in range(min(count, plan.histogram_days - first)):
            if came[day]:
                count_wait(histograms, plan, patient, waits[day])


@kernel
def tally_stripes(
    stripes: int, stop: int, bounds: Integers, draws: Draws, appointments: Floats, end: float,
    to_last_patient: bool, plan: Plan, by_day: Floats, by_patient: Floats, histograms: Words,
) -> None:  # fmt: skip
    """A day in booked order. `by_patient` is (stripes, 2, patients): minutes waited, and how many came."""
    scratch = np.empty(SCRATCH, np.uint32)
    rows = aligned_rows(3, ROW)
    state = aligned_rows(DAY_SUMS, ROW).reshape(-1, DAY_SUMS, WIDTH)
    for stripe in range(stripes, stop):
        for first in range(bounds[stripe], bounds[stripe + 1], ROW):
            count = min(ROW, bounds[stripe + 1] - first)
            rows[:] = 0
            state[:] = 0
            _in_turn(
                draws, first, count, appointments, plan, scratch, rows, state, by_patient[stripe], histograms
            )
            for day in range(count):
                sums = state[day // WIDTH, :, day % WIDTH]
                sums[OVERTIME] = max(sums[FINISH] - end, 0.0)
                on_duty = sums[FINISH] if to_last_patient else max(sums[FINISH], end)
                sums[IDLE] = max(on_duty - sums[WORK], 0.0)
                for row in range(DAY_SUMS):
                    by_day[row, first + day] = sums[row]


@kernel
def add_tile(
    first: int, waits: Floats, service: Floats, came: Flags, arrivals: Floats, walk_in_service: Floats,
    plan: Plan, by_day: Floats, by_patient: Floats, histograms: Words,
) -> None:  # fmt: skip
    """Tally a few days by dispatch, from day `first` on, while their waits are still in the cache."""
    booked, count = service.shape
    tile = np.zeros((DAY_SUMS, count))
    for person in range(len(waits)):
        is_booked = person < booked
        wait = waits[person]
        if is_booked:
            minutes = service[person]
            squares = tile[SQUARES]
            long_waits = tile[LONG_WAITS]
        else:
            minutes = walk_in_service[person - booked]
            squares = tile[WALK_IN_SQUARES]
            long_waits = tile[LONG_WALK_IN_WAITS]
        over = tile[OVER_THRESHOLD]
        work = tile[WORK]
        for day in range(count):
            squares[day] += wait[day] * wait[day]
            long_waits[day] += wait[day] > plan.long_wait
            over[day] += wait[day] > plan.threshold
            work[day] += minutes[day]
        if is_booked:
            by_patient[0, person] += wait.sum()
            by_patient[1, person] += came[person].sum()
        for day in range(min(count, plan.histogram_days - first)):
            was_there = came[person, day] if is_booked else arrivals[person - booked, day] < np.inf
            if was_there:
                count_wait(histograms, plan, min(person, booked), wait[day])
    for day in range(count):
        tile[SQUARES, day] += tile[WALK_IN_SQUARES, day]
        for row in range(SQUARES, DAY_SUMS):
            by_day[row, first + day] = tile[row, day]
