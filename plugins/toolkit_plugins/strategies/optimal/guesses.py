"""Schedules to start from."""

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.point import as_divisor, mean_service

#: The free capacity is worked out at this many moments of the day.
MOMENTS = 2048


def first_guesses(objective: Objective) -> Floats:
    """(3, blocks): lengths in proportion to each block's work, with more or less slack."""
    problem = objective.problem
    timetable = objective.timetable
    work = objective.block_work
    mean, sd = objective.service_moments
    work = np.maximum(work, mean / 16)
    if problem.end is None:
        slack = sd * np.sqrt(objective.layout.patients)
        guesses = np.array([work + slack / 2, work, work + 2 * slack])
    else:
        open_time = problem.open_minutes
        guesses = np.outer([1.0, 0.85, min(0.7, work.sum() / open_time)], work * open_time / work.sum())
    starts = timetable.starts(guesses)
    # Every doctor has a patient at the opening, and the clock stands still in a break.
    starts = np.maximum(starts - (problem.doctors - 1) * mean, 0)
    for start, stop in problem.breaks:
        starts[starts >= start] += stop - start
    return timetable.lengths(np.minimum(starts, timetable.latest), starts[:, -1] + guesses[:, -1])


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
    walked_in = np.interp(moments, edges, expected) * objective.walk_in_minutes / problem.doctors
    work = np.maximum(objective.block_work, mean / 16)
    # Each doctor's first visit starts at the opening.
    needed = np.maximum(np.cumsum(work) - work - (problem.doctors - 1) * work.mean(), 0)

    guesses = []
    # A rush is felt beyond its mean work, so one guess gives the walk-ins more weight.
    for weight, leaves_a_visit in ((1.0, True), (1.0, False), (1.5, True)):
        # What a rush leaves undone takes the time that follows it.
        free = np.maximum.accumulate(timetable.open_time(moments) - weight * walked_in) + 1e-6 * moments
        if leaves_a_visit:  # The last block starts one visit before the end.
            available = np.interp(problem.end - mean * problem.doctors, moments, free)
            booked = needed[-1]
        else:
            available = np.interp(problem.end, moments, free)
            booked = needed[-1] + work[-1]
        guesses.append(np.interp(needed * available / as_divisor(booked), free, moments))
    return timetable.place(np.array(guesses), problem.end)
