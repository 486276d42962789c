"""Finding an order of the types of patient in which the booking rules can be kept."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from toolkit.model.problem import Problem
from toolkit.model.rules.limits import can_be_kept
from toolkit.model.schedule import Layout

#: Of the orders of the types, as many are tried as hold about this many patients.
PATIENTS_TRIED = 40_000


def feasible_order(problem: Problem, layout: Layout) -> Layout:
    """The layout in an order of its types that can keep the rules, as like its own as was found."""
    preferred = Layout(layout.patients, spread_out(problem, layout.kinds))
    has_gaps = any(patient_type.min_gap for patient_type in problem.types or ())
    if not has_gaps or can_be_kept(problem, preferred):
        return preferred
    tries = max(4, PATIENTS_TRIED // (len(layout.kinds) + 40))
    for order in islice(_other_orders(problem, layout.kinds), tries):
        other = Layout(layout.patients, spread_out(problem, order))
        if can_be_kept(problem, other):
            return other
    return preferred


def spread_out(problem: Problem, order: Sequence[int]) -> tuple[int, ...]:
    """The nearest order that keeps each `max_in_a_row`, if any does.

    It takes the earliest patient after whom the rest still have room. A type's n patients have room among m
    others if n ≤ max_in_a_row × (m + 1), less the length of a run of theirs that is under way.
    """
    most = {index: each.max_in_a_row for index, each in enumerate(problem.types or ()) if each.max_in_a_row}
    if not most:
        return tuple(order)
    # For each type, the places of its patients who are still to be taken, with the earliest last.
    places: dict[int, list[int]] = {index: [] for index in order}
    for place in reversed(range(len(order))):
        places[order[place]].append(place)
    found: list[int] = []
    run = 0

    def run_with(index: int) -> int:
        return run + 1 if found and found[-1] == index else 1

    def leaves_room(index: int) -> bool:
        length = run_with(index)
        if length > most.get(index, length):
            return False
        left = len(order) - len(found) - 1
        for other, limit in most.items():
            count = len(places.get(other, ()))
            under_way = 0
            if other == index:
                count -= 1
                under_way = length
            if count > limit * (left - count + 1) - under_way:
                return False
        return True

    while len(found) < len(order):
        waiting = sorted((index for index in places if places[index]), key=lambda index: places[index][-1])
        chosen = next(filter(leaves_room, waiting), waiting[0])
        run = run_with(chosen)
        found.append(chosen)
        places[chosen].pop()
    return tuple(found)


def _other_orders(problem: Problem, order: tuple[int, ...]) -> Iterator[Sequence[int]]:
    """The short gaps first, then the long ones first, then an even mix, and then orders at random."""
    gaps = [patient_type.min_gap or 0 for patient_type in problem.types or ()]
    yield sorted(order, key=gaps.__getitem__)
    yield sorted(order, key=gaps.__getitem__, reverse=True)
    positions = []
    for index, count in Counter(order).items():
        positions += [((place + 0.5) / count, index) for place in range(count)]
    yield [index for _, index in sorted(positions)]
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(PATIENTS_TRIED // 8):
        shuffled = tuple(rng.permutation(order).tolist())
        if shuffled not in seen:
            seen.add(shuffled)
            yield shuffled
