"""What is true of an invented clinic. Times are minutes from a session's opening."""

import math
from dataclasses import dataclass
from enum import Enum
from random import Random


class Quirk(Enum):
    """What a clinic may do that the toolkit's model of a day cannot express."""

    TWO_ROOMS = "two rooms at once"
    INTERRUPTIONS = "long interruptions"
    HURRIES = "hurries when behind"
    SLOW_DAYS = "slow days"
    DRIFT = "a drift in speed"
    WALK_INS_IN_TURN = "walk-ins seen in turn"
    ROOMING = "a rooming delay"
    BOOKED_SLOTS = "durations are slots"


@dataclass(frozen=True)
class Minutes:
    """A random number of minutes."""

    mean: float
    sd: float = 0.0
    shape: str = "normal"

    def draw(self, rng: Random) -> float:
        if self.sd == 0:
            return self.mean
        if self.shape == "lognormal":
            variance = math.log(1 + (self.sd / self.mean) ** 2)
            return rng.lognormvariate(math.log(self.mean) - variance / 2, math.sqrt(variance))
        if self.shape == "gamma":
            return rng.gammavariate((self.mean / self.sd) ** 2, self.sd**2 / self.mean)
        if self.shape == "laplace":
            return self.mean + self.sd * (rng.expovariate(1) - rng.expovariate(1)) / math.sqrt(2)
        if self.shape == "late tail":
            return self.mean + self.sd * (rng.gammavariate(2, 1) - 2) / math.sqrt(2)
        if self.shape == "early tail":
            return self.mean - self.sd * (rng.gammavariate(2, 1) - 2) / math.sqrt(2)
        return rng.gauss(self.mean, self.sd)


NONE = Minutes(0.0)


@dataclass(frozen=True)
class VisitType:
    name: str
    length: Minutes
    share: float = 1.0
    no_show: float = 0.0


@dataclass(frozen=True)
class Doctor:
    """A doctor, with the ways of their patients."""

    name: str
    types: tuple[VisitType, ...]
    lateness: Minutes = NONE
    turnover: Minutes = NONE
    patient_lateness: Minutes = NONE
    sees_early: bool = True
    walk_ins_per_hour: float = 0.0
    #: The share of the bookings that are cancelled too late for anyone else to take the slot.
    late_cancellations: float = 0.0
    quirk: Quirk | None = None


@dataclass(frozen=True)
class Template:
    times: tuple[float, ...]
    #: The type of each slot, or None if a slot goes to whoever calls.
    types: tuple[str, ...] | None = None
    #: Whether those types come in a new order each day.
    is_shuffled: bool = False


@dataclass(frozen=True)
class Hours:
    #: In minutes from midnight.
    opens: int
    end: float
    template: Template
    breaks: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Session:
    doctor: Doctor
    #: Monday is 0.
    weekday: int
    today: Hours
    #: The hours that held in `other_weeks` of the log.
    other: Hours | None = None
    other_weeks: range = range(0)

    def hours_in(self, week: int) -> Hours:
        if self.other is not None and week in self.other_weeks:
            return self.other
        return self.today


@dataclass(frozen=True)
class Export:
    """How a clinic's system writes its log."""

    #: An index into the export's sets of headers and statuses.
    system: int = 0
    delimiter: str = ","
    date_format: str = "%Y-%m-%d"
    time_format: str = "%H:%M:%S"
    has_arrivals: bool = True
    #: The share of rows that are written twice.
    repeats: float = 0.0
    #: The share of the names of doctors and types that are spelled in another way.
    misspellings: float = 0.0
    is_newest_first: bool = False


@dataclass(frozen=True)
class Clinic:
    seed: int
    weeks: int
    sessions: tuple[Session, ...]
    export: Export = Export()
    #: The share of the slots that were cancelled in time, and booked again.
    cancellations: float = 0.0
