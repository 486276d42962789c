"""Running one strategy within the host's budget, and checking what it returns."""

import math
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deadline import OutOfTime, not_timed, until
from toolkit._util.errors import NotApplicable
from toolkit.model.measures import Measures
from toolkit.model.misfit import misfit
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.ties import first_cheapest
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backend_choice import choose_backend
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Search
from toolkit.search.budget import Budget, Progress, Verdict
from toolkit.search.cautions import bookable_days, refuse_hopeless_search
from toolkit.search.objective import Objective
from toolkit.simulation.scoring.fresh_days import FreshDays, few_days
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.scoring.score import batches_in_time
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines

CURVE_POINTS = 400
# Hardly any search scores fewer schedules than this.
FEW_SCHEDULES = 200
FEW_DAYS = 128
# With several numbers of patients: the days for a first glance at each. After a quick search of each, this
# many get the full one, and so do those within this share of the best.
GLANCE_DAYS, FINALISTS, MARGIN = 512, 3, 0.01


@dataclass(frozen=True)
class Found:
    schedule: Schedule
    cost: float
    verdict: Verdict


class Supervisor:
    def __init__(self, setup: Setup, strategy: Plugin, progress: Progress | None = None) -> None:
        refuse_hopeless_search(setup, strategy)
        self._setup, self._strategy = setup, strategy
        self.deadlines = Deadlines.from_now(setup.settings.time_limit)
        problem = setup.problem
        self._largest = with_number(problem, problem.numbers[-1])
        self.backend = choose_backend(setup.backend, self._scenario(), bool(strategy.get("prefers_exact")))
        self._budget = Budget(setup.settings.time_limit, self.deadlines.search, progress)
        self._found: list[Found] = []
        self._latest: Objective | None = None
        #: When the backend's work is broken off.
        self._deadline = self.deadlines.search
        #: Why the search ended early, if it did.
        self.stopped: str | None = None

    def run(self) -> tuple[Schedule, Search]:
        try:
            self._search_each_number()
        except (OutOfTime, KeyboardInterrupt) as stop:
            self.stopped = OUT_OF_TIME if isinstance(stop, OutOfTime) else INTERRUPTED
        seconds, evaluations = self._budget.seconds, self._budget.evaluations
        if self.stopped:
            self._found += self._best_so_far()
        self._found.sort(key=lambda found: sum(found.schedule.patients))
        best = self._found[first_cheapest(np.array([found.cost for found in self._found]))]
        if best.cost == math.inf:
            best = self._allowed_instead()
        verdict = self._overall_verdict(best)
        bound, tolerance = verdict.gap_bound, verdict.tolerance
        search = Search(
            cost=best.cost,
            evaluations=evaluations,
            seconds=seconds,
            proved_optimal=bound is not None and tolerance is not None and bound <= tolerance,
            gap_bound=bound,
            tolerance=tolerance,
            note=verdict.note,
            curve=self._curve(best.cost, evaluations),
            numbers_tried=self._numbers_tried(),
        )
        self._latest = None  # Frees the search days.
        return self._with_meaningful_end(best.schedule), search

    def _search_each_number(self) -> None:
        with not_timed():
            self._strategy.get("prepare")
        problem, is_rule = self._setup.problem, self._strategy.get("is_rule")
        days = [problem]
        if problem.book_between is not None and not self._strategy.get("chooses_number"):
            days = (
                [problem.booking(number) for number in problem.numbers]
                if is_rule
                else bookable_days(self._setup)
            )
        # Drawing the days and compiling are not the search's own time.
        first = self._objective(days[0], self._layout(days[0]))
        self._latest = first
        self._measures(first.problem, first.layout, first.timetable.snap(first.block_work))
        self._budget.start()
        if len(days) > 1 and not is_rule:
            days = self._by_promise(days)
            quick = None if self.backend.get("exact") else self._strategy.get("quick_version")
            if quick is not None and len(days) > FINALISTS:
                self._search(days, Plugin("strategy", self._strategy.name, quick))
                days = self._finalists(days)
        self._search(days, self._strategy)

    def _search(self, days: list[Problem], strategy: Plugin) -> None:
        refusals = []
        for day in days:
            if self._latest is None or self._latest.problem is not day or self._budget.evaluations:
                self._latest = self._objective(day, self._layout(day))
            self._budget.verdict = Verdict()
            try:
                with until(self._deadline):
                    schedule = self._checked(strategy.call("search", self._latest), day)
            except NotApplicable as refusal:
                refusals.append(refusal)
                continue
            self._found.append(Found(schedule, self._cost(schedule), self._budget.verdict))
        if not self._found:
            raise refusals[0]

    def _by_promise(self, days: list[Problem]) -> list[Problem]:
        """A glance at even intervals for every number, so that a time limit falls on the poor ones."""
        costs = {}
        for day in days:
            with until(self._deadline):
                rough = self._objective(day, self._layout(day)).on_first(GLANCE_DAYS)
                work = np.maximum(rough.block_work, rough.service_moments[0] / 16)
                spans = [1.0, 1.2] if day.end is None else np.array([1.0, 0.9]) * day.end / work.sum()
                costs[day.patients] = rough(rough.timetable.snap(np.outer(spans, work))).min()
        return sorted(days, key=lambda day: float(f"{costs[day.patients]:.9g}"))

    def _finalists(self, days: list[Problem]) -> list[Problem]:
        costs = {sum(found.schedule.patients): found.cost for found in self._found}
        ranked = sorted((day for day in days if day.patients in costs), key=lambda day: costs[day.patients])
        best = costs[ranked[0].patients]
        margin = MARGIN * abs(best + self._setup.pricing.unit_costs.get("revenue", 0) * ranked[0].patients)
        return [
            day
            for place, day in enumerate(ranked)
            if place < FINALISTS or costs[day.patients] <= best + margin
        ]

    def _layout(self, day: Problem) -> Layout:
        return self._setup.population.layout(day if day.book_between is None else self._largest)

    def _scenario(self) -> Scenario:
        scenario = self._setup.search_scenario(self._setup.population.layout(self._largest))
        each_number = 2 if self._strategy.get("is_rule") else FEW_SCHEDULES
        return replace(scenario, expected_schedules=each_number * len(self._setup.problem.numbers))

    def _objective(self, problem: Problem, layout: Layout) -> Objective:
        return Objective(
            self._setup, problem, layout, self.backend, self._budget, self._setup.settings.replications
        )

    def _cost(self, schedule: Schedule) -> float:
        """On the search's days, outside its budget."""
        layout, lengths = self._setup.population.layout_of(schedule), np.array(schedule.lengths, dtype=float)
        if not (
            self._strategy.get("is_given") or Timetable(self._setup.problem, layout).keeps_rules(lengths)
        ):
            return math.inf
        return float(self._setup.pricing.expected(self._measures(self._setup.problem, layout, lengths))[0])

    def _measures(self, problem: Problem, layout: Layout, lengths: Floats) -> Measures:
        """With no time to score even one schedule, a few simulated days replace the search's."""
        if self._latest is None or self._latest.layout != layout:
            self._latest = self._objective(problem, layout)
        try:
            with until(self._deadline):
                return self._latest._engine.measure(lengths[None])
        except OutOfTime:
            self._setup = self._setup.replace(
                replications=min(self._setup.settings.replications, FEW_DAYS, few_days(problem))
            )
            if self.backend.get("exact"):
                self.backend = choose_backend(None, self._scenario())
            self.stopped, self._deadline, self._latest = self.stopped or OUT_OF_TIME, math.inf, None
            return self._measures(problem, layout, lengths)

    def _checked(self, schedule: object, problem: Problem) -> Schedule:
        if not isinstance(schedule, Schedule):
            raise self._strategy.fault(
                f"returned {type(schedule).__name__}, not objective.schedule(lengths)."
            )
        if reason := misfit(problem, schedule):
            raise self._strategy.fault(f"returned a schedule that does not fit the problem: {reason}.")
        timetable = Timetable(problem, self._setup.population.layout_of(schedule))
        broken = [] if self._strategy.get("is_given") else timetable.broken_rules(schedule.lengths)
        if broken and self._strategy.get("is_rule"):
            raise NotApplicable(f"The schedule of {self._strategy.name} breaks {' and '.join(broken[:8])}.")
        if broken:  # It may have been written before there were rules.
            mended = (
                f"Its schedule broke {' and '.join(broken[:8])}, and was moved to keep the booking rules."
            )
            self._budget.verdict = Verdict(note=mended)
            return replace(schedule, lengths=tuple(timetable.snap(np.array(schedule.lengths, dtype=float))))
        return schedule

    def _best_so_far(self) -> list[Found]:
        """The best candidates that were scored or, failing any, blocks as long as their work."""
        ruled = self._largest.has_rules and not self._strategy.get("is_rule")
        day = bookable_days(self._setup)[-1] if ruled else self._largest
        start = self._objective(self._setup.problem, self._setup.population.layout(day))
        leads = [(best.layout, best.lengths) for best in self._budget.best.values()]
        schedules = [
            own.schedule(own.timetable.snap(lengths))
            for layout, lengths in leads or [(start.layout, start.block_work)]
            for own in [start.with_layout(layout)]
        ]
        return [Found(schedule, self._cost(schedule), Verdict()) for schedule in schedules]

    def _allowed_instead(self) -> Found:
        """A strategy that was written for finite costs may end on a schedule that is not allowed."""
        leads = [] if self._strategy.get("is_rule") else self._best_so_far()
        allowed = [found for found in leads if found.cost < math.inf]
        if not allowed:
            when = f" before it was stopped ({self.stopped})" if self.stopped else ""
            raise NotApplicable(
                f"The {self._strategy} found no schedule that the {self._setup.pricing.plugin} allows{when}: "
                "each that it tried costs infinity. Loosen the cost's limit, or try another strategy."
            )
        self._found = allowed
        return min(allowed, key=lambda found: found.cost)

    def _overall_verdict(self, best: Found) -> Verdict:
        if self.stopped:
            return Verdict(note="This is the best schedule so far, with no proof.")
        floors = [
            found.cost - found.verdict.gap_bound
            for found in self._found
            if found.verdict.gap_bound is not None and found.cost < math.inf
        ]
        if not self.backend.get("exact") or len(floors) < len(self._found):
            others_open = len(self._found) > 1 and best.verdict.gap_bound is not None
            return Verdict(
                note="No proof: some numbers of patients have no bound." if others_open else best.verdict.note
            )
        return replace(best.verdict, gap_bound=max(0.0, best.cost - min(floors)))

    def _curve(self, final: float, evaluations: int) -> tuple[tuple[int, float], ...]:
        # Points off the grid can lie below the final cost, but they are no schedules.
        points = [point for point in self._budget.curve if point[1] > final + 1e-12 * abs(final)]
        reached = self._budget.curve[len(points)][0] if len(points) < len(self._budget.curve) else evaluations
        return (*points[:: len(points) // CURVE_POINTS + 1], (reached, final))

    def _numbers_tried(self) -> tuple[tuple[int, float], ...]:
        if self._setup.problem.book_between is None:
            return ()
        costs = dict(self._budget.by_number) if self._strategy.get("chooses_number") else {}
        costs |= {
            sum(found.schedule.patients): found.cost for found in sorted(self._found, key=lambda f: -f.cost)
        }
        return tuple((number, cost) for number, cost in sorted(costs.items()) if cost < math.inf)

    def _with_meaningful_end(self, schedule: Schedule) -> Schedule:
        """Where the last length changes no cost, the day ends at the expected finish."""
        problem = self._setup.problem
        free = problem.idle_until == "last_patient" and self._setup.pricing.unit_costs.get("overtime") == 0
        if problem.end is not None or not free or self._strategy.get("is_rule"):
            return schedule
        finishes = RunningMean()
        for (batch,) in batches_in_time([FreshDays.of(self._setup, schedule)], self.deadlines.search):
            finishes.add(np.asarray(batch.measures.finish))
        finish = finishes.interval().mean
        last = max(0.0, float(Timetable(problem).rounded(finish - schedule.starts[-1])))
        lengths = np.array((*schedule.lengths[:-1], last), dtype=float)
        if problem.has_rules:  # A type's gap may run to the day's end.
            lengths = Timetable(problem, self._setup.population.layout_of(schedule)).snap(lengths)
        return replace(schedule, lengths=tuple(lengths))
