"""One session's template, with all that it is set beside."""

from dataclasses import dataclass, replace

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.bookings import Bookings, Scored, Trial
from toolkit.clinic.planning.least_waiting import Choice, least_waiting, priced, simple_days
from toolkit.clinic.results.comparison import Comparison, Template, Today
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.cost_adapters import WeightedCost
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Search, Solution
from toolkit.search.budget import Progress
from toolkit.search.goal import best_schedule, with_waiting_cost
from toolkit.search.series import Searches, day_of, quick, rough
from toolkit.search.solving import score_given
from toolkit.simulation.setup import Setup

OUT_OF_REACH = (
    "With these settings, no template keeps to today's overtime. This one keeps as near as it can to that of "
    "equal intervals."
)
#: With typed costs, today's template is about the best if less than this share of its cost can be saved.
WORTH_SHARE = 0.02
#: The alternatives price waiting at these multiples of the recommended template's price.
BALANCES = (10.0, 2.5, 1 / 2.5, 1 / 10)
#: For other numbers of patients, overtime has at least this price, or fewer would only be spread later.
LEAST_PRICE = 3.0
#: What is only set beside the template may be scored on this many days.
ROUGH_FRESH_DAYS = 2**15


@dataclass(frozen=True, eq=False)
class Brief:
    """What a template is asked to do."""

    setup: Setup
    #: The present template, and the day that it books.
    today: Bookings | None = None
    todays: Setup | None = None
    #: Whether to seek the least waiting within today's overtime, or else within that of equal intervals.
    within_overtime: bool = False
    #: Whether nobody chose the grid, so that today's times may be kept even if they lie off it.
    grid_is_open: bool = False


class Recommendation:
    """Making it runs the search. What it is set beside is worked out on request."""

    def __init__(self, brief: Brief, progress: Progress | None = None) -> None:
        self._brief, self._searches = brief, Searches(brief.setup.settings.time_limit, progress)
        self._choice: Choice | None = None
        if brief.within_overtime:
            self.result, self.setup = self._least_waiting()
        else:
            self.result, self.setup = best_schedule(brief.setup, progress), brief.setup
            if brief.setup.settings.max_mean_wait is not None:  # Judge at the price that the goal implies.
                self.setup = brief.setup.replace(cost=WeightedCost.of(self.result.unit_costs))

    def compared(self, numbers: bool = False, alternatives: bool = False) -> Solution:
        """The result with `today` and `comparison`. After Ctrl-C in the search, it has neither."""
        if self.result.reason == INTERRUPTED:
            return self.result
        trial = Trial.fresh(self.setup)
        ours = trial.score(Bookings.of(self.setup, self.result.schedule))
        equal, today = equal_intervals(self.setup, self.result.schedule), self._today(ours)
        comparison = Comparison(
            equal=trial.fairly(equal).beside(ours) if equal else None,
            simple=self._simple(trial, ours),
            numbers=self._numbers() if numbers else (),
            alternatives=self._alternatives(trial, ours.template) if alternatives else (),
            within_overtime=self._choice is not None,
            today_is_best=self._today_is_best(today),
        )
        return self._with_status(replace(self.result, today=today, comparison=comparison))

    def _least_waiting(self) -> tuple[Solution, Setup]:
        brief, searches = self._brief, self._searches
        if brief.setup.problem.book_between is not None or brief.setup.problem.end is None:
            raise InputError(
                "With no unit costs, the number of patients and the end must be fixed. For "
                "problem.book_between or an open end, set the costs, such as cost.revenue and cost.idle."
            )
        today = brief.today or equal_intervals(brief.setup, None)
        if today is None:
            raise InputError("The day has no room for equal intervals. End later, or book fewer.")
        cautions: tuple[str, ...] = ()
        self._choice = choice = least_waiting(
            brief.setup, today, brief.todays or brief.setup, searches, brief.grid_is_open
        )
        if not choice.is_within and brief.today and (equal := equal_intervals(brief.setup, None)):
            # The least overtime at any price would have everyone come at the opening.
            self._choice = choice = replace(
                least_waiting(brief.setup, equal, brief.setup, searches, brief.grid_is_open),
                keeps_today=False,
            )
            warn(OUT_OF_REACH)
            cautions = (OUT_OF_REACH,)
        scored = score_given(choice.setup, choice.schedule)
        search = Search(
            cost=scored.estimate.cost.mean,
            evaluations=searches.evaluations,
            seconds=searches.seconds,
            note=f"No proof. The limit on overtime prices a minute of it at "
            f"{scored.unit_costs['overtime']:.3g} minutes of waiting.",
        )
        name = resolve("strategy", brief.setup.settings.strategy).name
        parts = fields_of(replace(scored, search=search, strategy=name, warnings=cautions + scored.warnings))
        result = Solution(**parts)
        return self._with_status(result), choice.setup

    def _with_status(self, result: Solution) -> Solution:
        cut_short = self._searches.out_of_time
        return replace(result, status="unfinished", reason=OUT_OF_TIME) if cut_short else result

    def _today(self, ours: Scored) -> Today | None:
        brief = self._brief
        if brief.today is None:
            return None
        todays = (brief.todays or self.setup).replace(cost=self.setup.settings.cost)
        scored = Trial.fresh(todays).score(brief.today)
        alike = brief.today.patients == len(ours.template.starts)
        return Today(**fields_of(scored.beside(ours) if alike else scored.template))

    def _today_is_best(self, today: Today | None) -> bool:
        if self._choice is not None:
            return self._choice.keeps_today
        if today is None or today.saving is None or self.setup.settings.max_mean_wait is not None:
            return False
        return abs(today.saving.mean) < WORTH_SHARE * abs(today.estimate.cost.mean)

    def _simple(self, trial: Trial, ours: Scored) -> Template | None:
        if self._choice is not None:
            found = [self._choice.simple]
        else:
            days = simple_days(self.setup, self.result.schedule)
            found = [self._searches.attempt(day, defaults.SIMPLE) for day in days]
        scored = [
            trial.score(Bookings.of(self.setup, schedule)).beside(ours) for schedule in found if schedule
        ]
        return min(scored, key=lambda each: each.estimate.cost.mean, default=None)

    def _numbers(self) -> tuple[Template, ...]:
        problem, booked, found = self._brief.setup.problem, sum(self.result.schedule.patients), []
        price = self.result.unit_costs.get("overtime", 0.0)
        setup = rough(self.setup if self._choice is None else priced(self.setup, max(price, LEAST_PRICE)))
        setup = setup.replace(fresh_days=min(setup.settings.fresh_days, ROUGH_FRESH_DAYS))
        for patients in (*range(max(booked - 2, 1), booked), booked + 1, booked + 2):
            try:
                free = problem.booking(patients)
            except InputError:  # Such as a window for a patient who is no longer there.
                continue
            # An order like the recommended one saves a search for one, unless it breaks a rule.
            for each in (_in_order_like(free, self.result.schedule.sequence), free):
                if schedule := self._searches.attempt(day := setup.replace(problem=each), quick()):
                    found.append(Trial.fresh(day).score(Bookings.of(day, schedule)).template)
                    break
        return tuple(found)

    def _alternatives(self, trial: Trial, ours: Template) -> tuple[Template, ...]:
        """Those that trade one for the other. Any that is worse in both is dropped."""
        same = rough(self.setup).replace(
            problem=day_of(self._brief.setup.problem, self.result.schedule),
            cost=WeightedCost.of(self.result.unit_costs),
        )
        found = [ours]
        for factor in BALANCES:
            day = with_waiting_cost(same, factor * (self.result.unit_costs.get("waiting") or 1.0))
            if schedule := self._searches.attempt(day, quick()):
                found.append(trial.score(Bookings.of(day, schedule)).template)
        figures = [(each.experience.booked.mean, each.estimate.overtime.mean) for each in found]
        kept = {
            own: each
            for each, own in zip(found, figures, strict=True)
            if not any(wait <= own[0] and overtime < own[1] + 0.05 for wait, overtime in set(figures) - {own})
        }
        return tuple(kept[own] for own in sorted(kept) if own != figures[0])


def _in_order_like(day: Problem, sequence: tuple[str, ...] | None) -> Problem:
    """Each type gains or loses patients in the middle of its own."""
    if not day.order_is_free or sequence is None:
        return day
    order = list(sequence)
    for kind in day.types or ():
        while len(places := [at for at, name in enumerate(order) if name == kind.name]) > kind.count:
            del order[places[len(places) // 2]]
        middle = places[len(places) // 2] if places else len(order)
        order[middle:middle] = [kind.name] * (kind.count - len(places))
    return replace(day, sequence=order)


def equal_intervals(setup: Setup, like: Schedule | None) -> Bookings | None:
    """For the same patients as `like`, in its order. They ignore the booking rules, as a baseline may."""
    problem = setup.problem if like is None else day_of(setup.problem, like)
    schedule = Searches(None).attempt(setup.replace(problem=problem.without_rules()), defaults.BASELINE)
    if schedule is None:
        return None
    bookings = Bookings.of(setup, schedule)
    return replace(bookings, orders=None) if like is None and problem.order_is_free else bookings
