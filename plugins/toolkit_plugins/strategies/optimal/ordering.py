"""The order in which to book the types."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice, permutations
from typing import TypeAlias

import numpy as np

from toolkit import Floats, Layout, Objective, cheaper
from toolkit_plugins.strategies.optimal.exploring import LEAST_RESTART
from toolkit_plugins.strategies.optimal.guesses import first_guesses, into_free_capacity
from toolkit_plugins.strategies.optimal.local_search import screening
from toolkit_plugins.strategies.optimal.point import Point, by_cost, cheapest, gross, sort_key
from toolkit_plugins.strategies.optimal.timing import best_timing, rough_timing

Order: TypeAlias = tuple[int, ...]

# Eight patients of three types have at most 560 orders.
MOST_ENUMERATED = 600
# An order is timed in full if its rough cost is within this share of the best full one. Without a
# gradient, the rough costs are rougher and the orders have more traps, so the second figures apply.
MARGIN, WIDE_MARGIN = 0.002, 0.02
#: Restarts from other orders go on until this share of the effort for orders is spent.
RESTARTS, MORE_RESTARTS = 0.02, 0.2
#: A gap of this many of the longest visits is a lull. Whoever precedes it may move up to so many places.
LULL, REACH = 2.5, 6


def best_order(objective: Objective, effort: float, tolerance: float) -> tuple[Objective, Point]:
    """The objective's own order has the smallest variance first. The answer is never worse than that."""
    counts, first = Counter(objective.layout.kinds), objective.layout.kinds
    orders = math.lgamma(len(first) + 1) - sum(math.lgamma(count + 1) for count in counts.values())
    few = len(first) <= 10 and orders <= math.log(MOST_ENUMERATED)
    if few:
        allowed = (order for order in _all_orders(counts) if _is_allowed(objective, order))
        rough = {order: _rough(objective, order, effort / 100) for order in allowed}
    else:
        rough = _explored(objective, effort / 2)

    def in_full(order: Order) -> tuple[Objective, Point]:
        ordered, start = _in_order(objective, order), None if few else rough[order].lengths
        return ordered, best_timing(
            ordered, start, effort if few else effort / 2, effort / 4, tolerance
        ).point

    ranked = sorted(rough, key=lambda order: sort_key(rough[order].cost))
    limit = objective.spent + (2 * effort if few else effort / 4)
    best, timed = in_full(ranked[0]), {ranked[0]}
    for order in [*ranked, first]:
        lead = best[1].cost
        behind = (rough[order].cost - lead) / (gross(objective, lead) or 1) if lead < math.inf else 0.0
        promising = behind < (MARGIN if objective.has_gradient else WIDE_MARGIN) and objective.spent < limit
        if order not in timed and (promising or (order == first and (few or behind < 0.03))):
            timed.add(order)
            rival = in_full(order)
            best = rival if cheaper(rival[1].cost, best[1].cost) else best
    return best


def _in_order(objective: Objective, order: Order) -> Objective:
    return objective.with_layout(Layout(objective.layout.patients, order))


def _rough(objective: Objective, order: Order, effort: float, start: Floats | None = None) -> Point:
    ordered = _in_order(objective, order)
    if start is None:
        start = first_guesses(ordered)[0]
        if not ordered.has_gradient:
            guesses = ordered.timetable.snap(np.vstack([start, into_free_capacity(ordered)]))
            start = cheapest(screening(ordered), guesses).lengths
    return rough_timing(ordered, start, effort)


def _is_allowed(objective: Objective, order: Order) -> bool:
    """Whether any times keep the booking rules in this order."""
    limits = _in_order(objective, order).timetable.limits if objective.problem.has_rules else None
    return limits is None or limits.earliest is not None


def _all_orders(counts: Counter[int]) -> Iterator[Order]:
    if not counts:
        yield ()
    for kind in counts:
        yield from ((kind, *rest) for rest in _all_orders(counts - Counter([kind])))


def _explored(objective: Objective, effort: float) -> dict[Order, Point]:
    """Start from the types in runs and evenly mixed, then move one patient at a time."""
    kinds, limit = objective.layout.kinds, objective.spent + effort
    counts = Counter(kinds)
    in_runs = [
        tuple(kind for kind in run for _ in range(counts[kind])) for run in islice(permutations(counts), 6)
    ]
    spaced = sorted(((place + 0.5) / count, kind) for kind, count in counts.items() for place in range(count))
    starts = [
        order
        for order in dict.fromkeys([kinds, *in_runs, tuple(kind for _, kind in spaced)])
        if _is_allowed(objective, order)
    ]
    begun = objective.spent
    rough = {order: _rough(objective, order, effort / 2 / len(starts)) for order in starts}
    _improve(objective, rough, _cheapest_order(rough), limit, effort / 16)
    restarts = effort * (RESTARTS if objective.has_gradient else MORE_RESTARTS)
    for _ in range(int(restarts / LEAST_RESTART)):
        if objective.spent >= begun + restarts:
            break
        order = _cheapest_order(rough)
        for pair in objective.rng.integers(2 * len(kinds) ** 2, size=4).tolist():
            moved = tuple(order[place] for place in _rearranged(len(kinds), pair))
            order = moved if _is_allowed(objective, moved) else order
        rough[order] = rough.get(order) or _rough(objective, order, effort / 16)
        _improve(objective, rough, order, begun + restarts, effort / 16)
    return rough


def _cheapest_order(rough: dict[Order, Point]) -> Order:
    return min(rough, key=lambda order: sort_key(rough[order].cost))


def _improve(
    objective: Objective, rough: dict[Order, Point], best: Order, limit: float, effort: float
) -> None:
    """Adds to `rough` the orders that single moves lead to. `effort` is for the times of each."""
    # Changing the order changes who gets which draws, so it takes more days to judge than a change of times.
    quick = screening(objective, 8)
    while objective.spent < limit:
        moves = _moves(quick, best, rough[best].lengths, set(rough), (limit - objective.spent) / 2)
        for order, start in moves[:8]:
            found = _rough(objective, order, effort, start)
            rough[order] = by_cost([rough.get(order, found), found])[0]
            if cheaper(rough[order].cost, rough[best].cost):
                best = order
                break
            if objective.spent > limit:
                break
        else:
            break


def _rearranged(patients: int, pair: int) -> list[int]:
    """The old place of each patient, after one is moved or two are swapped. `pair` numbers these changes."""
    (source, target), places = divmod(pair // 2, patients), list(range(patients))
    if pair % 2:
        places.insert(target, places.pop(source))
    else:
        places[source], places[target] = target, source
    return places


def _moves(
    objective: Objective, order: Order, lengths: Floats, tried: set[Order], effort: float
) -> list[tuple[Order, Floats]]:
    """Orders with one patient moved or two swapped, the most promising first, with starting lengths."""
    # Without a gradient, an order that was tried may only have had poor times.
    limit, scored, seen = objective.spent + effort, [], {order, *(tried if objective.has_gradient else ())}
    present = math.inf if objective.has_gradient else _in_order(objective, order)(lengths)
    patients, work = len(order), _in_order(objective, order).block_work
    for pair in objective.rng.choice(2 * patients**2, min(2 * patients**2, 2000), replace=False).tolist():
        places = _rearranged(patients, pair)
        if (moved := tuple(order[place] for place in places)) not in seen:
            seen.add(moved)
            if not _is_allowed(objective, moved):
                continue
            ordered = _in_order(objective, moved)
            # The times stay, or follow the work, or each patient takes their own slot along.
            candidates = [lengths, np.maximum(lengths + ordered.block_work - work, 0)]
            if len(lengths) == patients and not objective.has_gradient:
                candidates.append(lengths[places])
            point = cheapest(ordered, ordered.timetable.snap(np.array(candidates)))
            if moved not in tried or cheaper(point.cost, present):
                scored.append((sort_key(point.cost), moved, point.lengths))
            if objective.spent > limit:
                break
    if len(lengths) == patients and not objective.has_gradient:
        for moved, start in _out_of_lulls(order, lengths, work):
            if objective.spent < limit and _is_allowed(objective, moved):
                ordered = _in_order(objective, moved)
                point = cheapest(ordered, ordered.timetable.snap(start[None]))
                scored.append((sort_key(point.cost), moved, point.lengths))
    return [(moved, start) for _, moved, start in sorted(scored, key=lambda entry: entry[0])]


def _out_of_lulls(order: Order, lengths: Floats, work: Floats) -> Iterator[tuple[Order, Floats]]:
    """A patient who is booked just before a long gap, as for a rush, moves earlier. The gap stays."""
    for source in (np.flatnonzero(lengths[1:] > LULL * work.max()) + 1).tolist():
        shortened = lengths.copy()
        shortened[source - 1] += lengths[source] - work[source]
        shortened[source] = work[source]
        for target in range(max(0, source - REACH), source):
            places = [*range(target), source, *range(target, source), *range(source + 1, len(order))]
            yield tuple(order[place] for place in places), shortened[places]
