"""Booking callers one at a time."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toolkit import NotApplicable, Problem, Schedule
from toolkit.plugin import Floats, Layout, Objective, StrategyBase, cheaper, check, first_cheapest
from toolkit_plugins.strategies.grid_step import grid_step
from toolkit_plugins.strategies.large_days import in_batches, refuse_huge_day
from toolkit_plugins.strategies.margins import late_opening, passing_through

#: Past the end, slots are offered for at most this many times the day's work.
ROOMIEST = 3


@dataclass(frozen=True, eq=False)
class _Bookings:
    """The callers who have been booked, in the order of their times."""

    starts: Floats
    types: tuple[int, ...]
    end: float


@dataclass(frozen=True, eq=False)
class _Option:
    """Slots for the next caller that all lead to one order of the types."""

    types: tuple[int, ...]
    slots: Floats


@dataclass(frozen=True)
class Sequential(StrategyBase):
    """After Muthuraman and Lawley: book each caller into the slot that is then cheapest, and move nobody.

    A slot is judged by the expected cost of the day if nobody else were to call. With `problem.book_between`,
    booking stops at the first caller who would raise that cost.
    """

    #: Minutes between slots: by default the grid, or one minute where there is none.
    step: float | None = None
    chooses_number = True
    chooses_order = True

    def __post_init__(self) -> None:
        if self.step is not None:
            check.positive("step", self.step)

    def search(self, objective: Objective) -> Schedule:
        refuse_huge_day("sequential", len(objective.layout.kinds))
        bookings = self._book(objective.without_rules(), objective.problem)
        return _within_rules(objective, bookings)

    def _book(self, objective: Objective, ruled: Problem) -> _Bookings:
        """`objective` has no booking rules, since a part of a schedule may break them. `ruled` has them."""
        step = grid_step(objective, self.step)
        booked = _Bookings(starts=np.empty(0), types=(), end=_end(objective, step))
        slots = _slots(objective, step, booked.end)
        cost = math.inf
        for caller in _callers(objective):
            may_stop = len(booked.starts) >= objective.problem.numbers[0]
            free = _open_slots(ruled, booked.starts, slots)
            if not len(free):
                if may_stop:
                    break
                free = slots

            options = _options(objective, booked, caller, free)
            costs = np.concatenate([_costs(objective, booked, option) for option in options])
            best = first_cheapest(costs)
            if may_stop and cheaper(cost, costs[best]):
                break

            choices = [(option.types, slot) for option in options for slot in option.slots]
            types, slot = choices[best]
            booked = _Bookings(np.sort(np.append(booked.starts, slot)), types, booked.end)
            cost = costs[best]
        return booked


def _end(objective: Objective, step: float) -> float:
    """An open day is as long as its mean work."""
    if objective.problem.end is not None:
        return objective.problem.end
    return max(step, float(objective.timetable.rounded(_minutes_needed(objective))))


def _minutes_needed(objective: Objective) -> float:
    return late_opening(objective) + float(objective.block_work.sum()) + passing_through(objective)


def _slots(objective: Objective, step: float, end: float) -> Floats:
    """Every time that can be offered."""
    if objective.problem.books_past_end:
        end = min(objective.timetable.latest, end + ROOMIEST * _minutes_needed(objective)) + step
    times = step * np.arange(math.ceil(end / step - 1e-9))
    slots = np.unique(objective.timetable.past_breaks(times))
    return np.asarray(slots[slots <= objective.timetable.latest * (1 + 1e-12)])


def _open_slots(problem: Problem, starts: Floats, slots: Floats) -> Floats:
    """The slots that break no rule which later callers could not mend."""
    if not len(starts):  # The first block starts at 0, so that is the first caller's only slot.
        return slots[:1]
    is_open = np.ones(len(slots), dtype=bool)
    after = np.searchsorted(starts, slots - 1e-9)
    if problem.last_start is not None:
        is_open &= slots <= problem.last_start
    if problem.min_gap:
        is_open &= np.abs(slots - starts[after - 1]) >= problem.min_gap
        is_open &= np.abs(starts[after % len(starts)] - slots) >= problem.min_gap
    if problem.max_together:
        sharing = np.searchsorted(starts, slots + 1e-9) - after
        is_open &= sharing < problem.max_together
    return np.asarray(slots[is_open])


def _within_rules(objective: Objective, booked: _Bookings) -> Schedule:
    """A rule that bears on the whole day can be judged only once all have called."""
    for types in _fallbacks(objective, booked.types):
        final = objective.with_layout(Layout.one_a_block(types))
        lengths = final.timetable.lengths(booked.starts[: len(types)], booked.end)
        if types == booked.types and final.timetable.keeps_rules(lengths):
            return final.schedule(lengths)
        moved = final.timetable.snap(lengths)
        if final.timetable.keeps_rules(moved):
            objective.conclude("No proof. To keep the booking rules, some were moved after all had called.")
            return final.schedule(moved)
    raise NotApplicable("Booking callers one at a time found no schedule that keeps the booking rules.")


def _fallbacks(objective: Objective, types: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """The orders to try: as booked, then the objective's own, and then ever fewer patients of one type."""
    fewest = objective.problem.numbers[0]
    if len(set(types)) > 1:  # Dropping the last patient would change the mix of types.
        fewest = max(fewest, len(types))
    for count in range(len(types), max(fewest, 1) - 1, -1):
        yield types[:count]
        if count == len(objective.layout.kinds):
            yield objective.layout.kinds


def _callers(objective: Objective) -> list[int]:
    """The callers' types: as the sequence has them, or else mixed evenly."""
    problem = objective.problem
    if problem.types is None or problem.sequence is not None:
        return list(objective.layout.kinds)
    callers: list[int] = []
    before: Counter[int] = Counter()
    for number in range(1, problem.numbers[-1] + 1):
        counts: Counter[int] = Counter()
        for index, patient_type in enumerate(problem.booking(number).types or ()):
            counts[index] = patient_type.count
        callers.extend((counts - before).elements())
        before = counts
    return callers


def _options(objective: Objective, booked: _Bookings, caller: int, slots: Floats) -> list[_Option]:
    """The slots, grouped by the order of types that they lead to. A given sequence keeps its order."""
    types = booked.types
    if objective.problem.sequence is not None or set(types) <= {caller}:
        return [_Option((*types, caller), slots)]
    places = np.searchsorted(booked.starts, slots, side="right")
    options = []
    for place in np.unique(places):
        options.append(_Option((*types[:place], caller, *types[place:]), slots[places == place]))
    return options


def _costs(objective: Objective, booked: _Bookings, option: _Option) -> Floats:
    """The day's cost with the caller in each of the option's slots."""
    with_caller = objective.with_layout(Layout.one_a_block(option.types))
    costs = []
    for slots in in_batches(option.slots, len(option.types)):
        others = np.tile(booked.starts, (len(slots), 1))
        starts = np.sort(np.column_stack([others, slots]), axis=1)
        costs.append(with_caller(objective.timetable.lengths(starts, booked.end)))
    return np.concatenate(costs)
