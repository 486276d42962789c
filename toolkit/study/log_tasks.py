"""The tasks that begin with a visit log: `fit` and `plan`."""

import warnings
from dataclasses import replace

from toolkit.compose.recording import fitted_day
from toolkit.model.errors import ToolkitWarning, warn
from toolkit.planning.backtest import backtest, pooled, present_schedule
from toolkit.planning.day_model import day_model
from toolkit.planning.fit import describe_log
from toolkit.planning.trade_off import trade_off
from toolkit.results.result import INTERRUPTED
from toolkit.results.study import Study
from toolkit.search.goal import best_schedule
from toolkit.search.setup import Setup
from toolkit.search.watcher import Watcher
from toolkit.settings.study import Request
from toolkit.study.journal import Journal
from toolkit.visits.log import read_log


def run_log_task(request: Request, journal: Journal, watcher: Watcher) -> Study:
    asked = request.rows[0].settings
    watcher.begin("reading the log", 0, 1)
    log = read_log(asked.log)
    model = day_model(log, asked)
    setup = Setup(model.settings)
    fit = describe_log(log, model.basis, fitted_day(request.config, asked.to_fit, model.settings))
    if request.task == "fit":
        return journal.save(replace(journal.blank, fit=fit, complete=True))

    # A mistake in the present schedule should show before the searches, not after them.
    if asked.problem.book_between is None:
        present_schedule(setup.replace(problem=pooled(model.settings, asked.problem.patients).problem))
    watcher.begin("the template", 0, 1)
    plan = best_schedule(setup, watcher.progress)
    study = journal.save(replace(journal.blank, runs=(plan,), fit=fit))
    if plan.reason == INTERRUPTED:
        return study
    try:
        # The plan's own warnings have been given; the other searches would only repeat them.
        with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
            if log.days is not None:
                watcher.begin("the backtest", 0, 1)
                patients = sum(plan.schedule.patients)
                study = replace(study, backtest=backtest(asked, log, log.days, patients, watcher))
            study = replace(study, trade_off=trade_off(setup, plan, watcher), complete=True)
    except KeyboardInterrupt:
        return journal.save(study)
    given = asked.schedule.starts is not None or asked.schedule.lengths is not None
    if given and not (study.backtest and study.backtest.days):
        warn("The present schedule is tested only in the backtest, which needs log.day and enough days.")
    return journal.save(study)
