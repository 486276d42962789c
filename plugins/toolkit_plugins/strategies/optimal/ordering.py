"""The order in which to book the types."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations
from typing import TypeAlias

import numpy as np

from toolkit.plugin import Floats, Layout, Objective, cheaper
from toolkit_plugins.strategies.optimal.day_facts import as_divisor, gross
from toolkit_plugins.strategies.optimal.exploring import LEAST_RESTART
from toolkit_plugins.strategies.optimal.guesses import first_guesses, into_free_capacity
from toolkit_plugins.strategies.optimal.local_search import screening
from toolkit_plugins.strategies.optimal.point import Point, by_cost, cheapest, sort_key
from toolkit_plugins.strategies.optimal.timing import best_timing, rough_timing

#: Each patient's type, in booked order.
Order: TypeAlias = tuple[int, ...]

#: Up to this many orders are all tried. Eight patients of three types have at most 560.
MOST_ENUMERATED = 600
#: An order is timed in full if its rough cost is within this share of the best full one.
MARGIN = 0.002
#: The same without a gradient, where the rough costs are rougher.
WIDE_MARGIN = 0.02
#: The same for the objective's own order, which is timed even if the effort is spent.
OWN_MARGIN = 0.03
#: Restarts from other orders go on until this share of the effort for orders is spent.
RESTARTS = 0.02
#: The same without a gradient, where the orders have more traps.
MORE_RESTARTS = 0.2
#: A gap of this many of the longest visits is a lull.
LULL = 2.5
#: Whoever precedes a lull may move up to this many places.
REACH = 6


@dataclass(frozen=True, eq=False)
class _Move:
    """Another order, with lengths from which to search for its times."""

    order: Order
    start: Point


def best_order(objective: Objective, effort: float, tolerance: float) -> tuple[Objective, Point]:
    """The objective in the best order that was found, and the best times for that order.

    Orders are ranked by a rough search for their times: all of them if they are few, and else those that
    moving patients leads to. The promising ones are then timed in full. The objective's own order has the
    smallest variance first, and the answer is never worse than that.
    """
    own = objective.layout.kinds
    few = _has_few_orders(own)
    if few:
        rough = _enumerated(objective, effort / 100)
        limit = objective.spent + 2 * effort
    else:
        rough = _explored(objective, effort / 2)
        limit = objective.spent + effort / 4

    def in_full(order: Order) -> tuple[Objective, Point]:
        ordered = _in_order(objective, order)
        if few:
            timing = best_timing(ordered, None, effort, effort / 4, tolerance)
        else:
            timing = best_timing(ordered, rough[order].lengths, effort / 2, effort / 4, tolerance)
        return ordered, timing.point

    ranked = sorted(rough, key=lambda order: sort_key(rough[order].cost))
    best_objective, best = in_full(ranked[0])
    margin = MARGIN if objective.has_gradient else WIDE_MARGIN
    for order in ranked[1:]:
        behind = _behind(objective, rough[order], best)
        promising = behind < margin and objective.spent < limit
        if promising or (order == own and (few or behind < OWN_MARGIN)):
            rival_objective, rival = in_full(order)
            if cheaper(rival.cost, best.cost):
                best_objective = rival_objective
                best = rival
    return best_objective, best


def _has_few_orders(order: Order) -> bool:
    """The number of orders is patients! divided by the product of each type's count!."""
    if len(order) > 10:
        return False
    repeats = math.prod(math.factorial(count) for count in Counter(order).values())
    return math.factorial(len(order)) // repeats <= MOST_ENUMERATED


def _behind(objective: Objective, rough: Point, best: Point) -> float:
    """By what share a rough cost is above the best."""
    if best.cost == math.inf:
        return 0.0
    return (rough.cost - best.cost) / as_divisor(gross(objective, best.cost))


def _in_order(objective: Objective, order: Order) -> Objective:
    return objective.with_layout(Layout(objective.layout.patients, order))


def _rough(objective: Objective, order: Order, effort: float, start: Floats | None = None) -> Point:
    """Rough times for this order, from `start` or else from a guess."""
    ordered = _in_order(objective, order)
    if start is None:
        start = first_guesses(ordered)[0]
        if not ordered.has_gradient:
            guesses = ordered.timetable.snap(np.vstack([start, into_free_capacity(ordered)]))
            start = cheapest(screening(ordered), guesses).lengths
    return rough_timing(ordered, start, effort)


def _is_allowed(objective: Objective, order: Order) -> bool:
    """Whether any times keep the booking rules in this order."""
    if not objective.problem.has_rules:
        return True
    limits = _in_order(objective, order).timetable.limits
    return limits is None or limits.earliest is not None


def _enumerated(objective: Objective, effort: float) -> dict[Order, Point]:
    """Rough times for every order that is allowed. `effort` is for each."""
    rough = {}
    for order in _all_orders(Counter(objective.layout.kinds)):
        if _is_allowed(objective, order):
            rough[order] = _rough(objective, order, effort)
    return rough


def _all_orders(counts: Counter[int]) -> Iterator[Order]:
    if not counts:
        yield ()
    for first in counts:
        for rest in _all_orders(counts - Counter([first])):
            yield (first, *rest)


def _explored(objective: Objective, effort: float) -> dict[Order, Point]:
    """Rough times for a few plain orders, and for those that moving one patient at a time leads to."""
    limit = objective.spent + effort
    starts = [order for order in _plain_orders(objective) if _is_allowed(objective, order)]
    begun = objective.spent
    rough = {order: _rough(objective, order, effort / 2 / len(starts)) for order in starts}
    _improve(objective, rough, _cheapest_order(rough), limit, effort / 16)

    share = RESTARTS if objective.has_gradient else MORE_RESTARTS
    restarts = effort * share
    for _ in range(int(restarts / LEAST_RESTART)):
        if objective.spent >= begun + restarts:
            break
        order = _kicked(objective, _cheapest_order(rough))
        if order not in rough:
            rough[order] = _rough(objective, order, effort / 16)
        _improve(objective, rough, order, begun + restarts, effort / 16)
    return rough


def _plain_orders(objective: Objective) -> list[Order]:
    """The objective's own order, a few with the types in runs, and one with them evenly mixed."""
    own = objective.layout.kinds
    counts = Counter(own)
    orders = [own, *_by_price(objective)]
    for runs in islice(permutations(counts), 6):
        orders.append(tuple(sorted(own, key=runs.index)))
    positions = []
    for patient_type, count in counts.items():
        positions += [((rank + 0.5) / count, patient_type) for rank in range(count)]
    orders.append(tuple(patient_type for _, patient_type in sorted(positions)))
    return list(dict.fromkeys(orders))


def _by_price(objective: Objective) -> list[Order]:
    """Where types have their own prices: the dearest first, for its variance or for its mean.

    The first suits a roomy day, whose waits come from chance. The second is best if all come at once (Smith's
    rule), and so suits a crowded one.
    """
    own = objective.layout.kinds
    if objective.wait_prices is None or not objective.weights or not objective.weights.waiting_by_type:
        return []
    means, sds = np.array([(service.mean, service.sd) for service in objective.services]).T
    orders = []
    for burdens in (np.maximum(sds, 1e-6 * means) ** 2, means):
        places = np.lexsort((own, -objective.wait_prices / np.take(burdens, own)))
        orders.append(tuple(own[place] for place in places))
    return orders


def _kicked(objective: Objective, order: Order) -> Order:
    """The order after four random changes, less any that the booking rules forbid."""
    for change in objective.rng.integers(2 * len(order) ** 2, size=4).tolist():
        moved = tuple(order[place] for place in _rearranged(len(order), change))
        if _is_allowed(objective, moved):
            order = moved
    return order


def _cheapest_order(rough: dict[Order, Point]) -> Order:
    return min(rough, key=lambda order: sort_key(rough[order].cost))


def _improve(
    objective: Objective, rough: dict[Order, Point], best: Order, limit: float, effort: float
) -> None:
    """Add to `rough` the orders that single moves lead to from `best`. `effort` is for the times of each."""
    # Changing the order changes who gets which draws, so it takes more days to judge than a change of times.
    quick = screening(objective, 8)
    while objective.spent < limit:
        before = best
        moves = _moves(quick, best, rough[best].lengths, set(rough), (limit - objective.spent) / 2)
        for move in moves[:8]:
            found = _rough(objective, move.order, effort, move.start.lengths)
            rough[move.order] = by_cost([rough.get(move.order, found), found])[0]
            if cheaper(rough[move.order].cost, rough[best].cost):
                best = move.order
                break
            if objective.spent > limit:
                break
        if best == before:
            break


def _rearranged(patients: int, change: int) -> list[int]:
    """The old place of each patient, after one is moved or two are swapped.

    `change` numbers those 2 × patients² changes. The odd ones are the moves.
    """
    source, target = divmod(change // 2, patients)
    places = list(range(patients))
    if change % 2:
        places.insert(target, places.pop(source))
    else:
        places[source] = target
        places[target] = source
    return places


def _moves(
    objective: Objective, order: Order, lengths: Floats, tried: set[Order], effort: float
) -> list[_Move]:
    """Orders with one patient moved or two swapped, the most promising first."""
    limit = objective.spent + effort
    seen = {order}
    if objective.has_gradient:
        seen |= tried
        present = math.inf
    else:  # An order that was tried may only have had poor times, so it returns if it beats the present one.
        present = _in_order(objective, order)(lengths)
    work = _in_order(objective, order).block_work
    slots_move = len(lengths) == len(order) and not objective.has_gradient

    moves = []
    changes = 2 * len(order) ** 2
    for change in objective.rng.choice(changes, min(changes, 2000), replace=False).tolist():
        places = _rearranged(len(order), change)
        moved = tuple(order[place] for place in places)
        if moved in seen:
            continue
        seen.add(moved)
        if not _is_allowed(objective, moved):
            continue
        ordered = _in_order(objective, moved)
        # The times stay, or follow the work, or each patient takes their own slot along.
        candidates = [lengths, np.maximum(lengths + ordered.block_work - work, 0)]
        if slots_move:
            candidates.append(lengths[places])
        move = _scored(ordered, candidates)
        if moved not in tried or cheaper(move.start.cost, present):
            moves.append(move)
        if objective.spent > limit:
            break
    if slots_move:
        for moved, start in _out_of_lulls(order, lengths, work):
            if objective.spent < limit and _is_allowed(objective, moved):
                moves.append(_scored(_in_order(objective, moved), [start]))
    return sorted(moves, key=lambda move: sort_key(move.start.cost))


def _scored(ordered: Objective, candidates: list[Floats]) -> _Move:
    """The move to this objective's order, starting from the cheapest of these lengths once they fit."""
    start = cheapest(ordered, ordered.timetable.snap(np.array(candidates)))
    return _Move(ordered.layout.kinds, start)


def _out_of_lulls(order: Order, lengths: Floats, work: Floats) -> Iterator[tuple[Order, Floats]]:
    """A patient who is booked just before a long gap, as for a rush, moves earlier. The gap stays."""
    for source in (np.flatnonzero(lengths[1:] > LULL * work.max()) + 1).tolist():
        shortened = lengths.copy()
        shortened[source - 1] += lengths[source] - work[source]
        shortened[source] = work[source]
        for target in range(max(0, source - REACH), source):
            places = [*range(target), source, *range(target, source), *range(source + 1, len(order))]
            yield tuple(order[place] for place in places), shortened[places]
