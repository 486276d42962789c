"""The order in which to book the types."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice, permutations
from typing import TypeAlias

import numpy as np

from toolkit import Floats, Layout, Objective, cheaper
from toolkit_plugins.strategies.optimal.point import Point, cheapest, gross
from toolkit_plugins.strategies.optimal.timing import best_timing, first_guesses, rough_timing, screening

Order: TypeAlias = tuple[int, ...]

# Eight patients of three types have at most 560 orders.
MOST_ENUMERATED = 600
# An order is timed in full if its rough cost is within this share of the best full one.
MARGIN = 0.002


def best_order(objective: Objective, effort: float, tolerance: float) -> tuple[Objective, Point]:
    """The objective's own order has the smallest variance first. The answer is never worse than that."""
    counts, first = Counter(objective.layout.kinds), objective.layout.kinds
    orders = math.lgamma(len(first) + 1) - sum(math.lgamma(count + 1) for count in counts.values())
    few = len(first) <= 10 and orders <= math.log(MOST_ENUMERATED)
    if few:
        rough = {order: _rough(objective, order, effort / 100) for order in _all_orders(counts)}
    else:
        rough = _explored(objective, effort / 2)

    def in_full(order: Order) -> tuple[Objective, Point]:
        ordered, start = _in_order(objective, order), None if few else rough[order].lengths
        return ordered, best_timing(
            ordered, start, effort if few else effort / 2, effort / 4, tolerance
        ).point

    ranked = sorted(rough, key=lambda order: float(f"{rough[order].cost:.9g}"))
    limit = objective.spent + (2 * effort if few else effort / 4)
    best, timed = in_full(ranked[0]), {ranked[0]}
    for order in [*ranked, first]:
        lead = best[1].cost
        behind = (rough[order].cost - lead) / (gross(objective, lead) or 1) if lead < math.inf else 0.0
        promising = behind < MARGIN and objective.spent < limit
        if order not in timed and (promising or (order == first and (few or behind < 0.03))):
            timed.add(order)
            rival = in_full(order)
            best = rival if cheaper(rival[1].cost, best[1].cost) else best
    return best


def _in_order(objective: Objective, order: Order) -> Objective:
    return objective.with_layout(Layout(objective.layout.patients, order))


def _rough(objective: Objective, order: Order, effort: float, start: Floats | None = None) -> Point:
    ordered = _in_order(objective, order)
    return rough_timing(ordered, first_guesses(ordered)[0] if start is None else start, effort)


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
    starts = [*in_runs, tuple(kind for _, kind in spaced)]
    rough = {order: _rough(objective, order, effort / 2 / len(starts)) for order in starts}
    best, tried = min(rough, key=lambda order: float(f"{rough[order].cost:.9g}")), set[Order]()
    # Changing the order changes who gets which draws, so it takes more days to judge than a change of times.
    quick = screening(objective, 8)
    while objective.spent < limit:
        moves = _moves(quick, best, rough[best].lengths, tried, (limit - objective.spent) / 2)
        for order, start in moves[:8]:
            tried.add(order)
            rough[order] = _rough(objective, order, effort / 16, start)
            if cheaper(rough[order].cost, rough[best].cost):
                best = order
                break
            if objective.spent > limit:
                break
        else:
            break
    return rough


def _moves(
    objective: Objective, order: Order, lengths: Floats, tried: set[Order], effort: float
) -> list[tuple[Order, Floats]]:
    """Orders with one patient moved or two swapped, the most promising first, with starting lengths."""
    limit, scored, seen = objective.spent + effort, [], {order, *tried}
    patients, work = len(order), _in_order(objective, order).block_work
    for pair in objective.rng.choice(2 * patients**2, min(2 * patients**2, 2000), replace=False).tolist():
        (source, target), changed = divmod(pair // 2, patients), list(order)
        if pair % 2:
            changed.insert(target, changed.pop(source))
        else:
            changed[source], changed[target] = changed[target], changed[source]
        if (moved := tuple(changed)) not in seen:
            seen.add(moved)
            ordered = _in_order(objective, moved)
            following = np.maximum(lengths + ordered.block_work - work, 0)
            point = cheapest(ordered, objective.timetable.snap(np.array([lengths, following])))
            scored.append((float(f"{point.cost:.9g}"), moved, point.lengths))
            if objective.spent > limit:
                break
    return [(moved, start) for _, moved, start in sorted(scored, key=lambda entry: entry[0])]
