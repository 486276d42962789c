"""How a schedule scores."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import cast

from toolkit.model.measures import EXTRA, TOTALS


@dataclass(frozen=True)
class Interval:
    """A mean with the half-width of its 95% interval or, for an exact value, its numerical error.

    It prints as "228.882 ± 0.52". With a format, as in f"{cost:.1f}", it is its mean alone.
    """

    #: The value.
    mean: float
    #: How far the true value may lie to either side.
    half_width: float

    def __float__(self) -> float:
        return float(self.mean)

    def __str__(self) -> str:
        return f"{self.mean:.6g} ± {self.half_width:{'.0f' if 10 <= self.half_width < 1e6 else '.2g'}}"

    def __format__(self, spec: str) -> str:
        only_aligns = re.fullmatch(r"(.?[<>^]\d*)?", spec)
        return format(str(self) if only_aligns else self.mean, spec)

    def __round__(self, digits: int | None = None) -> float:
        return round(self.mean, digits)


#: Only a model may leave out `seen`. Its type stays `Interval`, so that programs need not test for None.
_LEFT_OUT = cast(Interval, None)


@dataclass(frozen=True)
class Estimate:
    """A day's expected totals: "simulated" on fresh days, "exact", or "replayed" on real days."""

    #: "simulated", "exact" or "replayed".
    method: str
    #: By the run's cost model.
    cost: Interval
    #: The minutes of everyone who came, walk-ins included.
    waiting: Interval
    #: The doctors' minutes with neither a patient nor a break.
    idle: Interval
    #: The doctors' minutes past the day's end.
    overtime: Interval
    #: The walk-ins' part of `waiting`.
    walk_in_waiting: Interval
    #: How many patients are seen, walk-ins included. It is None under a model that does not give it.
    seen: Interval = _LEFT_OUT
    #: A model's own measures, by their names.
    extra: dict[str, Interval] = field(default_factory=dict, hash=False)
    #: If patients differ in their prices: the sum of each booked patient's price × their wait.
    priced_waiting: Interval | None = None


def estimate_of(method: str, cost: Interval, totals: Mapping[str, Interval]) -> Estimate:
    """From totals with the names that `totals_of` gives them."""
    extra = {name.removeprefix(EXTRA): total for name, total in totals.items() if name.startswith(EXTRA)}
    waiting, idle, overtime, walk_in_waiting, seen = (cast(Interval, totals.get(name)) for name in TOTALS)
    priced = totals.get("priced_waiting")
    return Estimate(method, cost, waiting, idle, overtime, walk_in_waiting, seen, extra, priced)


@dataclass(frozen=True)
class Waits:
    """The waits of a group of patients, over those who came."""

    #: How many of them come in a day.
    per_day: float
    #: Their mean wait.
    mean: float
    #: The wait that nine in ten do not exceed.
    p90: float
    #: The share who wait over 30 minutes.
    share_over_30: float


@dataclass(frozen=True)
class Experience:
    """What the day is like, from `days` fresh days."""

    #: How many days it rests on.
    days: int
    #: The waits of the booked patients.
    booked: Waits
    #: Those of the walk-ins, if the day has any.
    walk_ins: Waits | None
    #: For each appointment, in booked order.
    mean_waits: tuple[float, ...]
    #: For each appointment, the wait that nine in ten do not exceed.
    p90_waits: tuple[float, ...]
    #: The share of days that run past their end.
    overtime_chance: float
    #: When the last patient leaves on a usual day, plus any turnover.
    median_finish: float
    #: The time by which nine days in ten are over.
    p90_finish: float
    #: Time with patients and turnover, as a share of that and idle time. This and the two finishes are NaN
    #: under a model that does not give `work` or `finish`.
    utilisation: float
    #: With stages: the mean wait of all who came before each stage, by its name, and before the "doctor".
    stage_waits: dict[str, float] = field(default_factory=dict, hash=False)
