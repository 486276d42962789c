"""Inverting a CDF, cell by cell.

Each half of the 2³² values of the bits is cut into cells, counted from its outer end. There are 64 cells to
each doubling of the distance from that end, so that a far tail is followed as closely as the middle.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.plugin_host.random_time import LONGEST_DRAW, RandomTime

_CELLS = np.arange(25 * 64 + 1)
#: Each cell's distance from its end, and last the middle's.
CELL_STARTS: Floats = np.append((64 + _CELLS % 64) * 2.0 ** (_CELLS // 64) - 64, 2.0**31)
#: The chance of one value of the bits.
UNIT = 2.0**-32
ROUNDING = 1e-15
BISECTIONS = 64
# A cell bridges a gap if its neighbours' distance makes up this share of the variance. The table then has
# steps in place of lines: so many in an ordinary cell, and so many in that one.
BRIDGED_VARIANCE = 3e-4
CELL_STEPS = 8
GAP_STEPS = 4096
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)

#: The chance of lying further out than each point. It falls as the points rise.
Beyond: TypeAlias = Callable[[Floats], Floats]


class Untabulable(Exception):
    """A distribution can have no table. The message goes on from the distribution's name."""


def smooth_segments(time: RandomTime) -> Floats:
    """(cells, 2 ends, 2): each cell's minutes at its outer and its inner edge."""
    known = np.quantile(time.pilot, np.linspace(0, 1, 257), method="nearest")
    lowest = 0.0 if time.floor == 0 else None
    try:
        # The lower end is the upper end of the mirror image.
        lower = -_end(lambda points: time.cdf(-points), -known[::-1], lowest)
        upper = _end(lambda points: 1 - time.cdf(points), known, None)
    except PluginError as error:
        raise Untabulable(f"has a cdf that fails in a tail ({error})") from None
    return _with_stated_moments(np.stack([lower, upper], axis=1) + 0.0, time)


def unit_exponential_segments() -> Floats:
    """The segments of the exponential distribution with a mean of 1, for the gaps between walk-ins."""
    known = np.linspace(0, 8, 33)
    lower = -_end(lambda points: -np.expm1(points), -known[::-1], 0.0)
    return np.stack([lower, _end(lambda points: np.exp(-points), known, None)], axis=1) + 0.0


def atoms_of_cdf(time: RandomTime) -> tuple[Floats, Floats] | None:
    """The values and their chances, if the CDF is all steps though the plugin does not say so.

    It starts from the values that were drawn. Where the CDF rises between two of them, it bisects for the
    value that is missing, until the steps add up to 1.
    """
    values = np.unique(time.pilot)
    if len(values) > len(time.pilot) / 2:
        return None
    span = _span(values, values[0])
    dust = 1e-9 * span
    low = max(values[0] - 1e3 * span, time.floor)
    high = values[-1] + 1e3 * span
    try:
        for _ in range(40):
            before = np.where(values - dust < time.floor, 0, time.cdf(np.maximum(values - dust, time.floor)))
            after = time.cdf(values + dust)
            missing = np.append(before, 1) - np.append(0, after)
            if missing.sum() < 1e-9:
                return values, np.maximum(after - before, 0)
            gaps = np.flatnonzero(missing > 1e-12)
            edges = np.concatenate([[low], values, [high]])
            wanted = np.append(0, after) + missing / 2
            found = _bisected(lambda at: -time.cdf(at), -wanted[gaps], edges[gaps], edges[gaps + 1])
            steps = time.cdf(found + dust) - time.cdf(np.maximum(found - dust, time.floor))
            are_steps = steps > 1e-6 * missing[gaps]
            if missing.sum() > 0.5 or not are_steps[found > time.floor].all():
                return None
            values = np.unique(np.append(values, [float(f"{value:.12g}") for value in found]))
    except PluginError:
        pass
    return None


def steps_around_gaps(time: RandomTime, segments: Floats) -> tuple[Floats, Floats] | None:
    """Many values and their chances, if a straight piece would bridge a gap between two groups of times."""
    lines = np.concatenate([segments[:, 0], segments[::-1, 1, ::-1]])
    counts = np.concatenate([np.diff(CELL_STARTS), np.diff(CELL_STARTS)[::-1]])
    means = lines.mean(axis=1)
    chances = counts * UNIT
    below = np.append(means[0], means[:-1])
    above = np.append(means[1:], means[-1])
    variance = chances @ (means - chances @ means) ** 2
    bridging = (counts >= GAP_STEPS) & (chances * (above - below) ** 2 > BRIDGED_VARIANCE * variance)
    if not (variance > 0 and bridging.any()):
        return None
    steps = np.where(bridging, GAP_STEPS, np.minimum(counts, CELL_STEPS)).astype(int)
    cell = np.repeat(np.arange(len(steps)), steps)
    place = (np.arange(len(cell)) - (np.cumsum(steps) - steps)[cell] + 0.5) / steps[cell]
    values = lines[cell, 0] + place * (lines[cell, 1] - lines[cell, 0])
    # In a bridging cell, the steps come from the CDF itself, and not from the straight piece.
    found = bridging[cell]
    wanted = (np.cumsum(chances)[cell] - (1 - place) * chances[cell])[found]
    values[found] = _bisected(lambda at: -time.cdf(at), -wanted, below[cell][found], above[cell][found])
    return values, (chances / steps)[cell]


def _span(points: Floats, typical: float) -> float:
    """A scale above 0 for these points: their range or, if they are all equal, their size."""
    for scale in (np.ptp(points), abs(typical)):
        if scale:
            return float(scale)
    return 1.0


def _end(beyond: Beyond, known: Floats, limit: float | None) -> Floats:
    """(cells, 2) for one end. `known` are ascending points that were drawn, and nothing lies past `limit`."""
    points = known.tolist()
    step = _span(known, known[-1]) / 8
    while points[-1] != limit and points[-1] < LONGEST_DRAW and beyond(np.array(points[-1:]))[0] > ROUNDING:
        further = points[-1] + step
        if limit is not None:
            further = min(further, limit)
        points.append(further)
        step *= 2
    grid = np.array(points)
    shares = np.minimum.accumulate(beyond(grid))
    if grid[-1] != limit and shares[-1] > UNIT / 2:
        raise Untabulable("has a cdf that does not reach its end")
    wanted = CELL_STARTS[1:] * UNIT
    above = np.clip(np.searchsorted(-shares, -wanted), 1, len(grid) - 1)
    edges = np.minimum.accumulate(_bisected(beyond, wanted, grid[above - 1], grid[above]))
    outer = edges[:-1]
    inner = edges[1:]
    means = _cell_means(beyond, outer, inner, wanted)
    # A straight piece with the cell's mean, inside the cell's range.
    segments = np.column_stack([np.minimum(outer, 2 * means - inner), np.maximum(inner, 2 * means - outer)])
    outermost = _tail_mean(beyond, edges[0], edges[0] - edges[1], grid[-1])
    return np.vstack([np.full((1, 2), outermost), segments])


def _bisected(beyond: Beyond, wanted: Floats, low: Floats, high: Floats) -> Floats:
    """The first point between `low` and `high` beyond which at most the wanted chance lies."""
    low = low.copy()
    high = high.copy()
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        going = np.flatnonzero((low < middle) & (middle < high))
        if not len(going):
            break
        reached = beyond(middle[going]) <= wanted[going]
        high[going[reached]] = middle[going[reached]]
        low[going[~reached]] = middle[going[~reached]]
    return high


def _cell_means(beyond: Beyond, outer: Floats, inner: Floats, shares: Floats) -> Floats:
    """Each cell's mean: its inner edge, plus the integral across it of its share that is further out."""
    chances = np.diff(shares)
    widths = outer - inner

    def mean(cells: slice | np.ndarray, places: Floats, weights: Floats) -> Floats:
        points = inner[cells, None] + widths[cells, None] * places
        further_out = beyond(points.ravel()).reshape(points.shape) - shares[:-1][cells, None]
        inside = further_out / chances[cells, None]
        return np.asarray(inner[cells] + widths[cells] * (np.clip(inside, 0, 1) @ weights))

    means = mean(slice(None), (NODES + 1) / 2, NODE_WEIGHTS / 2)
    # A gap between two groups of times, or a jump, makes a cell that three nodes cannot follow.
    uneven = np.argsort(-widths * chances, kind="stable")[:32]
    means[uneven] = mean(uneven, (np.arange(1024) + 0.5) / 1024, np.full(1024, 1 / 1024))
    return means


def _tail_mean(beyond: Beyond, start: float, scale: float, far: float) -> float:
    """The mean of all that lies past `start`, which has the chance of one value of the bits."""
    if not (scale > 0 and far > start):
        return start
    points = start + np.append(0, np.geomspace(min(scale, far - start) / 64, far - start, 1024))
    shares = np.minimum(beyond(points), UNIT)
    return start + float(np.trapezoid(np.where(shares > ROUNDING, shares, 0), points)) / UNIT


def _with_stated_moments(segments: Floats, time: RandomTime) -> Floats:
    """A very heavy tail has some of its mean and variance beyond what a CDF can tell in double precision.

    The outermost values, each drawn once in 2³² times, make that up. A difference too large to come from
    there is the plugin's own, and is left.
    """
    stated_mean, stated_sd = time.stated_moments
    chances = np.diff(CELL_STARTS)[:, None] * UNIT
    ends = slice(1, 2) if time.floor == 0 else slice(0, 2)

    def mean() -> float:
        return float((chances * segments.mean(axis=2)).sum())

    if stated_mean is not None and 0 < stated_mean - mean() < 20 * UNIT * (segments[0, 1, 0] - mean()):
        segments[0, 1] += (stated_mean - mean()) / UNIT
    if stated_sd is not None and np.isfinite(stated_sd):
        centre = mean()
        spread = (segments.mean(axis=2) - centre) ** 2 + np.diff(segments, axis=2)[..., 0] ** 2 / 12
        missing = stated_sd**2 - (chances * spread).sum()
        outermost = UNIT * spread[0, ends].sum()
        if 2e-4 * stated_sd**2 < missing < 50 * outermost:
            segments[0, ends] = centre + (segments[0, ends] - centre) * np.sqrt(1 + missing / outermost)
            # That moved the mean. Scaling puts it back without making a time negative.
            if time.floor == 0:
                return segments * centre / mean()
            return segments + centre - mean()
    return segments
