"""A run with `score_under`. It takes two searches, and the rows of a study share those that they can."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Generic

from toolkit._util import check
from toolkit._util.deadline import now
from toolkit._util.errors import InputError, SettingError, message_of
from toolkit._util.json_types import JsonObject, fields_of
from toolkit._util.messages import Message, Remedy
from toolkit.config.catalogue import UNDER
from toolkit.config.layers import leaves, lies_within
from toolkit.config.score_under.other_day import settings_under
from toolkit.config.values.recording import recorded
from toolkit.model.problem import Problem, at_its_largest
from toolkit.model.rules.clashes import Clash
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.backends.choice import choose_backend
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, Evaluation, Solution, with_warnings
from toolkit.search.budget import Progress
from toolkit.search.comparing.regret import under, with_regret, without_regret
from toolkit.search.comparing.transfer import refuse_other_bookings
from toolkit.search.goal import best_schedule, check_goal
from toolkit.search.limit.prices import at_price
from toolkit.search.refusals import refuse_hopeless_search
from toolkit.search.series import Answer
from toolkit.search.solving import score_given
from toolkit.search.supervising.supervisor import Outcome, run_search
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines
from toolkit.study.identity import MOST_REMEMBERED, identity
from toolkit.study.optima import Optima

#: The prices that name a day's own measures or types, which the other day may lack, and how each is emptied.
PRICES_OF_ONE_DAY = {"cost.extra": "{}", "cost.waiting_by_type": "null"}
NO_SEARCH = "A given schedule has no strategy, so no other was searched for."


class _Remembered(Generic[Answer]):
    """Finished searches, by their settings."""

    def __init__(self) -> None:
        # Holding the settings keeps another object from getting the identity of one of theirs.
        self._known: dict[Hashable, tuple[RunSettings, Answer]] = {}

    def answer(self, setup: Setup, search: Callable[[Setup], Answer]) -> Answer:
        settings = setup.asked
        key = identity(fields_of(settings) | {"time_limit": None, "score_under": None})
        if key in self._known:
            return self._known[key][1]
        found = search(setup)
        if found.reason is None and not settings.measure_memory:
            if len(self._known) >= MOST_REMEMBERED:
                del self._known[next(iter(self._known))]
            self._known[key] = settings, found
        return found


class Searches:
    """It solves runs. For `score_under` and `optimum`, it repeats no search that it has finished."""

    def __init__(self) -> None:
        self._own = _Remembered[Solution]()
        self._within_goal = _Remembered[Solution]()
        self._rivals = _Remembered[Outcome]()
        self._optima = Optima()

    def solve(self, setup: Setup, progress: Progress | None = None) -> Solution:
        """The best schedule for the run's settings, with any `scored_under` and `optimum`."""
        if setup.settings.score_under is None:
            result = best_schedule(setup, progress)
        else:
            result = self._with_other_settings(setup, progress)
        return self._optima.beside(result, setup)

    def evaluate(self, setup: Setup, schedule: Schedule) -> Evaluation:
        """The same for a given schedule."""
        return self._optima.beside(_evaluated(setup, schedule), setup)

    def _with_other_settings(self, setup: Setup, progress: Progress | None) -> Solution:
        """The run's own search has half of the time limit, and the other search has what is left."""
        limit = setup.settings.time_limit
        deadline = Deadlines.from_now(limit).score
        begun = now()

        def until_share(share: float, run: Setup) -> Setup:
            if limit is None:
                return run
            left = max(begun + share * limit - now(), check.SMALLEST)
            return Setup(replace(run.asked, time_limit=left), like=run)

        other = other_setup(setup, searches=True)
        result = self._own.answer(until_share(0.5, setup), lambda run: best_schedule(run, progress))
        if result.reason == INTERRUPTED:
            return result
        changes = _changes(setup)
        try:
            try:
                if other.settings.max_mean_wait is not None:  # Both are judged at the price that it implies.
                    met = self._within_goal.answer(until_share(0.9, other), best_schedule)
                    if met.reason == INTERRUPTED:
                        raise KeyboardInterrupt
                    if met.reason is not None:
                        result = replace(result, status=met.status, reason=met.reason)
                    other = at_price(other, "waiting", met.unit_costs["waiting"])
                rival = self._rival(until_share(1.0, other), progress)
            except InputError as error:
                return _alone(result, changes, Scorer(other, deadline), error)
            if rival.reason == INTERRUPTED:
                raise KeyboardInterrupt
            return with_regret(result, changes, Scorer(other, deadline), rival)
        except KeyboardInterrupt:
            return replace(result, status="unfinished", reason=INTERRUPTED)

    def _rival(self, other: Setup, progress: Progress | None) -> Outcome:
        strategy = resolve("strategy", other.settings.strategy)
        return self._rivals.answer(other, lambda run: run_search(run, strategy, progress))


def _evaluated(setup: Setup, schedule: Schedule) -> Evaluation:
    """A given schedule's score, with its `scored_under` if the settings ask for one."""
    if setup.settings.score_under is None:
        return score_given(setup, schedule)
    other = other_setup(setup, searches=False)
    scorer = Scorer.from_now(other)
    result = score_given(setup, schedule)
    return without_regret(result, _changes(setup), scorer, _named_exact_backend(other), NO_SEARCH)


def other_setup(setup: Setup, searches: bool) -> Setup:
    """The run under the settings of `score_under`.

    Raises:
        InputError: They cannot be used, or the run's schedule would not fit them.
    """
    stated = [key for key, _ in leaves(setup.settings.score_under or {})]
    with _naming_score_under(stated):
        settings = settings_under(setup.asked)
        refuse_other_bookings(setup.problem, settings.problem)
        other = Setup(settings, like=setup)
        if settings.max_mean_wait is not None:
            if "cost.waiting" in stated:
                raise InputError("max_mean_wait takes the place of cost.waiting. Give one of them.")
            check_goal(other)
        if searches:
            refuse_hopeless_search(other, resolve("strategy", settings.strategy))
        if other.backend is not None:
            largest = at_its_largest(other.problem).without_rules()
            choose_backend(other.backend, other.search_scenario(other.population.layout(largest)))
    return other


@contextmanager
def _naming_score_under(stated: list[str]) -> Iterator[None]:
    try:
        yield
    except Clash as clash:  # In a study, such a row fails by itself.
        raise Clash(under(message_of(clash))) from None
    except InputError as error:
        if isinstance(error, SettingError) and any(lies_within(error.setting, key) for key in stated):
            raise SettingError(f"score_under.{error.setting}", error.value, error.rule) from None
        message = under(message_of(error))
        if isinstance(error, SettingError) and error.setting in PRICES_OF_ONE_DAY:
            emptied = f"{UNDER}{error.setting}={PRICES_OF_ONE_DAY[error.setting]}"
            message = Message(message, Remedy(f" To drop the prices there, add {emptied}."))
        raise InputError(message) from None


def _alone(result: Solution, changes: JsonObject, scorer: Scorer, error: InputError) -> Solution:
    """The schedule is still scored if the strategy finds none for the other settings."""
    if scorer.setup.settings.max_mean_wait is not None:
        scorer = replace(scorer, setup=at_price(scorer.setup, "waiting", result.unit_costs["waiting"]))
    message = under(f"There is no regret, since no schedule was found to compare with. {error}")
    result = with_warnings(result, message)
    return without_regret(result, changes, scorer, _named_exact_backend(scorer.setup), str(error))


def _named_exact_backend(setup: Setup) -> Plugin | None:
    if setup.backend is not None and setup.backend.get("exact"):
        return setup.backend
    return None


def _changes(setup: Setup) -> JsonObject:
    """As they are recorded. Of a whole problem, only what differs from the run's own is a change."""
    given = setup.settings.score_under or {}
    changes = dict(recorded(given))
    if isinstance(given.get("problem"), Problem):
        own = recorded(setup.problem, "problem")
        changes["problem"] = {name: value for name, value in changes["problem"].items() if value != own[name]}
    return changes
