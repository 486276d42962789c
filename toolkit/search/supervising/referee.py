"""The host's own view of a search's days: it hands out objectives, and scores what comes back."""

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deadline import OutOfTime, until
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem, at_its_largest
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import choose_backend
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Interval
from toolkit.search.budget import Budget
from toolkit.search.meter import Meter
from toolkit.search.objective import Objective
from toolkit.simulation.scoring.batch_sizes import few_days
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup

# Hardly any search scores fewer schedules than this.
FEW_SCHEDULES = 200
# With no time to score even one schedule, at most this many simulated days replace the search's.
FEW_DAYS = 128
# An exact backend is warmed up only on a day of up to this many blocks.
LONGEST_WARM_UP = 120


class Referee:
    """It chooses the backend. Its own scores do not count as evaluations of the search."""

    def __init__(self, setup: Setup, strategy: Plugin, budget: Budget, deadline: float) -> None:
        self.setup = setup
        #: When the backend's work is broken off.
        self.deadline = deadline
        #: Whether a few days have replaced the search's.
        self.fell_back = False
        #: The problem for the most patients that may be booked.
        self.largest = at_its_largest(setup.problem)
        self._strategy = strategy
        self._budget = budget
        #: The meter that was used last. Its days stay loaded, and no other's do.
        self._latest: Meter | None = None
        # At equal evaluations, every strategy gets the same backend.
        prefers_exact = budget.max_evaluations is None and bool(strategy.get("prefers_exact"))
        self.backend = choose_backend(setup.backend, self._scenario(), prefers_exact)

    def objective(self, problem: Problem, layout: Layout | None = None) -> Objective:
        """An objective that has loaded nothing yet. By default, it has the problem's own layout."""
        if layout is None:
            layout = self._layout(problem)
        return Objective(self._meter(layout), problem)

    def warm_up(self, problem: Problem) -> None:
        """Draw the days and compile, by measuring one schedule."""
        # Blocks as long as their work never let a long day's backlog settle, which is slow on exact costs.
        if self.backend.get("exact") and problem.blocks > LONGEST_WARM_UP:
            return
        objective = self.objective(problem)
        self._measure(objective.layout, objective.timetable.snap(objective.block_work))

    def objective_to_search(self, problem: Problem) -> Objective:
        """The objective for a strategy. The first one takes over the days that `warm_up` has loaded."""
        layout = self._layout(problem)
        if self._latest is None or self._latest.layout != layout or self._budget.evaluations:
            self._latest = self._meter(layout)
        return Objective(self._latest, problem)

    def score(self, schedule: Schedule) -> Score:
        """On the search's days. Breaking a booking rule costs infinity, unless the user gave the schedule."""
        layout = self.setup.population.layout_of(schedule)
        lengths = np.array(schedule.lengths, dtype=float)
        measures = self._measure(layout, lengths)
        score = Scorer(self.setup).from_search(schedule, measures)
        if self._strategy.get("is_given") or Timetable(self.setup.problem, layout).keeps_rules(lengths):
            return score
        return replace(score, estimate=replace(score.estimate, cost=Interval(math.inf, 0.0)))

    def unload(self) -> None:
        """Free the search's days."""
        self._latest = None

    def _measure(self, layout: Layout, lengths: Floats) -> Measures:
        if self._latest is None or self._latest.layout != layout:
            self._latest = self._meter(layout)
        try:
            with until(self.deadline):
                return self._latest.engine.measure(lengths[None])
        except OutOfTime:
            self._fall_back()
            return self._measure(layout, lengths)

    def _fall_back(self) -> None:
        days = min(self.setup.settings.replications, FEW_DAYS, few_days(self.setup.problem))
        self.setup = self.setup.replace(replications=days)
        if self.backend.get("exact"):
            self.backend = choose_backend(None, self._scenario())
        self.fell_back = True
        self.deadline = math.inf
        self.unload()

    def _meter(self, layout: Layout) -> Meter:
        return Meter(self.setup, self.backend, self._budget, layout, self.setup.settings.replications)

    def _layout(self, problem: Problem) -> Layout:
        if problem.book_between is not None:
            problem = self.largest
        return self.setup.population.layout(problem)

    def _scenario(self) -> Scenario:
        """What the backend is chosen for: the largest day, and about how many schedules it will score."""
        scenario = self.setup.search_scenario(self._layout(self.largest))
        schedules = self._budget.max_evaluations
        if schedules is None:
            schedules = self._schedules_to_score(scenario) * len(self.setup.problem.numbers)
        return replace(scenario, expected_schedules=schedules)

    def _schedules_to_score(self, scenario: Scenario) -> int:
        """For each number of patients."""
        strategy = self._strategy
        stated = None
        if strategy.vouches("schedules_to_score", "search"):
            weights = None if self.setup.model else self.setup.pricing.weights
            stated = strategy.call("schedules_to_score", scenario, weights)
        if stated is None:
            return 2 if strategy.get("is_rule") else FEW_SCHEDULES
        if not isinstance(stated, Integral) or stated < 1:
            raise strategy.fault(f"returned {stated!r} from schedules_to_score, which is no count.")
        return int(stated)
