"""What a session's template is asked to do, from the settings, the fit and today's practice."""

from collections.abc import Sized
from dataclasses import replace

import numpy as np

from toolkit.model.errors import InputError
from toolkit.model.misfit import misfit
from toolkit.planning.bookings import Bookings
from toolkit.planning.people import People
from toolkit.planning.practice import Practice
from toolkit.planning.recommending import Brief
from toolkit.planning.todays_day import fitted, shaped, todays_bookings
from toolkit.search.given_schedule import given_schedule
from toolkit.search.setup import Setup
from toolkit.settings.run import RunSettings
from toolkit.settings.to_fit import COST


def brief_of_session(asked: RunSettings, people: People, practice: Practice) -> Brief:
    """For a day that keeps today's practice wherever the user has typed nothing."""
    setup = fitted(shaped(asked, practice), people, practice)
    problem, own_types = setup.problem, not asked.to_fit.types or people.types is None
    as_today = replace(problem.without_rules(), sequence=None).booking(practice.patients)
    if as_today.types and not own_types:
        types = [
            replace(kind, count=count) for kind, count in zip(as_today.types, practice.counts, strict=True)
        ]
        as_today = replace(as_today, types=types)
    today = todays_bookings(practice, setup, own_types)
    todays = setup.replace(problem=as_today) if today else None
    return Brief(setup, today, todays, within_overtime=COST in (asked.from_log or ()))


def present_bookings(setup: Setup) -> Bookings | None:
    """The user's own schedule need not keep to the grid, and may list each patient's time."""
    given, problem = setup.settings.schedule, setup.problem
    times = given.lengths if given.starts is None else given.starts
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
