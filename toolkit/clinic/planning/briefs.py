"""What a session's template is asked to do, from the settings, the fit and today's practice."""

import math
from collections.abc import Sized
from dataclasses import replace

import numpy as np

from toolkit._util.errors import InputError
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.practice import Practice
from toolkit.clinic.baseline.todays_day import shaped, todays_bookings, with_last_start
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.planning.recommending import Brief
from toolkit.clinic.settings.left_to_log import COST
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.misfit import misfit
from toolkit.model.problem import Problem
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.setup import Setup
from toolkit.tabular.table import folded


def brief_of_session(asked: LogTaskSettings, people: FittedPatients, practice: Practice) -> Brief:
    """For a day that keeps today's practice wherever the user has typed nothing."""
    setup = Setup(people.in_day(shaped(asked, practice), practice.counts, practice.shares))
    left = asked.left_to_log
    today, todays = present_bookings(setup), None
    if today is None and practice.bookings is not None:
        day, has_logs_types = _as_today(setup.problem, people, practice)
        today, todays = todays_bookings(practice, setup, not has_logs_types), setup.replace(problem=day)
    if "problem.last_start" in left:
        setup = with_last_start(setup, today)
    return Brief(setup, today, todays, within_overtime=COST in left, grid_is_open="problem.grid" in left)


def _as_today(planned: Problem, people: FittedPatients, practice: Practice) -> tuple[Problem, bool]:
    """Without what the user only means to change. It also says whether its types are those of the log."""
    assert practice.bookings is not None
    day = replace(planned.without_rules(), sequence=None).booking(practice.patients)
    starts = practice.bookings.starts[0]
    if any(((starts >= since) & (starts < until)).any() for since, until in day.breaks):
        day = replace(day, breaks=[pause for pause in practice.breaks if pause[0] < (day.end or math.inf)])
    own = {folded(kind.name): kind for kind in day.types or ()}
    if people.types is None or not own or not set(own) <= {folded(kind.name) for kind in people.types}:
        return day, False
    counted = zip(people.types, practice.counts, strict=True)
    types = [replace(own.get(folded(kind.name), kind), count=count) for kind, count in counted]
    return replace(day, types=types), True


def present_bookings(setup: Setup) -> Bookings | None:
    """The user's own schedule need not keep to the grid, and may list each patient's time."""
    times, problem = setup.settings.schedule.times, setup.problem
    if times is None:
        return None
    relaxed = replace(problem.without_rules(), grid=0, types=None, sequence=None)
    if isinstance(times, Sized) and len(times) in relaxed.numbers:
        relaxed = relaxed.booking(len(times))
    timed = setup.replace(problem=relaxed)
    schedule = given_schedule(timed)
    if reason := misfit(relaxed, schedule):
        raise InputError(f"The present schedule does not fit the problem: {reason}.")
    bookings = replace(Bookings.of(timed, schedule), orders=None)
    if problem.sequence is None or problem.book_between is not None:
        return bookings
    return replace(bookings, orders=np.array([setup.population.layout(problem).kinds]))
