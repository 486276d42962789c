"""What a run returns. The fields are those of a run in results.json."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from toolkit._util.errors import warn
from toolkit._util.json_types import JsonObject, fields_of
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.results.optimum import Optimum
from toolkit.results.released_sections import Comparison, Session, Today
from toolkit.results.scored_under import ScoredUnder

if TYPE_CHECKING:
    import pandas

AnyResult = TypeVar("AnyResult", bound="Result")

INTERRUPTED = "interrupted"
OUT_OF_TIME = "time limit reached"


@dataclass(frozen=True)
class Checkpoint:
    """A moment of a search, and the true cost of the schedule that it would have given if stopped then."""

    #: The evaluations that it had spent.
    evaluations: int
    #: The search's own time until then.
    seconds: float
    #: It is exact if the day has exact costs, and otherwise that on the fresh days.
    cost: float
    #: Which of the two it is: "exact" or "simulated". It is empty if that is not known.
    method: str = ""


@dataclass(frozen=True)
class Search:
    """How a schedule was found. `cost` is that on the search's own days, so it is biased low."""

    #: The schedule's cost as the search saw it.
    cost: float
    #: How many schedules were scored.
    evaluations: int
    #: The search's time, without compiling.
    seconds: float
    #: Whether `gap_bound` lies within `tolerance`, on exact costs.
    proved_optimal: bool = False
    #: No schedule of these blocks has a true expected cost that is lower by more than this.
    gap_bound: float | None = None
    #: The gap that still counts as a proof.
    tolerance: float | None = None
    #: In words, what is known of its quality.
    note: str | None = None
    #: (evaluations, lowest cost so far).
    curve: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    #: (patients, cost), with `problem.book_between`.
    numbers_tried: tuple[tuple[int, float], ...] = ()
    #: With `max_evaluations`: its true progress. The last one is that of the schedule that it gave.
    checkpoints: tuple[Checkpoint, ...] = field(default=(), repr=False)
    #: With `max_evaluations`: how many times it asked for slopes. Each counted as blocks + 1 evaluations.
    gradients: int = 0


@dataclass(frozen=True, eq=False)
class Result:
    """One run of a study. If it failed or did not apply, it has a `reason` and no schedule."""

    #: Its name in a study.
    label: str = ""
    #: "finished", "unfinished", "not_applicable" or "failed". All but the first have a `reason`.
    status: str = "finished"
    #: Why it is not finished.
    reason: str | None = None
    #: The name of the plugin that searched.
    strategy: str | None = None
    #: The name of the plugin that worked out the measures.
    backend: str | None = None
    #: The day.
    problem: Problem | None = field(default=None, repr=False)
    #: The prices that the cost model states.
    unit_costs: dict[str, float] = field(default_factory=dict)
    #: The schedule that was found or given.
    schedule: Schedule | None = None
    #: How it was found. None for one that was given.
    search: Search | None = None
    #: Its expected cost, waiting, idle time and overtime.
    estimate: Estimate | None = None
    #: What its day is like. It is None under a model or a backend that does not give each patient's wait.
    experience: Experience | None = field(default=None, repr=False)
    #: In a comparison: its cost on the days that all runs share.
    compared_cost: Interval | None = None
    #: And its difference from the best run, on those same days.
    above_best: Interval | None = None
    #: What the user was warned of.
    warnings: tuple[str, ...] = ()
    #: Its row's number in a study, from 0.
    row: int = 0
    #: The settings that set that row apart.
    varied: JsonObject = field(default_factory=dict, repr=False)
    #: The cost that a paper printed for it, if the experiment has one.
    published_cost: float | None = field(default=None, repr=False)
    #: Its peak memory, with `measure_memory`.
    memory_mb: float | None = field(default=None, repr=False)
    #: How its days were drawn: "classic", "counter" or "packed".
    sampling: str | None = None
    #: How much more it costs than the best schedule that the same search finds without the booking rules.
    cost_of_rules: Interval | None = None
    #: With `optimum`, and for a simple template: how much more it costs than the best schedule of its day.
    above_optimum: Interval | None = None
    #: A section of the clinic application, as the next two are: the `Session` that a template is for.
    session: Session | None = field(default=None, repr=False)
    #: The present template on the same days, as a `Today`.
    today: Today | None = field(default=None, repr=False)
    #: Other ways to book the session, as a `Comparison`.
    comparison: Comparison | None = field(default=None, repr=False)
    #: From `task=plan` and `task=week`: "change", "keep" or "unsure". With "unsure", `today.doubt` says why.
    advice: str | None = field(default=None, kw_only=True)
    #: The name of the plugin that simulated the day, or None for the built-in day.
    model: str | None = field(default=None, kw_only=True)
    #: With `score_under`: its score under those settings, and its regret.
    scored_under: ScoredUnder | None = field(default=None, kw_only=True)
    #: With the setting `optimum`: the best schedule of its day, and both costs on the same footing.
    optimum: Optimum | None = field(default=None, kw_only=True)
    #: The name of the plugin that priced the day, if the rows of its study differ in that.
    cost_model: str | None = field(default=None, repr=False, kw_only=True)
    #: What any other task adds to a run, by the names that it declares.
    sections: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each appointment."""
        from toolkit.report.flat_rows import appointment_columns, data_frame

        return data_frame(appointment_columns(self))

    def __eq__(self, other: object) -> bool:
        return fields_of(self) == fields_of(other) if isinstance(other, Result) else NotImplemented

    def _repr_html_(self) -> str:
        from toolkit.report.notebook import result_html

        return result_html(self)


@dataclass(frozen=True, eq=False)
class Evaluation(Result):
    """A result that is sure to have a schedule and its score, as `evaluate` returns it."""

    problem: Problem = field(kw_only=True, repr=False)
    schedule: Schedule = field(kw_only=True)
    estimate: Estimate = field(kw_only=True)
    experience: Experience = field(kw_only=True, repr=False)


@dataclass(frozen=True, eq=False)
class Solution(Evaluation):
    """A result that is also sure to have a search, as `solve` returns it."""

    search: Search = field(kw_only=True)


def narrowed(result: Result) -> Result:
    """The result as the narrowest of the three classes that it has the parts for."""
    if None in (result.problem, result.schedule, result.estimate):
        return result
    return (Solution if result.search else Evaluation)(**fields_of(result))


def with_warnings(result: AnyResult, *messages: str) -> AnyResult:
    """Warn the user of each, and return the result with them among its `warnings`."""
    for message in messages:
        warn(message)
    return replace(result, warnings=(*result.warnings, *messages))


def has_answer(run: Result) -> bool:
    """Whether the run has found anything worth saving: a schedule, or a section of its task's own."""
    return bool(run.schedule or run.sections)
