"""The last steps towards the least waiting within a limit on overtime.

On a grid, no price on overtime need meet the limit closely. So this goes by the limit itself.
"""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.schedule import Schedule
from toolkit.search.objective import Objective

#: In minutes of waiting, for a minute of overtime beyond the limit.
PENALTY = 1000.0
DAYS, MOST_ROUNDS, PAIRS = 4096, 16, 48
#: Up to this many neighbours are moved together, and so is any beginning or end of the day.
LONGEST_RUN = 3


@dataclass(frozen=True)
class WithinOvertime:
    """A cost model: the waiting, where the mean overtime keeps to the limit."""

    limit: float
    needs = "means"

    def cost(self, measures: Measures) -> Floats:
        return self.of(measures.waiting, measures.overtime)

    def of(self, waiting: Floats, overtime: Floats) -> Floats:
        return np.asarray(waiting + PENALTY * np.maximum(overtime - self.limit, 0))


@dataclass(frozen=True)
class Polish:
    """A strategy: move runs of starts by one step, alone and in the pairs that promise most."""

    start: Schedule
    limit: float

    def search(self, objective: Objective) -> Schedule:
        lengths, rough = np.array(self.start.lengths, dtype=float), objective.on_first(DAYS)
        # The few days are longer or shorter than all, by about as much for each schedule.
        luck = rough.measures(lengths).overtime[0] - objective.measures(lengths).overtime[0]
        goal, moves = WithinOvertime(self.limit + luck), _runs(len(lengths)) * (objective.problem.grid or 1.0)
        for _ in range(MOST_ROUNDS):
            starts = objective.timetable.starts(lengths)
            singles = _placed(objective, np.vstack([starts, starts + moves, starts - moves]))
            measures = rough.measures(singles)
            first, second = _promising_pairs(goal, measures)
            changes = objective.timetable.starts(singles) - starts
            pairs = _placed(objective, starts + changes[first] + changes[second])
            costs = np.append(goal.cost(measures), goal.cost(rough.measures(pairs)))
            if costs.min() >= costs[0] * (1 - 1e-6):
                break
            lengths = np.vstack([singles, pairs])[costs.argmin()]
        return objective.schedule(lengths)


def _runs(blocks: int) -> Floats:
    place = np.arange(blocks)
    return np.array(
        [
            (place >= first) & (place < stop)
            for first in range(1, blocks)
            for stop in range(first + 1, blocks + 1)
            if stop - first <= LONGEST_RUN or first == 1 or stop == blocks
        ],
        dtype=float,
    ).reshape(-1, blocks)


def _placed(objective: Objective, starts: Floats) -> Floats:
    return objective.timetable.place(starts, objective.problem.end or 0)


def _promising_pairs(goal: WithinOvertime, measures: Measures) -> tuple[np.ndarray, np.ndarray]:
    """As if the two moves' effects added up. The first schedule is the present one."""
    first, second = np.triu_indices(len(measures.waiting))
    waiting, overtime = (
        each[first] + each[second] - each[0] for each in (measures.waiting, measures.overtime)
    )
    best = np.argsort(goal.of(waiting, overtime).round(9), kind="stable")[:PAIRS]
    return first[best], second[best]
