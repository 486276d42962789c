"""The tasks that begin with a visit log: `fit`, `plan` and `week`."""

import warnings
from dataclasses import replace

from toolkit._util.errors import InputError, NotApplicable, ToolkitWarning, message_of, warn
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.baseline.habits import shows_habits
from toolkit.clinic.fitting.description import describe_log
from toolkit.clinic.fitting.evidence import OWN_VISITS
from toolkit.clinic.fitting.families import is_typed_whole
from toolkit.clinic.fitting.problem_file import fitted_day
from toolkit.clinic.gate.advice import advised
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.slots import with_slots_told
from toolkit.clinic.log.visit_log import VisitLog, read_log
from toolkit.clinic.planning.backtest import backtest
from toolkit.clinic.planning.comparisons.trade_off import trade_off
from toolkit.clinic.planning.day_plan import DayPlan
from toolkit.clinic.planning.recommending import Recommendation
from toolkit.clinic.planning.week.changing import changed, refuse_unknown_labels
from toolkit.clinic.planning.week.searches import Searches
from toolkit.clinic.planning.week.week_plan import Planned, Week
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.fit import Fit
from toolkit.clinic.settings.left_to_log import SIZE
from toolkit.clinic.settings.of_tasks import LogTaskSettings, WeekTaskSettings
from toolkit.results.result import INTERRUPTED, Evaluation, Result
from toolkit.results.study import Study
from toolkit.study.job import RunningJob
from toolkit.study.rows.workers import most_workers

LogJob = RunningJob[LogTaskSettings]
NOT_COMPARED = "The run was cut short, before the template was compared with any other."
NO_HABITS = "The doctor's late start and the time between visits could not be read. "
#: Reading a longer log again for its waits would take several times as long as the fit.
MOST_READ_AGAIN = 100_000
TOO_LONG = Message(
    f"The doctor's late start and the time between visits are not fitted to over {MOST_READ_AGAIN:,} rows.",
    Remedy(" If the log has booked times, pick its later weeks with ", Setting("log.since"), "."),
)


def run_fit(job: LogJob) -> Study:
    log = _read(job, bookings=False)
    plan = DayPlan(log, job.settings, beside_today=False, witness=_witness(log, job))
    return Study(fit=_fit_of(plan, job))


def run_plan(job: LogJob) -> Study:
    """The template is saved as soon as it is found. After Ctrl-C, the study has what was done so far."""
    log = _read(job)
    plan = DayPlan(log, job.settings, witness=_witness(log, job))
    fit = _fit_of(plan, job)
    job.begin("the template")
    doubt = plan.doubt()
    found = Recommendation(plan.brief, job.watcher.progress, doubt)
    fit = replace(fit, settings=fitted_day(job.request.config, job.settings, found.setup.settings))
    unproven = advised(found.result, doubt or NOT_COMPARED)
    study = Study((unproven,), fit=fit, complete=False)
    job.keep(study)
    if found.result.reason == INTERRUPTED:
        return study
    try:
        # The plan's own warnings have been given; the other searches would only repeat them.
        with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
            job.begin("the comparisons")
            result = plan.beside_the_log(found.compared(numbers=plan.follows_practice), doubt)
            study = replace(study, runs=(result,))
            if result.advice == "unsure":
                return replace(study, complete=True)
            if plan.days is not None:
                job.begin("the backtest")
                tested = _no_backtest(plan) or backtest(plan, plan.days, result, job.watcher.progress)
                study = replace(study, backtest=tested)
            return replace(study, trade_off=trade_off(found.setup, result, job.watcher), complete=True)
    except KeyboardInterrupt:
        return study


def run_week(job: RunningJob[WeekTaskSettings]) -> Study:
    """A run for each session. Each is saved once it is planned, and is not planned again on resuming."""
    log = _read(job, week=True)
    week = Week(log, job.settings)
    refuse_unknown_labels(job.settings, [week.label(logged) for logged in week.sessions])
    for message in week.warnings:
        warn(message)
    fit = describe_log(log, job.settings, OWN_VISITS, {})
    fit = replace(fit, doctors=week.fits(), warnings=tuple(week.warnings))
    # A refusal is quick to make again, and its reason then has the parts that a file does not keep.
    runs = {run.row: run for run in job.done if run.schedule}

    def so_far() -> Study:
        return Study(tuple(runs[row] for row in sorted(runs)), fit=fit, complete=False)

    def has_a_template() -> bool:
        return any(run.schedule for run in runs.values())

    ahead = [logged for row, logged in enumerate(week.sessions) if row not in runs]
    searches = Searches(week.wishes(ahead), most_workers(job.request))
    try:
        for row, logged in enumerate(week.sessions):
            if row in runs:
                continue
            job.begin(week.label(logged), row, len(week.sessions))
            planned = week.plan(logged, searches, job.watcher.progress)
            run = replace(_with_settings(planned, job), row=row)
            if isinstance(run, Evaluation) and planned.day is not None:
                run = changed(run, planned.day, job.settings)
            runs[row] = run
            if has_a_template():
                job.keep(so_far())
    except KeyboardInterrupt:
        if not has_a_template():
            raise
        return so_far()
    finally:
        searches.close()
    if not has_a_template():
        most = max(so_far(), key=lambda run: run.session.days if run.session else 0)
        assert most.reason is not None
        raise InputError(Message(f"No session of the log can be planned. {most.label}: ", most.reason))
    return replace(so_far(), complete=True)


def _read(job: LogJob, bookings: bool = True, week: bool = False) -> VisitLog:
    asked = job.settings
    _ = job.setup  # A mistyped cost or backend should show before the log is read.
    job.begin("reading the log")
    types = asked.problem.types or ()
    own_services = bool(types) and all(each.service is not None for each in types)
    wanted = Wanted(
        durations=not (is_typed_whole(asked.left_to_log.service) or own_services),
        bookings=bookings,
        week=week,
        practice=SIZE in asked.left_to_log,
    )
    return with_slots_told(read_log(asked.log, wanted))


def _witness(log: VisitLog, job: LogJob) -> DayPlan | None:
    """A fit, or a day of the user's own, takes no days or doctors unasked. The waits need both."""
    if log.times.booked is not None or not log.has_durations or not shows_habits(job.settings):
        return None
    if len(log.minutes) > MOST_READ_AGAIN:
        if "start" in log.columns:
            warn(TOO_LONG)
        return None
    wanted = Wanted(bookings=True, practice=True, only_waits=True)
    try:
        return DayPlan(with_slots_told(read_log(job.settings.log, wanted)), job.settings)
    except NotApplicable:
        return None
    except InputError as error:
        warn(Message(NO_HABITS, message_of(error)))
        return None


def _fit_of(plan: DayPlan, job: LogJob) -> Fit:
    for message in plan.warnings:
        warn(message)
    settings = fitted_day(job.request.config, job.settings, plan.brief.setup.settings)
    fit = describe_log(plan.log, job.settings, plan.evidence.basis, settings)
    trend = plan.people.trend
    return replace(
        fit,
        pace=trend.pace,
        correlation=trend.correlation,
        doctor_lateness=plan.habits.lateness,
        turnover=plan.habits.turnover,
        warnings=tuple(plan.warnings),
    )


def _no_backtest(plan: DayPlan) -> Backtest | None:
    if not plan.log.has_durations:
        return Backtest(0, "No backtest, since the log has no durations to replay.")
    if plan.overlaps:
        return Backtest(0, "No backtest, since visits overlap, and one doctor cannot replay them.")
    return None


def _with_settings(planned: Planned, job: LogJob) -> Result:
    """With the settings that describe its session as a day of its own."""
    result = planned.result
    if planned.day is None or result.session is None:
        return result
    settings = fitted_day(job.request.config, job.settings, planned.day)
    return replace(result, session=replace(result.session, settings=settings))
