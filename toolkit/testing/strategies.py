"""The rules of a strategy. It may refuse a day by raising `toolkit.NotApplicable`."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

from toolkit._util.errors import NotApplicable, ToolkitWarning
from toolkit._util.in_step import in_step
from toolkit.api import evaluate
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.choice import choose_backend
from toolkit.results.result import Solution
from toolkit.search.solving import search_and_score
from toolkit.search.supervising.supervisor import run_search
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.testing.cases import BY_DISPATCH, IN_BOOKED_ORDER, scenario_of
from toolkit.testing.contract import Contract

OVERBOOKED = Problem(end=60, grid=10, no_show=0.2, book_between=(3, 5))
ENUMERABLE = Problem(blocks=4, per_block=1, end=50, grid=10)


class StrategyContract(Contract):
    """Subclass it, and set `plugin` to your strategy."""

    _kind = "strategy"

    def test_every_schedule_fits_its_day(self) -> None:
        solved = self._solved([*IN_BOOKED_ORDER, *BY_DISPATCH, OVERBOOKED])
        self._require(solved, "refuses all of the contract's days.")

    def test_one_seed_gives_one_schedule(self) -> None:
        first = [run.schedule for run in self._solved(IN_BOOKED_ORDER)]
        second = [run.schedule for run in self._solved(IN_BOOKED_ORDER)]
        self._require(
            first == second, "gives different schedules for one seed. Draw from objective.rng alone."
        )

    def test_it_stops_at_the_time_limit(self) -> None:
        free = self._solved(IN_BOOKED_ORDER)
        limited = self._solved(IN_BOOKED_ORDER, time_limit=1e-9)
        for whole, cut in zip(free, limited, strict=False):
            # A search of one batch is never cut short.
            honest = cut.status == "unfinished" or cut.search.evaluations == whole.search.evaluations
            self._require(honest, "swallows the signal to stop. Catch Exception, never BaseException.")

    def test_a_bound_on_the_gap_is_true(self) -> None:
        for run in self._solved([ENUMERABLE], exact=True):
            if run.search.gap_bound is not None:
                lowest = min(map(_exact_cost, combinations_with_replacement(range(0, 50, 10), 3)))
                gap = run.estimate.cost.mean - lowest
                bound = run.search.gap_bound
                self._require(gap <= bound + 1e-9, f"bounds its gap by {bound:g}, but the gap is {gap:g}.")

    def test_a_row_in_step_has_the_schedule_that_it_has_alone(self) -> None:
        if not self._subject.get("searches_in_step"):
            return

        def searched(problem: Problem, mean: float) -> Schedule | None:
            service = {"name": defaults.DISTRIBUTION, "mean": mean}
            settings = RunSettings(problem=problem, distribution=service, replications=200, fresh_days=2)
            setup = Setup(replace(settings, backend=_simulating_backend()))
            with suppress(NotApplicable):
                return run_search(setup, self._subject).schedule
            return None

        for problem in (IN_BOOKED_ORDER[0], ENUMERABLE):
            rows = [partial(searched, problem, mean) for mean in (4.0, 10.0, 23.0)]
            self._require(
                dict(in_step(rows)) == {number: row() for number, row in enumerate(rows)},
                "finds another schedule among other rows than alone. Keep a search's state in local "
                "variables, or leave out searches_in_step.",
            )

    def _solved(
        self, problems: Iterable[Problem], time_limit: float | None = None, exact: bool = False
    ) -> list[Solution]:
        """The strategy's answers to those of the problems that it does not refuse."""
        backend = _exact_backend() if exact else defaults.BACKEND
        results = []
        for problem in problems:
            settings = RunSettings(
                problem=problem,
                backend=backend,
                replications=200,
                fresh_days=500,
                time_limit=time_limit,
            )
            with suppress(NotApplicable), warnings.catch_warnings(action="ignore", category=ToolkitWarning):
                results.append(search_and_score(Setup(settings), self._subject))
        return results


def _simulating_backend() -> str:
    return choose_backend(None, scenario_of(ENUMERABLE, "means", 1)).name


def _exact_backend() -> str:
    return choose_backend(None, scenario_of(ENUMERABLE, "means", 1), prefer_exact=True).name


def _exact_cost(later_starts: tuple[int, ...]) -> float:
    starts = (0, *later_starts)
    return evaluate(ENUMERABLE, starts=starts, backend=_exact_backend(), fresh_days=2).estimate.cost.mean
