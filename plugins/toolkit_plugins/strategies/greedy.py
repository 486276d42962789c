"""The paper's heuristic."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit import Schedule
from toolkit.plugin import Floats, Integers, Objective, StrategyBase, cheaper, check, first_cheapest
from toolkit_plugins.strategies.allowed_start import allowed_start
from toolkit_plugins.strategies.grid_step import grid_step
from toolkit_plugins.strategies.large_days import in_batches, refuse_huge_day


@dataclass(frozen=True)
class Greedy(StrategyBase):
    """Chew (2011), Algorithm 1: lengthen the block that saves most, until none saves anything.

    Every block starts one step long. Each round scores the schedules that add one step to one block, all on
    the same days, and takes the cheapest, or the earliest block on a tie. It never shortens a block, so it
    can miss the optimum even without noise.

    Beyond the paper's day: with a fixed end the step is taken from the last block, and a start that lands in
    a break moves to its end.
    """

    #: By default the grid, or one minute where there is none.
    step: float | None = None

    searches_in_step = True

    def __post_init__(self) -> None:
        if self.step is not None:
            check.positive("step", self.step)

    def search(self, objective: Objective) -> Schedule:
        refuse_huge_day("greedy", objective.layout.blocks)
        step = grid_step(objective, self.step)
        lengths, cost = _start(objective, step)
        blocks = _movable_blocks(objective)
        if objective.can_walk(len(blocks)):  # The backend then runs the loop below by itself.
            moves = step * np.eye(len(blocks), len(lengths))
            return objective.schedule(objective.walk(lengths, cost, moves))
        batches = in_batches(blocks, len(lengths))
        while len(blocks):
            costs = _costs_of_lengthening(objective, lengths, step, batches)
            best = first_cheapest(costs)
            if not cheaper(costs[best], cost):
                break
            lengths = _longer(objective, lengths, step, blocks[best : best + 1])[0]
            cost = costs[best]
        return objective.schedule(lengths)


def _movable_blocks(objective: Objective) -> Integers:
    """With a fixed end the last block gives up the step, so it is no candidate."""
    if objective.problem.end is None:
        return np.arange(objective.layout.blocks)
    return np.arange(objective.layout.blocks - 1)


def _start(objective: Objective, step: float) -> tuple[Floats, float]:
    """Lengths of one step each, or of 0 if those do not fit in the day, and their cost."""
    blocks = objective.layout.blocks
    fits = (blocks - 1) * step <= objective.timetable.latest + 1e-9 * step
    length = step if fits else 0.0
    lengths = objective.timetable.snap(np.full(blocks, length))
    cost = objective(lengths)
    if cost < math.inf:
        return lengths, cost

    # No single step may lead out of what the cost forbids. So come from the allowed side.
    allowed = allowed_start(objective)
    if allowed is None:
        return lengths, math.inf
    while True:
        shorter = objective.timetable.snap(np.maximum(allowed - step, 0))
        if np.array_equal(shorter, allowed) or objective(shorter) == math.inf:
            return allowed, objective(allowed)
        allowed = shorter


def _costs_of_lengthening(
    objective: Objective, lengths: Floats, step: float, batches: list[Integers]
) -> Floats:
    """For each block in the batches, the cost of the schedule with that block one step longer."""
    costs = [_score(objective, _longer(objective, lengths, step, batch)) for batch in batches]
    return np.concatenate(costs)


def _longer(objective: Objective, lengths: Floats, step: float, blocks: Integers) -> Floats:
    """One candidate for each of the blocks, with that block one step longer."""
    candidates: Floats = lengths + step * (blocks[:, None] == np.arange(len(lengths)))
    if objective.problem.has_rules:  # A later block that cannot move gives up the step.
        return objective.timetable.snap(candidates)
    if not objective.problem.breaks:
        return candidates
    timetable = objective.timetable
    return timetable.lengths(timetable.past_breaks(timetable.starts(candidates)), candidates.sum(axis=1))


def _score(objective: Objective, candidates: Floats) -> Floats:
    """The candidates' costs. One whose last start is past a fixed end costs infinity."""
    if objective.problem.end is None:
        return np.asarray(objective(candidates))
    fits = candidates[:, :-1].sum(axis=1) <= objective.timetable.latest * (1 + 1e-12)
    costs = np.full(len(candidates), np.inf)
    costs[fits] = objective(candidates[fits])
    return costs
