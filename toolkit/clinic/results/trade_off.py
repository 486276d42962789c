"""Patients' time against the doctor's."""

from dataclasses import dataclass, field

from toolkit.clinic.results.record import Record
from toolkit.results.estimate import Interval


@dataclass(frozen=True)
class TradeOffPoint:
    """A schedule, with its expected minutes."""

    #: The price of a minute's wait that it was made for.
    waiting_cost: float | None
    starts: tuple[float, ...]
    end: float
    #: For each booked patient who comes.
    mean_wait: float
    idle: float
    overtime: float
    #: Idle time and overtime together.
    staff_minutes: float
    overtime_chance: float
    median_finish: float
    #: For each appointment.
    mean_waits: tuple[float, ...] = field(repr=False)
    p90_waits: tuple[float, ...] = field(repr=False)
    #: The share of patients who wait over 30 minutes. The first release did not store it.
    share_over_30: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class RulePoint(TradeOffPoint):
    """The schedule of the classic rule that has this name."""

    name: str


@dataclass(frozen=True, eq=False)
class TradeOff(Record):
    """The best schedules, from "patients wait least" to "the doctor idles least".

    It is also the dictionary `trade_off` of results.json.
    """

    #: Each has its `starts`, `mean_wait`, `idle` and `overtime`.
    points: tuple[TradeOffPoint, ...]
    #: The index of the plan's own schedule among the points.
    chosen: int
    #: The same for each classic rule, with its `name`.
    rules: tuple[RulePoint, ...] = ()
    #: The cost of equal intervals by the model.
    equal_cost: float | None = None
    #: How much less the plan costs.
    saving: Interval | None = None
