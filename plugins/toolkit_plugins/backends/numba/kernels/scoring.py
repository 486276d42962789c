"""The final score of many schedules in booked order. A tile of days stays in the cache for them all."""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import helper, inlined, kernel
from toolkit_plugins.backends.numba.draws import ROW, SCRATCH, Draws, Words, draw_patient
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    Lanes,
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
from toolkit_plugins.backends.shared.summing import COST, IDLE, OVERTIME, WAITING

#: The days of a tile.
TILE = ROW
GROUPS = TILE // WIDTH
#: The rows of a tile's state: 1 on a real day, the day's work, who came, and one schedule's two running sums.
COUNTS, WORK, SEEN, FINISH, WAITED = range(5)


class Schedules(NamedTuple):
    """A `Scoring` in a form that numba takes. `prices` is (schedules, 5), and `centres` is (schedules, 4)."""

    appointments: Floats
    ends: Floats
    prices: Floats
    centres: Floats
    pairs: Integers
    to_last_patient: bool
    long_wait: float
    late: float


@helper
def _copy_tile(service: Floats, came: Flags, first: int, count: int, tile: Floats) -> None:
    """`tile` is (2 × patients, TILE): each patient's minutes, and 1 where they came."""
    for patient in range(len(service)):
        given = service[patient, first : first + count]
        attended = came[patient, first : first + count]
        minutes = tile[2 * patient]
        present = tile[2 * patient + 1]
        for day in range(count):
            minutes[day] = given[day]
        for day in range(count):
            present[day] = attended[day]


@helper
def _draw_tile(draws: Draws, first: int, count: int, scratch: Words, tile: Floats) -> None:
    for patient in range(len(tile) // 2):
        draw_patient(draws, patient, first, scratch, tile[2 * patient, :count], tile[2 * patient + 1, :count])


@helper
def _add_people(tile: Floats, count: int, state: Floats, came: Floats, people: Floats) -> None:
    """Empty the tile after `count` days, and sum what no schedule changes."""
    for day in range(TILE):
        state[COUNTS, day] = day < count
        state[WORK, day] = 0.0
        state[SEEN, day] = 0.0
    for patient in range(len(came)):
        for day in range(count, TILE):
            tile[2 * patient, day] = 0.0
            tile[2 * patient + 1, day] = 0.0
        attended = spread(0.0)
        for group in range(GROUPS):
            present = load(tile, (2 * patient + 1) * GROUPS + group)
            add_to(state, WORK * GROUPS + group, load(tile, 2 * patient * GROUPS + group))
            add_to(state, SEEN * GROUPS + group, present)
            attended = attended + present
        came[patient] += total(attended)
    work = spread(0.0)
    distances = spread(0.0)
    squares = spread(0.0)
    for group in range(GROUPS):
        distance = load(state, SEEN * GROUPS + group) - spread(len(came))
        distance = where_positive(load(state, COUNTS * GROUPS + group), distance)
        work = work + load(state, WORK * GROUPS + group)
        distances = distances + distance
        squares = multiply_add(distance, distance, squares)
    people[0] += total(work)
    people[1] += total(distances)
    people[2] += total(squares)


@helper
def _in_turn(tile: Floats, appointments: Floats, long_wait: float, state: Floats, waited: Floats) -> float:
    """One schedule's finish and waiting on each day of the tile. It returns how many waited long."""
    zero = spread(0.0)
    long_waits = zero
    for group in range(GROUPS):
        store(state, FINISH * GROUPS + group, zero)
        store(state, WAITED * GROUPS + group, zero)
    for patient in range(len(appointments)):
        appointment = spread(appointments[patient])
        own = zero
        for group in range(GROUPS):
            present = load(tile, (2 * patient + 1) * GROUPS + group)
            start = larger(load(state, FINISH * GROUPS + group), where_positive(present, appointment))
            wait = where_positive(present, start - appointment)
            store(state, FINISH * GROUPS + group, start + load(tile, 2 * patient * GROUPS + group))
            add_to(state, WAITED * GROUPS + group, wait)
            own = own + wait
            long_waits = long_waits + above(wait, spread(long_wait))
        waited[patient] += total(own)
    return float(total(long_waits))


@inlined
def _add(sums: Floats, quantity: int, distance: Lanes) -> None:
    add_to(sums, 2 * quantity, distance)
    store(sums, 2 * quantity + 1, multiply_add(distance, distance, load(sums, 2 * quantity + 1)))


@helper
def _price(given: Schedules, schedule: int, state: Floats, costs: Floats, sums: Floats) -> float:
    """Add a tile's quantities to `sums`, which is (8, WIDTH). It returns how many days ran late.

    `costs` gets each day's distance from the cost's centre.
    """
    zero = spread(0.0)
    end = spread(given.ends[schedule])
    prices = given.prices[schedule]
    centres = given.centres[schedule]
    late_days = zero
    for group in range(GROUPS):
        counts = load(state, COUNTS * GROUPS + group)
        finish = load(state, FINISH * GROUPS + group)
        waiting = load(state, WAITED * GROUPS + group)
        overtime = larger(finish - end, zero)
        on_duty = finish if given.to_last_patient else larger(finish, end)
        idle = larger(on_duty - load(state, WORK * GROUPS + group), zero)
        cost = multiply_add(spread(prices[4]), load(state, SEEN * GROUPS + group), zero)
        cost = multiply_add(spread(prices[0]), waiting, cost)
        cost = multiply_add(spread(prices[1]), idle, cost)
        cost = multiply_add(spread(prices[2]), overtime, cost)
        distance = where_positive(counts, cost - spread(centres[COST]))
        store(costs, group, distance)
        _add(sums, COST, distance)
        _add(sums, WAITING, where_positive(counts, waiting - spread(centres[WAITING])))
        _add(sums, IDLE, where_positive(counts, idle - spread(centres[IDLE])))
        _add(sums, OVERTIME, where_positive(counts, overtime - spread(centres[OVERTIME])))
        late_days = late_days + above(overtime, spread(given.late))
    return float(total(late_days))


@kernel
def score_stripes(
    stripes: int, stop: int, bounds: Integers, service: Floats | None, attended: Flags | None,
    draws: Draws | None, given: Schedules, quantities: Floats, differences: Floats, waited: Floats,
    counts: Floats, came: Floats, people: Floats,
) -> None:  # fmt: skip
    """Add to the arrays of `PieceSums`, which each have a first axis for the stripes.

    The days are either `service` and `attended`, or drawn. numba compiles away the branch for the other.
    """
    scratch = np.empty(SCRATCH, np.uint32)
    schedules, patients = given.appointments.shape
    tile = aligned_rows(2 * patients, TILE)
    state = aligned_rows(5, TILE)
    costs = aligned_rows(schedules, TILE)
    sums = aligned_rows(schedules, 8 * WIDTH)
    for stripe in range(stripes, stop):
        for first in range(bounds[stripe], bounds[stripe + 1], TILE):
            count = min(TILE, bounds[stripe + 1] - first)
            if draws is not None:
                _draw_tile(draws, first, count, scratch, tile)
            if service is not None:  # noqa: SIM102
                if attended is not None:
                    _copy_tile(service, attended, first, count, tile)
            _add_people(tile, count, state, came[stripe], people[stripe])
            for schedule in range(schedules):
                appointments = given.appointments[schedule]
                long_waits = _in_turn(tile, appointments, given.long_wait, state, waited[stripe, schedule])
                counts[stripe, schedule, 0] += long_waits
                counts[stripe, schedule, 1] += _price(given, schedule, state, costs[schedule], sums[schedule])
            for pair in range(len(given.pairs)):
                distances = spread(0.0)
                squares = spread(0.0)
                for group in range(GROUPS):
                    one = load(costs, given.pairs[pair, 0] * GROUPS + group)
                    difference = one - load(costs, given.pairs[pair, 1] * GROUPS + group)
                    distances = distances + difference
                    squares = multiply_add(difference, difference, squares)
                differences[stripe, pair, 0] += total(distances)
                differences[stripe, pair, 1] += total(squares)
        for schedule in range(schedules):
            for row in range(8):
                quantities[stripe, schedule, row // 2, row % 2] = total(load(sums, 8 * schedule + row))
                store(sums, 8 * schedule + row, spread(0.0))
