"""The least waiting with no more overtime than a present template has. It needs no unit costs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from toolkit.clinic.baseline.bookings import Bookings, Trial, shuffled
from toolkit.clinic.results.comparison import Template
from toolkit.model.misfit import misfit
from toolkit.model.patient_types import interleaved
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.cost_adapters import WeightedCost
from toolkit.plugin_host.engine import Engine
from toolkit.plugin_host.resolving import resolve
from toolkit.search.polish import Polish, WithinOvertime
from toolkit.search.series import Searches, day_of, quick, rough
from toolkit.simulation.scoring.fresh_days import simulating_backend
from toolkit.simulation.setup import Setup

#: Minutes of overtime beyond today's that count as noise. The search keeps to less, for its own noise.
ALLOWANCE, SEARCH_ALLOWANCE = 0.5, 0.3
#: A minute of overtime is priced from the first to the second figure, in minutes of waiting.
PRICES = (1 / 16, 256.0)
#: A change is worth making if it saves this many minutes of each wait and this share, or as much overtime.
WORTH_MINUTES, WORTH_SHARE, WORTH_OVERTIME = 0.5, 0.05, 2.0
ORDERS_TRIED = 48


@dataclass(frozen=True)
class Candidate:
    """With its totals on the search's days."""

    schedule: Schedule
    waiting: float
    overtime: float

    def cost(self, goal: WithinOvertime) -> float:
        return round(float(goal.of(np.array(self.waiting), np.array(self.overtime))), 9)


@dataclass(frozen=True, eq=False)
class Choice:
    #: It has the price of overtime at which the choice was made, and a problem that the schedule fits.
    setup: Setup
    schedule: Schedule
    #: The best simple template within the same overtime.
    simple: Schedule | None
    keeps_today: bool
    #: False if no schedule was found that keeps to the limit.
    is_within: bool = True


def priced(setup: Setup, overtime: float) -> Setup:
    """With a fixed end, idle time rises and falls with overtime, so it needs no price of its own."""
    return setup.replace(cost=WeightedCost.of({"waiting": 1.0, "idle": 0.0, "overtime": overtime}))


def least_waiting(
    setup: Setup, today: Bookings, todays: Setup, searches: Searches, grid_is_open: bool
) -> Choice:
    """`todays` is the day that `today` books, which differs if the user has typed another number."""
    limit = Trial.searching(todays).score(today).template.estimate.overtime.mean + SEARCH_ALLOWANCE
    search = _Search(setup, limit, searches)
    price = search.run()
    simple, trial = search.simple(), Trial.fresh(setup)
    before, setup = Trial.fresh(todays).score(today).template, priced(setup, price)
    for candidate in search.ranked()[:4]:
        after = trial.score(Bookings.of(setup, candidate.schedule)).template
        if within := after.estimate.overtime.mean <= before.estimate.overtime.mean + ALLOWANCE:
            break
    else:
        candidate = search.ranked()[0]
    if not (within and _is_worth_it(before, after)) and (
        same := _as_a_schedule(setup, today, before, grid_is_open)
    ):
        return Choice(*same, simple, keeps_today=True)
    return Choice(setup, candidate.schedule, simple, keeps_today=False, is_within=within)


def _is_worth_it(before: Template, after: Template) -> bool:
    waits = before.experience.booked.mean, after.experience.booked.mean
    if waits[0] - waits[1] >= max(WORTH_MINUTES, WORTH_SHARE * waits[0]):
        return True
    return (
        waits[1] <= waits[0]
        and before.estimate.overtime.mean - after.estimate.overtime.mean >= WORTH_OVERTIME
    )


class _Search:
    """Bisect on the price of overtime, for one order of the types and then for a better one."""

    def __init__(self, setup: Setup, limit: float, searches: Searches) -> None:
        self._setup, self._goal, self._searches = setup, WithinOvertime(limit), searches
        self._strategy = resolve("strategy", setup.settings.strategy)
        self._found: dict[Schedule, Candidate] = {}

    def run(self) -> float:
        """Returns the price that just meets the limit."""
        setup, middle = self._setup, math.sqrt(PRICES[0] * PRICES[1])
        first = self._searches.run(rough(priced(setup, middle)), quick(self._strategy))
        price = self._bisected(self._kept(first), *PRICES, steps=5)
        if full := self._searches.attempt(priced(setup, price), self._strategy):
            price = self._bisected(self._kept(full), price / 4, price * 4, steps=3)
        if self._strategy.name == defaults.STRATEGY:  # Another strategy's schedules have a form of their own.
            beyond = [each for each in self._found.values() if each.overtime > self._goal.limit]
            nearest = sorted(beyond, key=lambda each: each.waiting + price * each.overtime)[:1]
            for start in dict.fromkeys(each.schedule for each in [*self.ranked()[:1], *nearest]):
                self._try(self._ordered(start, price), Polish(start, self._goal.limit))
        return price

    def ranked(self) -> list[Candidate]:
        return sorted(self._found.values(), key=lambda each: each.cost(self._goal))

    def simple(self) -> Schedule | None:
        before, capped = dict(self._found), self._setup.replace(cost=self._goal)
        days = simple_days(capped, self.ranked()[0].schedule)
        found = [each for day in days if (each := self._try(day, defaults.SIMPLE))]
        best = next((each.schedule for each in self.ranked() if each in found), None)
        self._found = self._found if self._strategy.name == defaults.STRATEGY else before
        return best

    def _bisected(self, like: Candidate, low: float, high: float, steps: int) -> float:
        """`like` was found at the middle price, and gives the order."""
        latest: Candidate | None = like
        for step in range(steps + 1):
            price = math.sqrt(low * high)
            latest = (
                self._try(rough(self._ordered(like.schedule, price)), quick(self._strategy)) if step else like
            )
            if latest is None:
                break
            low, high = (low, price) if latest.overtime <= self._goal.limit else (price, high)
        return high

    def _ordered(self, like: Schedule, price: float) -> Setup:
        return priced(self._setup, price).replace(problem=day_of(self._setup.problem, like))

    def _try(self, setup: Setup, strategy: object) -> Candidate | None:
        schedule = self._searches.attempt(setup, strategy)
        return None if schedule is None else self._kept(schedule)

    def _kept(self, schedule: Schedule) -> Candidate:
        if schedule not in self._found:
            self._found[schedule] = _measured(self._setup, schedule)
        return self._found[schedule]


def simple_days(setup: Setup, like: Schedule) -> list[Setup]:
    """A simple template is tried with the recommended order, and with the types evenly mixed."""
    day = day_of(setup.problem, like)
    sequences = [day.sequence]
    if setup.problem.order_is_free and day.types:
        mixed = interleaved([kind.count for kind in day.types], day.patients)
        sequences.append(tuple(day.types[kind].name for kind in mixed))
    return [setup.replace(problem=replace(day, sequence=each)) for each in dict.fromkeys(sequences)]


def _measured(setup: Setup, schedule: Schedule) -> Candidate:
    days = range(Trial.searching(setup).days)
    scenario = setup.scenario(setup.population.layout_of(schedule), "means", setup.search_days, days)
    measures = Engine(simulating_backend(setup, scenario), scenario).measure(
        np.array([schedule.lengths], float)
    )
    return Candidate(schedule, float(measures.waiting[0]), float(measures.overtime[0]))


def _as_a_schedule(
    setup: Setup, today: Bookings, before: Template, grid_is_open: bool
) -> tuple[Setup, Schedule] | None:
    """Today's times, in an order that does them justice. None if they break what the user has typed."""
    problem = setup.problem
    if today.patients != problem.patients:
        return None
    on_grid = np.allclose(Timetable(problem).rounded(today.starts), today.starts)
    if not on_grid and (grid_is_open or problem.grid == Problem.grid):
        setup = setup.replace(problem=replace(problem, grid=0, max_together=None, last_start=None))
    own = setup.population.layout(setup.problem).kinds
    orders = shuffled(own, setup.settings.seed, ORDERS_TRIED) if today.orders is None else today.orders
    if not problem.order_is_free:
        orders = np.array([own])
    tied, candidates = len(today.starts) == len(orders), []
    for row, order in enumerate(orders[:ORDERS_TRIED]):
        layout, lengths = Layout.one_a_block(order), np.diff(today.starts[row * tied], append=today.end)
        schedule = Schedule(tuple(lengths), layout.patients, setup.population.sequence(layout))
        if not misfit(setup.problem, schedule) and Timetable(setup.problem, layout).keeps_rules(lengths):
            candidates.append(schedule)
    goal = WithinOvertime(before.estimate.overtime.mean)
    found = [_measured(setup, schedule) for schedule in dict.fromkeys(candidates)]
    best = min(found, key=lambda each: each.cost(goal), default=None)
    return None if best is None else (setup, best.schedule)
