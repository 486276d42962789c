"""The tasks that begin with a visit log: `fit`, `plan` and `week`."""

import warnings
from dataclasses import replace

from toolkit.compose.recording import fitted_day
from toolkit.model.errors import InputError, ToolkitWarning, warn
from toolkit.planning.backtest import backtest
from toolkit.planning.day_plan import DayPlan
from toolkit.planning.families import is_typed_whole
from toolkit.planning.fit import describe_log
from toolkit.planning.recommending import Recommendation
from toolkit.planning.trade_off import trade_off
from toolkit.planning.week import Week
from toolkit.results.backtest import Backtest
from toolkit.results.result import INTERRUPTED, Result
from toolkit.results.study import Study
from toolkit.search.setup import Setup
from toolkit.search.watcher import Watcher
from toolkit.settings.run import RunSettings
from toolkit.settings.study import Request
from toolkit.settings.to_fit import SIZE
from toolkit.study.journal import Journal
from toolkit.visits.columns import Wanted
from toolkit.visits.log import VisitLog, read_log


def run_log_task(request: Request, journal: Journal, watcher: Watcher) -> Study:
    asked = request.rows[0].settings
    Setup(asked)  # A mistyped cost or backend should show before the log is read.
    watcher.begin("reading the log", 0, 1)
    log = read_log(asked.log, wanted_by(asked))
    return (_week if request.task == "week" else _day)(request, log, journal, watcher)


def wanted_by(asked: RunSettings) -> Wanted:
    types = asked.problem.types
    own_services = bool(types) and all(kind.service is not None for kind in types or ())
    return Wanted(
        durations=not (is_typed_whole(asked.to_fit.service) or own_services),
        bookings=asked.task != "fit",
        week=asked.task == "week",
        practice=SIZE in (asked.from_log or ()),
    )


def _day(request: Request, log: VisitLog, journal: Journal, watcher: Watcher) -> Study:
    asked = request.rows[0].settings
    plan = DayPlan(log, asked)
    for message in plan.warnings:
        warn(message)
    fit = replace(
        describe_log(
            log, asked, plan.evidence.basis, fitted_day(request.config, asked, plan.brief.setup.settings)
        ),
        pace=plan.people.trend.pace,
        correlation=plan.people.trend.correlation,
        warnings=tuple(plan.warnings),
    )
    if request.task == "fit":
        return journal.save(replace(journal.blank, fit=fit, complete=True))

    watcher.begin("the template", 0, 1)
    found = Recommendation(plan.brief, watcher.progress)
    fit = replace(fit, settings=fitted_day(request.config, asked, found.setup.settings))
    study = journal.save(replace(journal.blank, runs=(found.result,), fit=fit))
    if found.result.reason == INTERRUPTED:
        return study
    try:
        # The plan's own warnings have been given; the other searches would only repeat them.
        with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
            watcher.begin("the comparisons", 0, 1)
            result = plan.beside_the_log(found.compared(numbers=plan.follows_practice))
            study = replace(study, runs=(result,))
            if plan.days is not None:
                watcher.begin("the backtest", 0, 1)
                tested = _no_backtest(plan) or backtest(plan, plan.days, result, watcher.progress)
                study = replace(study, backtest=tested)
            study = replace(study, trade_off=trade_off(found.setup, result, watcher), complete=True)
    except KeyboardInterrupt:
        pass
    return journal.save(study)


def _no_backtest(plan: DayPlan) -> Backtest | None:
    if not plan.log.has_durations:
        return Backtest(0, "No backtest, since the log has no durations to replay.")
    if plan.overlaps:
        return Backtest(0, "No backtest, since visits overlap, and one doctor cannot replay them.")
    return None


def _week(request: Request, log: VisitLog, journal: Journal, watcher: Watcher) -> Study:
    asked = request.rows[0].settings
    week = Week(log, asked)
    for message in week.warnings:
        warn(message)
    fit = describe_log(log, asked, "all of each doctor's own visits", {})
    journal.blank = replace(
        journal.blank, fit=replace(fit, doctors=week.fits(), warnings=tuple(week.warnings))
    )
    runs, complete = {run.row: run for run in journal.done}, False
    try:
        for row, logged in enumerate(week.sessions):
            if row not in runs:
                watcher.begin(week.label(logged), row, len(week.sessions))
                planned = week.plan(logged, watcher.progress)
                runs[row] = replace(_with_settings(planned.result, planned.day, request), row=row)
                if journal.can_resume and any(run.schedule for run in runs.values()):
                    journal.keep(runs)
        complete = True
    except KeyboardInterrupt:
        if not any(run.schedule for run in runs.values()):
            raise
    in_order = [runs[row] for row in sorted(runs)]
    if not any(run.schedule for run in in_order):
        most = max(in_order, key=lambda run: run.session.days if run.session else 0)
        raise InputError(f"No session of the log can be planned. {most.label}: {most.reason}")
    return journal.save_runs(in_order, complete)


def _with_settings(result: Result, day: RunSettings | None, request: Request) -> Result:
    if day is None or result.session is None:
        return result
    settings = fitted_day(request.config, request.rows[0].settings, day)
    return replace(result, session=replace(result.session, settings=settings))
