"""The kernels for days that go abreast. They draw the groups, run the rule on them, and tally the waits."""

import numpy as np

from toolkit.plugin import Floats, Integers
from toolkit_plugins.backends.numba.compiling import helper, kernel, u
from toolkit_plugins.backends.numba.draws import (
    ROW,
    SCRATCH,
    Draws,
    Words,
    draw_lateness,
    draw_patient,
)
from toolkit_plugins.backends.numba.intrinsics.choosing import where_above
from toolkit_plugins.backends.numba.intrinsics.lanes import (
    WIDTH,
    above,
    add_to,
    load,
    multiply_add,
    prefetch,
    spread,
    store,
    total,
)
from toolkit_plugins.backends.numba.kernels.abreast_rule import Groups, Room, Rules, dispatch_group
from toolkit_plugins.backends.numba.kernels.dispatch import Prices, add_closing_slopes
from toolkit_plugins.backends.numba.kernels.tallies import Plan, count_wait
from toolkit_plugins.backends.shared.day_sums import (
    LONG_WAITS,
    LONG_WALK_IN_WAITS,
    OVER_THRESHOLD,
    SQUARES,
    WALK_IN_SQUARES,
    WORK,
)


@kernel
def run_abreast(
    stripes: int, stop: int, bounds: Integers, groups: Groups, rules: Rules, room: Room, appointments: Floats,
    ends: Floats, by_day: bool, totals: Floats, waits: Floats, prices: Prices, all_slopes: Floats,
) -> bool:  # fmt: skip
    """Do the work of `dispatch_stripes` and of `trace_stripes`, whose arguments these are.

    `waits` has no people, and `all_slopes` no patients, if they are not wanted. It returns False if the rule
    gave up.
    """
    for stripe in range(stripes, stop):
        slopes = all_slopes[stripe]
        for first in range(bounds[stripe], bounds[stripe + 1], WIDTH):
            count = min(WIDTH, bounds[stripe + 1] - first)
            for candidate in range(len(appointments)):
                end = ends[candidate]
                times = appointments[candidate]
                if not dispatch_group(groups, first // WIDTH, rules, times, end, room, prices, slopes):
                    return False
                for row in range(len(totals)):
                    for lane in range(count):
                        column = u(first + lane if by_day else stripe)
                        totals[row, candidate, column] += room.totals[row, lane]
                for person in range(waits.shape[1]):
                    for lane in range(count):
                        waits[candidate, person, u(first + lane)] = room.waits[person, lane]
                if len(slopes):
                    for lane in range(count):
                        finishes = room.finishes[: rules.doctors, lane]
                        roots = room.roots[:, lane]
                        add_closing_slopes(slopes, finishes, roots, end, rules.to_last_patient, prices)
    return True


@kernel
def draw_groups(
    stripes: int, stop: int, bounds: Integers, draws: Draws, service: Floats, lateness: Floats
) -> None:
    """Draw the booked patients of `Groups`. Each stripe begins with a group."""
    _draw(
        bounds[stripes],
        bounds[stop],
        draws,
        np.empty(SCRATCH, np.uint32),
        np.zeros((3, ROW)),
        service,
        lateness,
    )


@helper
def _draw(
    start: int, stop: int, draws: Draws, scratch: Words, rows: Floats, service: Floats, lateness: Floats
) -> None:
    """As a helper it counts no references, which would take as long as the drawing."""
    minutes = rows[0]
    came = rows[1]
    late = rows[2]
    booked = service.shape[1]
    for first in range(start, stop, ROW):
        count = min(ROW, stop - first)
        for day in range(count, ROW):
            minutes[day] = came[day] = 0.0
        for patient in range(booked):
            draw_patient(draws, patient, first, scratch, minutes[:count], came[:count])
            if draws.has_lateness:
                draw_lateness(draws, patient, first, scratch, late[:count])
            for group in range((count + WIDTH - 1) // WIDTH):
                row = (first // WIDTH + group) * booked + patient
                store(service, row, load(minutes, group))
                store(
                    lateness,
                    row,
                    where_above(load(came, group), spread(0.0), load(late, group), spread(np.inf)),
                )
                prefetch(service, row + 2)
                prefetch(lateness, row + 2)


@kernel
def tally_groups(
    first: int, days: int, groups: Groups, rules: Rules, room: Room, appointments: Floats, end: float,
    plan: Plan, by_day: Floats, by_patient: Floats, histograms: Words,
) -> int:  # fmt: skip
    """Dispatch and tally the groups, which hold `days` days from `first` on, with the outputs of `add_tile`.

    It returns how many days it has done, which is fewer if the rule gave up.
    """
    unpriced = Prices(0.0, 0.0, 0.0, 0.0)
    no_slopes = appointments[:0]
    for done in range(0, days, WIDTH):
        group = done // WIDTH
        if not dispatch_group(groups, group, rules, appointments, end, room, unpriced, no_slopes):
            return done
        _tally(groups, group, room, plan, plan.histogram_days - first - done, by_patient, histograms)
        for row in range(len(by_day)):
            for lane in range(min(WIDTH, days - done)):
                by_day[row, u(first + done + lane)] = max(room.totals[row, lane], 0.0)
    return days


@helper
def _tally(
    groups: Groups,
    group: int,
    room: Room,
    plan: Plan,
    histogram_days: int,
    by_patient: Floats,
    histograms: Words,
) -> None:
    """Complete the room's totals from its waits. The first `histogram_days` also go into the histograms."""
    booked = by_patient.shape[1]
    zero = spread(0.0)
    work = over_threshold = zero
    # The booked patients, and then the walk-ins.
    for offset, service, absent, squares_row, long_row in (
        (0, groups.service[group], groups.lateness[group], SQUARES, LONG_WAITS),
        (booked, groups.walk_in_service[group], groups.arrivals[group], WALK_IN_SQUARES, LONG_WALK_IN_WAITS),
    ):
        squares = long_waits = zero
        for number in range(len(service)):
            person = offset + number
            wait = load(room.waits, person)
            squares = multiply_add(wait, wait, squares)
            long_waits = long_waits + above(wait, spread(plan.long_wait))
            over_threshold = over_threshold + above(wait, spread(plan.threshold))
            work = work + load(service, number)
            if person < booked:
                by_patient[0, u(person)] += total(wait)
                by_patient[1, u(person)] += total(above(spread(np.inf), load(absent, number)))
            for lane in range(min(WIDTH, histogram_days)):
                if absent[number, lane] < np.inf:
                    count_wait(histograms, plan, min(person, booked), room.waits[person, lane])
        store(room.totals, squares_row, squares)
        store(room.totals, long_row, long_waits)
    add_to(room.totals, SQUARES, load(room.totals, WALK_IN_SQUARES))
    store(room.totals, OVER_THRESHOLD, over_threshold)
    store(room.totals, WORK, work)
