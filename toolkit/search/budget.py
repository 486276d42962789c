"""The host's account of a search: its time, its evaluations, and the cheapest lengths so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deadline import OutOfTime, now
from toolkit.model.schedule import Layout
from toolkit.plugin_api.stack import Trail

#: Called now and then with the evaluations so far and the lowest cost.
Progress: TypeAlias = Callable[[int, float], None]

PROGRESS_SECONDS = 0.1
#: One milestone is kept for each stretch in which the evaluations grow by this factor.
MILESTONE_STEP = 1.05


class OutOfEvaluations(BaseException):
    """Ends a search at `max_evaluations`. Like `OutOfTime`, it passes a plugin's own error handling."""


@dataclass(frozen=True, eq=False)
class Lead:
    """The cheapest lengths that a search has tried. They may lie off the grid, so they are no schedule."""

    cost: float
    layout: Layout
    lengths: Floats


@dataclass(frozen=True)
class Milestone:
    """A lead, and when the search came to know its cost."""

    evaluations: int
    seconds: float
    lead: Lead


@dataclass(frozen=True)
class Verdict:
    """What a strategy knows about the distance of its schedule from the optimum."""

    #: No schedule is cheaper by more than this.
    gap_bound: float | None = None
    #: The gap that still counts as proof.
    tolerance: float | None = None
    note: str | None = None
    #: On simulated days: no schedule's true expected cost is below this, and `gap_bound` counts from it.
    floor: float | None = None

    @property
    def is_proof(self) -> bool:
        return self.gap_bound is not None and self.tolerance is not None and self.gap_bound <= self.tolerance


class Budget:
    """All the objectives of one search share it. The search ends at any of its limits or at the deadline."""

    def __init__(
        self,
        time_limit: float | None,
        deadline: float,
        progress: Progress | None = None,
        max_evaluations: int | None = None,
    ) -> None:
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        #: These two are kept only under `max_evaluations`.
        self.gradients = 0
        self.milestones: list[Milestone] = []
        #: The nominal seconds that were spent.
        self.effort = 0.0
        #: (evaluations, cost), each time that the cost on all the days fell.
        self.curve: list[tuple[int, float]] = []
        self.verdict = Verdict()
        #: The lowest cost for each number of patients.
        self.by_number: dict[int, float] = {}
        #: The lead on each number of days, since costs on different days cannot be compared.
        self.leads: dict[int, Lead] = {}
        self._time_limit = math.inf if time_limit is None else time_limit
        self._deadline = deadline
        self._progress = progress
        self.start()

    def start(self) -> None:
        """Count the search's time from this moment."""
        self._started = now()
        self._reported = self._started

    @property
    def seconds(self) -> float:
        return now() - self._started

    def check(self) -> None:
        """Report progress if that is due. Raise `OutOfTime` if the time is up and something was scored."""
        moment = now()
        if self._progress is not None and moment - self._reported > PROGRESS_SECONDS:
            self._reported = moment
            lowest = self.curve[-1][1] if self.curve else math.inf
            self._progress(self.evaluations, lowest)
        if self.evaluations and moment > min(self._started + self._time_limit, self._deadline):
            raise OutOfTime

    def spend(self, evaluations: int, effort: float) -> None:
        self.evaluations += evaluations
        self.effort += effort

    def affordable(self, candidates: int) -> int:
        """How many of them may still be scored. Raise `OutOfEvaluations` if none may."""
        if self.max_evaluations is None:
            return candidates
        if self.evaluations >= self.max_evaluations:
            raise OutOfEvaluations
        return min(candidates, self.max_evaluations - self.evaluations)

    def require(self, evaluations: int) -> None:
        """For work that cannot be done in part. Raise `OutOfEvaluations` unless so many are left."""
        if self.affordable(evaluations) < evaluations:
            raise OutOfEvaluations

    def charge_slopes(self, blocks: int) -> None:
        """Under `max_evaluations`, they cost what finite differences would: one more for each block.

        It comes before the call, which is then charged as one evaluation like any other.
        """
        if self.max_evaluations is not None:
            self.require(blocks + 1)
            self.evaluations += blocks
            self.gradients += 1

    def record_trail(self, trail: Trail, layout: Layout, days: int, on_all_days: bool) -> None:
        """What `record` would keep of each of a walk's steps. It comes before the walk is charged."""
        if not len(trail.costs):
            return
        lowest = self.leads[days].cost if days in self.leads else math.inf
        if on_all_days:
            counts = self.evaluations + trail.scored.cumsum()
            steps = zip(counts.tolist(), trail.costs.tolist(), strict=False)
            self.curve += [step for step in steps if step[1] < lowest]
        cost = float(trail.costs[-1])
        if cost < lowest:
            self.leads[days] = Lead(cost, layout, trail.lengths.copy())
        self._record_number(cost, layout, on_all_days)

    def record_batch(
        self, costs: Floats, layout: Layout, batch: Floats, days: int, on_all_days: bool, in_turn: bool
    ) -> None:
        """Keep the cheapest of a batch that has just been charged.

        With `in_turn` each counts at its own place, so that scoring in batches costs no evaluations. So it
        does under `max_evaluations`.
        """
        if self.max_evaluations is None and not in_turn:
            best = costs.argmin()
            self._record(Lead(float(costs[best]), layout, batch[best]), self.evaluations, days, on_all_days)
            return
        before = self.evaluations - len(batch)
        for place in np.flatnonzero(costs == np.minimum.accumulate(costs)).tolist():
            self._record(
                Lead(float(costs[place]), layout, batch[place]), before + place + 1, days, on_all_days
            )

    def _record(self, tried: Lead, evaluations: int, days: int, on_all_days: bool) -> None:
        """Keep these lengths if they are the cheapest so far on that many days."""
        cost = tried.cost
        if cost == math.inf:
            return
        if days not in self.leads or cost < self.leads[days].cost:
            self.leads[days] = Lead(cost, tried.layout, tried.lengths.copy())
            if on_all_days:
                self.curve.append((evaluations, cost))
            if self.max_evaluations is not None and days == max(self.leads):
                self._record_milestone(Milestone(evaluations, self.seconds, self.leads[days]))
        self._record_number(cost, tried.layout, on_all_days)

    def _record_milestone(self, milestone: Milestone) -> None:
        """Of each stretch the last is kept, so that nothing is credited before it was found."""
        if self.milestones and _stretch(self.milestones[-1]) == _stretch(milestone):
            self.milestones.pop()
        self.milestones.append(milestone)

    def _record_number(self, cost: float, layout: Layout, on_all_days: bool) -> None:
        patients = len(layout.kinds)
        if on_all_days and cost < self.by_number.get(patients, math.inf):
            self.by_number[patients] = cost


def _stretch(milestone: Milestone) -> int:
    return math.floor(math.log(milestone.evaluations, MILESTONE_STEP))
