"""Booking callers one at a time."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from toolkit import (
    Floats,
    Layout,
    NotApplicable,
    Objective,
    Problem,
    Schedule,
    StrategyBase,
    cheaper,
    check,
    first_cheapest,
)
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
        starts, kinds, end = self._booked(objective.without_rules(), objective.problem)
        return _within_rules(objective, starts, kinds, end)

    def _booked(self, objective: Objective, ruled: Problem) -> tuple[Floats, tuple[int, ...], float]:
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
            free = _open_slots(ruled, starts, slots) if len(starts) else slots[:1]
            if not len(free) and len(starts) >= numbers[0]:
                break
            options = _options(objective, starts, kinds, caller, free if len(free) else slots)
            costs = np.concatenate([_costs(objective, starts, order, times, end) for order, times in options])
            best = first_cheapest(costs)
            if len(starts) >= numbers[0] and cheaper(cost, costs[best]):
                break
            kinds, slot = [(order, slot) for order, times in options for slot in times][best]
            starts, cost = np.sort(np.append(starts, slot)), costs[best]
        return starts, kinds, end


def _open_slots(problem: Problem, starts: Floats, slots: Floats) -> Floats:
    """Those that break no rule which later callers could not mend."""
    after = np.searchsorted(starts, slots - 1e-9)
    nearest = np.minimum(np.abs(slots - starts[after - 1]), np.abs(starts[after % len(starts)] - slots))
    sharing = np.searchsorted(starts, slots + 1e-9) - after
    in_time = slots <= (math.inf if problem.last_start is None else problem.last_start)
    return np.asarray(
        slots[in_time & (nearest >= (problem.min_gap or 0)) & (sharing < (problem.max_together or math.inf))]
    )


def _within_rules(objective: Objective, starts: Floats, kinds: tuple[int, ...], end: float) -> Schedule:
    """A rule that bears on the whole day can be judged only once all have called."""
    problem = objective.problem
    for count in range(len(kinds), problem.numbers[0] - 1, -1):
        whole = count == len(objective.layout.kinds)
        for order in (kinds[:count], objective.layout.kinds if whole else ()):
            if not order or (count < len(kinds) and len(set(kinds)) > 1):
                continue
            final = objective.with_layout(Layout.one_a_block(order))
            lengths = final.timetable.lengths(starts[:count], end)
            if order == kinds and final.timetable.keeps_rules(lengths):
                return final.schedule(lengths)
            if final.timetable.keeps_rules(moved := final.timetable.snap(lengths)):
                objective.conclude(
                    "No proof. To keep the booking rules, some were moved after all had called."
                )
                return final.schedule(moved)
    raise NotApplicable("Booking callers one at a time found no schedule that keeps the booking rules.")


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
