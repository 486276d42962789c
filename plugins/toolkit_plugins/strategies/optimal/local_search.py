"""Pattern search over the block starts. It needs no gradient and no convexity."""

import math

import numpy as np

from toolkit import Floats, Objective, cheaper
from toolkit_plugins.strategies.allowed import allowed_start
from toolkit_plugins.strategies.optimal.point import Point, cheaper_of, cheapest, end_is_free

MOST_KNOTS = 128
# A sweep over every run of adjacent blocks is made only if it takes less effort than this.
RUNS_EFFORT = 0.15
# Screening uses as many days as let one sweep of moves take this much effort.
SCREENING_EFFORT = 0.01
FEWEST_DAYS = 256
# With many days, moves are first tried on this share of them, and only the best few on all.
RACING_SHARE, FINALISTS = 8, 6
#: On a day of more starts, a single trade changes too little to repay the search for it.
MOST_TRADED = 32
TRADES = ((1, -1), (1, 0, -1), (1, 0, 1), (1, -1, 1), (1, -1, -1), (1, 1, -1), (1, -1, 1, -1))


def screening(objective: Objective, factor: float = 1.0) -> Objective:
    sweep = 4 * objective.layout.blocks * objective.effort
    return objective.on_first(int(factor * max(FEWEST_DAYS, objective.days * SCREENING_EFFORT / sweep)))


def finest_step(objective: Objective) -> float:
    return objective.problem.grid or 2.0 ** math.floor(math.log2(objective.service_moments[0] / 64))


def local_search(
    objective: Objective, lengths: Floats, reach: float, effort: float, finest: float = 0.0
) -> Point:
    """Improve feasible lengths by steps that begin near `reach` minutes and halve down to `finest`."""
    unit, limit = finest_step(objective), objective.spent + effort
    point, times = cheapest(objective, lengths[None]), objective.layout.blocks + end_is_free(objective)
    if point.cost == math.inf:
        allowed = allowed_start(objective)
        if allowed is None:
            return point
        point = cheapest(objective, allowed[None])
        reach = max(reach, objective.service_moments[0] / 2)
    knots = min(times - 1, MOST_KNOTS, int(effort / objective.effort / 16))
    if knots < 1:
        return point
    edges = np.linspace(1, times, knots + 1).round().astype(int)
    # Each stretch between two knots alone, and each with all that follows it.
    runs = sorted({(knot, stop) for knot in range(knots) for stop in (knot + 1, knots)})
    step = unit * 2 ** max(0, round(math.log2(max(reach, unit) / unit)))
    while objective.spent < limit:
        improved = _sweep(objective, point, _shifts(edges[np.array(runs)], len(lengths)), step)
        last_step = step < 2 * max(unit, finest)
        if improved is point and last_step and not finest:
            if knots**2 * screening(objective, 4).effort < RUNS_EFFORT:
                every = _shifts(edges[np.transpose(np.triu_indices(knots + 1, 1))], len(lengths))
                improved = _sweep(objective, point, every, step)
            if improved is point and knots == times - 1 < MOST_TRADED and not objective.has_gradient:
                improved = _sweep(objective, point, _trades(times, objective.layout.blocks), step)
        if improved is point and last_step:
            break
        if not last_step and point.cost - improved.cost <= 1e-3 * abs(point.cost):
            step /= 2
        point = improved
    return point


def _shifts(runs: np.ndarray, blocks: int) -> Floats:
    place = np.arange(blocks + 1)
    return np.asarray((place >= runs[:, :1]) & (place < runs[:, 1:]), dtype=float)


def _trades(times: int, blocks: int) -> Floats:
    """Nearby starts that move against each other, as when a pair parts. Neither move need help alone."""
    moves = np.zeros((len(TRADES), times, blocks + 1 + max(map(len, TRADES))))
    for kind, trade in enumerate(TRADES):
        for first in range(1, times):
            moves[kind, first, first : first + len(trade)] = trade
    return moves[:, :, : blocks + 1].reshape(-1, blocks + 1)


def _sweep(objective: Objective, point: Point, directions: Floats, step: float) -> Point:
    """Move the times both ways in each direction, then try the moves that helped together."""
    times, moves = np.append(0, np.cumsum(point.lengths)), step * directions
    candidates = np.vstack(
        [_placed(objective, times + moves), _placed(objective, times - moves, earlier=True)]
    )
    # Next to a tie, a break or the end, different moves give one schedule, or the present one.
    distinct = {row.tobytes(): index for index, row in reversed(list(enumerate(candidates.round(9))))}
    distinct.pop(point.lengths.round(9).tobytes(), None)
    if not distinct:
        return point
    candidates = candidates[sorted(distinct.values())]
    if (
        objective.days >= RACING_SHARE * FEWEST_DAYS // 2
        and not objective.exact
        and len(candidates) > 2 * FINALISTS
    ):
        candidates = _finalists(
            objective.on_first(max(FEWEST_DAYS, objective.days // RACING_SHARE)), point, candidates
        )
    costs = objective(candidates)
    best = cheaper_of(point, candidates, costs)
    # Rounded, so that the last bits of a cost do not decide the order.
    ranking = np.argsort(np.round((costs - point.cost) / (abs(point.cost) or 1), 9), kind="stable")
    helpful = [index for index in ranking if cheaper(costs[index], point.cost)]
    if not helpful:
        return point
    changes = np.cumsum(candidates[helpful] - point.lengths, axis=1)
    return cheapest(
        objective, _together(objective, times, np.pad(changes, ((0, 0), (1, 0))), step), than=best
    )


def _finalists(rough: Objective, point: Point, candidates: Floats) -> Floats:
    """Those that seem to help, and the next best. Neighbours differ little from day to day."""
    costs = rough(np.vstack([point.lengths, candidates]))
    if costs[0] == math.inf:
        return candidates
    excess = np.round((costs[1:] - costs[0]) / (abs(costs[0]) or 1), 9)
    kept = np.count_nonzero(excess < 0) + min(max(FINALISTS, len(candidates) // 10), 2 * FINALISTS)
    return candidates[np.sort(np.argsort(excess, kind="stable")[:kept])]


def _together(objective: Objective, times: Floats, changes: Floats, step: float) -> Floats:
    """The best 1, 2, 4... changes at once: added up, limited to one step, and doubled."""
    counts = np.unique(np.geomspace(1, len(changes), 8).round().astype(int))
    added = np.cumsum(changes, axis=0)[counts - 1]
    return _placed(objective, times + np.vstack([added[1:], np.clip(added[1:], -step, step), 2 * added[:3]]))


def _placed(objective: Objective, times: Floats, earlier: bool = False) -> Floats:
    end = times[:, -1] if end_is_free(objective) else 0.0
    return objective.timetable.place(times[:, :-1], end, earlier)
