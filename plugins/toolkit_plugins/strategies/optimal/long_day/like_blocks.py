"""A long day of like blocks, and the scales on which it is searched."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit import Problem
from toolkit.plugin import Floats, Layout, ServiceTime, Timetable, Weights
from toolkit_plugins.backends.exact.spacing import common_step, profile, why_no_lattice

#: A day of up to this many blocks is searched whole, by the usual steps.
SHORT_DAY = 120
#: The method is left to days whose backlog forgets within about this many blocks.
LONGEST_MEMORY = 250
#: A visit's tail may reach this many times as far as its bulk is wide.
HEAVIEST_TAIL = 3000
#: The most points of a lattice.
MOST_POINTS = 2**14
#: Points to one standard deviation of a block's visits, if those are smooth and if they are discrete.
SMOOTH_POINTS = 16
DISCRETE_POINTS = 96
#: With more steps of the grid than this to that deviation, rounding loses next to nothing.
FINE_GRID = 48
#: A day without a grid is given one with at least this many steps to a visit's deviation.
NO_GRID = 1000
#: A discrete time with more values than this counts as smooth.
FEW_VALUES = 32


class Prices(NamedTuple):
    """But for a constant, a day costs lengths · `length` + the mean backlogs that they leave · `backlog`."""

    length: Floats
    backlog: Floats


class Steps(NamedTuple):
    """The minutes between the lattice's points, and how many points a length moves by."""

    point: float
    move: int


@dataclass(frozen=True, eq=False)
class LikeBlocks:
    """Blocks of one size and one type of patient, in booked order, with a linear cost."""

    problem: Problem
    blocks: int
    size: int
    service: ServiceTime
    no_show: float
    weights: Weights

    @classmethod
    def of(
        cls,
        problem: Problem,
        layout: Layout,
        services: tuple[ServiceTime, ...],
        no_shows: tuple[float, ...],
        weights: Weights | None,
    ) -> "LikeBlocks | None":
        """The day, or None if the method does not suit it."""
        if weights is None or weights.differ_by_patient or layout.blocks <= SHORT_DAY:
            return None
        if problem.features or problem.has_rules or problem.book_between is not None:
            return None
        if len(set(layout.patients)) > 1 or len(set(layout.kinds)) > 1:
            return None
        kind = layout.kinds[0]
        service = services[kind]
        if why_no_lattice(service):
            return None
        if not problem.grid:
            about = profile(service)
            if about.repeats is not None:
                return None
            problem = replace(problem, grid=10.0 ** math.floor(math.log10(about.spread / NO_GRID)))
        day = cls(problem, layout.blocks, layout.patients[0], service, no_shows[kind], weights)
        if day._has_a_plateau() and day._fits_a_lattice():
            return day
        return None

    @property
    def mean(self) -> float:
        """The mean of a block's work."""
        return self.size * (1 - self.no_show) * self.service.mean

    @property
    def variance(self) -> float:
        """The variance of a block's work."""
        of_one = self.service.sd**2 + self.no_show * self.service.mean**2
        return self.size * (1 - self.no_show) * of_one

    @property
    def delay_price(self) -> float:
        """The price of a minute of backlog when a block starts."""
        return self.weights.waiting * self.size * (1 - self.no_show)

    @cached_property
    def slack(self) -> float:
        """About how much longer than its mean work a block of the plateau is.

        In heavy traffic the mean backlog is variance / (2 × slack), by Kingman's formula. An open day weighs
        that against idle time. A fixed day spreads the minutes that it has to spare, and gains more by
        booking its last blocks together at the end.
        """
        if self.problem.end is None:
            return self._open_slack
        spare = self.problem.end / self.blocks - self.mean
        low = spare
        high = spare + self.mean
        for _ in range(40):
            middle = (low + high) / 2
            if (middle - spare) * self.blocks < self.mean * self._crowded(middle):
                low = middle
            else:
                high = middle
        if self.problem.idle_until == "last_patient" and self.variance and self.weights.idle:
            return min(high, self._open_slack)  # The last block takes what the others do not want.
        return high

    @property
    def _open_slack(self) -> float:
        return math.sqrt(self.delay_price * self.variance / (2 * self.weights.idle))

    @property
    def memory(self) -> float:
        """About how many blocks the backlog takes to forget its chance, and how the lengths were rounded."""
        if not self.variance:
            return 0.0
        return self.variance / self.slack**2 + self.problem.grid / self.slack

    @property
    def head(self) -> int:
        """How many of the first blocks may differ from the plateau."""
        return 32 + math.ceil(3 * self.memory)

    @property
    def longest_period(self) -> int:
        """A plateau that repeats itself more slowly than the backlog forgets would gain nothing.

        A fixed day must meet its mean length more closely, since that is not where the cost is flat.
        """
        if self.problem.end is None:
            return 12 + math.ceil(self.memory)
        return 60 + math.ceil(self.memory)

    @property
    def crowded(self) -> int:
        """About how many of the last blocks are booked together at a fixed end."""
        if self.problem.end is None:
            return 0
        return math.floor(self._crowded(self.slack))

    @property
    def tail(self) -> int:
        """How many of the last blocks may differ from the plateau."""
        return self.head + self.crowded

    @property
    def shortest_last(self) -> float:
        """The last block starts before a fixed end."""
        if self.problem.end is None:
            return 0.0
        return self.problem.end - Timetable(self.problem).latest

    @property
    def width(self) -> float:
        """The scale of the finest features in a block's work. No-shows only set copies side by side."""
        return profile(self.service).spread * math.sqrt(max(1, self.size * (1 - self.no_show)))

    @cached_property
    def steps(self) -> Steps | None:
        """The lattice for a search on the grid, or None if the grid is so fine that rounding will do."""
        grid = self.problem.grid
        repeats = profile(self.service).repeats
        points = SMOOTH_POINTS
        if repeats is not None:
            points = DISCRETE_POINTS
            common = common_step(np.append(repeats, grid))
            if self.problem.end is None and common == grid:  # The best lengths are then sums of visits.
                common = max(grid, common_step(repeats))
            if self.service.atoms is not None and self.reach <= common * MOST_POINTS / 2:
                return Steps(common, max(1, round(grid / common)))
        if grid * FINE_GRID < self.width:
            return None
        move = math.ceil(grid * points / self.width)
        return Steps(grid / move, move)

    def prices(self, blocks: int, on_length: float) -> Prices:
        """The prices in a day of so many blocks. `on_length` is added to that of each length.

        Block p's idle time is length[p] - work[p] + backlog[p] - backlog[p - 1], and the last backlog is the
        overtime. In a fixed day whose idle time runs to the end, the lengths' own price is a constant.
        """
        weights = self.weights
        counted = np.ones(blocks)
        if self.problem.idle_until == "last_patient":  # Idle time then counts only if anyone comes later.
            counted -= self.no_show ** (self.size * np.arange(blocks - 1.0, -1, -1))
        length = weights.idle * counted
        delays = np.append(np.full(blocks - 1, self.delay_price), weights.overtime)
        backlog = delays - np.diff(length, append=0)
        if self.problem.end is not None:
            length -= length[-1]
        return Prices(length + on_length, backlog)

    def _crowded(self, slack: float) -> float:
        """The last blocks are booked together, while delaying them all costs less than the time saves."""
        worth = self.delay_price * self.variance / (2 * slack**2)
        return max(0.0, worth - self.weights.idle - self.weights.overtime) / self.delay_price

    @property
    def reach(self) -> float:
        """About the most minutes of backlog and work that the search meets."""
        backlog = math.sqrt(self.variance) * (10 + 10 * math.sqrt(self.memory))
        return backlog + self.mean * (2 + self.crowded)

    def _has_a_plateau(self) -> bool:
        weights = self.weights
        if self.delay_price <= 0 or min(weights.idle, weights.overtime) < 0:
            return False
        if self.problem.end is None:
            return weights.idle > 0 and self.memory <= LONGEST_MEMORY
        return self.problem.end > self.blocks * self.mean and self.memory <= LONGEST_MEMORY

    def _fits_a_lattice(self) -> bool:
        # Without chance, a backlog never forgets how the earlier lengths were rounded.
        if not self.variance and not Timetable(self.problem).holds(self.mean):
            return False
        about = profile(self.service)
        if about.reach > HEAVIEST_TAIL * about.spread:
            return False
        if self.steps is not None:
            return max(self.reach, self.problem.grid) <= self.steps.point * MOST_POINTS
        # A few discrete times give the cost corners, which a search off the grid would round off.
        has_corners = (
            about.repeats is not None and len(about.repeats) <= FEW_VALUES and self.size < FEW_VALUES
        )
        return not has_corners and self.reach <= self.width / SMOOTH_POINTS * MOST_POINTS
