"""Moving sets of times until none helps, and the bound that is then known.

Each order of the times gives a vector v of slopes in the lengths, with

    cost(other lengths) >= cost(lengths) + v · (other lengths - lengths)

for all lengths on the grid, since the cost is L♮-convex. That also holds for a mixture of such vectors. Where
the schedule only just keeps a limit, any amount of that limit's slope may be taken off. The schedule is the
best if such a mixture is 0. If the shortest one is not, it points to a set whose move saves something.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from toolkit.plugin import Flags, Floats, Integers, Objective, check_time
from toolkit_plugins.backends.exact.spacing import INSTANT, common_step, instant_share, profile
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay, Spans, obstacle
from toolkit_plugins.strategies.optimal.bounds.works import greater_work
from toolkit_plugins.strategies.optimal.day_facts import block_spread, grid_is_fine, is_convex
from toolkit_plugins.strategies.optimal.point import Point, cheapest
from toolkit_plugins.strategies.optimal.quick_moves.corral import Corral
from toolkit_plugins.strategies.optimal.quick_moves.gaps import Gaps
from toolkit_plugins.strategies.optimal.quick_moves.returns import RARE, Returns

#: The coarser lattice's steps to one standard deviation.
STEPS = 2.5
#: The most times by phases. Their matrix has the square of this many numbers.
MOST_STATES = 2000
#: Moves that save less than the tolerance are still sought, down to this share of it, for so many chains a
#: block.
AIM = 0.05
PATIENCE = 2
#: The slower bound on the gap is worked out after every so many chains.
CHECK_EVERY = 50
#: Nominal seconds to transform one number.
POINT_EFFORT = 2e-8
#: The moves take the prices on the backlogs for the cost. They may be off by this share of its usual size.
NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Blend:
    """One lattice that holds every time, or two whose errors cancel. Each is given by its phases."""

    phases: tuple[int, ...]

    @property
    def shares(self) -> tuple[float, ...]:
        """A smooth cost's error goes with the step squared (Richardson)."""
        if len(self.phases) == 1:
            return (1.0,)
        coarse, fine = (phases**2 for phases in self.phases)
        return -coarse / (fine - coarse), fine / (fine - coarse)

    def chain_effort(self, blocks: int) -> float:
        """Nominal seconds for one chain of sets."""
        sizes = [(blocks + 1) * phases for phases in self.phases]
        return sum(1e-4 + 1e-8 * size**2 + 2e-11 * size**3 for size in sizes)


@dataclass(frozen=True, eq=False)
class _Found:
    #: A 1 for each time of a set that is better a step later, if there is one, and what that saves.
    members: Integers | None
    saving: float
    #: No schedule saves more than this.
    gap: float


class QuickMoves:
    """The moves for one objective. Its own work is counted in `spent`, in nominal seconds."""

    def __init__(self, objective: Objective, day: LinearDay, blend: Blend) -> None:
        self._objective = objective
        self._day = day
        self._blend = blend
        self.spent = 0.0
        self._works: dict[int, list[Floats]] = {}
        #: For the latest lengths, by the phases.
        self._returns: dict[int, Returns] = {}
        self._levels = np.zeros(0, dtype=int)

    @classmethod
    def of(cls, objective: Objective, effort: float) -> "QuickMoves | None":
        """None if they do not apply, or if they would take more than about this effort."""
        grid = objective.problem.grid
        if not (objective.exact and is_convex(objective) and grid) or obstacle(objective):
            return None
        blocks = objective.layout.blocks
        if blocks >= MOST_STATES:
            return None
        day = LinearDay(objective)
        if day.overcharge > NEGLIGIBLE * block_spread(objective) * day.backlog_prices.sum():
            return None
        blend = _blend(day)
        if blend is None or not _fits(blend, blocks) or (objective.smooth and grid_is_fine(objective)):
            return None
        # It takes two rounds or more. Each follows every visit for up to 50 blocks, and tries many chains.
        phases = blend.phases[-1]
        width = (30 * block_spread(objective) + 2 * day.work.mean()) * phases / grid
        following = POINT_EFFORT * blocks * phases * min(blocks / 2, 50) * width
        if 2 * (following + 2 * blocks * blend.chain_effort(blocks)) > effort:
            return None
        return cls(objective, day, blend)

    @property
    def phases(self) -> int:
        """The finest lattice's steps to one of the grid."""
        return self._blend.phases[-1]

    def settle(self, point: Point, tolerance: float, effort: float) -> tuple[Point, float]:
        """The schedule that the moves lead to, and how much cheaper any other can be on these lattices.

        It aims for a bound of `tolerance`, in units of cost. The bound is infinite if the effort allows none.
        """
        timetable = self._objective.timetable
        limit = self.spent + effort
        gaps = Gaps(self._objective, self._day, point)
        moved = point
        floor = -math.inf
        while self.spent < limit and moved.cost - floor > AIM * tolerance:
            found = self._best_set(moved, gaps, tolerance, limit)
            floor = max(floor, moved.cost - found.gap)
            if found.members is None:
                break
            shifts = self._day.grid * (found.members - found.members[0])
            times = timetable.rounded(timetable.times(moved.lengths) + shifts)
            moved = Point(timetable.lengths(times[:-1], times[-1]), moved.cost - found.saving)
        gap = max(0.0, moved.cost - floor)
        if moved is point:
            return point, gap
        lengths = moved.lengths
        if self._objective.problem.has_rules:
            lengths = timetable.snap(lengths)
        return cheapest(self._objective, lengths[None]), gap

    def error(self) -> float:
        """By how much the lattices may misjudge a rival of the latest schedule, as a finer one shows.

        The errors of several moves can add up, so it sums the largest in each length's slope.
        """
        if len(self._blend.phases) == 1:
            return 0.0
        coarse, fine = self._blend.phases
        finer = Blend((fine, coarse + fine))
        times = np.arange(self._day.blocks + 1)
        alternate = np.argsort(times % 2, kind="stable")
        errors = []
        for order in (times, times[::-1], alternate, alternate[::-1]):
            errors.append(np.abs(_slopes(self._changes(order, finer) - self._changes(order, self._blend))))
        return 2 * float(np.max(errors, axis=0).sum())

    def sharpen(self) -> bool:
        """Halve the lattices' steps, if they then still fit."""
        sharper = Blend(tuple(2 * phases for phases in self._blend.phases))
        if not _fits(sharper, self._day.blocks):
            return False
        self._blend = sharper
        return True

    def _best_set(self, point: Point, gaps: Gaps, tolerance: float, limit: float) -> _Found:
        """Try chains of sets until the gap is small enough, or for a while after one has helped."""
        day = self._day
        self._stand_at(point.lengths)
        tight = day.limits.where(day.limits.slack(point.lengths) < day.grid / 2)
        members = None
        # A move must save more than the chances that are left out could account for.
        saving = RARE * day.blocks * day.grid * float(day.backlog_prices.sum())
        gap = math.inf
        corral = None
        order = np.arange(day.blocks + 1)
        # Each move means working out the returns again, so a better set is worth some more chains.
        last_chain = math.inf
        for chain in count(1):
            check_time()
            changes = self._changes(order, self._blend)
            savings = np.where(_feasible(order, tight), -np.cumsum(changes[order])[:-1], 0)
            if savings.max() > saving:
                if savings.max() > 1.1 * saving:
                    last_chain = chain + day.blocks // 2
                saving = float(savings.max())
                members = (np.argsort(order) <= savings.argmax()).astype(int)
            helped = True
            if corral is None:
                corral = Corral(_slopes(changes))
            else:
                helped = corral.add_vertex(_slopes(changes))
            mixture = _with_rays(corral, tight)
            gap = min(gap, gaps.by_reach(point, mixture / day.grid))
            is_last = not helped or chain >= last_chain or self.spent > limit
            wanted = tolerance
            if not is_last and chain < PATIENCE * day.blocks:
                wanted *= AIM
            if self.spent > limit and gap > wanted:
                gap = min(gap, gaps.by_curvature(point, mixture / day.grid, math.inf))
            elif gap > wanted and members is None and (is_last or chain % CHECK_EVERY == 0):
                gap = min(gap, gaps.by_curvature(point, mixture / day.grid, wanted))
            if is_last or gap <= wanted:
                break
            order = np.argsort(np.append(0, np.cumsum(mixture)), kind="stable")
        return _Found(members, saving, gap)

    def _stand_at(self, lengths: Floats) -> None:
        levels = self._day.levels(lengths, self._day.grid)
        if not np.array_equal(levels, self._levels):
            self._levels = levels
            self._returns = {}

    def _changes(self, order: Integers, blend: Blend) -> Floats:
        self.spent += blend.chain_effort(self._day.blocks)
        changes = np.zeros(len(order))
        for phases, share in zip(blend.phases, blend.shares, strict=True):
            if phases not in self._returns:
                self._returns[phases] = Returns(self._day, self._works_on(phases), self._levels, phases)
                self.spent += POINT_EFFORT * self._returns[phases].points
            changes += share * self._returns[phases].changes(order)
        return changes

    def _works_on(self, phases: int) -> list[Floats]:
        if phases not in self._works:
            day = self._day
            step = day.grid / phases
            groups, group_of = day.groups
            distinct = [greater_work(group, step) for group in groups]
            works = [distinct[group] for group in group_of]
            if day.overhang:
                works[-1] = greater_work(groups[group_of[-1]], step, day.overhang)
            self._works[phases] = works
        return self._works[phases]


def _blend(day: LinearDay) -> Blend | None:
    """The lattices for this day, if there are any whose error is 0 or can be estimated."""
    bookings = day.bookings
    if any(booking.least_pace != booking.most_pace for booking in bookings):
        return None
    if all(profile(each.service).repeats is None for each in bookings if each.service is not day.lateness):
        return _smooth_blend(day)
    times = [np.array([day.grid])]
    for booking in bookings:
        if booking.service.atoms is None:
            return None
        values, _ = booking.service.atoms
        times.append(booking.paced(values, booking.least_pace))
    step = common_step(np.concatenate(times))
    if not step:
        return None
    return Blend((round(day.grid / step),))


def _smooth_blend(day: LinearDay) -> Blend | None:
    """Two lattices for visits that have a density. Their errors cancel only if both hold the work's atoms."""
    spreads = []
    atoms = []
    for booking in day.bookings:
        about = profile(booking.service)
        if about.repeats is not None:
            atoms += about.repeats.tolist()
            continue
        spreads.append(about.spread * booking.least_pace)
        if booking.turnover and instant_share(booking.service, booking.turnover) > INSTANT:
            atoms.append(booking.turnover)
    phases = math.ceil(STEPS * day.grid / max(min(spreads), max(spreads) / 8))
    if atoms:
        step = common_step(np.array([*atoms, day.grid]))
        if not step:
            return None
        fewest = round(day.grid / step)
        phases = fewest * math.ceil(phases / fewest)
    return Blend((phases, 2 * phases))


def _fits(blend: Blend, blocks: int) -> bool:
    """The lattice that shows a blend's error has as many phases as its two together."""
    return sum(blend.phases) * (blocks + 1) <= MOST_STATES


def _slopes(changes: Floats) -> Floats:
    """From each time's change in cost to each length's. A longer block moves every later time."""
    return np.cumsum(changes[:0:-1])[::-1]


def _feasible(order: Integers, tight: Spans) -> Flags:
    """Whether the first one, two, three... times of the order can move later without the others."""
    ranks = np.argsort(order)
    blocked = ranks[tight.first] < ranks[tight.second]
    opened = np.bincount(ranks[tight.first[blocked]], minlength=len(order))
    closed = np.bincount(ranks[tight.second[blocked]], minlength=len(order))
    return np.asarray(np.cumsum(opened - closed)[:-1] == 0)


def _with_rays(corral: Corral, tight: Spans) -> Floats:
    """The mixture, once a step against it breaks none of the limits."""
    mixture = corral.mixture
    for _ in range(3 * len(tight.least)):
        sums = np.append(0, np.cumsum(mixture))
        breaches = sums[tight.second] - sums[tight.first]
        worst = int(breaches.argmax())
        if breaches[worst] <= 1e-9 * np.abs(mixture).max():
            break
        if not corral.add_ray(-tight.where(np.array([worst])).by_block(np.ones(1), len(mixture))):
            break
        mixture = corral.mixture
    return mixture
