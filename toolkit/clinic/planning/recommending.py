"""One session's template, with all that it is set beside."""

from dataclasses import replace

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import fields_of
from toolkit._util.messages import Message, Remedy
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.planning.briefs import Brief
from toolkit.clinic.planning.comparisons import rivals
from toolkit.clinic.planning.comparisons.slots_by_type import slots_by_type
from toolkit.clinic.planning.comparisons.what_else import what_ifs
from toolkit.clinic.planning.least_waiting import (
    ALLOWANCE,
    MINUTES_OF_WAITING,
    Choice,
    least_waiting,
    todays_choice,
)
from toolkit.clinic.planning.todays_rules import breaks_a_types_rule
from toolkit.clinic.results.comparison import Comparison, SlotsByType, Template, Today
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.plugin_host.resolving import built_in, resolve
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Search, Solution
from toolkit.search.budget import Progress
from toolkit.search.goal import best_schedule
from toolkit.search.limit.prices import at_price
from toolkit.search.series import Series, problem_of
from toolkit.search.solving import score_given, with_search
from toolkit.search.supervising.supervisor import run_search
from toolkit.simulation.scoring.score import Score

OUT_OF_REACH = (
    "With these settings, no template keeps to today's overtime. This one keeps as near as it can to that of "
    "equal intervals."
)
#: With typed costs, today's template is about the best if less than this share of its cost can be saved.
WORTH_SHARE = 0.02
#: For other numbers of patients, overtime has at least this price, or fewer would only be spread later.
LEAST_PRICE = 3.0


class Recommendation:
    """Making it runs the search. What the template is set beside is worked out by `compared`.

    With a `doubt` about the model, today's template is kept, unless the user has asked for another day. It is
    set beside nothing.
    """

    def __init__(self, brief: Brief, progress: Progress | None = None, doubt: str | None = None) -> None:
        self._brief = brief
        self._is_doubted = doubt is not None
        self._series = Series(run_search, brief.setup.settings.time_limit, progress)
        #: It is None if the user's own cost or goal decides.
        self._choice: Choice | None = None
        #: The run, with the prices that the template was made at.
        self.setup = brief.setup
        if brief.within_overtime:
            self.result = self._least_waiting()
        else:
            self.result = best_schedule(brief.setup, progress)
            if brief.setup.settings.max_mean_wait is not None:  # Judge at the price that the goal implies.
                self.setup = brief.setup.replace(cost=WeightedCost.of(self.result.unit_costs))

    def compared(self, numbers: bool = False, alternatives: bool = False) -> Solution:
        """The result with `today` and `comparison`. After Ctrl-C in the search, it has neither.

        Args:
            numbers: Whether to add templates for more and fewer patients, and what else would help.
            alternatives: Whether to add other balances of waiting and overtime.
        """
        if self.result.reason == INTERRUPTED:
            return self.result
        trial = Trial.fresh(self.setup)
        ours = trial.score_schedule(self.result.schedule)
        today = self._today(ours)
        if self._is_doubted:
            comparison = Comparison(within_overtime=self._choice is not None)
            return replace(self.result, today=today, comparison=comparison)
        comparison = Comparison(
            equal=self._equal(trial, ours),
            simple=self._simple(trial, ours),
            by_type=self._by_type(trial, ours, today),
            within_overtime=self._choice is not None,
            today_is_best=self._today_is_best(today),
        )
        if numbers:
            rival = self._brief.today if self._brief.is_as_today and today and today.saving else None
            others = what_ifs(self.setup, self.result.schedule, rival)
            comparison = replace(comparison, numbers=self._numbers(), what_ifs=others)
        if alternatives:
            comparison = replace(comparison, alternatives=self._alternatives(trial, ours))
        return self._with_status(replace(self.result, today=today, comparison=comparison))

    def _least_waiting(self) -> Solution:
        brief = self._brief
        setup = brief.setup
        if setup.problem.book_between is not None or setup.problem.end is None:
            raise InputError(
                "With no unit costs, the number of patients and the end must be fixed. For "
                "problem.book_between or an open end, set the costs, such as cost.revenue and cost.idle."
            )
        today = brief.today
        if today is None:
            today = rivals.equal_intervals(setup)
        if today is None:
            raise InputError(
                Message("The day has no room for equal intervals.", Remedy(" End later, or book fewer."))
            )
        choice = self._unchanged()
        if choice is None:
            choice = least_waiting(
                self._series, setup, today, brief.todays_setup or setup, brief.grid_is_open
            )

        cautions = []
        if not choice.is_within and brief.today is not None:
            # The least overtime at any price would have everyone come at the opening.
            equal = rivals.equal_intervals(setup)
            if equal is not None:
                choice = least_waiting(self._series, setup, equal, setup, brief.grid_is_open)
                choice = replace(choice, keeps_today=False)
                warn(OUT_OF_REACH)
                cautions.append(OUT_OF_REACH)
        self._choice = choice
        self.setup = choice.setup
        return self._solution(choice, cautions)

    def _unchanged(self) -> Choice | None:
        brief = self._brief
        if not (self._is_doubted and brief.is_as_today) or brief.today is None:
            return None
        setup = brief.setup.replace(cost=MINUTES_OF_WAITING)
        overtime = Trial.searching(brief.todays_setup or setup).score(brief.today).mean("overtime")
        return todays_choice(setup, brief.today, overtime, brief.grid_is_open)

    def _solution(self, choice: Choice, cautions: list[str]) -> Solution:
        """The choice with its final score, as the result of all the searches together."""
        result = score_given(choice.setup, choice.schedule)
        search = Search(
            cost=result.estimate.cost.mean,
            evaluations=self._series.evaluations,
            seconds=self._series.seconds,
            note=f"No proof. The limit on overtime prices a minute of it at "
            f"{result.unit_costs['overtime']:.3g} minutes of waiting.",
        )
        strategy = resolve("strategy", choice.setup.settings.strategy)
        result = replace(result, strategy=strategy.name, warnings=(*cautions, *result.warnings))
        return self._with_status(with_search(result, search))

    def _with_status(self, result: Solution) -> Solution:
        if self._series.out_of_time:
            return replace(result, status="unfinished", reason=OUT_OF_TIME)
        return result

    def _today(self, ours: Score) -> Today | None:
        """Today's template at our prices. It has a saving only if it books as many patients."""
        brief = self._brief
        if brief.today is None:
            return None
        setup = self.setup
        if brief.todays_setup is not None:
            setup = brief.todays_setup.replace(cost=self.setup.settings.cost)
        theirs = Trial.fresh(setup).score(brief.today)
        alike = ours if theirs.patients == ours.patients else None
        return Today(**fields_of(template_of(theirs, alike)))

    def _today_is_best(self, today: Today | None) -> bool:
        if breaks_a_types_rule(self._brief.setup.problem, self._brief.today):
            return False
        if self._choice is not None:
            return self._choice.keeps_today
        if today is None or today.saving is None or self.setup.settings.max_mean_wait is not None:
            return False
        return abs(today.saving.mean) < WORTH_SHARE * abs(today.estimate.cost.mean)

    def _equal(self, trial: Trial, ours: Score) -> Template | None:
        equal = rivals.equal_intervals(self.setup, like=self.result.schedule)
        if equal is None:
            return None
        return template_of(trial.score_fairly(equal), ours)

    def _simple(self, trial: Trial, ours: Score) -> Template | None:
        scores = [trial.score_schedule(schedule) for schedule in self._simple_schedules()]
        if not scores:
            return None
        return template_of(min(scores, key=lambda score: score.cost), ours)

    def _by_type(self, trial: Trial, ours: Score, today: Today | None) -> SlotsByType | None:
        """It may run over as much as our template does, and by no more than that may beyond today's."""
        if self._series.out_of_time:
            return None
        most = None
        if self._choice is not None:
            overtime = ours.mean("overtime")
            most = overtime + ALLOWANCE
            if today is not None:
                most = max(overtime, min(most, today.estimate.overtime.mean + ALLOWANCE))
        return slots_by_type(self._brief.setup.replace(cost=self.setup.settings.cost), trial, ours, most)

    def _simple_schedules(self) -> list[Schedule]:
        if self._choice is not None:
            return [] if self._choice.simple is None else [self._choice.simple]
        simple = built_in("strategy", defaults.SIMPLE)
        setups = rivals.setups_for_simple(self.setup, like=self.result.schedule)
        outcomes = [self._series.attempt(setup, simple) for setup in setups]
        return [outcome.schedule for outcome in outcomes if outcome is not None]

    def _numbers(self) -> tuple[Template, ...]:
        setup = self.setup
        if self._choice is not None:
            setup = at_price(setup, "overtime", max(self.result.unit_costs["overtime"], LEAST_PRICE))
        return rivals.other_numbers(self._series, setup, self._brief.setup.problem, self.result.schedule)

    def _alternatives(self, trial: Trial, ours: Score) -> tuple[Template, ...]:
        same = self.setup.replace(
            problem=problem_of(self._brief.setup.problem, self.result.schedule),
            cost=WeightedCost.of(self.result.unit_costs),
        )
        return rivals.other_balances(self._series, same, trial, template_of(ours))
