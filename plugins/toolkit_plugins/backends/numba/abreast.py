"""Laying days out in groups of sixteen, and calling the kernels that dispatch them abreast."""

import math
from typing import Any

import numpy as np
from numba.core.codegen import get_host_cpu_features

from toolkit import Problem
from toolkit.plugin import Days, Floats, Integers, Scenario
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.groups import empty_rows, grouped
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.abreast import draw_groups, run_abreast
from toolkit_plugins.backends.numba.kernels.abreast_finishes import FRONT
from toolkit_plugins.backends.numba.kernels.abreast_rule import FIELDS, Groups, Room, Rules
from toolkit_plugins.backends.numba.kernels.dispatch import Prices
from toolkit_plugins.backends.numba.kernels.drawing import day_stripes
from toolkit_plugins.backends.numba.stripes import DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.day_sums import DAY_SUMS

#: With fewer days, or more doctors, it is quicker to take a day at a time.
FEWEST_DAYS = 8
MOST_DOCTORS = 192
#: So it is once the window has more people than this.
LONGEST_WINDOW = 128
#: Narrow vectors reach that point sooner, for the measures. Those have the same bits either way, so here the
#: processor may have a say.
LONGEST_FOR_MEASURES = LONGEST_WINDOW if "+avx512f" in get_host_cpu_features() else 40
#: Days that are kept as arrays anyway are copied into groups only up to this many patients × days.
MOST_COPIED = 2**23


def goes_abreast(problem: Problem, days: int) -> bool:
    """Whether it is worth trying to dispatch so many days abreast."""
    return not problem.in_booked_order and days >= FEWEST_DAYS and problem.doctors <= MOST_DOCTORS


def rules_of(problem: Problem) -> Rules:
    breaks = np.array(problem.breaks, dtype=float).reshape(-1, 2)
    to_last_patient = problem.idle_until == "last_patient"
    return Rules(problem.doctors, breaks, problem.see_early, problem.walk_ins_first, to_last_patient)


def drawn_groups(scenario: Scenario) -> Groups:
    """The days of a scenario that has a counter."""
    assert scenario.counter is not None
    draws = Draws.of(scenario.counter)
    days = scenario.day_count
    stripes = Stripes(days, ROW, scenario.threads, whole=ROW)
    booked = len(scenario.layout.kinds)
    groups = math.ceil(days / WIDTH)
    service, lateness = empty_rows(2 * groups * booked).reshape(2, groups, booked, WIDTH)
    stripes.run(draw_groups, 2 * DRAW_STEPS * service.size, draws, service, lateness)

    arrivals, walk_in_service = np.empty((2, scenario.most_walk_ins, days))
    if arrivals.size:
        nobody = np.empty((0, days))
        arrays = (nobody, nobody.astype(bool), nobody, arrivals, walk_in_service)
        stripes.run(day_stripes, 2 * DRAW_STEPS * arrivals.size, draws, *arrays)
    walk_ins = (grouped(arrivals, np.inf, 1), grouped(walk_in_service, 0.0, 1))
    return Groups(service, lateness, *walk_ins, doctor_lateness=np.empty((groups, 0, WIDTH)))


def copied_groups(days: Days) -> Groups:
    doctor_lateness = np.empty((math.ceil(days.count / WIDTH), 0, WIDTH))
    if days.doctor_lateness is not None:
        doctor_lateness = grouped(days.doctor_lateness, 0.0)
    return Groups(
        service=grouped(days.service, 0.0),
        lateness=grouped(np.where(days.came, days.lateness, np.inf), np.inf),
        arrivals=grouped(days.walk_in_arrivals, np.inf, 1),
        walk_in_service=grouped(days.walk_in_service, 0.0, 1),
        doctor_lateness=doctor_lateness,
    )


def empty_room(groups: Groups, rules: Rules, with_waits: bool, window: int = LONGEST_WINDOW) -> Room:
    booked = groups.service.shape[1]
    doctors = math.ceil(rules.doctors / FRONT) * FRONT
    people = booked + groups.arrivals.shape[1] if with_waits else 0
    sizes = (booked + 1, FIELDS * window, FIELDS, doctors, doctors, DAY_SUMS, people, 2)
    rows = empty_rows(sum(sizes))
    arrays = []
    for size in sizes:
        arrays.append(rows[:size])
        rows = rows[size:]
    return Room(*arrays)


class Abreast:
    """Days in groups. Its methods return False if the rule gave up, and their outputs are then void."""

    def __init__(self, groups: Groups, problem: Problem, with_waits: bool, window: int) -> None:
        self._groups = groups
        self._rules = rules_of(problem)
        self._with_waits = with_waits
        self._window = window
        #: Those that no thread is using. On a small day, making one takes as long as the work.
        self._rooms: list[Room] = []

    def measure(
        self, stripes: Stripes, steps: int, appointments: Floats, ends: Floats, by_day: bool, totals: Floats,
        waits: Floats | None,
    ) -> bool:  # fmt: skip
        """Fill the outputs of `dispatch_stripes`. There are `waits` only if it was made `with_waits`."""
        if waits is None:
            waits = np.empty((0, 0, 0))
        no_slopes = np.empty((stripes.count, 0))
        arguments = (appointments, ends, by_day, totals, waits, Prices(0.0, 0.0, 0.0, 0.0), no_slopes)
        return self._run(stripes, steps, 0, arguments)

    def trace(
        self, stripes: Stripes, steps: int, first: int, appointments: Floats, end: float, prices: Prices,
        slopes: Floats,
    ) -> bool:  # fmt: skip
        """Fill the slopes of `trace_stripes`. The day `first` must begin a group."""
        unwanted = np.empty((0, 0, 0))
        arguments = (appointments[None], np.array([end]), False, unwanted, unwanted, prices, slopes)
        return self._run(stripes, steps, first, arguments)

    def _run(self, stripes: Stripes, steps: int, first: int, arguments: tuple[Any, ...]) -> bool:
        finished = True

        def take(stripe: int, stop: int, bounds: Integers) -> None:
            nonlocal finished
            try:
                room = self._rooms.pop()
            except IndexError:
                room = empty_room(self._groups, self._rules, self._with_waits, self._window)
            inputs = (first + bounds, self._groups, self._rules, room)
            if finished and not run_abreast(stripe, stop, *inputs, *arguments):
                finished = False
            self._rooms.append(room)

        stripes.run(take, steps)
        return finished
