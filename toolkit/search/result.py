"""What a run returns. The fields are those of a run in results.json."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.search.display import appointment_rows, data_frame, html_table, summary_row

if TYPE_CHECKING:
    import pandas

INTERRUPTED = "interrupted"
OUT_OF_TIME = "time limit reached"


@dataclass(frozen=True)
class Interval:
    """A mean with the half-width of its 95% interval or, for an exact value, its numerical error."""

    mean: float
    half_width: float

    def __float__(self) -> float:
        return self.mean

    def __str__(self) -> str:
        return f"{self.mean:.6g} ± {self.half_width:.2g}"


@dataclass(frozen=True)
class Estimate:
    """A day's expected totals: "simulated" on fresh days, "exact", or "replayed" from a log."""

    method: str
    cost: Interval
    waiting: Interval
    idle: Interval
    overtime: Interval
    walk_in_waiting: Interval
    seen: Interval


@dataclass(frozen=True)
class Waits:
    """The waits of a group of patients, over those who came."""

    per_day: float
    mean: float
    p90: float
    share_over_30: float


@dataclass(frozen=True)
class Experience:
    """What the day is like, from `days` fresh days."""

    days: int
    booked: Waits
    walk_ins: Waits | None
    #: For each appointment, in booked order.
    mean_waits: tuple[float, ...]
    p90_waits: tuple[float, ...]
    overtime_chance: float
    median_finish: float
    p90_finish: float
    #: Time with patients, as a share of that and idle time.
    utilisation: float


@dataclass(frozen=True)
class Search:
    cost: float
    evaluations: int
    seconds: float
    proved_optimal: bool = False
    #: No schedule of these blocks costs less than `cost` by more than this.
    gap_bound: float | None = None
    tolerance: float | None = None
    note: str | None = None
    #: (evaluations, lowest cost so far).
    curve: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    #: (patients, cost), with `problem.book_between`.
    numbers_tried: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True)
class Result:
    label: str = ""
    #: "finished", "unfinished", "not_applicable" or "failed". All but the first have a `reason`.
    status: str = "finished"
    reason: str | None = None
    strategy: str | None = None
    backend: str | None = None
    problem: Problem | None = field(default=None, repr=False)
    unit_costs: dict[str, float] = field(default_factory=dict)
    schedule: Schedule | None = None
    search: Search | None = None
    estimate: Estimate | None = None
    experience: Experience | None = field(default=None, repr=False)
    #: In a comparison: the cost on the days that all runs share, and the paired difference from the best.
    compared_cost: Interval | None = None
    above_best: Interval | None = None
    warnings: tuple[str, ...] = ()
    #: In a study: the row's number, the settings that set it apart, and what was measured or printed for it.
    row: int = 0
    varied: dict[str, Any] = field(default_factory=dict, repr=False)
    published_cost: float | None = field(default=None, repr=False)
    memory_mb: float | None = field(default=None, repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each appointment."""
        return data_frame(appointment_rows(self))

    def _repr_html_(self) -> str:
        summary = [
            {"figure": name, "value": value} for name, value in summary_row(self).items() if value is not None
        ]
        return html_table(summary) + html_table(appointment_rows(self))
