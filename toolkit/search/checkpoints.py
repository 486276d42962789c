"""The true cost of the schedules on a search's way. A search's own costs are biased low."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from toolkit._util.deadline import OutOfTime, until
from toolkit.model.schedule import Schedule
from toolkit.results.result import Checkpoint, Search
from toolkit.search.exact_costs import exact_backend
from toolkit.search.supervising.supervisor import BestSoFar, Outcome
from toolkit.simulation.scoring.scorer import Scorer


def with_checkpoints(search: Search, outcome: Outcome, scorer: Scorer) -> Search:
    """The search with a checkpoint for each schedule on its way, and one for the schedule that it gave.

    If the time limit leaves no time to score them, it has none.
    """
    moments = [*outcome.on_the_way, BestSoFar(search.evaluations, search.seconds, outcome.schedule)]
    schedules = list(dict.fromkeys(moment.schedule for moment in moments))
    with suppress(OutOfTime), until(scorer.deadline):
        method, true_costs = _true_costs(schedules, scorer)
        costs = dict(zip(schedules, true_costs, strict=True))
        checkpoints = [
            Checkpoint(each.evaluations, each.seconds, costs[each.schedule], method) for each in moments
        ]
        return replace(search, checkpoints=tuple(checkpoints))
    return search


def _true_costs(schedules: Sequence[Schedule], scorer: Scorer) -> tuple[str, list[float]]:
    """How they were worked out, and the costs."""
    exact = exact_backend(scorer.setup)
    if exact is None:
        return "simulated", [standing.cost.mean for standing in scorer.compare(schedules)]
    return "exact", [scorer.exact(schedule, exact).cost for schedule in schedules]
