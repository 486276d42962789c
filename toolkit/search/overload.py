"""Whether a day with a fixed end brings more work than its doctors, a stage or its rooms can take."""

import numpy as np

from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.search.bottleneck import the_doctors
from toolkit.simulation.population import Population

#: Work that fills the day exactly must not pass it by rounding.
MARGIN = 1 + 1e-9


def overload_of(population: Population, problem: Problem, layout: Layout) -> str | None:
    """The first bottleneck that has more mean work than time, in words."""
    assert problem.end is not None
    people = float((1 - np.take(population.no_shows, layout.kinds)).sum()) + problem.expected_walk_ins
    if people == 0:
        return None
    doctors_work = population.expected_work(problem, layout)
    visit = doctors_work / people
    work = problem.doctors * the_doctors(problem, visit).work(doctors_work)
    late = 0.0 if population.doctor_lateness is None else population.doctor_lateness.mean
    capacity = problem.doctors * max(problem.open_minutes - late, 0)
    if work > capacity * MARGIN:
        having = "have once they have come" if late else "have"
        return _more(work, capacity, "work", f"the doctors {having}")

    for stage, service in zip(problem.stages or (), population.stages, strict=True):
        work = people * service.mean
        if work > stage.staff * problem.end * MARGIN:
            return _more(
                work, stage.staff * problem.end, f"work for the stage {stage.name}", "its staff have"
            )

    if problem.rooms is not None:
        consultation = (visit - problem.turnover) * problem.doctor_paces.min()
        stay = sum(service.mean for service in population.stages) + consultation
        if people * stay > problem.rooms * problem.end * MARGIN:
            return _more(people * stay, problem.rooms * problem.end, "stays in a room", "the rooms have")
    return None


def _more(minutes: float, capacity: float, of: str, who_has: str) -> str:
    return f"it brings {minutes:.0f} minutes of {of} on average, more than the {capacity:.0f} that {who_has}"
