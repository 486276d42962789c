"""The settings of one run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, get_args

from toolkit._util import check
from toolkit._util.arrays import Minutes
from toolkit._util.errors import InputError, SettingError
from toolkit.model.clock import clock_time
from toolkit.model.declaration import Trait, Use, declarations, run_checks, setting
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.problem import Problem
from toolkit.plugin_api.protocols import BackendLike, CostLike, ModelLike, StrategyLike
from toolkit.plugin_host import defaults

MAX_DAYS = 2 * 10**10
MAX_THREADS = 1024
MAX_EVALUATIONS = 10**12

Sampling: TypeAlias = Literal["auto", "classic", "counter", "packed"]

#: The settings of the day that `score_under` may change.
CHANGED_BY_SCORE_UNDER = ("problem", "distribution", "cost", "model")


def _switch(key: str, given: object) -> bool:
    """The check of a flag that also takes words such as "on" and "no"."""
    words = {"yes": True, "on": True, "1": True, "no": False, "off": False, "0": False, "none": False}
    return check.flag(key, words.get(str(given).lower(), given))


def _changes_to_the_day(key: str, given: object) -> dict[str, object]:
    if not isinstance(given, Mapping):
        rule = "it must be a dictionary of settings, such as {distribution:{name:lognormal,mean:12,sd:8}}."
        raise SettingError(key, given, rule)
    if isinstance(given.get("problem"), str):
        rule = f"it takes no ready problem. Give the settings that differ, such as {key}.problem.no_show=0.1."
        raise SettingError(f"{key}.problem", given["problem"], rule)
    for name in map(str, given):
        head = name.partition(".")[0]
        if head in CHANGED_BY_SCORE_UNDER:
            continue
        hint = check.suggestion(head, CHANGED_BY_SCORE_UNDER)
        if head in declarations(Problem):
            hint = f" Did you mean {key}.problem.{name}?"
        raise InputError(
            f"{key}.{name} is not a setting of the day.{hint} {key} can change "
            f"{', '.join(CHANGED_BY_SCORE_UNDER)}. The search and the seed stay the run's own."
        )
    return dict(given)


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
        if self.starts is None:
            return self.lengths
        return self.starts


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """The settings of one run. Its fields are the keys that `python -m toolkit --help` explains.

    A task with settings of its own declares them in a subclass.
    """

    task: str = setting("optimize", "What to do.")
    problem: Problem = setting(
        Problem(),
        "`problem=NAME` starts from a ready problem. By default, it is the day of Chew (2011).",
        Trait.OF_THE_DAY,
        use=Use.DAY,
        title="The day",
    )
    distribution: DistributionLike = setting(
        defaults.DISTRIBUTION,
        "How long a consultation takes, with options such as `distribution.mean`.",
        Trait.OF_THE_DAY,
        use=Use.DAY,
        plugin="distribution",
    )
    cost: CostLike = setting(
        defaults.COST,
        "How a day is priced, with options such as `cost.waiting`, `cost.idle` and `cost.overtime`.",
        Trait.OF_THE_DAY,
        use=Use.COST,
        plugin="cost",
    )
    model: ModelLike | None = setting(
        defaults.MODEL,
        "A plugin that simulates the day, in place of the built-in one, with options after a dot.",
        Trait.OF_THE_DAY | Trait.IMPLIES_TASK,
        use=Use.MODEL,
        plugin="model",
    )
    opens: str | None = setting(
        None,
        "The opening time, such as `08:30`. Times are then shown, and may be given, as on the clock.",
        Trait.TEXT | Trait.OF_THE_DAY,
        use=Use.DAY,
        check=clock_time,
    )
    max_mean_wait: float | None = setting(
        None,
        "A goal for the mean wait, in place of `cost.waiting`.",
        Trait.OF_THE_DAY | Trait.IMPLIES_TASK,
        use=Use.GOAL,
        check=check.positive,
        replaces="cost.waiting",
    )
    strategy: StrategyLike = setting(
        defaults.STRATEGY,
        "How the schedule is searched for.",
        Trait.COMPARABLE,
        use=Use.STRATEGY,
        plugin="strategy",
    )
    backend: BackendLike = setting(
        defaults.BACKEND, "What computes the costs.", Trait.COMPARABLE, use=Use.SCORE, plugin="backend"
    )
    schedule: GivenSchedule = setting(
        GivenSchedule(),
        "A schedule that you have: the one to score, or the present one that a task starts from.",
        Trait.IMPLIES_TASK,
        use=Use.SCHEDULE,
        title="A given schedule",
    )
    score_under: Mapping[str, object] | None = setting(
        None,
        "Other settings of the day to score the schedule under, such as `{distribution:{name:gamma,sd:8}}`.",
        Trait.IMPLIES_TASK,
        use=Use.SCORE_UNDER,
        check=_changes_to_the_day,
    )
    optimum: bool = setting(
        False,
        "Set each run beside the optimum of its own day, or the best schedule found where none is proved.",
        Trait.IMPLIES_TASK | Trait.ONLY_ADDS,
        use=Use.OPTIMUM,
        check=check.flag,
        formerly=False,
    )
    replications: int = setting(
        10_000,
        "Simulated days for the search.",
        use=Use.SEARCH,
        check=partial(check.whole, low=1, high=MAX_DAYS),
    )
    fresh_days: int = setting(
        100_000,
        "Other simulated days, on which the schedule is scored.",
        use=Use.SCORE,
        check=partial(check.whole, low=2, high=MAX_DAYS),
    )
    sampling: Sampling = setting(
        "auto",
        "How days are drawn: `classic`, the far faster `counter`, which `auto` takes for a large run, or "
        "`packed`, which is meant for a GPU.",
        use=Use.SCORE,
        check=partial(check.choice, choices=get_args(Sampling)),
        formerly="classic",
    )
    seed: int = setting(
        0, "The same seed gives the same days.", use=Use.DAY, check=partial(check.whole, high=2**64)
    )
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
        use=Use.SCORE,
        check=check.positive,
    )
    max_evaluations: int | None = setting(
        None,
        "How many schedules a search may score. It then gives its best so far, and the true cost on its way.",
        use=Use.BUDGET,
        check=partial(check.whole, low=1, high=MAX_EVALUATIONS),
    )
    measure_memory: bool = setting(False, "Record each run's peak resident memory.", check=_switch)

    def __post_init__(self) -> None:
        run_checks(self)
        for name, declared in declarations(self).items():
            # Options without a name are those of the default plugin, as on the command line.
            given = getattr(self, name)
            if declared.plugin and isinstance(given, Mapping) and "name" not in given:
                object.__setattr__(self, name, {"name": declared.default, **given})
