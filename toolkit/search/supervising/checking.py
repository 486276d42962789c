"""Checking the schedule that a strategy returns, and settling what it leaves open."""

from dataclasses import replace

import numpy as np

from toolkit._util.errors import NotApplicable
from toolkit._util.messages import Message, joined
from toolkit.model.misfit import misfit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.budget import Verdict
from toolkit.search.cautions import MOST_LISTED
from toolkit.simulation.population import Population
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup


def checked(
    returned: object, verdict: Verdict, strategy: Plugin, problem: Problem, population: Population
) -> tuple[Schedule, Verdict]:
    """The strategy's schedule and its verdict. One that breaks a rule is moved, and loses its verdict.

    Raises:
        PluginError: It is no schedule of this problem.
        NotApplicable: It comes from a classic rule, and breaks a booking rule.
    """
    if not isinstance(returned, Schedule):
        raise strategy.fault(f"returned {type(returned).__name__}, not objective.schedule(lengths).")
    reason = misfit(problem, returned)
    if reason:
        raise strategy.fault(f"returned a schedule that does not fit the problem: {reason}.")
    if strategy.get("is_given"):
        return returned, verdict
    timetable = Timetable(problem, population.layout_of(returned))
    broken = joined(" and ", timetable.broken_rules(returned.lengths)[:MOST_LISTED])
    if not broken:
        return returned, verdict
    if strategy.get("is_rule"):
        raise NotApplicable(Message(f"The schedule of {strategy.name} breaks ", *broken, "."))
    # A strategy need not know of booking rules.
    moved = replace(returned, lengths=tuple(timetable.snap(np.array(returned.lengths, dtype=float))))
    note = f"Its schedule broke {''.join(broken)}, and was moved to keep the booking rules."
    return moved, Verdict(note=note)


def with_meaningful_end(schedule: Schedule, setup: Setup, deadline: float) -> Schedule:
    """Where the last length changes no cost, the day ends at the expected finish."""
    problem = setup.problem
    is_free = problem.idle_until == "last_patient" and setup.pricing.unit_costs.get("overtime") == 0
    if problem.end is not None or not is_free:
        return schedule
    finish = Scorer(setup, deadline).mean_finish(schedule)
    if finish is None:
        return schedule
    last = max(0.0, float(Timetable(problem).rounded(finish - schedule.starts[-1])))
    lengths = np.array((*schedule.lengths[:-1], last), dtype=float)
    if problem.has_rules:  # A type's gap may run to the day's end.
        lengths = Timetable(problem, setup.population.layout_of(schedule)).snap(lengths)
    return replace(schedule, lengths=tuple(lengths))
