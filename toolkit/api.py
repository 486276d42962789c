"""All that a front end may ask for. The command line takes the same path as these functions."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TypeVar, Unpack

import numpy as np

from toolkit.extension.options import build, typed
from toolkit.extension.protocols import BackendLike, CostLike, StrategyLike
from toolkit.model import check
from toolkit.model.arrays import Minutes
from toolkit.model.declaration import declarations
from toolkit.model.errors import InputError, KeywordError, SettingError, warn
from toolkit.model.keywords import checks_keywords
from toolkit.model.plain_day import Visit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.model.time_forms import DistributionLike
from toolkit.results.fit import Fit
from toolkit.results.plan import Plan
from toolkit.results.preview import Preview
from toolkit.results.replan import Replan
from toolkit.results.result import INTERRUPTED, Evaluation, Solution
from toolkit.results.results_file import NAME, read_results
from toolkit.results.study import Study
from toolkit.results.trade_off import TradeOff
from toolkit.search.budget import Progress
from toolkit.search.given_schedule import given_schedule
from toolkit.search.goal import best_schedule
from toolkit.search.setup import Setup
from toolkit.search.solving import score_given
from toolkit.search.watcher import OnStep, Watcher
from toolkit.settings.catalogue import catalogue
from toolkit.settings.keywords import (
    CompareKeywords,
    FitKeywords,
    ImproveKeywords,
    LogKeywords,
    PlanKeywords,
    ReplanKeywords,
    ScoringKeywords,
)
from toolkit.settings.log import LogSettings
from toolkit.settings.now import Now
from toolkit.settings.run import GivenSchedule, RunSettings, Sampling
from toolkit.settings.study import Request, StudySettings
from toolkit.study.sweep_folder import MANIFEST, read_sweep

Found = TypeVar("Found", Solution, Study)

_HOMES = {name: f"It belongs in the problem: toolkit.Problem({name}=...)." for name in declarations(Problem)}
_HOMES["output"] = "To write files, use toolkit.run(settings, output), or save a Study."


@checks_keywords("toolkit.solve", homes=_HOMES)
def solve(
    problem: Problem | None = None,
    *,
    strategy: StrategyLike = RunSettings.strategy,
    distribution: DistributionLike = RunSettings.distribution,
    cost: CostLike = RunSettings.cost,
    backend: BackendLike = RunSettings.backend,
    replications: int = RunSettings.replications,
    fresh_days: int = RunSettings.fresh_days,
    sampling: Sampling = RunSettings.sampling,
    seed: int = RunSettings.seed,
    threads: int | None = RunSettings.threads,
    time_limit: float | None = RunSettings.time_limit,
    max_mean_wait: float | None = RunSettings.max_mean_wait,
    progress: Progress | None = None,
) -> Solution:
    """Search for the best schedule, and score it on days that the search has not seen.

    A plugin is given as a name, a dictionary with a name and options, or an object.

    Args:
        problem: The day. By default, that of Chew (2011).
        strategy: The plugin that searches.
        distribution: The plugin for a consultation's length, a SciPy distribution, or observed minutes.
        cost: The plugin that prices a day, or a function of `Measures`.
        backend: The plugin that computes the measures. By default, the fastest that can.
        replications: Simulated days for the search.
        fresh_days: Other simulated days, on which the schedule is scored.
        sampling: How the days are drawn: "classic", "counter", or "auto", which goes by their number.
        seed: The same seed gives the same days.
        threads: How many cores to use. By default, all.
        time_limit: Seconds for the run. Preparing and scoring may add 2 s and a tenth of the limit.
        max_mean_wait: A goal in minutes, in place of the cost of waiting.
        progress: Called now and then with the number of schedules scored, and the lowest cost so far.

    Returns:
        The schedule, with its `search`, `estimate` and `experience`. At the time limit or on Ctrl-C it is the
        best so far, and its status is "unfinished".

    Raises:
        InputError: A setting cannot be used, or the strategy does not apply to this day.
        PluginError: A plugin failed.
    """
    if progress is not None and not callable(progress):
        raise SettingError(
            "progress", progress, "it must be a function of the evaluations and the lowest cost."
        )
    settings = RunSettings(
        problem=_day(problem),
        strategy=strategy,
        distribution=distribution,
        cost=cost,
        backend=backend,
        replications=replications,
        fresh_days=fresh_days,
        sampling=sampling,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
        max_mean_wait=max_mean_wait,
    )
    return _with_notice(best_schedule(Setup(settings), progress))


@checks_keywords("toolkit.evaluate", ScoringKeywords.__annotations__, _HOMES)
def evaluate(
    problem: Problem | None = None,
    schedule: Schedule | Minutes | None = None,
    *,
    lengths: Minutes | None = None,
    starts: Minutes | None = None,
    **settings: Unpack[ScoringKeywords],
) -> Evaluation:
    """Score a schedule that you have.

    Args:
        problem: The day. By default, that of Chew (2011).
        schedule: A `Schedule`, or each block's length in minutes.
        lengths: Each block's length, in place of `schedule`.
        starts: Each block's start, in place of `schedule`. With no fixed end, the last block is then as long
            as its mean work.
        settings: Those of `solve`, such as `distribution`, `cost`, `backend`, `fresh_days` and `seed`.

    Returns:
        The schedule, with its `estimate` and `experience`.

    Raises:
        InputError: A setting cannot be used, or the schedule does not fit the day.
    """
    if schedule is not None and (lengths is not None or starts is not None):
        raise KeywordError("Give a schedule, lengths or starts, not several.")
    if settings.get("replications", RunSettings.replications) != RunSettings.replications:
        warn("replications is not used by evaluate, which has no search. Its days are fresh_days.")
    if _looks_like_starts(schedule):
        warn("evaluate takes a plain list as the blocks' lengths. If these are their starts, pass starts=.")
    times = GivenSchedule(lengths if schedule is None or isinstance(schedule, Schedule) else schedule, starts)
    setup = Setup(RunSettings(task="evaluate", problem=_day(problem), schedule=times, **settings))
    return score_given(setup, schedule if isinstance(schedule, Schedule) else given_schedule(setup))


@checks_keywords("toolkit.compare", CompareKeywords.__annotations__, _HOMES)
def compare(
    problem: Problem | None = None,
    strategies: Sequence[StrategyLike] = StudySettings.strategies,
    **settings: Unpack[CompareKeywords],
) -> Study:
    """Run several strategies on the same days.

    Args:
        problem: The day. By default, that of Chew (2011).
        strategies: The plugins to compare.
        settings: As for `solve`. `title` and the opening time `opens` are for a saved report.

    Returns:
        A run for each strategy, with its paired difference from the best in `above_best`. One that fails or
        does not apply is listed with the reason.

    Raises:
        InputError: A setting cannot be used.
    """
    if not check.items("strategies", strategies, "['greedy', 'optimal']"):
        return Study()
    given = {"task": "compare", "problem": _day(problem), "strategies": list(strategies), **settings}
    return _in_memory(given, may_find_nothing=True)


@checks_keywords("toolkit.improve", ImproveKeywords.__annotations__, _HOMES)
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
    from toolkit.planning.improving import improved

    present = GivenSchedule(starts=starts)
    setup = Setup(RunSettings(task="improve", problem=_day(problem), schedule=present, **settings))
    return _with_notice(improved(setup))


@checks_keywords("toolkit.sample_day", homes=_HOMES)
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
    from toolkit.planning.sample_day import sampled_day

    given = GivenSchedule(starts=check.items("starts", starts, "[0,20]"))
    settings = RunSettings(problem=_day(problem), schedule=given, distribution=distribution, seed=seed)
    return sampled_day(Setup(settings), check.whole("day", day))


@checks_keywords("toolkit.preview", LogKeywords.__annotations__)
def preview(path: str | PathLike[str], **settings: Unpack[LogKeywords]) -> Preview:
    """Look at a visit log as `week` would read it, without planning anything.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        settings: The `log` settings without their prefix.

    Returns:
        Its headers, the columns that are taken and their first rows. If it cannot be read yet, `obstacle`
        says why.

    Raises:
        InputError: A setting cannot be used.
    """
    from toolkit.visits.preview import preview_of

    return preview_of(build(LogSettings, {"path": path, **settings}, "log"))


@checks_keywords(
    "toolkit.fit",
    FitKeywords.__annotations__,
    _HOMES | dict.fromkeys(PlanKeywords.__annotations__, "toolkit.plan has it."),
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
    found = _in_memory(_about_a_log("fit", path, problem, settings)).fit
    assert found is not None
    return found


@checks_keywords("toolkit.plan", PlanKeywords.__annotations__, _HOMES)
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
    from toolkit.planning.trade_off import point_of

    present = {"schedule.lengths": lengths, "schedule.starts": starts}
    study = _in_memory(_about_a_log("plan", path, problem, {**settings, **present}))
    result = study[0]
    assert isinstance(result, Solution) and study.fit is not None
    return Plan(result, study.fit, study.backtest, study.trade_off or TradeOff((point_of(result),), 0), study)


@checks_keywords("toolkit.week", PlanKeywords.__annotations__, _HOMES)
def week(
    path: str | PathLike[str], problem: Problem | None = None, **settings: Unpack[PlanKeywords]
) -> Study:
    """Make a booking template for each doctor, weekday and session of a visit log.

    Without a `cost` or a goal, each has the least waiting with no more overtime than today.

    Args:
        path: A CSV file or a workbook with a row for each visit.
        problem: What should differ from today's practice in every session, such as a booking rule.
        settings: Those of `plan`.

    Returns:
        A run for each session, with its `session`, `today` and `comparison`. One that cannot be planned is
        listed with the reason. `save` writes the workbook and the report.

    Raises:
        InputError: The log cannot be read, a setting cannot be used, or no session can be planned.
    """
    return _in_memory(_about_a_log("week", path, problem, settings))


@checks_keywords("toolkit.replan", ReplanKeywords.__annotations__, _HOMES)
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
        settings: As for `solve`.

    Returns:
        Every patient's time, the `moves` among those, and what to expect with and without them.

    Raises:
        InputError: A setting cannot be used, or the state does not fit the schedule.
    """
    from toolkit.planning.replan import replanned

    now = Now(time, seen, with_doctor, waiting, walk_ins, notice)
    times = GivenSchedule(starts=None if isinstance(schedule, Schedule) else schedule)
    setup = Setup(RunSettings(task="replan", problem=_day(problem), schedule=times, now=now, **settings))
    return replanned(setup, schedule if isinstance(schedule, Schedule) else None)[0]


@checks_keywords(
    "toolkit.run",
    homes={key: f'It belongs in the settings: {{"{key}": ...}}.' for key in catalogue() if key != "output"},
)
def run(
    settings: Mapping[str, object],
    output: str | PathLike[str] | None = None,
    *,
    on_step: OnStep | None = None,
) -> Study:
    """Do what the command line does.

    Args:
        settings: The command line's keys, nested or dotted, with `experiment` for `+experiment`. A value may
            also be any object that `solve` takes, such as a `Problem` or a SciPy distribution. Text may
            refer to another setting, as in "${cost.idle}".
        output: The folder for the files. The same settings resume there. Without one, nothing is written.
        on_step: Called as each row or session starts, with its label, the number done and the total.

    Returns:
        The study. A row that fails is listed with its reason, unless all do.

    Raises:
        InputError: A setting cannot be used, or the folder holds a different run.
        PluginError: A plugin failed, and no row has a schedule.
    """
    from toolkit.study.tasks import carry_out, in_memory

    if not isinstance(settings, Mapping):
        raise SettingError("settings", settings, 'it must be a dictionary, such as {"problem.blocks": 12}.')
    if output is not None and str(settings.get("output") or output) != str(output):
        raise SettingError("output", str(output), f"the settings say {settings['output']}. Give only one.")
    asked = output is not None or "output" in settings
    request = _request(settings if output is None else {**settings, "output": Path(output)}, True, asked)
    if request.task == "plugins":
        from toolkit.report.plugin_list import plugins_text

        print(plugins_text(request.study.plugin_files))
        return Study(config=request.config)
    chosen = request.study.output
    if chosen and not asked:
        warn(f"A file sets output={chosen}, but toolkit.run writes only to an output that it is given.")
    if chosen and asked:
        return _with_notice(carry_out(request, Path(chosen).expanduser(), Watcher(on_step)).study)
    return _with_notice(in_memory(request, watcher=Watcher(on_step)))


@checks_keywords("toolkit.load")
def load(path: str | PathLike[str]) -> Study:
    """Open a results.json, the folder that holds one, or the folder of a whole sweep.

    Args:
        path: The file or the folder.

    Returns:
        The study. A sweep's runs have the settings that set them apart in `varied`.

    Raises:
        InputError: There is no such file, it is damaged, or a newer version wrote it.
    """
    given = Path(str(typed("path", path, Path))).expanduser()
    if given.name == MANIFEST:
        return read_sweep(given.parent)
    is_sweep = (given / MANIFEST).exists() and not (given / NAME).exists()
    return read_sweep(given) if is_sweep else read_results(given)


def _with_notice(found: Found) -> Found:
    """Ctrl-C ends only one call, so a loop of them would go on with a poor schedule among the rest."""
    if found.interrupted if isinstance(found, Study) else found.reason == INTERRUPTED:
        warn("This was interrupted, so it is unfinished, and holds only the best that was found so far.")
    return found


def _looks_like_starts(times: object) -> bool:
    with suppress(TypeError, ValueError):
        minutes = np.asarray(times, dtype=float)
        return minutes.ndim == 1 and len(minutes) > 2 and minutes[0] == 0 and bool(np.diff(minutes).min() > 0)
    return False


def _request(settings: Mapping[str, object], interpolate: bool = False, writes: bool = False) -> Request:
    from toolkit.compose.composer import Composer, as_typed
    from toolkit.compose.config_stack import HydraOptions
    from toolkit.compose.layers import copied

    folders = []
    if "hydra.searchpath" in settings:
        folders = check.items("hydra.searchpath", copied(settings["hydra.searchpath"]), '["my_conf"]')
        settings = {key: value for key, value in settings.items() if key != "hydra.searchpath"}
    composer = Composer(HydraOptions(folders), announced=("overwrite",) if writes else ())
    return composer.request(composer.composed(as_typed(settings, interpolate)))


def _in_memory(settings: Mapping[str, object], may_find_nothing: bool = False) -> Study:
    from toolkit.study.tasks import in_memory

    return _with_notice(in_memory(_request(settings), may_find_nothing))


def _day(problem: object) -> Problem:
    if not isinstance(problem, Problem | None):
        raise SettingError(
            "problem", problem, "it must be a toolkit.Problem. For a ready one, use toolkit.run."
        )
    return problem or Problem()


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
    return {"task": task, "log.path": path, "problem": _day(problem), **prefixed}
