"""One schedule on the fresh days, batch by batch, so that memory does not grow with their number."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from toolkit.model.measures import Detail, Measures
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_api.tallies import DayTallies, Tallier
from toolkit.plugin_host.backend_choice import choose_backend, obstacle
from toolkit.plugin_host.engine import CheckedTallier, Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Experience
from toolkit.simulation.scoring.array_tallier import ArrayTallier
from toolkit.simulation.scoring.experience import LONG_WAIT, MARGIN, TalliedExperience, experience_of_waits
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.simulation.setup import Setup

BATCH_DAYS = 2**17
# Patients × days in a batch whose waits are stored, and in one that is tallied at the pace of compiled code.
BATCH_WAITS, BATCH_TALLIED = 2**21, 2**28
# Dispatching a patient takes about this many times as long as seeing one in turn.
DISPATCH_FACTOR = 8


@dataclass(frozen=True, eq=False)
class Batch:
    measures: Measures
    #: If it is set, the cost model prices these in place of each patient's wait.
    tallies: DayTallies | None = None


def simulating_backend(setup: Setup, scenario: Scenario) -> Plugin:
    """The run's own if it gives this detail, and else the fastest."""
    return choose_backend(
        setup.backend if setup.backend and not obstacle(setup.backend, scenario) else None, scenario
    )


def _day_work(problem: Problem) -> float:
    """What simulating one day takes, in patients who are seen in turn."""
    people = problem.numbers[-1] + problem.expected_walk_ins
    return people if problem.in_booked_order else people * DISPATCH_FACTOR


def few_days(problem: Problem) -> int:
    """As many as take a moment, as a power of two."""
    return min(DAY_TILE, max(32, 2 ** int(math.log2(BATCH_WAITS / _day_work(problem)))))


def batch_days(problem: Problem, needs: Detail) -> int:
    if needs != "patients" and problem.in_booked_order:
        people = -(-problem.numbers[-1] // 4)  # Only each block's total is kept, and no waits.
    else:
        people = problem.numbers[-1] + int(3 * problem.expected_walk_ins)
    return min(BATCH_DAYS, max(1, BATCH_WAITS // (people * DAY_TILE)) * DAY_TILE)


def daily_detail(setup: Setup) -> Detail:
    return "patients" if setup.pricing.needs == "patients" else "days"


class FreshDays:
    """With `described`, it also gathers what the day is like. `after_exact`: nothing was simulated yet."""

    def __init__(self, setup: Setup, schedule: Schedule, described: bool, after_exact: bool = False) -> None:
        self._setup, self._described, self._after_exact = setup, described, after_exact
        self._layout = setup.population.layout_of(schedule)
        self._lengths = np.array(schedule.lengths, dtype=float)
        self.count = setup.settings.fresh_days

    @staticmethod
    def of(
        setup: Setup, schedule: Schedule, described: bool = False, after_exact: bool = False
    ) -> "FreshDays":
        return (_Tallied if setup.sampling == "counter" else _Stored)(setup, schedule, described, after_exact)

    def batches(self) -> Iterator[Batch]:
        raise NotImplementedError

    def experience(self) -> Experience:
        """From the batches that were taken or, if none was, from as many days as it needs."""
        raise NotImplementedError

    def _scenario(self, needs: Detail, days: range) -> Scenario:
        return replace(
            self._setup.scenario(self._layout, needs, self._setup.fresh, days), one_pass=self._after_exact
        )

    def _spans(self, step: int, first: int) -> Iterator[tuple[int, int]]:
        """Under a time limit they start small and double, since even a run that is out of time needs one."""
        start, limited = 0, self._setup.settings.time_limit is not None and self._few_days < DAY_TILE
        while start < self.count:
            size = min(step, max(start, self._few_days)) if limited else step if start else first
            yield start, (stop := min(start + size, self.count))
            start = stop

    @property
    def _few_days(self) -> int:
        return few_days(self._setup.problem)


class _Stored(FreshDays):
    """The host draws each batch, and a backend measures it. The day is described from its first days."""

    _first: tuple[Measures, Experience] | None = None

    def batches(self) -> Iterator[Batch]:
        if self._described and (first := self._first_days())[1].days == self.count:
            yield Batch(first[0])
            return
        needs = daily_detail(self._setup)
        batches = -(-self.count // batch_days(self._setup.problem, needs))
        step = -(-self.count // (batches * DAY_TILE)) * DAY_TILE
        for start, stop in self._spans(step, first=step):
            yield Batch(self._measured(self._scenario(needs, range(start, stop))))

    def experience(self) -> Experience:
        return self._first_days()[1]

    def _first_days(self) -> tuple[Measures, Experience]:
        if self._first is None:
            days = batch_days(self._setup.problem, "patients")
            scenario = self._scenario("patients", range(*next(self._spans(days, first=days))))
            measures = self._measured(scenario)
            self._first = measures, experience_of_waits(measures, scenario.days)
        return self._first

    def _measured(self, scenario: Scenario) -> Measures:
        return Engine(simulating_backend(self._setup, scenario), scenario).measure(self._lengths[None])


class _Tallied(FreshDays):
    """A backend draws, simulates and tallies in one pass, and no wait is kept."""

    _gathered: TalliedExperience | None = None

    def batches(self) -> Iterator[Batch]:
        pricing, every_wait = self._setup.pricing, self._scenario("patients", range(self.count))
        backend = simulating_backend(self._setup, replace(every_wait, tallied=True))
        tallier = self._tallier(backend, every_wait)
        daily = self._scenario(daily_detail(self._setup), range(self.count))
        self._gathered = TalliedExperience(tallier, walk_ins=every_wait.most_walk_ins > 0)
        # A second pass serves a cost that must see each wait, or a named backend that gives only totals.
        needs_waits = pricing.needs == "patients" and not pricing.takes_tallies
        named = self._setup.backend
        only_totals = named is not None and named is not backend and not obstacle(named, daily)
        measuring = simulating_backend(self._setup, daily) if needs_waits or only_totals else None
        step = (
            self._tallied_days(backend) if measuring is None else batch_days(self._setup.problem, daily.needs)
        )
        for start, stop in self._spans(step, first=DAY_TILE):
            self._gathered.add(tallies := tallier.days(start, stop))
            if measuring is not None:
                yield Batch(Engine(measuring, daily.part(start, stop)).measure(self._lengths[None]))
                continue
            if pricing.takes_tallies and not start and not pricing.plugin.is_built_in:
                waits = Engine(backend, every_wait.part(0, min(stop, self._few_days))).measure(
                    self._lengths[None]
                )
                pricing.check_tallies(tallies, waits)
            yield Batch(tallies.measures, tallies if pricing.takes_tallies else None)

    def experience(self) -> Experience:
        if self._gathered is None:
            self.count = min(
                self.count, BATCH_DAYS, max(DAY_TILE, BATCH_TALLIED // 8 // len(self._layout.kinds))
            )
            for _ in self.batches():
                pass
        assert self._gathered is not None
        return self._gathered.result()

    def _tallier(self, backend: Plugin, scenario: Scenario) -> Tallier:
        visit = self._setup.population.pooled(self._layout)[0]
        threshold = self._setup.pricing.wait_threshold
        plan = tally_plan(len(self._layout.kinds), visit, threshold, LONG_WAIT + MARGIN, self._described)
        if backend.vouches("tallier", "load"):
            return CheckedTallier(backend, scenario, self._lengths, plan)
        return ArrayTallier(lambda part: Engine(backend, part).measure(self._lengths[None]), scenario, plan)

    def _tallied_days(self, backend: Plugin) -> int:
        people = _day_work(self._setup.problem)
        fused = backend.vouches("tallier", "load")
        pace = float(backend.get("pace")) if fused else BATCH_WAITS * DISPATCH_FACTOR / BATCH_TALLIED
        most = BATCH_DAYS * (4 if pace > 1 else 1)  # A large device needs more days to be full.
        return min(most, max(1, int(BATCH_TALLIED * pace / people) // DAY_TILE) * DAY_TILE)
