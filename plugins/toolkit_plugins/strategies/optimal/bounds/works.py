"""Each block's work on a lattice, as an array whose entry i is the chance of i steps.

Every backlog is a convex and rising function of each service time. So a time that is less spread out, or
shorter, gives no higher expected backlog under any schedule, and one that is more spread out gives no lower.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, ServiceTime, check_time
from toolkit_plugins.backends.exact.kernels import convolve
from toolkit_plugins.backends.exact.spacing import common_step, profile
from toolkit_plugins.strategies.optimal.bounds.linear_day import Booking, Group, LinearDay

#: Steps to one standard deviation. Each bound then loses under 0.01% of the cost.
STEPS = 24
#: The same for discrete times that no lattice holds, on a day of up to so many blocks.
DISCRETE_STEPS = 128
SHORT_DAY = 200
#: The most steps to one mean visit, to one step of the grid, and to one block's mean work.
VISIT_POINTS = 2**11
GRID_POINTS = 2**12
BLOCK_POINTS = 2**18
#: A visit's tail is cut at this many steps.
MOST_POINTS = 2**13
#: Cells to one standard deviation, in which a CDF is integrated. They widen with the distance.
CELLS = 512


class Atoms(NamedTuple):
    """A discrete distribution."""

    values: Floats
    chances: Floats


def lattice_step(day: LinearDay) -> tuple[float, int]:
    """The step in minutes, and how many of them make one of the grid. It is 0 if the grid is too fine."""
    repeats = []
    spreads = []
    longest = 0.0
    for booking in day.bookings:
        about = profile(booking.service)
        spreads.append(about.spread * booking.least_pace)
        longest = max(longest, booking.service.mean * booking.least_pace)
        if about.repeats is not None:
            repeats.append(booking.paced(about.repeats, booking.least_pace))
    spread = max(min(spreads), max(spreads) / 4)
    finest = max(longest / VISIT_POINTS, day.grid / GRID_POINTS, day.work.max() / BLOCK_POINTS)
    wanted = max(spread / STEPS, finest)
    unit = day.grid
    if repeats:
        common = common_step(np.concatenate([*repeats, [day.grid]]))
        if common >= max(wanted / 4, finest):  # The discrete times then need no rounding.
            unit = common
        elif day.blocks <= SHORT_DAY:
            wanted = max(spread / DISCRETE_STEPS, finest)
    if unit < wanted / 4:
        return wanted, 0
    step = unit / math.ceil(unit / wanted)
    return step, round(day.grid / step)


def lesser_work(group: Group, step: float, extra: float = 0.0) -> Floats:
    """A work that never costs more than the block's own, with `extra` minutes added."""
    return _total(group, _lesser_visit, step, extra)


def greater_work(group: Group, step: float, extra: float = 0.0) -> Floats:
    """Likewise one that never costs less, but for a far tail that is cut. That lowers its mean."""
    return _total(group, _greater_visit, step, extra)


def _total(
    group: Group, visit: Callable[[Booking, float, float], Floats], step: float, extra: float
) -> Floats:
    """The sum of the visits, by repeated doubling. The first one takes what is under a step of the extra."""
    check_time()
    whole_steps = math.floor(extra / step + 1e-10)
    extra = max(extra - whole_steps * step, 0.0)
    (first, alike), *others = group
    total = _added(np.ones(1), visit(first, step, extra))
    for booking, count in [(first, alike - 1), *others]:
        doubled = visit(booking, step, 0.0)
        while count:
            count, odd = divmod(count, 2)
            if odd:
                total = _added(total, doubled)
            if count:
                doubled = _added(doubled, doubled)
    return np.append(np.zeros(whole_steps), total)


def _added(first: Floats, second: Floats) -> Floats:
    chances = np.maximum(convolve(first, second), 0)
    # What lies beyond is the transforms' rounding.
    kept = len(chances) - int((chances[::-1] > 1e-16).argmax())
    return np.asarray(chances[:kept] / chances[:kept].sum())


@lru_cache(maxsize=16)
def _greater_visit(booking: Booking, step: float, extra: float) -> Floats:
    """Each time is split between the two points beside it, so that its mean is kept."""
    _, outer = _atoms(booking.service)
    values, chances = _in_steps(outer, booking, booking.most_pace, step, extra)
    below, fraction = np.divmod(np.minimum(values, MOST_POINTS), 1)
    return _gathered(np.append(below, below + 1), np.append(chances * (1 - fraction), chances * fraction))


@lru_cache(maxsize=16)
def _lesser_visit(booking: Booking, step: float, extra: float) -> Floats:
    """A time Y on the lattice with E[max(Y - x, 0)] <= E[max(X - x, 0)] for all x, and if possible X's mean.

    That function of x is convex, so its tangents lie below it. Take the tangent at the middle of each step,
    and at each point the lower of the two beside it. The convex hull of those values is Y's function, and its
    second differences are Y's chances.
    """
    from scipy.optimize import isotonic_regression

    inner, _ = _atoms(booking.service)
    values, chances = _in_steps(inner, booking, booking.least_pace, step, extra)
    mean = float(values @ chances)
    nearest = np.minimum(np.round(values), MOST_POINTS)
    shares = _gathered(nearest, chances)
    offsets = _gathered(nearest, chances * (values - nearest))
    beyond = sums_after(shares)
    excess = sums_after(beyond) + beyond + sums_after(offsets) + np.minimum(offsets, 0)

    # The function must begin as (mean - x) and end as 0. A point below those is raised, and its
    # neighbour is lowered so that the step between them stays below the true function.
    line = mean - np.arange(len(excess))
    low = int(np.flatnonzero(excess < line - 1e-10).max(initial=-1)) + 1
    top = int(np.flatnonzero(excess < 0).min(initial=len(excess))) - 1
    top = min(top, int((beyond < 1e-10).argmax()))
    if not low - 1e-9 <= mean <= top + 1e-9:  # It is narrower than a step, or its tail is too long.
        return _gathered(np.minimum(values, MOST_POINTS), chances)
    excess[:low] = line[:low]
    excess[low] = min(excess[low], line[low] + chances[values <= low - 1].sum())
    excess[top] = 0
    slopes = np.diff(excess[: top + 1])
    if top:
        slopes = np.clip(isotonic_regression(slopes).x, -1, 0)
    return np.diff(slopes, prepend=-1, append=0)


def _gathered(points: Floats, amounts: Floats) -> Floats:
    """The sum of the amounts at each point, which is rounded down."""
    return np.asarray(np.bincount(points.astype(int), amounts), dtype=float)


def sums_after(values: Floats) -> Floats:
    """Entry i is the sum of the values after the i-th."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)


def _in_steps(service: Atoms, booking: Booking, pace: float, step: float, extra: float) -> Atoms:
    """A booking's work. Rounding keeps a time that is on the lattice exactly there."""
    values = (np.append(0, booking.paced(service.values, pace)) + extra) / step
    no_show = booking.no_show
    return Atoms(np.round(values, 10), np.append(no_show, (1 - no_show) * service.chances))


@lru_cache(maxsize=32)
def _atoms(service: ServiceTime) -> tuple[Atoms, Atoms]:
    """The service time as two discrete ones: less spread out, and more.

    In the first, each of many small cells has its chance at its own mean. The second has it at its ends.
    """
    if service.atoms is not None:
        return Atoms(*service.atoms), Atoms(*service.atoms)
    edges, at_edges, averages = _cells(service)
    chances = np.diff(at_edges)
    at_right = np.clip(at_edges[1:] - averages, 0, chances)
    means = edges[:-1] + np.diff(edges) * at_right / np.maximum(chances, 1e-300)
    first = at_edges[0]
    last = 1 - at_edges[-1]
    inner = Atoms(np.concatenate([[0], means, edges[-1:]]), np.concatenate([[first], chances, [last]]))
    return inner, Atoms(edges, np.append(first, at_right) + np.append(chances - at_right, last))


def _cells(service: ServiceTime) -> tuple[Floats, Floats, Floats]:
    """The cells' edges, the CDF there, and its average in each cell by Simpson's rule.

    A cell is split where the trapezoid rule disagrees: at a jump, a corner or a pole.
    """
    about = profile(service)
    low = math.asinh(-service.mean / about.spread)
    high = math.asinh((about.reach - service.mean) / about.spread)
    angles = np.linspace(low, high, math.ceil((high - low) * CELLS) + 1)
    edges = np.append(0, service.mean + about.spread * np.sinh(angles[1:]))
    at_edges = service.cdf(edges)
    at_middles = service.cdf((edges[:-1] + edges[1:]) / 2)
    for _ in range(24):
        doubt = np.abs(at_edges[:-1] + at_edges[1:] - 2 * at_middles) * np.diff(edges)
        split = np.flatnonzero(doubt > 3e-8 * about.spread)
        if not len(split):
            break
        middles = (edges[split] + edges[split + 1]) / 2
        right_halves = service.cdf((middles + edges[split + 1]) / 2)
        at_edges = np.insert(at_edges, split + 1, at_middles[split])
        at_middles[split] = service.cdf((edges[split] + middles) / 2)
        at_middles = np.insert(at_middles, split + 1, right_halves)
        edges = np.insert(edges, split + 1, middles)
    at_edges = np.maximum.accumulate(np.clip(at_edges, 0, 1))
    return edges, at_edges, (at_edges[:-1] + 4 * at_middles + at_edges[1:]) / 6
