"""How a schedule scores."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    """A mean with the half-width of its 95% interval or, for an exact value, its numerical error.

    It prints as "228.8 ± 0.9". With a format, as in f"{cost:.1f}", it is its mean alone.
    """

    mean: float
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
