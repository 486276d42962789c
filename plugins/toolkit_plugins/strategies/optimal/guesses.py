"""Schedules to start from."""

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.margins import late_opening, passing_through
from toolkit_plugins.strategies.optimal.day_facts import as_divisor, mean_service

#: The free capacity is worked out at this many moments of the day.
MOMENTS = 2048


def first_guesses(objective: Objective) -> Floats:
    """(3, blocks): lengths in proportion to each block's work at the bottleneck, with more or less slack."""
    problem = objective.problem
    timetable = objective.timetable
    work = objective.block_work
    mean, sd = objective.service_moments
    work = np.maximum(work, mean / 16)
    slack = sd * np.sqrt(objective.layout.patients)
    delay = late_opening(objective)
    passing = passing_through(objective)
    if problem.end is None:
        guesses = np.array([work + slack / 2, work, work + 2 * slack])
    else:
        open_time = max(problem.open_minutes - delay - passing, problem.open_minutes / 2)
        guesses = np.outer([1.0, 0.85, min(0.7, work.sum() / open_time)], work * open_time / work.sum())
        if problem.books_past_end and open_time < work.sum():  # Too much work need not be squeezed in.
            room = timetable.latest - delay + work[-1]
            guesses[:2] = [each * min(1, room / each.sum()) for each in (work, work + slack / 2)]
    starts = timetable.starts(guesses)
    # Every place in the bottleneck has a patient at the opening, and the clock stands still in a break.
    starts = np.maximum(starts - (objective.bottleneck.places - 1) * mean, 0)
    starts[:, 1:] += delay
    for start, stop in problem.breaks:
        starts[starts >= start] += stop - start
    return timetable.lengths(np.minimum(starts, timetable.latest), starts[:, -1] + guesses[:, -1] + passing)


def into_free_capacity(objective: Objective) -> Floats:
    """(3, blocks): patients spread over the time that walk-ins and breaks leave free.

    Let free(t) be the open minutes up to t, less the walk-ins' expected work. Each block starts where free(t)
    is in proportion to the work that is booked before it. An open day has no such guess.
    """
    problem = objective.problem
    timetable = objective.timetable
    if problem.end is None:
        return np.empty((0, objective.layout.blocks))
    mean = mean_service(objective)
    moments = np.linspace(0, problem.end, MOMENTS)
    edges, expected = problem.walk_in_spells()
    bottleneck = objective.bottleneck
    walk_ins = np.interp(moments, edges, expected)
    walked_in = bottleneck.work(walk_ins * objective.walk_in_minutes, walk_ins)
    open_time = np.maximum(timetable.open_time(moments) - late_opening(objective), 0)
    close = problem.end - passing_through(objective)
    work = np.maximum(objective.block_work, mean / 16)
    # Each place in the bottleneck has a patient at the opening.
    needed = np.maximum(np.cumsum(work) - work - (bottleneck.places - 1) * work.mean(), 0)

    guesses = []
    # A rush is felt beyond its mean work, so one guess gives the walk-ins more weight.
    for weight, leaves_a_visit in ((1.0, True), (1.0, False), (1.5, True)):
        # What a rush leaves undone takes the time that follows it.
        free = np.maximum.accumulate(open_time - weight * walked_in) + 1e-6 * moments
        if leaves_a_visit:  # The last block starts one visit before the end.
            available = np.interp(close - mean * bottleneck.places, moments, free)
            booked = needed[-1]
        else:
            available = np.interp(close, moments, free)
            booked = needed[-1] + work[-1]
        guesses.append(np.interp(needed * available / as_divisor(booked), free, moments))
    return timetable.place(np.array(guesses), problem.end)
