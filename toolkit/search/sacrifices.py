"""What a schedule gives up: for the booking rules, or for being simple."""

import math
from dataclasses import replace

from toolkit._util.deadline import now
from toolkit._util.errors import InputError
from toolkit.model.problem import Problem
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.results.estimate import Interval
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.supervisor import Supervisor
from toolkit.simulation.scoring.score import exact_estimate, paired_costs
from toolkit.simulation.setup import Setup


def with_sacrifices(setup: Setup, strategy: Plugin, found: Solution, deadline: float) -> Solution:
    """Each takes a search of its own, and is left out if there is no time for that."""
    problem = setup.problem
    if found.reason or strategy.get("is_rule") or found.estimate.cost.mean == math.inf:
        return found
    try:
        if problem.has_rules:
            found = replace(
                found, cost_of_rules=_excess(setup, problem.without_rules(), strategy, found, deadline)
            )
        if strategy.get("is_restricted"):
            alike = replace(problem.booking(sum(found.schedule.patients)), sequence=found.schedule.sequence)
            alike = replace(alike, windows=problem.windows_by_patient(alike.blocks))
            best = resolve("strategy", defaults.STRATEGY)
            found = replace(found, above_optimum=_excess(setup, alike, best, found, deadline))
    except KeyboardInterrupt:
        return replace(found, status="unfinished", reason=INTERRUPTED)
    return found


def _excess(
    setup: Setup, freer: Problem, strategy: Plugin, found: Solution, deadline: float
) -> Interval | None:
    """How much more the schedule costs than the strategy's on the freer day."""
    if (left := deadline - now()) <= 0:
        return None
    other = setup.replace(problem=freer, time_limit=left if left < math.inf else None)
    try:
        supervisor = Supervisor(other, strategy)
        rival = supervisor.run()[0]
    except InputError:
        return None
    if supervisor.stopped == INTERRUPTED:
        raise KeyboardInterrupt
    if supervisor.stopped:
        return None
    if found.estimate.method == "exact" and supervisor.backend.get("exact"):
        ours, theirs = found.estimate.cost, exact_estimate(other, rival, supervisor.backend).cost
        return Interval(max(ours.mean - theirs.mean, 0.0), ours.half_width + theirs.half_width)
    # If the freer search did no better, the schedule itself is the best that is known for that day.
    return paired_costs(other, [found.schedule, rival], supervisor.deadlines.score)[1][0]
