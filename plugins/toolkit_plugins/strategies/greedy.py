"""The paper's heuristic."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Objective, Schedule, StrategyBase, cheaper, check, first_cheapest
from toolkit_plugins.strategies.allowed import allowed_start
from toolkit_plugins.strategies.stepping import grid_step

# The candidates of a large day are built this many numbers at a time.
BATCH_VALUES = 2**20


@dataclass(frozen=True)
class Greedy(StrategyBase):
    """Chew (2011), Algorithm 1: lengthen the block that saves most, until none saves anything."""

    #: By default the grid, or one minute where there is none.
    step: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None:
            check.positive("step", self.step)

    def search(self, objective: Objective) -> Schedule:
        step, blocks = grid_step(objective, self.step), objective.layout.blocks
        # With a fixed end the step is taken from the last block, so that one is no candidate.
        movable = np.arange(blocks if objective.problem.end is None else blocks - 1)
        batches = np.array_split(movable, len(movable) * blocks // BATCH_VALUES + 1)
        fits = (blocks - 1) * step <= objective.timetable.latest + 1e-9 * step
        lengths = objective.timetable.snap(np.full(blocks, step if fits else 0.0))
        cost = objective(lengths)
        if cost == math.inf:
            lengths, cost = _shortest_allowed(objective, lengths, step)
        while len(movable):
            costs = np.concatenate(
                [_score(objective, _longer(objective, lengths, step, batch)) for batch in batches]
            )
            best = first_cheapest(costs)
            if not cheaper(costs[best], cost):
                break
            lengths, cost = _longer(objective, lengths, step, movable[best : best + 1])[0], costs[best]
        return objective.schedule(lengths)


def _shortest_allowed(objective: Objective, lengths: Floats, step: float) -> tuple[Floats, float]:
    """No single step may lead out of what the cost forbids. So come from the allowed side."""
    allowed = allowed_start(objective)
    if allowed is None:
        return lengths, math.inf
    while True:
        shorter = objective.timetable.snap(np.maximum(allowed - step, 0))
        if np.array_equal(shorter, allowed) or objective(shorter) == math.inf:
            return allowed, objective(allowed)
        allowed = shorter


def _longer(objective: Objective, lengths: Floats, step: float, blocks: np.ndarray) -> Floats:
    """One candidate for each of the blocks, with that block one step longer."""
    candidates: Floats = lengths + step * (blocks[:, None] == np.arange(len(lengths)))
    if objective.problem.has_rules:  # A later block that cannot move gives up the step.
        return objective.timetable.snap(candidates)
    if not objective.problem.breaks:
        return candidates
    timetable = objective.timetable
    return timetable.lengths(timetable.past_breaks(timetable.starts(candidates)), candidates.sum(axis=1))


def _score(objective: Objective, candidates: Floats) -> Floats:
    if objective.problem.end is None:
        return np.asarray(objective(candidates))
    fits = candidates[:, :-1].sum(axis=1) <= objective.timetable.latest * (1 + 1e-12)
    costs = np.full(len(candidates), np.inf)
    costs[fits] = objective(candidates[fits])
    return costs
