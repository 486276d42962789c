"""The settings of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeAlias, get_args

from toolkit.extension import defaults
from toolkit.extension.protocols import BackendLike, CostLike, StrategyLike
from toolkit.model import check
from toolkit.model.arrays import Minutes
from toolkit.model.declaration import LOG_TASKS, TASKS, Task, Trait, declarations, run_checks, setting
from toolkit.model.problem import Problem
from toolkit.model.time_forms import DistributionLike
from toolkit.settings.clock import clock_time
from toolkit.settings.log import LogSettings
from toolkit.settings.now import Now
from toolkit.settings.to_fit import ToFit, checked_parts

MAX_DAYS = 2 * 10**10
MAX_THREADS = 1024

Sampling: TypeAlias = Literal["auto", "classic", "counter"]

SEARCHING: tuple[Task, ...] = ("optimize", "compare", "plan", "week", "replan", "improve", "serve")
SCORING: tuple[Task, ...] = ("optimize", "evaluate", "compare", "plan", "week", "replan", "improve", "serve")


def _switch(key: str, given: object) -> bool:
    words = {"yes": True, "on": True, "1": True, "no": False, "off": False, "0": False, "none": False}
    return check.flag(key, words.get(str(given).lower(), given))


@dataclass(frozen=True)
class GivenSchedule:
    """The `schedule` settings. They are checked against the day when they are used."""

    lengths: Minutes | None = setting(None, "Each block's length, such as `[20,25,25,20]`.")
    starts: Minutes | None = setting(
        None,
        "Or each block's start, from 0. With an open end, the last block is as long as its mean work.",
        Trait.CLOCK,
    )

    @property
    def times(self) -> Minutes | None:
        """Whichever of the two was given."""
        return self.lengths if self.starts is None else self.starts


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    task: Task = setting(
        "optimize", f"What to do: {', '.join(TASKS)}.", check=partial(check.choice, choices=TASKS)
    )
    problem: Problem = setting(
        Problem(),
        "`problem=NAME` starts from a ready problem. By default, it is the day of Chew (2011).",
        Trait.OF_THE_DAY,
    )
    distribution: DistributionLike = setting(
        defaults.DISTRIBUTION,
        "How long a consultation takes, with options such as `distribution.mean`.",
        Trait.OF_THE_DAY | Trait.FROM_LOG,
        plugin="distribution",
    )
    cost: CostLike = setting(
        defaults.COST,
        "How a day is priced, with options such as `cost.waiting`, `cost.idle` and `cost.overtime`.",
        Trait.OF_THE_DAY,
        tasks=tuple(task for task in TASKS if task != "improve"),
        plugin="cost",
    )
    opens: str | None = setting(
        None,
        "The opening time, such as `08:30`. Times are then shown, and may be given, as on the clock.",
        Trait.TEXT | Trait.OF_THE_DAY,
        check=clock_time,
    )
    max_mean_wait: float | None = setting(
        None,
        "A goal for the mean wait, in place of `cost.waiting`.",
        Trait.OF_THE_DAY | Trait.IMPLIES_TASK,
        tasks=("optimize", "fit", "plan", "week"),
        check=check.positive,
        replaces="cost.waiting",
        spoils=("compare",),
    )
    strategy: StrategyLike = setting(
        defaults.STRATEGY,
        "How the schedule is searched for.",
        Trait.COMPARABLE,
        tasks=("optimize", "plan", "week", "replan", "improve", "serve"),
        plugin="strategy",
    )
    backend: BackendLike = setting(
        defaults.BACKEND, "What computes the costs.", Trait.COMPARABLE, tasks=SCORING, plugin="backend"
    )
    schedule: GivenSchedule = setting(
        GivenSchedule(),
        "The schedule to evaluate or to plan again. For `plan` and `improve`, the clinic's present one.",
        Trait.IMPLIES_TASK,
        tasks=("evaluate", "plan", "replan", "improve"),
    )
    now: Now = setting(
        Now(), "How the day stands. Patients count in booked order.", Trait.IMPLIES_TASK, tasks=("replan",)
    )
    log: LogSettings = setting(
        LogSettings(),
        "Columns are named by their headers. One that is not named may be proposed; `none` rules that out.",
        Trait.IMPLIES_TASK,
        tasks=LOG_TASKS,
    )
    from_log: Sequence[str] | None = setting(
        None,
        "Which settings of the day are read from the log, such as `[problem.end,problem.pace]`. By default, "
        "all that it can supply and you have not set.",
        tasks=LOG_TASKS,
        check=checked_parts,
        formerly=[],
    )
    replications: int = setting(
        10_000,
        "Simulated days for the search.",
        tasks=SEARCHING,
        check=partial(check.whole, low=1, high=MAX_DAYS),
    )
    fresh_days: int = setting(
        100_000,
        "Other simulated days, on which the schedule is scored.",
        tasks=SCORING,
        check=partial(check.whole, low=2, high=MAX_DAYS),
    )
    sampling: Sampling = setting(
        "auto",
        "How days are drawn: `classic`, or the far faster `counter`, which `auto` takes for a large run.",
        tasks=SCORING,
        check=partial(check.choice, choices=get_args(Sampling)),
        formerly="classic",
    )
    seed: int = setting(0, "The same seed gives the same days.", check=partial(check.whole, high=2**64))
    threads: int | None = setting(
        None,
        "How many cores to use. By default, all.",
        Trait.INCIDENTAL | Trait.LOCAL,
        check=partial(check.whole, low=1, high=MAX_THREADS),
    )
    time_limit: float | None = setting(
        None,
        "Seconds for each run, beside a short allowance. It then gives its best so far, marked unfinished.",
        Trait.INCIDENTAL,
        tasks=SCORING,
        check=check.positive,
    )
    measure_memory: bool = setting(False, "Record each run's peak resident memory.", check=_switch)

    to_fit: ToFit = field(default=ToFit())

    def __post_init__(self) -> None:
        run_checks(self)
        for name, declared in declarations(RunSettings).items():
            # Options without a name are those of the default plugin, as on the command line.
            given = getattr(self, name)
            if declared.plugin and isinstance(given, Mapping) and "name" not in given:
                object.__setattr__(self, name, {"name": declared.default, **given})
