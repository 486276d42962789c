"""Booking callers one at a time."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Layout, Objective, Schedule, StrategyBase, cheaper, check, first_cheapest
from toolkit_plugins.strategies.stepping import grid_step

BATCH_VALUES = 2**20


@dataclass(frozen=True)
class Sequential(StrategyBase):
    """After Muthuraman and Lawley: book each caller into the slot that is then cheapest, and move nobody."""

    #: Minutes between slots: by default the grid, or one minute where there is none.
    step: float | None = None
    chooses_number = True
    chooses_order = True

    def __post_init__(self) -> None:
        if self.step is not None:
            check.positive("step", self.step)

    def search(self, objective: Objective) -> Schedule:
        numbers, step = objective.problem.numbers, grid_step(objective, self.step)
        # An open day is as long as its mean work.
        end = objective.problem.end or max(
            step, float(objective.timetable.rounded(objective.block_work.sum()))
        )
        slots = np.unique(objective.timetable.past_breaks(step * np.arange(math.ceil(end / step - 1e-9))))
        slots = slots[slots <= objective.timetable.latest * (1 + 1e-12)]
        starts, kinds, cost = np.empty(0), tuple[int, ...](), math.inf
        for caller in _callers(objective):
            # The first block starts at 0, so that is the first caller's only slot.
            options = _options(objective, starts, kinds, caller, slots if len(starts) else slots[:1])
            costs = np.concatenate([_costs(objective, starts, order, times, end) for order, times in options])
            best = first_cheapest(costs)
            if len(starts) >= numbers[0] and cheaper(cost, costs[best]):
                break
            kinds, slot = [(order, slot) for order, times in options for slot in times][best]
            starts, cost = np.sort(np.append(starts, slot)), costs[best]
        final = objective.with_layout(Layout.one_a_block(kinds))
        return final.schedule(objective.timetable.lengths(starts, end))


def _callers(objective: Objective) -> list[int]:
    """The callers' types: as the sequence has them, or else mixed evenly."""
    problem = objective.problem
    if problem.types is None or problem.sequence is not None:
        return list(objective.layout.kinds)
    callers, before = [], Counter[int]()
    for number in range(1, problem.numbers[-1] + 1):
        now = Counter({index: kind.count for index, kind in enumerate(problem.booking(number).types or ())})
        callers += list((now - before).elements())
        before = now
    return callers


def _options(
    objective: Objective, starts: Floats, kinds: tuple[int, ...], caller: int, slots: Floats
) -> list[tuple[tuple[int, ...], Floats]]:
    """The slots, grouped by the order of types that they lead to. A given sequence keeps its order."""
    if objective.problem.sequence is not None or set(kinds) <= {caller}:
        return [((*kinds, caller), slots)]
    places = np.searchsorted(starts, slots, side="right")
    return [((*kinds[:place], caller, *kinds[place:]), slots[places == place]) for place in np.unique(places)]


def _costs(objective: Objective, starts: Floats, kinds: tuple[int, ...], slots: Floats, end: float) -> Floats:
    booked, costs = objective.with_layout(Layout.one_a_block(kinds)), []
    for batch in np.array_split(slots, len(slots) * len(kinds) // BATCH_VALUES + 1):
        candidates = np.sort(np.column_stack([np.tile(starts, (len(batch), 1)), batch]), axis=1)
        costs.append(booked(objective.timetable.lengths(candidates, end)))
    return np.concatenate(costs)
