"""The walks of many rows on the CPU. Each round is one tensor, and a row drops out when its walk stops."""

from collections.abc import Callable, Sequence

import numpy as np

from toolkit.plugin import TIE, Floats, Integers, Measures, Trail, Walk, check_time
from toolkit_plugins.backends.shared.prices import price_table


def walk_in_step(
    measure: Callable[[Integers, Floats], Measures], walks: Sequence[Walk], rounds: int
) -> list[Trail]:
    """`Stack.walk`. `measure` takes some rows and their (rows, moves, blocks) lengths."""
    lengths = np.array([walk.lengths for walk in walks])
    present = np.array([walk.cost for walk in walks])
    moves = np.array([walk.moves for walk in walks])
    shortest = np.array([walk.shortest for walk in walks])[:, None]
    prices = price_table([walk.weights for walk in walks])[..., None]
    costs = np.empty((len(walks), rounds))
    scored = np.empty((len(walks), rounds), dtype=np.int64)
    steps = np.full(len(walks), rounds)

    rows = np.arange(len(walks))  # Those that still walk. `moves`, `shortest` and `prices` keep only theirs.
    for turn in range(rounds):
        check_time()
        candidates = lengths[rows, None] + moves
        fits = (candidates >= shortest).all(axis=2)
        found = np.where(fits, _priced(measure(rows, candidates), prices), np.inf)
        lowest = found.min(axis=1, keepdims=True)
        best = (found <= lowest + TIE * np.abs(lowest)).argmax(axis=1)
        places = np.arange(len(rows))
        cost = found[places, best]
        scored[rows, turn] = fits.sum(axis=1)
        costs[rows, turn] = cost

        goes_on = cost + TIE * np.abs(cost) < present[rows]
        if not goes_on.all():
            steps[rows[~goes_on]] = turn
            rows = rows[goes_on]
            places = places[goes_on]
            moves = moves[goes_on]
            shortest = shortest[goes_on]
            prices = prices[:, goes_on]
        if not len(rows):
            break
        lengths[rows] = candidates[places, best[places]]
        present[rows] = cost[places]
    return [
        Trail(lengths[row], costs[row, :taken], scored[row, : taken + 1])
        for row, taken in enumerate(steps.tolist())
    ]


def _priced(measures: Measures, prices: Floats) -> Floats:
    """Only a day in series has walks, so nobody walks in."""
    waiting, idle, overtime, _, seen = prices
    waited = measures.priced_waiting
    if waited is None:
        waited = waiting * measures.waiting
    cost = waited + idle * measures.idle + overtime * measures.overtime
    return np.asarray(cost + seen * measures.seen)
