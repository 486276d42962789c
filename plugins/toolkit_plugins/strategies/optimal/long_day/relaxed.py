"""The best lengths off the grid, for the core of a long day."""

import math
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.strategies.optimal.long_day.like_blocks import LikeBlocks, Prices
from toolkit_plugins.strategies.optimal.long_day.queue import EMPTY, Queue, before_cut, cost_of, left_over

#: Points to one standard deviation of a block's work. More would change the cost by about a millionth.
POINTS = 10
OPTIONS = {"ftol": 0.0, "gtol": 1e-9, "maxcor": 30, "maxiter": 300}
#: The descent ends when four steps together gain less than this share of the cost of a whole day's backlogs.
PRECISION = 1e-6
#: The price of length is corrected at most so often, until the day is off by this share of its slack.
MOST_PRICES = 10
NEAR = 0.01
#: Beyond so many blocks the precision falls in proportion, by at most this factor.
LEEWAY_FROM = 3000
MOST_LEEWAY = 16
#: A price of length below this share of that of delay says that the day has more time than it can use.
FREE = 1e-7


class Core(NamedTuple):
    """The head and the tail of a day in minutes, and the plateau's length for the blocks between them."""

    lengths: Floats
    plateau: float
    #: What a fixed end adds to the price of each length.
    on_length: float


def best_core(day: LikeBlocks, effort: float) -> Core:
    """With a fixed end, the core and the blocks of the plateau fill the day.

    That end enters as a price on length (a Lagrange multiplier). The day gets shorter as the price rises, so
    the right one is found by the secant method, on a logarithmic scale.
    """
    deviation = max(math.sqrt(day.variance), day.mean / 50)
    queue = Queue(day, min(deviation, 4 * day.width) / POINTS, effort)
    slack = min(day.slack, 2 * deviation)
    guess = np.full(min(day.blocks, day.head + day.tail), day.mean + slack)
    guess[len(guess) - min(day.crowded, len(guess) // 2) :] = 0
    end = day.problem.end
    if end is None:
        return _descended(day, queue, guess, 0.0)

    lowest = FREE * day.delay_price
    price = day.delay_price * deviation**2 / (2 * day.slack**2)
    if day.problem.idle_until == "last_patient":
        price = max(price - day.weights.idle, price / 8)
    cores = [_descended(day, queue, guess, max(price, lowest))]
    near = NEAR * math.sqrt(_leeway(day)) * day.blocks * day.slack
    for _ in range(MOST_PRICES):
        excess = _total(day, cores[-1]) - end
        has_spare_time = excess < 0 and cores[-1].on_length == lowest
        if abs(excess) < near or has_spare_time or queue.effort < 0:
            break
        cores.append(_descended(day, queue, cores[-1].lengths, max(_next_price(day, cores), lowest)))
    return _filling_the_day(day, cores, has_spare_time=cores[-1].on_length == lowest)


def _leeway(day: LikeBlocks) -> float:
    """The less of the day's cost the core is, the less precise it need be."""
    return min(max(1, day.blocks / LEEWAY_FROM), MOST_LEEWAY)


def _total(day: LikeBlocks, core: Core) -> float:
    return float(core.lengths.sum()) + (day.blocks - len(core.lengths)) * core.plateau


def _next_price(day: LikeBlocks, cores: list[Core]) -> float:
    """The first correction takes the slack to fall with the root of the price, as in heavy traffic."""
    assert day.problem.end is not None
    last = cores[-1]
    slope = -day.blocks * day.slack / 2 - day.mean * day.crowded
    if len(cores) > 1:
        secant = (_total(day, last) - _total(day, cores[-2])) / math.log(last.on_length / cores[-2].on_length)
        slope = min(secant, slope / 1000)
    change = (day.problem.end - _total(day, last)) / slope
    return last.on_length * math.exp(min(max(change, -8), 3))


def _filling_the_day(day: LikeBlocks, cores: list[Core], has_spare_time: bool) -> Core:
    """A mix of the nearest cores on either side of the day's end, or else the last one stretched."""
    end = day.problem.end
    assert end is not None
    totals = np.array([_total(day, core) for core in cores])
    if totals.min() < end <= totals.max():
        short = int(np.where(totals < end, totals, -np.inf).argmax())
        long = int(np.where(totals >= end, totals, np.inf).argmin())
        share = (end - totals[short]) / (totals[long] - totals[short])
        return _mixed(cores[short], cores[long], float(share))
    lengths, plateau, on_length = cores[-1]
    if has_spare_time and day.problem.idle_until == "last_patient":  # The last block is then free.
        return Core(np.append(lengths[:-1], lengths[-1] + end - totals[-1]), plateau, on_length)
    stretch = end / totals[-1]
    return Core(lengths * stretch, plateau * stretch, on_length)


def _mixed(first: Core, second: Core, share: float) -> Core:
    return Core(
        lengths=first.lengths + share * (second.lengths - first.lengths),
        plateau=first.plateau + share * (second.plateau - first.plateau),
        on_length=first.on_length + share * (second.on_length - first.on_length),
    )


def _descended(day: LikeBlocks, queue: Queue, guess: Floats, on_length: float) -> Core:
    """The best lengths at this price, by L-BFGS-B. Those where the head meets the tail give the plateau."""
    from scipy.optimize import minimize

    prices = day.prices(len(guess), on_length)
    price = max(float(prices.length[0]), FREE * day.delay_price)
    # In these units, a single length's curvature is near 1.
    points = POINTS
    money = price * points
    costs: list[float] = []
    lowest = math.inf

    def scaled_cost(scaled: Floats) -> tuple[float, Floats]:
        nonlocal lowest
        cost, slopes = _cost_and_slopes(queue, scaled * points, prices)
        lowest = min(lowest, cost)
        return cost / money, slopes * points / money

    def stop_when_done(_: Floats) -> None:
        costs.append(lowest)
        scale = _leeway(day) * len(guess) * price * max(day.slack / queue.step, 1)
        if len(costs) > 4 and (costs[-5] - costs[-1] < PRECISION * scale or queue.effort < 0):
            raise StopIteration

    unit = queue.step * points
    bounds = [(0.0, None)] * (len(guess) - 1) + [(day.shortest_last / unit, None)]
    found = minimize(
        scaled_cost,
        guess / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=OPTIONS,
        callback=stop_when_done,
    )
    lengths = found.x * unit
    middle = len(lengths) * day.head // (day.head + day.tail)
    return Core(lengths, float(lengths[middle - middle // 4 : middle + middle // 4].mean()), on_length)


def _cost_and_slopes(queue: Queue, lengths: Floats, prices: Prices) -> tuple[float, Floats]:
    """The cost of lengths between the lattice's points, and its gradient by an adjoint pass.

    A length is shared among its three nearest points by a quadratic B-spline. That adds the same variance
    wherever the length lies, and gives the cost a continuous slope.
    """
    nearest = np.round(lengths)
    rest = lengths - nearest
    # Convolving with these raises a load by 0, 1 or 2 points, and the cut is one point longer to make up.
    shares = np.column_stack([(0.5 + rest) ** 2 / 2, 0.75 - rest**2, (0.5 - rest) ** 2 / 2])
    share_slopes = np.column_stack([0.5 + rest, -2 * rest, rest - 0.5])
    cuts = (nearest.astype(int) + 1).tolist()

    backlogs = [EMPTY]
    loads = []
    for block, cut in enumerate(cuts):
        loads.append(queue.loaded(backlogs[-1]))
        backlogs.append(left_over(np.convolve(loads[-1], shares[block]), cut))

    slopes = prices.length.copy()
    values = prices.backlog[-1] * np.arange(2.0)
    for block in reversed(range(len(cuts))):
        of_loads = before_cut(values, cuts[block], len(loads[block]) + 3)
        slopes[block] += np.correlate(of_loads[:-1], loads[block]) @ share_slopes[block]
        values = queue.averaged(np.correlate(of_loads, shares[block]))
        values += prices.backlog[block - 1] * np.arange(len(values)) - values[0]
    return cost_of(lengths, backlogs, prices), slopes
