"""The best times where nothing can be proved: several starts, far moves and restarts, and then a polish."""

import math

import numpy as np

from toolkit.plugin import Floats, Objective, cheaper
from toolkit_plugins.strategies.optimal.day_facts import mean_service, visit_minutes
from toolkit_plugins.strategies.optimal.far_moves import carried
from toolkit_plugins.strategies.optimal.guesses import first_guesses, into_free_capacity
from toolkit_plugins.strategies.optimal.local_search import finest_step, local_search, screening
from toolkit_plugins.strategies.optimal.point import Point, by_cost, cheapest, ranked
from toolkit_plugins.strategies.optimal.stochastic_descent import descended

#: Stochastic descent joins in from this many blocks on.
TRACED_FROM = 20
#: From this many blocks on the day is large, and stochastic descent leads.
LARGE_FROM = 120
#: Restarts go on until the search has taken this share of its effort.
RESTARTS = 0.08
#: A restart counts for at least this many nominal seconds, or a tiny day would restart without end.
LEAST_RESTART = 0.03
#: Restarts also end once this many in a row, for each unit of effort, agree with the best.
AGREEING = 0.25
#: Two costs agree if they are within this share.
ALIKE = 0.01
#: Further rivals get the last polish until this share of the effort is taken.
POLISH = 0.14
#: Of the far moves, this many of the cheapest are followed up.
FOLLOWED = 3
#: On a large day, the share of the effort for the descent.
TRACED_SHARE = 0.2
#: The share for the descent and the polish together.
LARGE_SHARE = 0.6
#: The share for one schedule of that polish.
POLISHED_DAYS = 1 / 1500


def rough_by_steps(objective: Objective, start: Floats, effort: float) -> Point:
    """A pattern search with large steps on a few days. Its answer is scored on all the objective's days."""
    scale = mean_service(objective) * math.sqrt(objective.bottleneck.places)
    quick = screening(objective)
    found = local_search(quick, objective.timetable.snap(start), scale / 2, effort, finest=scale / 8)
    return cheapest(objective, found.lengths[None])


def explored(objective: Objective, start: Floats | None, effort: float) -> Point:
    """The best times that this effort finds: large steps on a few days, then smaller steps on more.

    The pool holds the answers of all the rough searches, with the cheapest first.
    """
    begun = objective.spent
    if start is None:
        guesses = np.vstack([first_guesses(objective), into_free_capacity(objective)])
    else:
        guesses = start[None]
    guesses = objective.timetable.snap(guesses)
    if objective.layout.blocks >= LARGE_FROM:
        found = _large_day(objective, guesses, effort)
        if found is not None:
            return found

    judge = screening(objective, 5)
    best_guesses = [point.lengths for point in ranked(judge, guesses)]
    starts = best_guesses[:2]
    if objective.layout.blocks >= TRACED_FROM:
        traced = descended(objective, starts[0], effort / 40)
        if traced is not None:
            starts = [traced, starts[0]]
    pool = by_cost(rough_by_steps(judge, lengths, effort / 16) for lengths in starts)
    pool = _with_far_moves(judge, pool, effort / 16)
    pool = _with_restarts(judge, pool, best_guesses[2:], begun, effort)
    return _polished(objective, judge, pool, begun, effort)


def _with_restarts(
    judge: Objective, pool: list[Point], untried: list[Floats], begun: float, effort: float
) -> list[Point]:
    """Search again from each untried guess, and then from random changes to the best schedule."""
    agreeing = 0
    for _ in range(int(RESTARTS * effort / LEAST_RESTART)):
        best = pool[0]
        if judge.spent >= begun + RESTARTS * effort or best.cost == math.inf or agreeing >= AGREEING * effort:
            break
        restart = untried.pop(0) if untried else _kicked(judge, best.lengths)
        found = rough_by_steps(judge, restart, effort / 32)
        if abs(found.cost - best.cost) < ALIKE * abs(best.cost):
            agreeing += 1
        else:
            agreeing = 0
        pool = by_cost([*pool, found])
        if cheaper(found.cost, best.cost):
            pool = _with_far_moves(judge, pool, effort / 32)
    return pool


def _polished(
    objective: Objective, judge: Objective, pool: list[Point], begun: float, effort: float
) -> Point:
    """A rough search may rank close rivals wrongly, so more effort polishes more of them."""
    mean = mean_service(objective)
    distinct = {point.lengths.round(6).tobytes(): point for point in pool}
    rivals = list(distinct.values())[: 1 + int(2 * math.log2(1 + effort / 8))]
    too_dear = rivals[0].cost + 0.02 * abs(rivals[0].cost)
    finer = []
    for point in rivals:
        if not point.cost > too_dear:
            finer.append(local_search(judge, point.lengths, mean / 4, effort / 8, finest=mean / 32))
    first, *others = ranked(objective, np.array([point.lengths for point in by_cost(finer)]))

    reach = mean / 4 if judge is objective else mean / 16
    reach = max(finest_step(objective), reach)
    left = begun + effort - objective.spent
    best = local_search(objective, first.lengths, reach, max(left, effort / 4))
    for other in others:
        if objective.spent < begun + POLISH * effort and cheaper(first.cost, other.cost):
            best = by_cost([best, local_search(objective, other.lengths, reach, effort / 8)])[0]
    return best


def _with_far_moves(objective: Objective, pool: list[Point], effort: float) -> list[Point]:
    """Carry single blocks of the best schedule far away, for as long as that helps."""
    quick = screening(objective)
    limit = objective.spent + effort
    while objective.spent < limit and objective.layout.blocks > 1 and pool[0].cost < math.inf:
        best = pool[0]
        moves = ranked(quick, carried(objective, best.lengths, max(8, int(effort / 8 / quick.effort))))
        followed = _crossing(objective, best, moves)[:FOLLOWED]
        if moves and cheaper(moves[0].cost, quick(best.lengths)):
            followed.insert(0, moves[0])
        for move in followed:
            pool = by_cost([*pool, rough_by_steps(objective, move.lengths, effort / 4)])
            if pool[0] is not best or objective.spent > limit:
                break
        if not cheaper(pool[0].cost, best.cost):
            break
    return pool


def _crossing(objective: Objective, best: Point, moves: list[Point]) -> list[Point]:
    """For each start, the cheapest of the ranked moves that take it across a long gap.

    Such a move may pay only once its new neighbours have made room.
    """
    starts = objective.timetable.starts(best.lengths)
    long_gap = 2.5 * float(np.mean(best.lengths[:-1]))
    by_start = {}
    for move in reversed(moves):
        distances = np.abs(objective.timetable.starts(move.lengths) - starts)
        if distances.max() > long_gap:
            by_start[int(distances.argmax())] = move
    return by_cost(by_start.values())


def _kicked(objective: Objective, lengths: Floats) -> Floats:
    """The schedule after one to three random far moves, with every time shaken a little."""
    if len(lengths) > 1:
        for _ in range(objective.rng.integers(1, 4)):
            moved = carried(objective, lengths, 1)
            if len(moved):
                lengths = moved[0]
    shaken = objective.timetable.times(lengths)
    shaken[1:] += objective.rng.normal(0, mean_service(objective) / 4, len(lengths))
    return objective.timetable.place(shaken[:-1], max(shaken[-1], 0))


def _large_day(objective: Objective, guesses: Floats, effort: float) -> Point | None:
    """Stochastic descent and then a polish, or None if there are no slopes to descend on.

    The rough slopes are biased where people overtake, so true costs have the last word.
    """
    limit = objective.spent + effort * LARGE_SHARE
    quick = _on_days_for(objective, effort / 400)
    best = cheapest(quick, guesses)
    traced = descended(objective, best.lengths, effort * TRACED_SHARE)
    if traced is None:
        return None
    best = cheapest(quick, traced[None], than=best)
    judge = _on_days_for(objective, effort * POLISHED_DAYS)
    return local_search(judge, best.lengths, visit_minutes(objective) / 8, limit - objective.spent)


def _on_days_for(objective: Objective, effort: float) -> Objective:
    """The objective on as many days as let one schedule take this much effort."""
    return objective.on_first(max(32, int(objective.days * effort / objective.effort)))
