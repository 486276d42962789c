"""With `problem.book_between`: which numbers of patients are searched, and in which order."""

from collections.abc import Iterable

import numpy as np

from toolkit._util.deadline import until
from toolkit.model.problem import Problem
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.refusals import bookable_problems
from toolkit.search.supervising.referee import Referee
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.setup import Setup

#: The days for a first glance at each number.
GLANCE_DAYS = 512
#: After a quick search of each number, this many get the full one.
FINALISTS = 3
#: So do those whose cost is within this share of the best.
MARGIN = 0.01


def problems_to_search(setup: Setup, strategy: Plugin) -> list[Problem]:
    """A problem for each number of patients, unless there is one number or the strategy chooses it."""
    problem = setup.problem
    if problem.book_between is None or strategy.get("chooses_number"):
        return [problem]
    if strategy.get("is_rule"):
        return [problem.booking(number) for number in problem.numbers]
    return bookable_problems(setup)


def by_promise(problems: list[Problem], referee: Referee) -> list[Problem]:
    """The most promising first, so that a time limit falls on the poor ones."""
    costs = {}
    for problem in problems:
        with until(referee.deadline):
            costs[problem.patients] = _cost_at_a_glance(problem, referee)
    return sorted(problems, key=lambda problem: costs[problem.patients])


def finalists(problems: list[Problem], quick_scores: Iterable[Score], setup: Setup) -> list[Problem]:
    """Those that deserve a full search, the cheapest first."""
    costs = {score.patients: score.cost for score in quick_scores}
    searched = [problem for problem in problems if problem.patients in costs]
    ranked = sorted(searched, key=lambda problem: costs[problem.patients])
    best = costs[ranked[0].patients]
    # Revenue can bring a cost near 0, so the margin is a share of the cost without it.
    revenue = setup.pricing.unit_costs.get("revenue", 0) * ranked[0].patients
    highest = best + MARGIN * abs(best + revenue)
    close = [problem for problem in ranked[FINALISTS:] if costs[problem.patients] <= highest]
    return ranked[:FINALISTS] + close


def _cost_at_a_glance(problem: Problem, referee: Referee) -> float:
    """The cheaper of two schedules whose blocks are in proportion to their work, on a few days."""
    objective = referee.objective(problem).on_first(GLANCE_DAYS)
    mean_service, _ = objective.service_moments
    work = np.maximum(objective.block_work, mean_service / 16)
    if problem.end is None:
        stretches = np.array([1.0, 1.2])
    else:
        stretches = np.array([1.0, 0.9]) * problem.end / work.sum()
    cost = objective(objective.timetable.snap(np.outer(stretches, work))).min()
    return float(f"{cost:.9g}")  # Rounding must not decide the order.
