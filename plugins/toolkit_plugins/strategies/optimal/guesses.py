"""Schedules to start from."""

import numpy as np

from toolkit import Floats, Objective

MOMENTS = 2048


def first_guesses(objective: Objective) -> Floats:
    """Blocks in proportion to their work, at several paces."""
    problem, timetable, work = objective.problem, objective.timetable, objective.block_work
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
        starts += (stop - start) * (starts >= start)
    return timetable.lengths(np.minimum(starts, timetable.latest), starts[:, -1] + guesses[:, -1])


def into_free_capacity(objective: Objective) -> Floats:
    """Patients spread over the time that walk-ins and breaks leave free. An open day has no such guess."""
    problem, timetable = objective.problem, objective.timetable
    if problem.end is None:
        return np.empty((0, objective.layout.blocks))
    mean, moments = objective.service_moments[0], np.linspace(0, problem.end, MOMENTS)
    edges, expected = problem.walk_in_spells()
    walked_in = np.interp(moments, edges, expected) * objective.walk_in_minutes / problem.doctors
    work = np.maximum(objective.block_work, mean / 16)
    before, guesses = np.cumsum(work) - work, []
    # A rush is felt beyond its mean work. What it leaves undone takes the time that follows it.
    for weight, finishing in ((1.0, 1.0), (1.0, 0.0), (1.5, 1.0)):
        free = np.maximum.accumulate(timetable.open_time(moments) - weight * walked_in) + 1e-6 * moments
        # Each doctor's first visit starts at the opening, and the last should end with the day.
        needed = np.maximum(before - (problem.doctors - 1) * work.mean(), 0)
        last = np.interp(problem.end - finishing * mean * problem.doctors, moments, free)
        guesses.append(
            np.interp(needed * last / (needed[-1] + (1 - finishing) * work[-1] or 1), free, moments)
        )
    return timetable.place(np.array(guesses), problem.end)
