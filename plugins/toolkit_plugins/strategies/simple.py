"""The best template that a front desk can remember."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from toolkit import (
    Floats,
    Layout,
    NotApplicable,
    Objective,
    Schedule,
    StrategyBase,
    cheaper,
    check,
    first_cheapest,
)

#: The first look tries this many usual gaps, and fewer of the others, on this many days.
GAPS_TRIED, OTHERS_TRIED, FIRST_DAYS = 40, 7, 256
STARTS = 3


@dataclass(frozen=True)
class Simple(StrategyBase):
    """One patient a block, at equal gaps. With `gaps`=2 the first has its own length, and with 3 the last."""

    gaps: int = 2
    prefers_exact = True
    is_restricted = True

    def __post_init__(self) -> None:
        check.whole("gaps", self.gaps, 1, 3)

    def search(self, objective: Objective) -> Schedule:
        templates = _Templates(objective.with_layout(Layout.one_a_block(objective.layout.kinds)), self.gaps)
        tried = templates.first_look()
        costs = templates.costs(tried, templates.objective.on_first(FIRST_DAYS))
        if costs.min() == math.inf:
            more = "Allow more gaps, or use" if self.gaps < 3 else "Use"
            raise NotApplicable(
                f"No template of one patient at a time, with strategy.gaps={self.gaps}, was found that the "
                f"booking rules and the cost allow. {more} strategy=optimal."
            )
        leading = np.argsort([float(f"{cost:.9g}") for cost in costs], kind="stable")[:STARTS]
        found = [templates.improved(tried[place]) for place in leading if costs[place] < math.inf]
        best = found[first_cheapest(np.array([cost for _, cost in found]))][0]
        usual, first, last, _ = (f"{minutes:.4g}" for minutes in best)
        ends = [("first", first), ("last", last)][: templates.free_gaps - 1]
        own = " and ".join(f"the {which} is {gap}" for which, gap in ends if gap != usual)
        pause = " A time that would fall in a break moves to its end." if objective.problem.breaks else ""
        objective.conclude(f"Every gap is {usual} minutes{own and f', except that {own}'}.{pause}")
        return templates.objective.schedule(templates.lengths(best[None])[0])


class _Templates:
    """A template is four numbers: the usual gap, the first, the last, and the rest of an open day."""

    def __init__(self, objective: Objective, gaps: int) -> None:
        self.objective, self._blocks, problem = objective, objective.layout.blocks, objective.problem
        self.free_gaps = max(1, min(gaps, self._blocks - 1))
        self._free = np.array([True, self.free_gaps > 1, self.free_gaps > 2, problem.end is None])
        self._unit = problem.grid or 2.0 ** math.floor(math.log2(objective.service_moments[0] / 4096))

    def first_look(self) -> Floats:
        problem, (mean, sd) = self.objective.problem, self.objective.service_moments
        visit = (mean + sd) * problem.doctors
        stated = [problem.min_gap, *(kind.min_gap for kind in problem.types or ())]
        widest = (
            2 * (mean + 2 * sd) if problem.end is None else problem.open_minutes / max(self._blocks - 2, 1)
        )
        ruled = [gap + self._unit * (1 - 1e-6) / 2 for gap in stated if gap]
        usual = self._round([*np.linspace(0, widest, GAPS_TRIED), *ruled, *filter(None, [problem.max_gap])])
        others = self._round([*np.linspace(0, 1.5 * visit, OTHERS_TRIED), *ruled])
        if problem.windows:  # Few templates meet them, so every first gap is tried.
            others = self._round(np.linspace(0, 3 * visit, min(200, int(3 * visit / self._unit) + 2)))
        after = self._round([max([visit, *ruled])])
        alike = np.array([(gap, gap, gap, after[0]) for gap in usual])
        sets = (
            usual,
            others if self._free[1] else [0],
            others[:: 1 + len(others) // 12] if self._free[2] else [0],
            after,
        )
        return np.vstack([alike, np.array(list(product(*sets)))]) if self._free[1] else alike

    def improved(self, template: Floats) -> tuple[Floats, float]:
        """Every combination of steps is tried at once, since the gaps trade off against each other."""
        moves = np.array(list(product(*([0, 1, -1] if free else [0] for free in self._free))), dtype=float)
        # One step in the usual gap moves the last patient far, so the others may have to make up for it.
        trades = [
            [sign, -sign * far * (which == 1), -sign * far * (which == 2), 0]
            for sign in (1, -1)
            for which in (1, 2)
            for far in (2, 4, self._blocks - 3)
        ]
        moves = np.vstack([moves[1:], np.array(trades) * self._free])
        step = self._unit * 2 ** max(0, round(math.log2(self.objective.service_moments[0] / 4 / self._unit)))
        cost = float(self.costs(template[None], self.objective)[0])
        while step >= self._unit:
            candidates = np.unique(np.maximum(template + step * moves, 0), axis=0)
            costs = self.costs(candidates, self.objective)
            if cheaper(costs[best := first_cheapest(costs)], cost):
                template, cost = candidates[best], float(costs[best])
            else:
                step /= 2
        return template, cost

    def costs(self, templates: Floats, objective: Objective) -> Floats:
        costs = np.full(len(templates), math.inf)
        for part in np.array_split(np.arange(len(templates)), len(templates) * self._blocks // 2**20 + 1):
            lengths = self.lengths(templates[part])
            fits = lengths[:, :-1].sum(axis=1) <= objective.timetable.latest * (1 + 1e-12)
            costs[part[fits]] = objective(lengths[fits])
        return costs

    def lengths(self, templates: Floats) -> Floats:
        """A start that falls in a break moves to its end, and the same gaps go on from there."""
        lengths, timetable = np.repeat(templates[:, :1], self._blocks, axis=1), self.objective.timetable
        for place, column in ((0, 1), (-2, 2)):
            if self._free[column]:
                lengths[:, place] = templates[:, column]
        starts = timetable.starts(lengths)
        for _ in self.objective.problem.breaks:
            delays = timetable.past_breaks(starts) - starts
            first = (delays > 0).argmax(axis=1)[:, None]
            starts = starts + np.take_along_axis(delays, first, axis=1) * (np.arange(self._blocks) >= first)
        return timetable.lengths(starts, starts[:, -1] + templates[:, 3])

    def _round(self, minutes: list[float] | Floats) -> Floats:
        return np.unique(np.floor(np.array(minutes) / self._unit + 0.5) * self._unit)
