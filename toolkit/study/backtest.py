"""Planning on a log's earlier days, and replaying the later ones."""

import copy
from dataclasses import replace
from typing import Any

from toolkit.extension.options import plain
from toolkit.extension.plugin import resolve
from toolkit.model.arrays import Floats
from toolkit.model.errors import InputError
from toolkit.model.schedule import Schedule
from toolkit.search.driver import Driver, misfit
from toolkit.search.result import INTERRUPTED, Estimate
from toolkit.search.setup import Setup
from toolkit.search.tally import Tally
from toolkit.study.runner import Watcher, schedule_of, searched
from toolkit.study.settings import Settings, setup_of
from toolkit.visits.day_model import EXTRA_VISITS, FITTED, day_model, like_days
from toolkit.visits.log import FEWEST_ROWS, VisitLog
from toolkit.visits.replay import RealDays

FEWEST_REPLAYED_DAYS = 5


def backtest(config: Settings, log: VisitLog, patients: int, watcher: Watcher) -> dict[str, Any]:
    assert log.days is not None
    earlier, later = log.days[: len(log.days) // 2], like_days(log.days[len(log.days) // 2 :], patients)
    if (
        len(later) < FEWEST_REPLAYED_DAYS
        or sum(int(log.ledger.used[day].sum()) for day in earlier) < FEWEST_ROWS
    ):
        reason = (
            f"Too few days for a backtest: in the later half of the log, {len(later)} had {patients} to "
            f"{patients + EXTRA_VISITS} visits. It takes {FEWEST_REPLAYED_DAYS}, and earlier days to fit to."
        )
        return {"days": 0, "reason": reason}
    model = day_model(log, pooled_problem(config, patients), config["distribution"], patients, earlier)
    settings = {**config, "problem": model.problem, "distribution": model.distribution}
    setup = setup_of(settings)
    try:
        result = searched(settings, setup, resolve("strategy", config["strategy"]), watcher)
    except InputError as error:
        return {
            "days": 0,
            "reason": f"No backtest, since no template could be made from the earlier days: {error}",
        }
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    assert result.schedule is not None
    if config["max_mean_wait"] is not None:  # Judge at the price of waiting that the goal implies.
        setup = setup_of({**settings, "cost": {"name": "linear", **result.unit_costs}})
    real = RealDays(setup, log, later, *(config["problem"][key] == FITTED for key in ("no_show", "lateness")))
    ours = real.replay(result.schedule)
    rivals = {
        "equal": Driver(setup, resolve("strategy", "equal")).run()[0],
        "present": present_schedule(config, setup),
    }
    report = {"days": len(later), "fitted_to": model.basis, "starts": result.schedule.starts}
    report |= {"predicted": result.estimate, "replayed": _estimate(ours)}
    for name, schedule in rivals.items():
        if schedule is not None:
            theirs = real.replay(schedule)
            report[f"replayed_{name}"] = _estimate(theirs)
            report[f"saving_on_{name}"] = Tally().add(theirs["cost"] - ours["cost"]).interval()
    return dict(plain(report))


def pooled_problem(config: Settings, patients: int) -> Settings:
    """Real days come in their real order, so a replay has no order of types to choose."""
    problem = {**config["problem"], "types": None, "sequence": None}
    if problem["book_between"] is not None:
        problem |= {"book_between": None, "blocks": patients, "per_block": 1}
    return problem


def present_schedule(config: Settings, setup: Setup) -> Schedule | None:
    """The clinic's own schedule need not keep to the grid, and may list each patient's time."""
    times = config["schedule"]["starts"] or config["schedule"]["lengths"]
    if times is None:
        return None
    relaxed = copy.copy(setup)
    relaxed.problem = replace(setup.problem, grid=0)
    if isinstance(times, list) and len(times) == setup.problem.patients:
        relaxed.problem = relaxed.problem.booking(len(times))
    schedule = schedule_of(config, relaxed)
    if reason := misfit(relaxed.problem, schedule):
        raise InputError(f"The present schedule does not fit the problem: {reason}.")
    return schedule


def _estimate(daily: dict[str, Floats]) -> Estimate:
    return Estimate("replayed", **{name: Tally().add(values).interval() for name, values in daily.items()})
