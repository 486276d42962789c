"""Running one strategy, and ending with a schedule even if the time runs out or the user presses Ctrl-C."""

import math
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.deadline import OutOfTime, not_timed, until
from toolkit._util.errors import NotApplicable
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.model.ties import first_cheapest
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Search
from toolkit.search.budget import Budget, Lead, OutOfEvaluations, Progress, Verdict
from toolkit.search.refusals import bookable_problems, refuse_hopeless_search
from toolkit.search.supervising import patient_numbers, summary
from toolkit.search.supervising.checking import checked, with_meaningful_end
from toolkit.search.supervising.referee import Referee
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines


@dataclass(frozen=True)
class BestSoFar:
    """The schedule that a search would have given, if it had been stopped at that moment."""

    evaluations: int
    seconds: float
    schedule: Schedule


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a search ended. Its schedule is still to be scored on fresh days."""

    schedule: Schedule
    search: Search
    #: Why the search ended early, if it did.
    reason: str | None
    #: The backend that it ran on.
    backend: Plugin
    #: By when the schedule must be scored.
    score_deadline: float
    #: Under `max_evaluations`: the schedules on its way.
    on_the_way: tuple[BestSoFar, ...] = ()


def run_search(setup: Setup, strategy: Plugin, progress: Progress | None = None) -> Outcome:
    """Let the strategy search. After a limit or Ctrl-C, the outcome is the best schedule so far."""
    refuse_hopeless_search(setup, strategy)
    return _Supervisor(setup, strategy, progress).run()


def quick(strategy: Plugin) -> Plugin:
    """The strategy's quick version or, if it has none, the strategy itself."""
    version = strategy.get("quick_version")
    if version is None:
        return strategy
    return replace(strategy, instance=version)


class _Supervisor:
    def __init__(self, setup: Setup, strategy: Plugin, progress: Progress | None) -> None:
        settings = setup.settings
        self._setup = setup
        self._strategy = strategy
        self._is_rule = bool(strategy.get("is_rule"))
        self._deadlines = Deadlines.from_now(settings.time_limit)
        self._budget = Budget(settings.time_limit, self._deadlines.search, progress, settings.max_evaluations)
        self._referee = Referee(setup, strategy, self._budget, self._deadlines.search)
        #: Each schedule that was found, with what its strategy said of it.
        self._verdicts: dict[Score, Verdict] = {}
        self._stopped_by: str | None = None
        #: Whether `max_evaluations` ended it. That is as it was asked to end, so it is not early.
        self._is_spent = False

    def run(self) -> Outcome:
        try:
            self._search_each_number()
        except OutOfEvaluations:
            self._is_spent = True
        except OutOfTime:
            self._stopped_by = OUT_OF_TIME
        except KeyboardInterrupt:
            self._stopped_by = INTERRUPTED
        seconds = self._budget.seconds
        best = self._best()
        search = self._summary(best, seconds)
        self._referee.unload()
        schedule = best.schedule
        if not self._is_rule:
            schedule = with_meaningful_end(schedule, self._setup, self._deadlines.search)
        backend = self._referee.backend
        return Outcome(schedule, search, self._reason, backend, self._deadlines.score, self._on_the_way())

    def _on_the_way(self) -> tuple[BestSoFar, ...]:
        return tuple(
            BestSoFar(milestone.evaluations, milestone.seconds, self._snapped(milestone.lead))
            for milestone in self._budget.milestones
        )

    @property
    def _reason(self) -> str | None:
        """Why the search ended early, if it did."""
        if self._stopped_by is None and self._referee.fell_back:
            return OUT_OF_TIME
        return self._stopped_by

    def _search_each_number(self) -> None:
        with not_timed():
            self._strategy.get("prepare")
        problems = patient_numbers.problems_to_search(self._setup, self._strategy)
        # Drawing the days and compiling are not the search's own time.
        self._referee.warm_up(problems[0])
        self._budget.start()
        if len(problems) > 1 and not self._is_rule:
            problems = self._screened(problems)
        self._search(problems, self._strategy)

    def _screened(self, problems: list[Problem]) -> list[Problem]:
        """The problems that deserve a full search, the most promising first."""
        problems = patient_numbers.by_promise(problems, self._referee)
        if self._referee.backend.get("exact") or len(problems) <= patient_numbers.FINALISTS:
            return problems
        quick_version = quick(self._strategy)
        if quick_version is self._strategy:
            return problems
        self._search(problems, quick_version)
        return patient_numbers.finalists(problems, self._verdicts, self._setup)

    def _search(self, problems: list[Problem], strategy: Plugin) -> None:
        refusals = []
        for problem in problems:
            try:
                schedule, verdict = self._search_one(problem, strategy)
            except NotApplicable as refusal:
                refusals.append(refusal)
                continue
            self._verdicts[self._referee.score(schedule)] = verdict
        if not self._verdicts:
            raise refusals[0]

    def _search_one(self, problem: Problem, strategy: Plugin) -> tuple[Schedule, Verdict]:
        objective = self._referee.objective_to_search(problem)
        self._budget.verdict = Verdict()
        with until(self._referee.deadline):
            returned = strategy.call("search", objective)
            return checked(returned, self._budget.verdict, self._strategy, problem, self._setup.population)

    def _best(self) -> Score:
        """The cheapest schedule. On a tie, it is the one with the fewest patients."""
        if self._reason is not None or self._is_spent:
            self._verdicts |= dict.fromkeys(self._leads(), Verdict())
        scores = sorted(self._verdicts, key=lambda score: score.patients)
        best = scores[first_cheapest(np.array([score.cost for score in scores]))]
        if best.cost == math.inf:
            return self._allowed_instead()
        return best

    def _leads(self) -> list[Score]:
        """The cheapest lengths that were tried or, failing any, blocks as long as their work."""
        leads = list(self._budget.leads.values())
        if not leads:
            largest = self._referee.largest
            if largest.has_rules and not self._is_rule:
                largest = bookable_problems(self._setup)[-1]
            first_guess = self._referee.objective(largest)
            leads = [Lead(math.inf, first_guess.layout, first_guess.block_work)]
        return [self._referee.score(self._snapped(lead)) for lead in leads]

    def _snapped(self, lead: Lead) -> Schedule:
        objective = self._referee.objective(self._setup.problem, lead.layout)
        return objective.schedule(objective.timetable.snap(lead.lengths))

    def _allowed_instead(self) -> Score:
        """A strategy that was written for finite costs may end on a schedule that is not allowed."""
        allowed = []
        if not self._is_rule:
            allowed = [score for score in self._leads() if score.cost < math.inf]
        if not allowed:
            when = f" before it was stopped ({self._reason})" if self._reason else ""
            if self._is_spent:
                when = " within max_evaluations"
            raise NotApplicable(
                f"The {self._strategy} found no schedule that the {self._setup.pricing.plugin} allows{when}: "
                "each that it tried costs infinity. Loosen the cost's limit, or try another strategy."
            )
        self._verdicts = dict.fromkeys(allowed, Verdict())
        return min(allowed, key=lambda score: score.cost)

    def _summary(self, best: Score, seconds: float) -> Search:
        budget = self._budget
        if self._is_spent:
            verdict = Verdict(note="This is the best schedule within max_evaluations, with no proof.")
        elif self._reason is None:
            verdict = summary.overall_verdict(best, self._verdicts, self._referee.backend.get("exact"))
        else:
            verdict = Verdict(note="This is the best schedule so far, with no proof.")
        if self._setup.model is not None and verdict.gap_bound is not None:
            verdict = Verdict(
                note="No proof and no bound: nothing is known of a model's cost but its values."
            )
        numbers: tuple[tuple[int, float], ...] = ()
        if self._setup.problem.book_between is not None:
            on_the_way = budget.by_number if self._strategy.get("chooses_number") else {}
            numbers = summary.numbers_tried(self._verdicts, on_the_way)
        return Search(
            cost=best.cost,
            evaluations=budget.evaluations,
            seconds=seconds,
            proved_optimal=verdict.is_proof,
            gap_bound=verdict.gap_bound,
            tolerance=verdict.tolerance,
            note=verdict.note,
            curve=summary.thinned_curve(budget.curve, best.cost, budget.evaluations),
            numbers_tried=numbers,
            gradients=budget.gradients,
        )
