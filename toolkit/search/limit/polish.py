"""The last steps towards the least of one measure within a limit on another.

On a grid, no price need meet the limit closely. So this goes by the limit itself.
"""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.model.measures import Measures
from toolkit.model.schedule import Schedule
from toolkit.search.limit.penalty import WithinLimit
from toolkit.search.objective import Objective

#: The moves are compared on this many of the search's days.
DAYS = 4096
MOST_ROUNDS = 16
#: This many pairs of moves are tried in a round.
PAIRS = 48
#: Up to this many neighbours are moved together, and so is any beginning or end of the day.
LONGEST_RUN = 3


@dataclass(frozen=True)
class Polish:
    """A strategy that moves runs of starts by one step, alone and in the pairs that promise most.

    A pair can trade what one move saves of the limited measure for what another saves of the minimised one.
    Each round takes the best of its candidates, until none is better.
    """

    start: Schedule
    goal: WithinLimit

    def search(self, objective: Objective) -> Schedule:
        lengths = np.array(self.start.lengths, dtype=float)
        rough = objective.on_first(DAYS)
        # The few days are longer or shorter than all, by about as much for each schedule.
        luck = self._limited(rough, lengths) - self._limited(objective, lengths)
        goal = replace(self.goal, most=self.goal.most + luck)
        step = objective.problem.grid or 1.0
        moves = _runs(len(lengths)) * step  # (runs, blocks)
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

    def _limited(self, objective: Objective, lengths: Floats) -> float:
        return float(getattr(objective.measures(lengths), self.goal.limited)[0])


def _runs(blocks: int) -> Floats:
    """(runs, blocks), with 1 for each start that the run moves. The first start stays at 0."""
    place = np.arange(blocks)
    runs = []
    for first in range(1, blocks):
        for stop in range(first + 1, blocks + 1):
            if stop - first <= LONGEST_RUN or first == 1 or stop == blocks:
                runs.append((place >= first) & (place < stop))
    return np.array(runs, dtype=float).reshape(-1, blocks)


def _placed(objective: Objective, starts: Floats) -> Floats:
    return objective.timetable.place(starts, objective.problem.end or 0)


def _promising_pairs(goal: WithinLimit, measures: Measures) -> tuple[Integers, Integers]:
    """The pairs of candidates that would be cheapest if their effects added up.

    Candidate 0 is the present schedule, so the pair (i, j) promises m[i] + m[j] − m[0] of each measure m.
    """
    least = getattr(measures, goal.least)
    limited = getattr(measures, goal.limited)
    first, second = np.triu_indices(len(least))
    promised = goal.of(least[first] + least[second] - least[0], limited[first] + limited[second] - limited[0])
    best = np.argsort(promised.round(9), kind="stable")[:PAIRS]
    return first[best], second[best]
