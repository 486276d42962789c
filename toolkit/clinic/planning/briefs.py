"""What a session's template is asked to do, from the settings, the fit and today's practice."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.errors import InputError
from toolkit._util.messages import Message
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.practice import Practice
from toolkit.clinic.baseline.rounded_mix import without_added_work, work_added
from toolkit.clinic.baseline.todays_problem import shaped, todays_bookings, with_last_start
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.planning.todays_rules import breaks_a_rule_on_times
from toolkit.clinic.settings.left_to_log import COST, TYPES
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.misfit import misfit
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.setup import Setup
from toolkit.tabular.table import folded


@dataclass(frozen=True, eq=False)
class Brief:
    """What a template is asked to do."""

    setup: Setup
    #: The present template.
    today: Bookings | None = None
    #: The run that the present template books, if the user has typed changes such as another number.
    todays_setup: Setup | None = None
    #: Whether to seek the least waiting within today's overtime, or else within that of equal intervals.
    within_overtime: bool = False
    #: Whether nobody chose the grid, so that today's times may be kept even if they lie off it.
    grid_is_open: bool = False
    #: Whether the user has typed nothing that makes the session differ from today's.
    is_as_today: bool = False
    #: The minutes of work that rounding the log's mix of types adds to today's session.
    work_added: float = 0.0


def brief_of_session(asked: LogTaskSettings, people: FittedPatients, practice: Practice) -> Brief:
    """For a problem that keeps today's practice wherever the user has typed nothing."""
    left = asked.left_to_log
    setup = Setup(people.in_day(shaped(asked, practice), practice.counts, practice.shares))
    today = present_bookings(setup)
    todays_setup = None
    added = 0.0
    if today is None and practice.bookings is not None:
        problem = _as_today(setup.problem, practice)
        types = _todays_types(problem, people, practice)
        if types is not None:
            problem = replace(problem, types=types)
        today = todays_bookings(practice, setup, has_logs_types=types is not None)
        todays_setup = setup.replace(problem=problem)
        added = work_added(todays_setup, practice)
        todays_setup = without_added_work(todays_setup, added)
    # Off the grid, today's times are kept without the rules on times, so they must not break the user's.
    grid_is_open = "problem.grid" in left and not breaks_a_rule_on_times(setup.problem, today)
    if "problem.last_start" in left:
        setup = with_last_start(setup, today)
    return Brief(
        setup,
        today,
        todays_setup,
        within_overtime=COST in left,
        grid_is_open=grid_is_open,
        is_as_today=left.has_all_people and TYPES in left and "problem.end" in left,
        work_added=added,
    )


def _as_today(planned: Problem, practice: Practice) -> Problem:
    """The problem without what the user only means to change: its rules, its number and new breaks."""
    assert practice.bookings is not None
    problem = replace(planned.without_rules(), sequence=None).booking(practice.patients)
    starts = practice.bookings.starts[0]
    if any(((starts >= begin) & (starts < stop)).any() for begin, stop in problem.breaks):
        return replace(problem, breaks=practice.breaks_before(problem.end))
    return problem


def _todays_types(problem: Problem, people: FittedPatients, practice: Practice) -> list[PatientType] | None:
    """The problem's types in today's mix, or None if they are not the log's."""
    if people.types is None or not problem.types:
        return None
    typed = {folded(each.name): each for each in problem.types}
    if not set(typed) <= {folded(each.name) for each in people.types}:
        return None
    types = []
    for fitted, count in zip(people.types, practice.counts, strict=True):
        types.append(replace(typed.get(folded(fitted.name), fitted), count=count))
    return types


def present_bookings(setup: Setup) -> Bookings | None:
    """The user's own schedule, if there is one. It may leave the grid, and may list each patient's time."""
    if setup.settings.schedule.times is None:
        return None
    problem = setup.problem
    relaxed = setup.replace(problem=replace(problem.without_rules(), grid=0, types=None, sequence=None))
    schedule = given_schedule(relaxed, by_patient=True)
    reason = misfit(relaxed.problem, schedule)
    if reason:
        raise InputError(Message("The present schedule does not fit the problem: ", reason, "."))
    orders = None
    if problem.sequence is not None and problem.book_between is None:
        orders = np.array([setup.population.layout(problem).kinds])
    return replace(Bookings.of(relaxed, schedule), orders=orders)
