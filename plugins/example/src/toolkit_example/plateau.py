"""A strategy. Only `search` is required."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from toolkit import Schedule
from toolkit.plugin import Floats, Objective, StrategyBase, cheaper, first_cheapest

MOVES = np.array(list(product((0, -1, 1), repeat=3)))


@dataclass(frozen=True)
class Plateau(StrategyBase):
    """The best schedule that three numbers describe: the first, the middle and the last blocks' length."""

    def search(self, objective: Objective) -> Schedule:
        step = objective.problem.grid or 1.0
        levels = objective.timetable.rounded(np.full(3, objective.block_work.mean()))
        while True:
            candidates = np.maximum(levels + step * MOVES, 0)
            lengths = _schedules(objective, candidates)
            costs = objective(lengths)
            best = first_cheapest(costs)
            if not cheaper(costs[best], costs[0]):  # The first move stays put.
                return objective.schedule(lengths[0])
            levels = candidates[best]


def _schedules(objective: Objective, levels: Floats) -> Floats:
    level_of_block = np.ones(objective.layout.blocks, dtype=int)
    level_of_block[0] = 0
    level_of_block[-1] = 2
    # Snapping keeps a schedule out of the breaks, and inside a fixed end.
    return objective.timetable.snap(levels[:, level_of_block])
