"""Planning on a log's earlier days, and replaying the later ones."""

import math
from collections.abc import Sized
from dataclasses import replace

from toolkit.extension import defaults
from toolkit.extension.adapters import WeightedCost
from toolkit.extension.resolving import resolve
from toolkit.model.arrays import Integers
from toolkit.model.errors import InputError, NotApplicable
from toolkit.model.misfit import misfit
from toolkit.model.schedule import Schedule
from toolkit.planning.day_model import EXTRA_VISITS, day_model, like_days
from toolkit.planning.replay import RealDays
from toolkit.results.backtest import Backtest
from toolkit.results.estimate import Estimate, Interval
from toolkit.results.result import INTERRUPTED
from toolkit.search.given_schedule import given_schedule
from toolkit.search.goal import best_schedule
from toolkit.search.setup import Setup
from toolkit.search.supervisor import Supervisor
from toolkit.search.watcher import Watcher
from toolkit.settings.run import RunSettings
from toolkit.visits.log import FEWEST_ROWS, VisitLog

FEWEST_REPLAYED_DAYS = 5


def backtest(
    settings: RunSettings, log: VisitLog, days: list[Integers], patients: int, watcher: Watcher
) -> Backtest:
    earlier, later = days[: len(days) // 2], like_days(days[len(days) // 2 :], patients)
    usable = sum(int(log.ledger.used[day].sum()) for day in earlier)
    if len(later) < FEWEST_REPLAYED_DAYS or usable < FEWEST_ROWS:
        return Backtest(
            days=0,
            reason=f"Too few days for a backtest: in the later half of the log, {len(later)} had "
            f"{patients} to {patients + EXTRA_VISITS} visits. It takes {FEWEST_REPLAYED_DAYS}, "
            "and earlier days to fit to.",
        )
    model = day_model(log, pooled(settings, patients), earlier)
    setup = Setup(model.settings)
    try:
        result = best_schedule(setup, watcher.progress)
    except InputError as error:
        return Backtest(0, f"No backtest, since no template could be made from the earlier days: {error}")
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    if settings.max_mean_wait is not None:  # Judge at the price of waiting that the goal implies.
        setup = setup.replace(cost=WeightedCost.of(result.unit_costs))
    real = RealDays(setup, log, later, settings.to_fit)
    ours = real.replay(result.schedule)

    def against(rival: Schedule | None) -> tuple[Estimate | None, Interval | None]:
        if rival is None:
            return None, None
        theirs = real.replay(rival)
        allowed = max(theirs.estimate.cost.mean, ours.estimate.cost.mean) < math.inf
        return theirs.estimate, theirs.cost.less(ours.cost).interval() if allowed else None

    equal, present = against(_baseline(setup)), against(present_schedule(setup))
    return Backtest(
        days=len(later),
        fitted_to=model.basis,
        starts=result.schedule.starts,
        predicted=result.estimate,
        replayed=ours.estimate,
        replayed_equal=equal[0],
        saving_on_equal=equal[1],
        replayed_present=present[0],
        saving_on_present=present[1],
    )


def pooled(settings: RunSettings, patients: int) -> RunSettings:
    """Real days come in their real order, so a replay has no order of types to choose."""
    problem = replace(settings.problem, types=None, sequence=None)
    return replace(
        settings,
        problem=problem if problem.book_between is None else problem.booking(patients),
        to_fit=replace(settings.to_fit, types=False, sequence=None),
    )


def present_schedule(setup: Setup) -> Schedule | None:
    """The clinic's own schedule need not keep to the grid, and may list each patient's time."""
    given = setup.settings.schedule
    times = given.lengths if given.starts is None else given.starts
    if times is None:
        return None
    relaxed = replace(setup.problem, grid=0)
    if isinstance(times, Sized) and len(times) == relaxed.patients:
        relaxed = relaxed.booking(len(times))
    schedule = given_schedule(setup.replace(problem=relaxed))
    if reason := misfit(relaxed, schedule):
        raise InputError(f"The present schedule does not fit the problem: {reason}.")
    return schedule


def _baseline(setup: Setup) -> Schedule | None:
    try:
        return Supervisor(setup, resolve("strategy", defaults.BASELINE)).run()[0]
    except NotApplicable:
        return None
