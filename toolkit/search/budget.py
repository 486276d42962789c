"""The host's account of a search: time, evaluations, and the best schedules so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from toolkit._util.arrays import Floats
from toolkit._util.deadline import OutOfTime, now
from toolkit.model.schedule import Layout

#: Called now and then with the evaluations so far and the lowest cost.
Progress: TypeAlias = Callable[[int, float], None]

PROGRESS_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Candidate:
    cost: float
    layout: Layout
    lengths: Floats


@dataclass(frozen=True)
class Verdict:
    """What a strategy knows about the distance of its schedule from the optimum."""

    gap_bound: float | None = None
    #: The gap that still counts as proof.
    tolerance: float | None = None
    note: str | None = None


class Budget:
    def __init__(self, time_limit: float | None, deadline: float, progress: Progress | None = None) -> None:
        self.evaluations = 0
        self.effort = 0.0
        self.curve: list[tuple[int, float]] = []
        self.verdict = Verdict()
        #: The lowest cost for each number of patients.
        self.by_number: dict[int, float] = {}
        #: The best on each number of days, since costs on different days cannot be compared.
        self.best: dict[int, Candidate] = {}
        self._time_limit, self._deadline, self._progress = time_limit or math.inf, deadline, progress
        self.start()

    def start(self) -> None:
        self._started = self._reported = now()

    @property
    def seconds(self) -> float:
        return now() - self._started

    def check(self) -> None:
        moment = now()
        if self._progress and moment - self._reported > PROGRESS_SECONDS:
            self._reported = moment
            self._progress(self.evaluations, self.curve[-1][1] if self.curve else math.inf)
        if self.evaluations and moment > min(self._started + self._time_limit, self._deadline):
            raise OutOfTime

    def record(self, cost: float, layout: Layout, lengths: Floats, days: int, on_all_days: bool) -> None:
        if cost == math.inf:
            return
        if days not in self.best or cost < self.best[days].cost:
            self.best[days] = Candidate(cost, layout, lengths.copy())
            if on_all_days:
                self.curve.append((self.evaluations, cost))
        if on_all_days and cost < self.by_number.get(len(layout.kinds), math.inf):
            self.by_number[len(layout.kinds)] = cost
