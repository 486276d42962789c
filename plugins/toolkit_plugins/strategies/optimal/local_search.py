"""Pattern search over the block starts. It needs no gradient and no convexity."""

import math

import numpy as np

from toolkit.plugin import Floats, Integers, Objective, cheaper
from toolkit_plugins.strategies.allowed_start import allowed_start
from toolkit_plugins.strategies.optimal.day_facts import as_divisor, end_is_free, mean_service, time_count
from toolkit_plugins.strategies.optimal.point import Point, cheaper_of, cheapest

#: A long day's times move in at most this many stretches.
MOST_KNOTS = 128
#: A sweep over every run of adjacent blocks is made only if it takes less effort than this.
RUNS_EFFORT = 0.15
#: Screening uses as many days as let one sweep of moves take this much effort.
SCREENING_EFFORT = 0.01
FEWEST_DAYS = 256
#: With many days, moves are first tried on one day in this many.
RACING_SHARE = 8
#: At least this many of those that then seem no help are still tried on all the days.
FINALISTS = 6
#: On a day of more starts, a single trade changes too little to repay the search for it.
MOST_TRADED = 32
#: The directions in which neighbouring starts move in each trade.
TRADES = ((1, -1), (1, 0, -1), (1, 0, 1), (1, -1, 1), (1, -1, -1), (1, 1, -1), (1, -1, 1, -1))


def screening(objective: Objective, factor: float = 1.0) -> Objective:
    """The objective on few enough days for a quick sweep of moves, or on `factor` times as many."""
    sweep = 4 * objective.layout.blocks * objective.effort
    return objective.on_first(int(factor * max(FEWEST_DAYS, objective.days * SCREENING_EFFORT / sweep)))


def finest_step(objective: Objective) -> float:
    """The grid, or without one a power of two near a 64th of the mean service time."""
    if objective.problem.grid:
        return objective.problem.grid
    return 2.0 ** math.floor(math.log2(mean_service(objective) / 64))


def local_search(
    objective: Objective, lengths: Floats, reach: float, effort: float, finest: float = 0.0
) -> Point:
    """Improve feasible lengths by steps that begin near `reach` minutes and halve down to `finest`.

    The times are cut into stretches at knots. A sweep moves each stretch, alone and with all that follows it,
    one step each way. The step halves once a sweep gains under 0.1%. With no `finest`, the search goes down
    to the grid, and tries more kinds of move before it ends.
    """
    unit = finest_step(objective)
    limit = objective.spent + effort
    point = cheapest(objective, lengths[None])
    if point.cost == math.inf:
        allowed = allowed_start(objective)
        if allowed is None:
            return point
        point = cheapest(objective, allowed[None])
        reach = max(reach, mean_service(objective) / 2)

    times = time_count(objective)
    knots = min(times - 1, MOST_KNOTS, int(effort / objective.effort / 16))
    if knots < 1:
        return point
    edges = np.linspace(1, times, knots + 1).round().astype(int)
    runs = sorted({(knot, stop) for knot in range(knots) for stop in (knot + 1, knots)})
    directions = _shifts(edges[np.array(runs)], len(lengths))
    step = unit * 2 ** max(0, round(math.log2(max(reach, unit) / unit)))
    while objective.spent < limit:
        improved = _sweep(objective, point, directions, step)
        if step >= 2 * max(unit, finest):
            if point.cost - improved.cost <= 1e-3 * abs(point.cost):
                step /= 2
        elif improved is point:
            if not finest:
                improved = _wider_sweeps(objective, point, edges, step)
            if improved is point:
                break
        point = improved
    return point


def _wider_sweeps(objective: Objective, point: Point, edges: Integers, step: float) -> Point:
    """Move every run of adjacent stretches, and if none helps try the trades, where each is affordable."""
    blocks = objective.layout.blocks
    knots = len(edges) - 1
    if knots**2 * screening(objective, 4).effort < RUNS_EFFORT:
        runs = np.transpose(np.triu_indices(knots + 1, 1))
        improved = _sweep(objective, point, _shifts(edges[runs], blocks), step)
        if improved is not point:
            return improved
    times = time_count(objective)
    if knots == times - 1 and knots < MOST_TRADED and not objective.has_gradient:
        return _sweep(objective, point, _trades(times, blocks), step)
    return point


def _shifts(runs: Integers, blocks: int) -> Floats:
    """(runs, blocks + 1) directions, each of which moves the times from a run's first up to its stop."""
    place = np.arange(blocks + 1)
    return np.asarray((place >= runs[:, :1]) & (place < runs[:, 1:]), dtype=float)


def _trades(times: int, blocks: int) -> Floats:
    """Nearby starts that move against each other, as when a pair parts. Neither move need help alone."""
    moves = np.zeros((len(TRADES), times, blocks + 1 + max(map(len, TRADES))))
    for number, trade in enumerate(TRADES):
        for first in range(1, times):
            moves[number, first, first : first + len(trade)] = trade
    return moves[:, :, : blocks + 1].reshape(-1, blocks + 1)


def _sweep(objective: Objective, point: Point, directions: Floats, step: float) -> Point:
    """Move the times both ways in each direction, then try the moves that helped together.

    It returns `point` itself if nothing is cheaper.
    """
    times = np.append(0, np.cumsum(point.lengths))
    later = _placed(objective, times + step * directions)
    earlier = _placed(objective, times - step * directions, earlier=True)
    candidates = _distinct(np.vstack([later, earlier]), point)
    if not len(candidates):
        return point
    many_days = objective.days >= RACING_SHARE * FEWEST_DAYS // 2
    if many_days and not objective.exact and len(candidates) > 2 * FINALISTS:
        rough = objective.on_first(max(FEWEST_DAYS, objective.days // RACING_SHARE))
        candidates = _finalists(rough, point, candidates)

    costs = objective(candidates)
    best = cheaper_of(point, candidates, costs)
    ranking = np.argsort(_excess(costs, point.cost), kind="stable")
    helpful = [index for index in ranking if cheaper(costs[index], point.cost)]
    if not helpful:
        return point
    changes = np.cumsum(candidates[helpful] - point.lengths, axis=1)
    changes = np.pad(changes, ((0, 0), (1, 0)))  # The first time stays at 0.
    return cheapest(objective, _together(objective, times, changes, step), than=best)


def _distinct(candidates: Floats, point: Point) -> Floats:
    """Next to a tie, a break or the end, different moves give one schedule, or the present one."""
    first_places: dict[bytes, int] = {}
    for place, lengths in enumerate(candidates.round(9)):
        first_places.setdefault(lengths.tobytes(), place)
    first_places.pop(point.lengths.round(9).tobytes(), None)
    return candidates[list(first_places.values())]


def _excess(costs: Floats, present: float) -> Floats:
    """Each cost's share above the present one. It is rounded, so that no last bit decides an order."""
    return np.round((costs - present) / as_divisor(abs(present)), 9)


def _finalists(rough: Objective, point: Point, candidates: Floats) -> Floats:
    """Those that seem to help, and the next best. Neighbours differ little from day to day."""
    costs = rough(np.vstack([point.lengths, candidates]))
    if costs[0] == math.inf:
        return candidates
    excess = _excess(costs[1:], costs[0])
    kept = np.count_nonzero(excess < 0) + min(max(FINALISTS, len(candidates) // 10), 2 * FINALISTS)
    return candidates[np.sort(np.argsort(excess, kind="stable")[:kept])]


def _together(objective: Objective, times: Floats, changes: Floats, step: float) -> Floats:
    """The best 1, 2, 4... changes at once: added up, limited to one step, and doubled."""
    counts = np.unique(np.geomspace(1, len(changes), 8).round().astype(int))
    added = np.cumsum(changes, axis=0)[counts - 1]
    return _placed(objective, times + np.vstack([added[1:], np.clip(added[1:], -step, step), 2 * added[:3]]))


def _placed(objective: Objective, times: Floats, earlier: bool = False) -> Floats:
    """The feasible lengths that are nearest to (candidates, blocks + 1) times."""
    end = times[:, -1] if end_is_free(objective) else 0.0
    return objective.timetable.place(times[:, :-1], end, earlier)
