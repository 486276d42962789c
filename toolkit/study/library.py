"""The toolkit as a Python library."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from toolkit.extension.plugin import resolve
from toolkit.model import check
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.search.budget import Progress
from toolkit.search.given_schedule import given_schedule
from toolkit.search.result import INTERRUPTED, Result
from toolkit.search.runs import contender_run, evaluate_run, labels, ranked, search_run
from toolkit.search.setup import Setup
from toolkit.search.trade_off import goal_run
from toolkit.study.study import Study

DEFAULT_STRATEGIES = ("optimal", "greedy", "equal")


def solve(
    problem: Problem | None = None,
    *,
    strategy: Any = "optimal",
    distribution: Any = "exponential",
    cost: Any = "linear",
    backend: Any = "auto",
    replications: int = 10_000,
    fresh_days: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    max_mean_wait: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Search for the best schedule, and score it on days that the search has not seen.

    Each plugin is a name, a dictionary with a name and options, or an object. A distribution may also be a
    frozen SciPy distribution or an array of observed minutes, and a cost a function of `Measures`.
    At the time limit or on Ctrl-C, the best schedule so far is returned with the status "unfinished".
    """
    setup = Setup(
        problem,
        distribution=distribution,
        cost=cost,
        backend=backend,
        replications=replications,
        fresh_days=fresh_days,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
    )
    if max_mean_wait is not None:
        return goal_run(setup, resolve("strategy", strategy), max_mean_wait, progress)
    return search_run(setup, resolve("strategy", strategy), progress)


def evaluate(
    problem: Problem | None = None,
    schedule: Schedule | Sequence[float] | None = None,
    *,
    lengths: Sequence[float] | None = None,
    starts: Sequence[float] | None = None,
    **settings: Any,
) -> Result:
    """Score a `Schedule`, or block lengths or starts. The settings are those of `solve`."""
    setup = Setup(problem, **settings)
    if schedule is not None and (lengths is not None or starts is not None):
        raise TypeError("Give a schedule, lengths or starts, not several.")
    if not isinstance(schedule, Schedule):
        schedule = given_schedule(setup, lengths if schedule is None else schedule, starts)
    return evaluate_run(setup, schedule)


def compare(
    problem: Problem | None = None, strategies: Sequence[Any] = DEFAULT_STRATEGIES, **settings: Any
) -> Study:
    """Run several strategies on the same days. The settings are those of `solve`."""
    setup = Setup(problem, **settings)
    plugins = [
        resolve("strategy", entry) for entry in check.items("strategies", strategies, "['greedy', 'optimal']")
    ]
    results: list[Result] = []
    for label, plugin in zip(labels(plugins), plugins, strict=True):
        results.append(replace(contender_run(setup, plugin), label=label, row=len(results)))
        if results[-1].reason == INTERRUPTED:
            break
    return Study(tuple(ranked(setup, results)), complete=len(results) == len(plugins))
