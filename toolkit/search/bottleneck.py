"""What limits the flow of patients through a day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from toolkit._util.arrays import Floats
from toolkit.model.problem import Problem
from toolkit.plugin_host.random_time import ServiceTime

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Bottleneck:
    """The doctors, a stage's staff or the rooms: whichever can take the fewest patients an hour.

    A patient holds one of its places for `minutes` + `per_visit` × the minutes of their visit, on average.
    """

    #: How many patients it holds at once.
    places: int
    #: The minutes of work that it does in a minute: its places, with each doctor counted by their speed.
    capacity: float
    #: The part that is the same for every visit.
    minutes: float = 0.0
    #: That part's standard deviation.
    sd: float = 0.0
    #: The factor on the visit.
    per_visit: float = 1.0

    def work(self, visits: Amount, patients: Amount | float = 1.0) -> Amount:
        """For how long so many patients keep all its places busy, if their visits take so many minutes."""
        return (self.minutes * patients + self.per_visit * visits) / self.capacity

    def spread(self, visit_sd: float) -> float:
        """The standard deviation of one patient's `work`."""
        return math.hypot(self.sd, self.per_visit * visit_sd) / self.capacity


def the_doctors(problem: Problem, visit: float) -> Bottleneck:
    """`visit` is the mean visit with its turnover, which no doctor's pace changes."""
    paces = problem.doctor_paces
    if problem.turnover and problem.doctor_pace is not None:
        paces = (paces * (visit - problem.turnover) + problem.turnover) / visit
    return Bottleneck(problem.doctors, float((1 / paces).sum()))


def bottleneck_of(problem: Problem, stages: Sequence[ServiceTime], visit: float) -> Bottleneck:
    """The slowest part of a day whose mean visit, with its turnover, is `visit`. The doctors win a tie."""
    doctors = the_doctors(problem, visit)
    parts = [doctors]
    for stage, time in zip(problem.stages or (), stages, strict=True):
        parts.append(Bottleneck(stage.staff, stage.staff, time.mean, time.sd, per_visit=0.0))
    if problem.rooms is not None and "rooms" in problem.features:
        pace = 1 / float((1 / problem.doctor_paces).mean())
        minutes = sum(time.mean for time in stages) - pace * problem.turnover
        sd = math.hypot(*(time.sd for time in stages))
        parts.append(Bottleneck(problem.rooms, problem.rooms, minutes, sd, pace))
    return max(parts, key=lambda part: part.work(visit))
