"""The ranges that trials are drawn from. They hold the optimum without being much wider."""

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.margins import passing_through

#: The parameter that says how many minutes the blocks share, on a day with starts past its end.
SPAN = "span"
#: In standard deviations.
MOST_SLACK = 12

#: The lowest and the highest value of each parameter, by its name.
Ranges: TypeAlias = Mapping[str, tuple[float, float]]


class Box:
    """A parameter for each block's length, named "block 0", "block 1" and so on, and perhaps `SPAN`."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        longest = longest_lengths(objective)
        self._blocks = [f"block {block}" for block in range(len(longest))]
        ranges = {name: (0.0, high) for name, high in zip(self._blocks, longest.tolist(), strict=True)}
        spans = _spans(objective, longest)
        if spans is not None:
            ranges[SPAN] = spans
        self.ranges: Ranges = ranges

    def lengths(self, chosen: Mapping[str, float]) -> Floats:
        """The feasible lengths that a trial's values stand for."""
        end = self._objective.problem.end
        lengths = np.array([chosen[name] for name in self._blocks], dtype=float)
        # With a fixed end the values are shares of the day, so that every trial fits it.
        if end is not None and lengths.any():
            lengths = lengths * chosen.get(SPAN, end) / lengths.sum()
        return self._objective.timetable.snap(lengths)


def longest_lengths(objective: Objective) -> Floats:
    """The top of each block's range: the mean work of its own patients, plus `_slack` standard deviations.

    A block also takes up the overruns of those before it, so it gets the largest standard deviation so far.
    The first has room for a late doctor, and the last for the day's backlog and the way through the
    stages. With an open end, each has room for what breaks and booking rules add to it.
    """
    problem = objective.problem
    means, sds = _block_moments(objective)
    slack = _slack(objective)
    longest = means + slack * np.maximum.accumulate(sds)
    if problem.doctors > 1:  # They may start visits together, and the next gap is then a whole visit.
        visits = problem.doctors * means / objective.layout.patients
        longest = np.maximum(longest, 1.25 * np.maximum.accumulate(visits))
    if objective.doctor_lateness is not None:
        longest[: problem.doctors] += objective.doctor_lateness.mean + slack * objective.doctor_lateness.sd
    if problem.end is None:
        longest[-1] += _last_backlog(objective, means, sds) + _latest_arrival(objective)
        longest += _forced_minutes(objective, means)
    longest[-1] += 2 * passing_through(objective)
    return np.maximum(longest, 2 * problem.grid)


def _block_moments(objective: Objective) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each block's work at the bottleneck, if everybody comes."""
    layout = objective.layout
    bottleneck = objective.bottleneck
    doctors = objective.problem.doctors
    paces = objective.problem.paces(len(layout.kinds))
    visits = np.take([service.mean for service in objective.services], layout.kinds)
    means = bottleneck.work(objective.problem.paced(visits, paces))
    spreads = [max(bottleneck.spread(service.sd), service.sd / doctors) for service in objective.services]
    sds = np.maximum(np.take(spreads, layout.kinds) * paces, means / 4)
    variances = np.add.reduceat(sds**2, layout.first_of) * bottleneck.places
    variances += max(0.0 if late is None else float(late.pilot.var()) for late in objective.latenesses)
    return np.add.reduceat(means, layout.first_of), np.sqrt(variances)


def _slack(objective: Objective) -> float:
    """1.5 + log(1 + the price of delay / the price of idle time), since dearer delay calls for more.

    A cost that is not linear may weigh the worst days far more, and gets twice that.
    """
    prices = objective.unit_costs
    delay = max(_block_wait_prices(objective).max(), prices.get("overtime", 1))
    if prices.get("idle"):
        delay /= prices["idle"]
    slack = 1.5 + math.log1p(delay)
    if objective.weights is None:
        slack *= 2
    return min(MOST_SLACK, slack)


def _block_wait_prices(objective: Objective) -> Floats:
    """What it costs to keep each block's patients waiting for a minute."""
    if objective.wait_prices is not None:
        return np.add.reduceat(objective.wait_prices, objective.layout.first_of)
    price: float = objective.unit_costs.get("waiting", 1)
    return np.multiply(objective.layout.patients, price, dtype=float)


def _last_backlog(objective: Objective, means: Floats, sds: Floats) -> float:
    """How much earlier work the last block may have to make room for.

    Booking each of b blocks d minutes short of its work costs about w·d·b²/2 in waiting, and leaves σ²/2d
    minutes idle at the price c. The sum is least at a backlog of b·d = σ·√(c/w). The dearer overtime is, the
    more of that falls within the day. The slack covers its first σ.
    """
    prices = objective.unit_costs
    idle = prices.get("idle", 1)
    waiting = _block_wait_prices(objective).min() / objective.problem.doctors
    all_earlier = float(means[:-1].sum() + _slack(objective) * math.hypot(*sds[:-1]))
    if waiting <= 0 or idle <= 0:
        return all_earlier
    in_sds = math.sqrt(idle / waiting) * math.log1p(prices.get("overtime", 1) / idle)
    return min(all_earlier, 1.5 * sds.max() * max(in_sds - 1, 0))


def _latest_arrival(objective: Objective) -> float:
    """The minutes by which the last patient may well be late."""
    lates = [float(np.quantile(late.pilot, 0.99)) for late in objective.latenesses if late is not None]
    return max([0.0, *lates])


def _forced_minutes(objective: Objective, means: Floats) -> Floats:
    """How much longer than its work each block may have to be, because of breaks and booking rules."""
    problem = objective.problem
    forced = np.zeros(len(means))
    if problem.has_rules:
        forced += np.maximum(objective.timetable.snap(means) - means, 0)
        forced = np.maximum(forced, objective.timetable.snap(0 * means) - means)
    if problem.breaks:
        forced += max(until - start for start, until in problem.breaks)
    return forced


def _spans(objective: Objective, longest: Floats) -> tuple[float, float] | None:
    """The least and the most minutes that the blocks share, if those may run past the end."""
    end = objective.problem.end
    if end is None or not objective.problem.books_past_end:
        return None
    most = min(float(longest.sum()), objective.timetable.latest + float(longest[-1]))
    if most <= end:
        return None
    return end, most
