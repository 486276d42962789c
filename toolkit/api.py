"""All that a front end may ask for. The command line takes the same path as these functions."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar, Unpack

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Minutes
from toolkit._util.errors import KeywordError, SettingError, warn
from toolkit._util.keywords import checks_keywords
from toolkit._util.options import typed
from toolkit.config.keywords import (
    CompareKeywords,
    ScoringKeywords,
)
from toolkit.config.request import Request, StudySettings
from toolkit.model.declaration import declarations
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.protocols import BackendLike, CostLike, ModelLike, StrategyLike
from toolkit.results.result import INTERRUPTED, Evaluation, Solution
from toolkit.results.results_file import NAME, read_results
from toolkit.results.study import Study
from toolkit.search.budget import Progress
from toolkit.search.watcher import OnStep, Watcher
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.settings import GivenSchedule, RunSettings, Sampling
from toolkit.simulation.setup import Setup
from toolkit.study.output.sweep_folder import MANIFEST, read_sweep
from toolkit.study.searches import Searches

Found = TypeVar("Found", Solution, Study)

KEYWORD_HOMES = {
    name: f"It belongs in the problem: toolkit.Problem({name}=...)." for name in declarations(Problem)
}
KEYWORD_HOMES["output"] = "To write files, use toolkit.run(settings, output), or save a Study."
RUN_HOMES = {
    key: f'It belongs in the settings: {{"{key}": ...}}.'
    for key in (*declarations(RunSettings), *declarations(StudySettings))
    if key != "output"
}


@checks_keywords("toolkit.solve", homes=KEYWORD_HOMES)
def solve(
    problem: Problem | None = None,
    *,
    strategy: StrategyLike = RunSettings.strategy,
    distribution: DistributionLike = RunSettings.distribution,
    cost: CostLike = RunSettings.cost,
    model: ModelLike | None = RunSettings.model,
    backend: BackendLike = RunSettings.backend,
    replications: int = RunSettings.replications,
    fresh_days: int = RunSettings.fresh_days,
    sampling: Sampling = RunSettings.sampling,
    seed: int = RunSettings.seed,
    threads: int | None = RunSettings.threads,
    time_limit: float | None = RunSettings.time_limit,
    max_mean_wait: float | None = RunSettings.max_mean_wait,
    progress: Progress | None = None,
    score_under: Mapping[str, object] | None = RunSettings.score_under,
    optimum: bool = RunSettings.optimum,
    max_evaluations: int | None = RunSettings.max_evaluations,
) -> Solution:
    """Search for the best schedule, and score it on days that the search has not seen.

    A plugin is given as a name, a dictionary with a name and options, or an object.

    Args:
        problem: The day. By default, that of Chew (2011).
        strategy: The plugin that searches.
        distribution: The plugin for a consultation's length, a SciPy distribution, or observed minutes.
        cost: The plugin that prices a day, or a function of `Measures`.
        model: The plugin that simulates the day. By default, the built-in day.
        backend: The plugin that computes the measures. By default, the fastest that can.
        replications: Simulated days for the search.
        fresh_days: Other simulated days, on which the schedule is scored.
        sampling: How the days are drawn: "classic", "counter", "packed", or "auto" to go by their number.
        seed: The same seed gives the same days.
        threads: How many cores to use. By default, all.
        time_limit: Seconds for the run. Preparing and scoring may add 2 s and a tenth of the limit.
        max_mean_wait: A goal in minutes, in place of the cost of waiting.
        progress: Called now and then with the number of schedules scored, and the lowest cost so far.
        score_under: Other settings of the day, such as {"distribution.sd": 8}. The result's `scored_under`
            has the schedule's score under those, and its regret.
        optimum: Whether to set the schedule beside the best of its day, in the result's `optimum` and
            `above_optimum`.
        max_evaluations: How many schedules the search may score. It then gives its best so far, and
            `search.checkpoints` has the true cost on its way.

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
        problem=checked_problem(problem),
        strategy=strategy,
        distribution=distribution,
        cost=cost,
        model=model,
        backend=backend,
        replications=replications,
        fresh_days=fresh_days,
        sampling=sampling,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
        max_mean_wait=max_mean_wait,
        score_under=score_under,
        optimum=optimum,
        max_evaluations=max_evaluations,
    )
    return with_notice(Searches().solve(Setup(settings), progress))


@checks_keywords("toolkit.evaluate", ScoringKeywords.__annotations__, KEYWORD_HOMES)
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
        schedule: A `Schedule`, or each block's length in minutes. A list that looks like starts causes a
            warning.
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
    if schedule is not None and not isinstance(schedule, Schedule):
        lengths = schedule
    times = GivenSchedule(lengths, starts)
    setup = Setup(RunSettings(task="evaluate", problem=checked_problem(problem), schedule=times, **settings))
    if not isinstance(schedule, Schedule):
        schedule = given_schedule(setup)
    return Searches().evaluate(setup, schedule)


@checks_keywords("toolkit.compare", CompareKeywords.__annotations__, KEYWORD_HOMES)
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
    given = {
        "task": "compare",
        "problem": checked_problem(problem),
        "strategies": list(strategies),
        **settings,
    }
    return study_in_memory(given, may_find_nothing=True)


@checks_keywords("toolkit.run", homes=RUN_HOMES)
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
        output: The folder for the files. The same settings resume there, and a study with more rows
            reuses those that are finished. Without one, nothing is written.
        on_step: Called once for each row or session, with its label, the number done and the total. That is
            as it starts or, for a row that runs beside others, a moment later.

    Returns:
        The study. A row that fails is listed with its reason, unless all do.

    Raises:
        InputError: A setting cannot be used, or the folder holds a different run.
        PluginError: A plugin failed, and no row has a schedule.
    """
    from toolkit.study.carrying_out import carry_out, in_memory, refuse_endless_task

    if not isinstance(settings, Mapping):
        raise SettingError("settings", settings, 'it must be a dictionary, such as {"problem.blocks": 12}.')
    if output is not None and str(settings.get("output") or output) != str(output):
        raise SettingError("output", str(output), f"the settings say {settings['output']}. Give only one.")
    asked = output is not None or "output" in settings
    if output is not None:
        settings = {**settings, "output": Path(output)}
    request = request_of(settings, interpolate=True, writes=asked)
    refuse_endless_task(request)
    if not request.task.has_results:
        return in_memory(request)
    chosen = request.study.output
    if chosen and not asked:
        warn(f"A file sets output={chosen}, but toolkit.run writes only to an output that it is given.")
    if chosen and asked:
        return with_notice(carry_out(request, Path(chosen).expanduser(), Watcher(on_step)).study)
    return with_notice(in_memory(request, watcher=Watcher(on_step)))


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


def with_notice(found: Found) -> Found:
    """Ctrl-C ends only one call, so a loop of them would go on with a poor schedule among the rest."""
    interrupted = found.interrupted if isinstance(found, Study) else found.reason == INTERRUPTED
    if interrupted:
        warn("This was interrupted, so it is unfinished, and holds only the best that was found so far.")
    return found


def _looks_like_starts(times: object) -> bool:
    """Whether they begin at 0, rise, and never fall. Starts repeat where patients are booked together."""
    try:
        minutes = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        return False
    if minutes.ndim != 1 or len(minutes) < 2:
        return False
    if minutes[0] != 0 or not (np.diff(minutes) >= 0).all():
        return False
    # A single rise is left to lengths such as [0, 15, 15, 15], unless it parts two equal groups.
    counts = np.unique(minutes, return_counts=True)[1].tolist()
    return len(counts) > 2 or (len(counts) == 2 and counts[0] == counts[1])


def request_of(settings: Mapping[str, object], interpolate: bool = False, writes: bool = False) -> Request:
    from toolkit.config.composer import Composer
    from toolkit.config.files.config_stack import HydraOptions
    from toolkit.config.layers import copied
    from toolkit.config.typed_settings import as_typed

    folders = []
    if "hydra.searchpath" in settings:
        folders = check.items("hydra.searchpath", copied(settings["hydra.searchpath"]), '["my_conf"]')
        settings = {key: value for key, value in settings.items() if key != "hydra.searchpath"}
    composer = Composer(HydraOptions(folders), announced=("overwrite",) if writes else ())
    return composer.request(composer.composed(as_typed(settings, interpolate)))


def study_in_memory(settings: Mapping[str, object], may_find_nothing: bool = False) -> Study:
    from toolkit.study.carrying_out import in_memory

    return with_notice(in_memory(request_of(settings), may_find_nothing))


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem | None):
        raise SettingError(
            "problem", problem, "it must be a toolkit.Problem. For a ready one, use toolkit.run."
        )
    return problem or Problem()
