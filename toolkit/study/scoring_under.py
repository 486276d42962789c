"""A run with `score_under`. It takes two searches, and the rows of a study share those that they can."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic

from toolkit._util import check
from toolkit._util.deadline import now
from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject
from toolkit.config.values.recording import recorded
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, Evaluation, Solution, with_warnings
from toolkit.search.budget import Progress
from toolkit.search.comparing.regret import under, with_regret, without_regret
from toolkit.search.goal import best_schedule
from toolkit.search.limit.prices import at_price
from toolkit.search.series import Answer
from toolkit.search.solving import score_given
from toolkit.search.supervising.supervisor import Outcome, run_search
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines
from toolkit.study.other_setup import other_setup
from toolkit.study.remembered import Remembered

NO_SEARCH = "A given schedule has no strategy, so no other was searched for."


class _FinishedSearches(Generic[Answer]):
    """A search that has finished serves every run that differs only in its time limit or `score_under`."""

    def __init__(self) -> None:
        self._known: Remembered[Answer] = Remembered(ignoring=("time_limit", "score_under"))

    def answer(self, setup: Setup, search: Callable[[Setup], Answer]) -> Answer:
        settings = setup.asked
        found = self._known.get(settings)
        if found is None:
            found = search(setup)
            if found.reason is None and not settings.measure_memory:
                self._known.add(settings, found)
        return found


class SearchesUnder:
    """It solves runs that have `score_under`, and repeats no search that it has finished."""

    def __init__(self) -> None:
        self._own = _FinishedSearches[Solution]()
        self._within_goal = _FinishedSearches[Solution]()
        self._rivals = _FinishedSearches[Outcome]()

    def solve(self, setup: Setup, progress: Progress | None) -> Solution:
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


def evaluate_under(setup: Setup, schedule: Schedule) -> Evaluation:
    """A given schedule's score, with its `scored_under`."""
    other = other_setup(setup, searches=False)
    scorer = Scorer.from_now(other)
    result = score_given(setup, schedule)
    return without_regret(result, _changes(setup), scorer, _named_exact_backend(other), NO_SEARCH)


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
