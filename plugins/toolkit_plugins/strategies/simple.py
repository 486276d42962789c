"""The best template that a front desk can remember."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from toolkit import NotApplicable, Schedule
from toolkit.plugin import Floats, Layout, Objective, StrategyBase, cheaper, check, first_cheapest
from toolkit_plugins.strategies.large_days import in_batches
from toolkit_plugins.strategies.margins import late_opening, passing_through

#: The first look tries this many usual gaps.
GAPS_TRIED = 40
#: It tries this many first and last gaps with each.
OTHERS_TRIED = 7
#: It runs on this many days.
FIRST_DAYS = 256
#: This many of its best templates are improved.
STARTS = 3
#: A template is four numbers: the usual gap, the first, the last, and the rest of an open day.
USUAL, FIRST, LAST, REST = range(4)


@dataclass(frozen=True)
class Simple(StrategyBase):
    """One patient a block, at equal gaps. With `gaps`=2 the first has its own length, and with 3 the last.

    A coarse look at all such templates picks a few, and a pattern search improves each of those.
    """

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
            remedy = "Allow more gaps, or use" if self.gaps < 3 else "Use"
            raise NotApplicable(
                f"No template of one patient at a time, with strategy.gaps={self.gaps}, was found that the "
                f"booking rules and the cost allow. {remedy} strategy=optimal."
            )
        # Rounded, so that the last bits of a cost do not decide the order.
        leading = np.argsort([float(f"{cost:.9g}") for cost in costs], kind="stable")[:STARTS]
        found = [templates.improved(tried[place]) for place in leading if costs[place] < math.inf]
        best, _ = found[first_cheapest(np.array([cost for _, cost in found]))]
        objective.conclude(templates.in_words(best))
        return templates.objective.schedule(templates.lengths(best[None])[0])


class _Templates:
    """The templates of one layout. Several templates are a (templates, 4) array."""

    def __init__(self, objective: Objective, gaps: int) -> None:
        self.objective = objective
        self._problem = objective.problem
        self._blocks = objective.layout.blocks
        gaps = min(gaps, self._blocks - 1)
        #: Which of a template's four numbers can be chosen.
        self._free = np.array([True, gaps > 1, gaps > 2, self._problem.end is None])
        self._mean, self._sd = objective.service_moments
        #: The smallest change in a gap.
        self._unit = self._problem.grid
        if not self._unit:
            self._unit = 2.0 ** math.floor(math.log2(self._mean / 4096))

    def first_look(self) -> Floats:
        """Templates from crowded to roomy, with those that just keep the booking rules."""
        problem = self._problem
        visit = (self._mean + self._sd) * self.objective.bottleneck.places
        opening = visit + late_opening(self.objective)
        least_gaps = self._least_gaps()
        usual = self._usual_gaps(least_gaps)
        rest = self._round([max([visit + passing_through(self.objective), *least_gaps])])
        alike = np.array([(gap, gap, gap, rest[0]) for gap in usual])
        if not self._free[FIRST]:
            return alike

        if problem.windows:  # Few templates meet them, so every first gap is tried.
            first = self._round(np.linspace(0, 3 * opening, min(200, int(3 * opening / self._unit) + 2)))
        else:
            first = self._round([*np.linspace(0, 1.5 * opening, OTHERS_TRIED), *least_gaps])
        last = np.zeros(1)
        if self._free[LAST]:
            last = first[:: 1 + len(first) // 12]
        return np.vstack([alike, np.array(list(product(usual, first, last, rest)))])

    def improved(self, template: Floats) -> tuple[Floats, float]:
        """The template that a pattern search leads to, and its cost. The step halves when no move helps."""
        moves = self._moves()
        step = self._unit * 2 ** max(0, round(math.log2(self._mean / 4 / self._unit)))
        cost = float(self.costs(template[None], self.objective)[0])
        while step >= self._unit:
            candidates = np.unique(np.maximum(template + step * moves, 0), axis=0)
            costs = self.costs(candidates, self.objective)
            best = first_cheapest(costs)
            if cheaper(costs[best], cost):
                template = candidates[best]
                cost = float(costs[best])
            else:
                step /= 2
        return template, cost

    def costs(self, templates: Floats, objective: Objective) -> Floats:
        """A template that does not fit in the day costs infinity."""
        costs = np.full(len(templates), math.inf)
        for batch in in_batches(np.arange(len(templates)), self._blocks):
            lengths = self.lengths(templates[batch])
            fits = lengths[:, :-1].sum(axis=1) <= objective.timetable.latest * (1 + 1e-12)
            costs[batch[fits]] = objective(lengths[fits])
        return costs

    def lengths(self, templates: Floats) -> Floats:
        """(templates, blocks). A start in a break moves to its end, and the same gaps go on from there."""
        timetable = self.objective.timetable
        lengths = np.repeat(templates[:, [USUAL]], self._blocks, axis=1)
        if self._free[FIRST]:
            lengths[:, 0] = templates[:, FIRST]
        if self._free[LAST]:
            lengths[:, -2] = templates[:, LAST]
        starts = timetable.starts(lengths)
        for _ in self._problem.breaks:
            delays = timetable.past_breaks(starts) - starts
            first = (delays > 0).argmax(axis=1)[:, None]
            delay = np.take_along_axis(delays, first, axis=1)
            starts = np.where(np.arange(self._blocks) >= first, starts + delay, starts)
        return timetable.lengths(starts, starts[:, -1] + templates[:, REST])

    def in_words(self, template: Floats) -> str:
        minutes = [f"{number:.4g}" for number in template]
        exceptions = []
        for column, name in ((FIRST, "first"), (LAST, "last")):
            if self._free[column] and minutes[column] != minutes[USUAL]:
                exceptions.append(f"the {name} is {minutes[column]}")
        words = f"Every gap is {minutes[USUAL]} minutes"
        if exceptions:
            words += ", except that " + " and ".join(exceptions)
        words += "."
        if self._problem.breaks:
            words += " A time that would fall in a break moves to its end."
        return words

    def _least_gaps(self) -> list[float]:
        """Each `min_gap` of the booking rules, raised so that `_round` rounds it up."""
        stated = [self._problem.min_gap]
        if self._problem.types is not None:
            stated += [patient_type.min_gap for patient_type in self._problem.types]
        return [gap + self._unit * (1 - 1e-6) / 2 for gap in stated if gap]

    def _usual_gaps(self, least_gaps: list[float]) -> Floats:
        roomy = 2 * (self._mean + 2 * self._sd)
        gaps_alike = max(self._blocks - 2, 1)
        widest = roomy if self._problem.end is None else self._problem.open_minutes / gaps_alike
        if self._problem.books_past_end:
            widest = max(widest, min(roomy, self.objective.timetable.latest / gaps_alike))
        gaps = [*np.linspace(0, widest, GAPS_TRIED), *least_gaps]
        if self._problem.max_gap:
            gaps.append(self._problem.max_gap)
        return self._round(gaps)

    def _moves(self) -> Floats:
        """(moves, 4): every combination of steps, since the gaps trade off against each other."""
        steps = [[0, 1, -1] if free else [0] for free in self._free]
        moves = [np.array(move, dtype=float) for move in product(*steps) if any(move)]
        # One step in the usual gap moves the last patient far, so the others may have to make up for it.
        for sign, column, far in product((1, -1), (FIRST, LAST), (2, 4, self._blocks - 3)):
            trade = np.zeros(4)
            trade[USUAL] = sign
            if self._free[column]:
                trade[column] = -sign * far
            moves.append(trade)
        return np.array(moves)

    def _round(self, minutes: list[float] | Floats) -> Floats:
        """The distinct multiples of the unit that these times are nearest to."""
        return np.unique(np.floor(np.array(minutes) / self._unit + 0.5) * self._unit)
