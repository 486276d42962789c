"""Several searches that serve one answer. They share a time limit, and Ctrl-C ends them all."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

from toolkit._util import check
from toolkit._util.deadline import now
from toolkit._util.errors import InputError
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Solution
from toolkit.search.budget import Progress
from toolkit.search.supervising.supervisor import Outcome
from toolkit.simulation.setup import Setup

ROUGH_DAYS = 2048

#: What each search of a series gives: a schedule alone, or one with its final score.
Answer = TypeVar("Answer", Outcome, Solution)


class Series(Generic[Answer]):
    """It runs searches one after another, and counts their work.

    Args:
        search: `run_search`, or `search_and_score` if each schedule needs its final score.
        time_limit: Seconds for all of them, from this moment. Without it, each has that of its own settings.
        progress: It hears of the evaluations of all the searches together.
        skips: The errors for which `attempt` leaves a search out, in place of raising them.
    """

    def __init__(
        self,
        search: Callable[[Setup, Plugin, Progress], Answer],
        time_limit: float | None = None,
        progress: Progress | None = None,
        skips: tuple[type[Exception], ...] = (InputError,),
    ) -> None:
        self._search: Callable[[Setup, Plugin, Progress], Answer] = search
        self._deadline = math.inf if time_limit is None else now() + time_limit
        self._progress = progress
        self._skips = skips
        #: What the searches gave, in turn. After Ctrl-C, the last is the best so far of the one it stopped.
        self.answers: list[Answer] = []
        #: Whether the shared time limit has cut a search short, or left one out.
        self.out_of_time = False

    @property
    def evaluations(self) -> int:
        return sum(answer.search.evaluations for answer in self.answers)

    @property
    def seconds(self) -> float:
        return sum(answer.search.seconds for answer in self.answers)

    def run(self, setup: Setup, strategy: Plugin) -> Answer:
        """A search that the series cannot do without. It gives a schedule even if the time is up.

        Raises:
            KeyboardInterrupt: The user has pressed Ctrl-C.
        """
        is_limited = self._deadline < math.inf
        if is_limited:
            setup = setup.replace(time_limit=max(self._deadline - now(), check.SMALLEST))
        answer = self._search(setup, strategy, self._report)
        self.answers.append(answer)
        if answer.reason == INTERRUPTED:
            raise KeyboardInterrupt
        if is_limited and answer.reason == OUT_OF_TIME:
            self.out_of_time = True
        return answer

    def attempt(self, setup: Setup, strategy: Plugin) -> Answer | None:
        """A search that may be left out: if the time is up, or if the strategy does not apply to the day."""
        if now() > self._deadline:
            self.out_of_time = True
        if self.out_of_time:
            return None
        try:
            return self.run(setup, strategy)
        except self._skips:
            return None

    def _report(self, evaluations: int, cost: float) -> None:
        if self._progress is not None:
            # The costs of searches at different prices do not compare, so none is reported.
            self._progress(self.evaluations + evaluations, math.inf)


def rough(setup: Setup) -> Setup:
    """On the first of the search's days, for a schedule that is only a step on the way or a comparison."""
    return setup.replace(replications=min(setup.settings.replications, ROUGH_DAYS))


def problem_of(problem: Problem, schedule: Schedule) -> Problem:
    """The problem for the schedule's own patients, in its own order."""
    return replace(with_number(problem, sum(schedule.patients)), sequence=schedule.sequence)
