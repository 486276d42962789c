"""The best mix of lengths on the grid, for a day that has neither a beginning nor an end.

Of all lengths with a mean of θ steps, the even mix ⌊(i + 1)θ⌋ - ⌊iθ⌋ leaves the least backlog. Its cost is
convex in θ, with corners at the simple fractions.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from toolkit_plugins.strategies.optimal.long_day.like_blocks import LikeBlocks
from toolkit_plugins.strategies.optimal.long_day.queue import EMPTY, Queue, mean_of

#: Every fraction with a denominator of up to this is a candidate.
SIMPLE = 12
#: Between those, the candidates' slacks lie this share apart.
SPACING = 0.004
#: A cost has settled when it may still change by about this share.
SETTLED = 1e-7
GOLDEN = (3 - math.sqrt(5)) / 2


def best_plateau(day: LikeBlocks, queue: Queue, move: int, off_grid: float) -> Fraction:
    """The cheapest θ, in moves of so many points. `off_grid` is the best length in minutes without a grid."""
    minutes = move * queue.step
    if not day.variance:
        return Fraction(round(day.mean / minutes))
    candidates = _candidates(day.mean / minutes, off_grid / minutes, day.longest_period)
    latest = EMPTY

    @cache
    def cost(index: int) -> float:
        """The cost of one block, once the backlog has settled. It starts from where the last one settled."""
        nonlocal latest
        theta = candidates[index]
        word = [
            move * (math.floor((i + 1) * theta) - math.floor(i * theta)) for i in range(theta.denominator)
        ]
        word *= math.ceil((1 + day.memory) / len(word))
        idle = day.weights.idle * (theta * move - day.mean / queue.step)
        found = math.inf
        for _ in range(200):
            before = found
            backlogs = queue.backlogs(word, latest)
            latest = backlogs[-1]
            found = idle + day.delay_price * sum(map(mean_of, backlogs[1:])) / len(word)
            if abs(found - before) <= SETTLED * found:
                break
        return found

    # Golden-section search.
    low = 0
    high = len(candidates) - 1
    best = round(GOLDEN * high)
    while low < high:
        if best - low > high - best:
            other = best - math.ceil(GOLDEN * (best - low))
        else:
            other = best + math.ceil(GOLDEN * (high - best))
        if cost(other) < cost(best):
            best, other = other, best
        if other < best:
            low = other + 1
        else:
            high = other - 1
    return candidates[best]


def _candidates(work: float, off_grid: float, longest_period: int) -> list[Fraction]:
    """The fractions near the best length off the grid, in order. Both figures are in moves."""
    slack = max(off_grid - work, 1e-3)
    low = max(work + slack / 2, off_grid - 1)
    high = math.ceil(off_grid) + 1
    found = set()
    for denominator in range(1, SIMPLE + 1):
        numerators = range(math.ceil(low * denominator), high * denominator + 1)
        found |= {Fraction(numerator, denominator) for numerator in numerators}
    for spare in np.exp(np.arange(math.log(slack / 2), math.log(high - work), SPACING)):
        fraction = Fraction(work + spare).limit_denominator(longest_period)
        if low <= fraction <= high:
            found.add(fraction)
    return sorted(found)
