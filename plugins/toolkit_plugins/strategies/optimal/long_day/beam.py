"""Better lengths on the grid, by beam search.

A sweep goes through the blocks, and makes each one move shorter, the same or one move longer. It scores each
such beginning exactly, as if the rest of the day stayed as it is, and goes on with the best few.
"""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.strategies.optimal.long_day.like_blocks import Prices
from toolkit_plugins.strategies.optimal.long_day.queue import RARE, Queue, before_cut, cost_of

#: So many beginnings are kept.
WIDTH = 12
#: Of those whose last so many changes are the same, only the best is kept, since they leave like backlogs.
RECENT = 4
CHANGES = (0, -1, 1)
MOST_SWEEPS = 30


class Window(NamedTuple):
    """Some blocks as a day of their own. Lengths are in the lattice's points."""

    prices: Prices
    #: The blocks whose lengths may change. The others only stand for the rest of the real day.
    free: range
    #: The points that a length changes by.
    move: int
    #: Whether the lengths' sum must stay.
    keeps_sum: bool
    #: The least that the last length may be.
    shortest_last: int


class _Beginning(NamedTuple):
    #: The sum of its changes, and the last few of them.
    drift: int
    recent: tuple[int, ...]
    #: Its last change, and the beginning before that.
    change: int
    parent: "_Beginning | None"


def improved(queue: Queue, lengths: list[int], window: Window, enough: float) -> tuple[list[int], float]:
    """The lengths after sweeps until each kind gains less than `enough`, and their cost.

    A sweep that keeps the sum helps an open day too. It can carry a step from one block to a far later one,
    where a free sweep would drop the beginning that has only given the step up.
    """
    kinds = [window]
    if not window.keeps_sum:
        kinds.append(window._replace(keeps_sum=True))
    backlogs = queue.backlogs(lengths)
    cost = cost_of(lengths, backlogs, window.prices)
    failures = 0
    turn = 0
    for _ in range(MOST_SWEEPS):
        if queue.effort < 0:
            break
        swept = _sweep(queue, lengths, backlogs, kinds[turn % len(kinds)])
        swept_backlogs = backlogs if swept == lengths else queue.backlogs(swept)
        gain = cost - cost_of(swept, swept_backlogs, window.prices)
        if gain > 0:
            lengths = swept
            backlogs = swept_backlogs
            cost -= gain
        if gain > enough:
            failures = 0
            continue
        failures += 1
        turn += 1
        if failures == len(kinds):
            break
    return lengths, cost


def _sweep(queue: Queue, lengths: list[int], backlogs: list[Floats], window: Window) -> list[int]:
    prices = window.prices
    values = queue.values(lengths, backlogs, prices)
    beginnings = [_Beginning(0, (), 0, None)]
    rows = backlogs[window.free.start][None]
    spent = np.zeros(1)
    for block in window.free:
        shortest = window.shortest_last if block == len(lengths) - 1 else 0
        changes = [change for change in CHANGES if lengths[block] + change * window.move >= shortest]
        cuts = lengths[block] + window.move * np.array(changes)
        loads = queue.loaded(rows)
        outcomes = np.array([before_cut(values[block], cut, loads.shape[1]) for cut in cuts])
        so_far = spent[:, None] + prices.length[block] * cuts  # (beginnings, changes)
        beginnings, parents, choices = _best_few(so_far + loads @ outcomes.T, beginnings, changes, window)
        rows = _left_over(loads, parents, cuts[choices].tolist())
        spent = so_far[parents, choices] + prices.backlog[block] * (rows @ np.arange(float(rows.shape[1])))

    swept = list(lengths)
    best: _Beginning | None = next(each for each in beginnings if not (window.keeps_sum and each.drift))
    for block in reversed(window.free):
        assert best is not None
        swept[block] += best.change * window.move
        best = best.parent
    return swept


def _best_few(
    scores: Floats, beginnings: list[_Beginning], changes: list[int], window: Window
) -> tuple[list[_Beginning], list[int], list[int]]:
    """The longer beginnings, cheapest first, with each one's row and column in `scores`.

    If the sum must stay, no start may drift by more than one move, and each drift gets its share of the beam.
    """
    room = {0: WIDTH}
    if window.keeps_sum:
        room = dict.fromkeys(CHANGES, WIDTH // len(CHANGES))
    kept = []
    parents = []
    choices = []
    seen = set()
    for place in np.argsort(scores, axis=None, kind="stable").tolist():
        row, column = divmod(place, len(changes))
        parent = beginnings[row]
        change = changes[column]
        drift = parent.drift + change if window.keeps_sum else 0
        recent = (*parent.recent[1 - RECENT :], change)
        if room.get(drift) and (drift, recent) not in seen:
            room[drift] -= 1
            seen.add((drift, recent))
            kept.append(_Beginning(drift, recent, change, parent))
            parents.append(row)
            choices.append(column)
    return kept, parents, choices


def _left_over(loads: Floats, parents: list[int], cuts: list[int]) -> Floats:
    """For each parent, the chances of max(its load - the cut, 0)."""
    reach = int(np.flatnonzero(loads.max(axis=0) > RARE)[-1]) + 1
    rows = np.zeros((len(parents), max(1, reach - min(cuts))))
    for row, parent, cut in zip(rows, parents, cuts, strict=True):
        row[: max(0, reach - cut)] = loads[parent, cut:reach]
    rows[:, 0] = 1 - rows[:, 1:].sum(axis=1)
    return rows
