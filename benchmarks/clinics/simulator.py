"""A clinic's day, event by event. It is the truth that the toolkit is held to, so it shares none of its code.

Chance comes first, in `draw_day`. `run_day` then has none, so a day can be worked by hand.
"""

import math
from dataclasses import dataclass, field
from random import Random

from benchmarks.clinics.truth import Doctor, Hours, Minutes, Quirk, Template, VisitType

#: With two rooms, the doctor goes next door after this share of a visit, and a nurse finishes it.
SHARE_WITH_DOCTOR = 0.7
INTERRUPTION_CHANCE = 0.07
INTERRUPTION = Minutes(25, 10, "gamma")
#: A doctor who hurries takes this share of the time with anyone who has waited `BEHIND` minutes.
HURRIED_SHARE = 0.7
BEHIND = 10.0
DAY_FACTOR = Minutes(1, 0.22, "lognormal")
#: With a drift, visits at the log's start took this share of what they take today.
FORMER_SHARE = 0.72
ROOMING = Minutes(6, 3, "gamma")


@dataclass
class Visit:
    #: None for a walk-in.
    appointment: float | None
    arrival: float
    length: float
    type: str = ""
    status: str = "seen"
    turnover: float = 0.0
    interruption: float = 0.0
    rooming: float = 0.0
    start: float = math.nan
    finish: float = math.nan

    @property
    def due(self) -> float:
        """The time from which they count as waiting."""
        if self.appointment is None:
            return self.arrival
        return max(self.appointment, self.arrival)

    @property
    def wait(self) -> float:
        return max(0.0, self.start - self.due)


@dataclass
class Day:
    doctor_arrives: float
    #: The booked patients in their order, and then the walk-ins in theirs.
    visits: list[Visit] = field(default_factory=list)


def draw_day(doctor: Doctor, hours: Hours, template: Template, seed: str, age: float = 0.0) -> Day:
    """Every template meets the same doctor on a seed, and the same first, second, ... patient of each type.

    `age` runs from 1 at the log's start to 0 today.
    """
    rng = Random(seed)
    day = Day(max(0.0, doctor.lateness.draw(rng)))
    factor = 1.0
    if doctor.quirk is Quirk.SLOW_DAYS:
        factor = DAY_FACTOR.draw(rng)
    if doctor.quirk is Quirk.DRIFT:
        factor = 1 - age * (1 - FORMER_SHARE)

    walk_ins = []
    if doctor.walk_ins_per_hour:
        time = rng.expovariate(doctor.walk_ins_per_hour / 60)
        while time < hours.end:
            visit = _draw_visit(doctor, _any_type(doctor, rng), time, factor, rng)
            visit.appointment = None
            visit.arrival = time
            visit.status = "seen"
            walk_ins.append(visit)
            time += rng.expovariate(doctor.walk_ins_per_hour / 60)

    types = {each.name: each for each in doctor.types}
    streams = {name: Random(f"{seed} {name}") for name in types}
    for time, name in zip(template.times, _types_booked(doctor, template, rng), strict=True):
        day.visits.append(_draw_visit(doctor, types[name], time, factor, streams[name]))
    day.visits.extend(walk_ins)
    return day


def run_day(doctor: Doctor, hours: Hours, day: Day) -> float:
    """Give each visit its start and finish, and return the time at which the doctor's work is done."""
    to_see = [visit for visit in day.visits if visit.status == "seen"]
    if doctor.quirk is Quirk.WALK_INS_IN_TURN:
        to_see.sort(key=lambda visit: visit.due)
    now = day.doctor_arrives
    done = 0.0
    while to_see:
        now = max(now, min(_ready(doctor, visit) for visit in to_see))
        for begin, stop in hours.breaks:
            if begin <= now < stop:
                now = stop
        place = next(place for place, visit in enumerate(to_see) if _ready(doctor, visit) <= now)
        visit = to_see.pop(place)

        visit.start = now
        length = visit.length
        if doctor.quirk is Quirk.HURRIES and visit.wait >= BEHIND:
            length *= HURRIED_SHARE
        visit.finish = now + length
        if doctor.quirk is Quirk.TWO_ROOMS:
            length *= SHARE_WITH_DOCTOR
        now += length + visit.turnover
        done = max(done, now, visit.finish)
        now += visit.interruption
    return done


def _ready(doctor: Doctor, visit: Visit) -> float:
    if doctor.sees_early:
        return max(0.0, visit.arrival) + visit.rooming
    return visit.due + visit.rooming


def _any_type(doctor: Doctor, rng: Random) -> VisitType:
    return rng.choices(doctor.types, [each.share for each in doctor.types])[0]


def _types_booked(doctor: Doctor, template: Template, rng: Random) -> list[str]:
    if template.types is None:
        return [_any_type(doctor, rng).name for _ in template.times]
    names = list(template.types)
    if template.is_shuffled:
        rng.shuffle(names)
    return names


def _draw_visit(doctor: Doctor, kind: VisitType, time: float, factor: float, rng: Random) -> Visit:
    arrival = time + doctor.patient_lateness.draw(rng)
    visit = Visit(time, arrival, factor * kind.length.draw(rng), kind.name)
    visit.turnover = doctor.turnover.draw(rng)
    if rng.random() < kind.no_show:
        visit.status = "missed"
    if rng.random() < doctor.late_cancellations:
        visit.status = "cancelled"
    if doctor.quirk is Quirk.INTERRUPTIONS and rng.random() < INTERRUPTION_CHANCE:
        visit.interruption = INTERRUPTION.draw(rng)
    if doctor.quirk is Quirk.ROOMING:
        visit.rooming = ROOMING.draw(rng)
    return visit


@dataclass(frozen=True)
class Outcomes:
    """A template's figures for each day."""

    #: The booked patients' minutes, over the mean number of them who come. So its mean is the mean wait.
    waits: list[float]
    overtimes: list[float]


def try_template(doctor: Doctor, hours: Hours, template: Template, days: int) -> Outcomes:
    waiting = []
    overtimes = []
    came = 0
    for number in range(days):
        day = draw_day(doctor, hours, template, f"trial {number}")
        overtimes.append(max(0.0, run_day(doctor, hours, day) - hours.end))
        seen = [visit for visit in day.visits if visit.status == "seen" and visit.appointment is not None]
        waiting.append(sum(visit.wait for visit in seen))
        came += len(seen)
    return Outcomes([minutes * days / came for minutes in waiting], overtimes)
