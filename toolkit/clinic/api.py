"""The clinic application as a library. The command line and the web page take the same paths."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Unpack

from toolkit._util import check
from toolkit._util.arrays import Minutes
from toolkit._util.errors import InputError
from toolkit._util.keywords import checks_keywords
from toolkit._util.options import build
from toolkit.api import KEYWORD_HOMES, checked_problem, study_in_memory, with_notice
from toolkit.clinic.results.fit import Fit
from toolkit.clinic.results.plan import Plan
from toolkit.clinic.results.preview import Preview
from toolkit.clinic.results.replan import Replan
from toolkit.clinic.results.trade_off import TradeOff
from toolkit.clinic.settings.keywords import (
    FitKeywords,
    ImproveKeywords,
    LogKeywords,
    PlanKeywords,
    ReplanKeywords,
    WeekKeywords,
)
from toolkit.clinic.settings.log import LogSettings
from toolkit.clinic.settings.now import Now
from toolkit.clinic.settings.one_price import refuse_price_lists
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.model.visits import Visit
from toolkit.results.result import Solution
from toolkit.results.study import Study
from toolkit.simulation.settings import GivenSchedule, RunSettings
from toolkit.simulation.setup import Setup

HOMES = KEYWORD_HOMES | {
    "model": "The clinic's functions plan the built-in day. toolkit.solve takes a model.",
    "score_under": "To score a template under other settings, give it to toolkit.evaluate.",
}


@checks_keywords("toolkit.improve", ImproveKeywords.__annotations__, HOMES)
def improve(problem: Problem, starts: Minutes | None = None, **settings: Unpack[ImproveKeywords]) -> Solution:
    """Find the least waiting with no more overtime than a present schedule has. It needs no unit costs.

    Args:
        problem: The day, which must have a fixed `end`.
        starts: The present schedule. By default, equal intervals.
        settings: Those of `solve`, apart from the cost.

    Returns:
        A schedule of one patient a block, with `today` if `starts` was given, and a `comparison`.

    Raises:
        InputError: A setting cannot be used.
    """
    from toolkit.clinic.planning.improving import improved

    present = GivenSchedule(starts=starts)
    setup = Setup(RunSettings(task="improve", problem=checked_problem(problem), schedule=present, **settings))
    return with_notice(improved(setup))


@checks_keywords("toolkit.sample_day", homes=HOMES)
def sample_day(
    problem: Problem,
    starts: Minutes,
    day: int = 0,
    *,
    distribution: DistributionLike = RunSettings.distribution,
    seed: int = RunSettings.seed,
) -> tuple[Visit, ...]:
    """Follow one simulated day, visit by visit.

    Args:
        problem: The day. Types without a `sequence` come in a random order.
        starts: Each block's start, or each patient's.
        day: Which of the fresh days to take. It brings the same patients under any schedule.
        distribution: The plugin for a consultation's length.
        seed: The same seed gives the same days.

    Returns:
        The visits of those who came, in the order in which they began.

    Raises:
        InputError: A setting cannot be used, or the schedule does not fit the day.
    """
    from toolkit.clinic.planning.sample_day import sampled_day

    given = GivenSchedule(starts=check.items("starts", starts, "[0,20]"))
    settings = RunSettings(
        problem=checked_problem(problem), schedule=given, distribution=distribution, seed=seed
    )
    return sampled_day(Setup(settings), check.whole("day", day))


@checks_keywords("toolkit.preview", LogKeywords.__annotations__)
def preview(
    path: str | PathLike[str], *, needs_durations: bool = True, **settings: Unpack[LogKeywords]
) -> Preview:
    """Look at a visit log as `week` would read it, without planning anything.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        needs_durations: False if the plan will be given the length of a visit, so that the log may lack it.
        settings: The `log` settings without their prefix.

    Returns:
        Its headers, the columns that are taken, their first rows, and what became of each row. If it cannot
        be read yet, `obstacle` says why.

    Raises:
        InputError: A setting cannot be used.
    """
    from toolkit.clinic.log.preview import preview_of

    return preview_of(build(LogSettings, {"path": path, **settings}, "log"), needs_durations)


@checks_keywords(
    "toolkit.fit",
    FitKeywords.__annotations__,
    HOMES | dict.fromkeys(PlanKeywords.__annotations__, "toolkit.plan has it."),
)
def fit(path: str | PathLike[str], problem: Problem | None = None, **settings: Unpack[FitKeywords]) -> Fit:
    """Read a visit log, and fit the length of a visit, the no-shows and the lateness.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        problem: The day that the fit's `settings` should describe. See `plan`.
        settings: The `log` settings without their prefix, such as `duration="Minutes"` and `day="Date"`. A
            `distribution` names the family to use in place of the best.

    Returns:
        What the log says, and the fitted day as `settings` that `run` takes.

    Raises:
        InputError: The log cannot be read, or leaves something in doubt. The message names what settles it.
    """
    found = study_in_memory(_about_a_log("fit", path, problem, settings)).fit
    assert found is not None
    return found


@checks_keywords("toolkit.plan", PlanKeywords.__annotations__, HOMES)
def plan(
    path: str | PathLike[str],
    problem: Problem | None = None,
    *,
    lengths: Minutes | None = None,
    starts: Minutes | Sequence[str] | None = None,
    **settings: Unpack[PlanKeywords],
) -> Plan:
    """Make a booking template from a visit log.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        problem: The day to plan. Without a size of its own, it is the log's usual session, if the log shows
            one. The log supplies `no_show`, `lateness`, `types` and `pace` where they are 0 or None.
            To plan without no-shows or lateness, pass `missed="none"` or `arrival="none"`.
        lengths: The clinic's present schedule, to test beside the template.
        starts: The same, by its starts.
        settings: Those of `fit` and of `solve`, and `title` and `opens` for a saved report.

    Returns:
        The template, the fit, the trade-off between waiting and idle time and, if `day` names a column, a
        backtest. After Ctrl-C, it has what was done so far.

    Raises:
        InputError: The log cannot be read, or a setting cannot be used.
    """
    from toolkit.clinic.planning.comparisons.trade_off import point_of

    present = {"schedule.lengths": lengths, "schedule.starts": starts}
    study = study_in_memory(_about_a_log("plan", path, problem, {**settings, **present}))
    result = study[0]
    assert isinstance(result, Solution) and study.fit is not None
    return Plan(result, study.fit, study.backtest, study.trade_off or TradeOff((point_of(result),), 0), study)


@checks_keywords("toolkit.week", WeekKeywords.__annotations__, HOMES)
def week(
    path: str | PathLike[str], problem: Problem | None = None, **settings: Unpack[WeekKeywords]
) -> Study:
    """Make a booking template for each doctor, weekday and session of a visit log.

    Without a `cost` or a goal, each has the least waiting with no more overtime than today.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        problem: What should differ from today's practice in every session, such as a booking rule.
        settings: Those of `plan`. `habits` plans for another late start or turnover. `adopt` and `sessions`
            put other templates in the place of the recommended ones.

    Returns:
        A run for each session, with its `session`, `today` and `comparison`. One that cannot be planned is
        listed with the reason. `save` writes the workbook and the report.

    Raises:
        InputError: The log cannot be read, a setting cannot be used, or no session can be planned.
    """
    return study_in_memory(_about_a_log("week", path, problem, settings))


@checks_keywords("toolkit.replan", ReplanKeywords.__annotations__, HOMES)
def replan(
    problem: Problem | None,
    schedule: Schedule | Minutes,
    *,
    time: float,
    seen: int = Now.seen,
    with_doctor: Sequence[float] = Now.with_doctor,
    waiting: int = Now.waiting,
    walk_ins: int = Now.walk_ins,
    notice: float = Now.notice,
    least_gain: float | None = Now.least_gain,
    **settings: Unpack[ReplanKeywords],
) -> Replan:
    """Plan the rest of a day again, and say whom to postpone.

    Args:
        problem: The whole day.
        schedule: The day's `Schedule`, or each block's start.
        time: The minutes since the opening.
        seen: How many booked patients have finished, or have been given up on.
        with_doctor: For each visit under way, its minutes so far.
        waiting: How many booked patients are in the waiting room.
        walk_ins: How many walk-ins are.
        notice: Appointments within this many minutes stay as they are.
        least_gain: The minutes of waiting that a call to a patient must save. By default it is 5, or a third
            of a mean visit if that is less.
        settings: As for `solve`.

    Returns:
        Every patient's time, the `moves` among those, and what to expect with and without them.

    Raises:
        InputError: A setting cannot be used, or the state does not fit the schedule.
    """
    from toolkit.clinic.replanning.postponing import replanned

    now = Now(time, seen, with_doctor, waiting, walk_ins, notice, least_gain)
    times = GivenSchedule(starts=None if isinstance(schedule, Schedule) else schedule)
    asked = RunSettings(task="replan", problem=checked_problem(problem), schedule=times, **settings)
    refuse_price_lists(asked)
    return replanned(Setup(asked), now, schedule if isinstance(schedule, Schedule) else None)[0]


def _about_a_log(
    task: str, path: object, problem: Problem | None, settings: Mapping[str, object]
) -> dict[str, object]:
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"toolkit.{task} takes the path of a file, not a {type(path).__name__}. Save it as CSV first."
        )
    prefixed = {
        f"log.{key}" if key in LogKeywords.__annotations__ else key: value for key, value in settings.items()
    }
    return {"task": task, "log.path": path, "problem": checked_problem(problem), **prefixed}
