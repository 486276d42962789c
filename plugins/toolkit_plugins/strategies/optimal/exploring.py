"""The best times where nothing can be proved: several starts, far moves and restarts, and then a polish."""

import math

import numpy as np

from toolkit import Floats, Objective, cheaper
from toolkit_plugins.strategies.optimal.carrying import carried
from toolkit_plugins.strategies.optimal.guesses import first_guesses, into_free_capacity
from toolkit_plugins.strategies.optimal.local_search import finest_step, local_search, screening
from toolkit_plugins.strategies.optimal.point import Point, by_cost, cheapest
from toolkit_plugins.strategies.optimal.stochastic import descended

#: Stochastic descent joins in from this many blocks on. From the second number on, it leads.
TRACED_FROM, LARGE_FROM = 20, 120
#: Restarts go on until the search has taken this share of its effort. One counts for at least the second
#: figure, in nominal seconds, or a tiny day would restart without end.
RESTARTS, LEAST_RESTART = 0.08, 0.03
#: They also end once so many in a row, for each unit of effort, come within this share of the best.
AGREEING, ALIKE = 0.25, 0.01
#: Further rivals get the last polish until this share is taken.
POLISH = 0.14
# Of the far moves, this many of the cheapest are followed up.
FOLLOWED = 3
#: On a large day, the effort's shares for the descent, for it and the polish, and for one schedule.
TRACED_SHARE, LARGE_SHARE, POLISHED_DAYS = 0.2, 0.6, 1 / 1500


def rough_by_steps(objective: Objective, start: Floats, effort: float) -> Point:
    mean, quick = objective.service_moments[0] * math.sqrt(objective.problem.doctors), screening(objective)
    lengths = local_search(quick, objective.timetable.snap(start), mean / 2, effort, finest=mean / 8).lengths
    return cheapest(objective, lengths[None])


def explored(objective: Objective, start: Floats | None, effort: float) -> Point:
    """Large steps on a few days, and then ever smaller steps on ever more days."""
    begun, mean = objective.spent, objective.service_moments[0]
    guesses = (
        np.vstack([first_guesses(objective), into_free_capacity(objective)]) if start is None else start[None]
    )
    guesses = objective.timetable.snap(guesses)
    if objective.layout.blocks >= LARGE_FROM and (found := _large_day(objective, guesses, effort)):
        return found
    judge = screening(objective, 5)
    ranked = by_cost(map(Point, guesses, judge(guesses)))
    starts = [point.lengths for point in ranked[:2]]
    if (
        objective.layout.blocks >= TRACED_FROM
        and (traced := descended(objective, starts[0], effort / 40)) is not None
    ):
        starts = [traced, starts[0]]
    pool = by_cost(rough_by_steps(judge, lengths, effort / 16) for lengths in starts)
    pool = _with_far_moves(judge, pool, effort / 16)
    untried = [point.lengths for point in ranked[2:]]
    agreeing = 0
    for _ in range(int(RESTARTS * effort / LEAST_RESTART)):
        if (
            objective.spent >= begun + RESTARTS * effort
            or pool[0].cost == math.inf
            or agreeing >= AGREEING * effort
        ):
            break
        restart = untried.pop(0) if untried else _kicked(judge, pool[0].lengths)
        found = rough_by_steps(judge, restart, effort / 32)
        is_best = cheaper(found.cost, pool[0].cost)
        agreeing = agreeing + 1 if abs(found.cost - pool[0].cost) < ALIKE * abs(pool[0].cost) else 0
        pool = by_cost([*pool, found])
        pool = _with_far_moves(judge, pool, effort / 32) if is_best else pool
    # A rough search may rank close rivals wrongly, so more effort polishes more of them.
    distinct = {point.lengths.round(6).tobytes(): point for point in pool}
    rivals = list(distinct.values())[: 1 + int(2 * math.log2(1 + effort / 8))]
    near = [point for point in rivals if not point.cost > rivals[0].cost + 0.02 * abs(rivals[0].cost)]
    polished = by_cost(
        local_search(judge, point.lengths, mean / 4, effort / 8, finest=mean / 32) for point in near
    )
    finalists = np.array([point.lengths for point in polished])
    first, *others = by_cost(map(Point, finalists, objective(finalists)))
    reach = max(finest_step(objective), mean / (4 if judge is objective else 16))
    best = local_search(objective, first.lengths, reach, max(begun + effort - objective.spent, effort / 4))
    for other in others:
        if objective.spent < begun + POLISH * effort and cheaper(first.cost, other.cost):
            best = by_cost([best, local_search(objective, other.lengths, reach, effort / 8)])[0]
    return best


def _with_far_moves(objective: Objective, pool: list[Point], effort: float) -> list[Point]:
    """Carry single blocks of the best schedule far away, for as long as that helps."""
    quick, limit = screening(objective), objective.spent + effort
    while objective.spent < limit and objective.layout.blocks > 1 and pool[0].cost < math.inf:
        best = pool[0]
        moves = carried(objective, best.lengths, max(8, int(effort / 8 / quick.effort)))
        ranked = by_cost(map(Point, moves, quick(moves)))
        # One that crosses a gap may pay only once its new neighbours have made room.
        starts, gap = objective.timetable.starts(best.lengths), 2.5 * float(np.mean(best.lengths[:-1]))
        by_crossing = {}
        for move in ranked[::-1]:
            distances = np.abs(objective.timetable.starts(move.lengths) - starts)
            if distances.max() > gap:
                by_crossing[int(distances.argmax())] = move
        helping = [move for move in ranked[:1] if cheaper(move.cost, quick(best.lengths))]
        for move in [*helping, *by_cost(by_crossing.values())[:FOLLOWED]]:
            pool = by_cost([*pool, rough_by_steps(objective, move.lengths, effort / 4)])
            if pool[0] is not best or objective.spent > limit:
                break
        if not cheaper(pool[0].cost, best.cost):
            break
    return pool


def _kicked(objective: Objective, lengths: Floats) -> Floats:
    for _ in range(objective.rng.integers(1, 4) if len(lengths) > 1 else 0):
        lengths = next(iter(carried(objective, lengths, 1)), lengths)
    shaken = objective.timetable.times(lengths)
    shaken[1:] += objective.rng.normal(0, objective.service_moments[0] / 4, len(lengths))
    return objective.timetable.place(shaken[:-1], max(shaken[-1], 0))


def _large_day(objective: Objective, guesses: Floats, effort: float) -> Point | None:
    """The rough slopes are biased where people overtake, so true costs have the last word."""
    limit, quick = objective.spent + effort * LARGE_SHARE, _on_days_for(objective, effort / 400)
    best = cheapest(quick, guesses)
    traced = descended(objective, best.lengths, effort * TRACED_SHARE)
    if traced is None:
        return None
    best = cheapest(quick, traced[None], than=best)
    visit = objective.service_moments[0] * objective.problem.doctors
    return local_search(
        _on_days_for(objective, effort * POLISHED_DAYS), best.lengths, visit / 8, limit - objective.spent
    )


def _on_days_for(objective: Objective, effort: float) -> Objective:
    """On as many days as let one schedule take this much effort."""
    return objective.on_first(max(32, int(objective.days * effort / objective.effort)))
