"""The best template that has one slot length for each type, as a booking system can hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.rounded_mix import work_by_type
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.results.comparison import SlotsByType
from toolkit.model.patient_types import interleaved
from toolkit.model.problem import with_number
from toolkit.model.rules.orders import spread_out
from toolkit.model.schedule import Layout, Schedule, tidy
from toolkit.model.timetable import Timetable
from toolkit.plugin_host.backends.engine import Engine
from toolkit.search.limit.penalty import WithinLimit
from toolkit.simulation.scoring.fresh_days import simulating_backend
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import first_search_days
from toolkit.simulation.setup import Setup

#: The search runs on this many days.
FIRST_DAYS = 512
#: Its best templates are ranked again on this many.
SECOND_DAYS = 4096
SHORTLIST = 10
#: So many of those get the chance to keep the limit on fresh days.
FINALISTS = 3
#: The first look gives each type these multiples of its mean work.
SCALES = np.linspace(0.3, 2.0, 18)
#: At most so many exchanges of two neighbours are tried.
MOST_EXCHANGES = 24
#: With more types than this, the search changes only one slot at a time.
MOST_PAIRED = 5


@dataclass(frozen=True)
class Pattern:
    """The patients' types by their numbers, and each type's minutes."""

    order: tuple[int, ...]
    slots: tuple[float, ...]


def slots_by_type(setup: Setup, trial: Trial, ours: Score, most_overtime: float | None) -> SlotsByType | None:
    """The best such template that was found. It is None if none keeps the rules and the limit.

    Args:
        setup: The run, whose grid, breaks and rules the template keeps.
        trial: The days that it is scored on.
        ours: The recommended template's score on those days.
        most_overtime: The aim is the least waiting within this. If it is None, the aim is the least cost.
    """
    setup = setup.replace(problem=with_number(setup.problem, sum(ours.schedule.patients)))
    if setup.problem.end is None:
        return None
    margin = None if most_overtime is None else most_overtime - ours.mean("overtime")
    search = _Search(setup, ours.schedule, margin, FIRST_DAYS)
    search.run()
    judge = _Search(setup, ours.schedule, margin, SECOND_DAYS)
    for pattern in search.ranked()[:SHORTLIST]:
        judge.costs(pattern.order, np.array([pattern.slots]))
    for pattern in judge.ranked()[:FINALISTS]:
        score = trial.score_schedule(judge.schedule(pattern))
        if most_overtime is None or score.mean("overtime") <= most_overtime:
            names = setup.population.names or ("",)
            slots = {names[code]: tidy(pattern.slots[code]) for code in sorted(set(pattern.order))}
            return SlotsByType(**fields_of(template_of(score, ours)), slots=slots)
    return None


class _Search:
    """It walks to the best slots for a few orders of the types, and then improves the best order.

    `margin` is the overtime that a template may have beyond the recommended one's on the same days. So few
    days misjudge the overtime of both alike.
    """

    def __init__(self, setup: Setup, recommended: Schedule, margin: float | None, days: int) -> None:
        self._setup = setup
        self._problem = setup.problem
        self._days = range(min(days, first_search_days(setup)))
        self._step = self._problem.grid or 1.0
        self._engines: dict[Layout, Engine] = {}
        self._costs: dict[Pattern, float] = {}
        layout = setup.population.layout_of(recommended)
        self._recommended_order = layout.kinds
        self._goal = None
        if margin is not None:
            measures = self._engine(layout).measure(np.array([recommended.lengths], dtype=float))
            self._goal = WithinLimit("waiting", "overtime", float(measures.overtime.mean()) + margin)

    def run(self) -> None:
        for order in dict.fromkeys(self._orders()):
            self._walk(order, self._first_look())
        if not self._problem.order_is_free or not self.ranked():
            return
        best = self.ranked()[0]
        exchanges = 0
        for place in reversed(range(len(best.order) - 1)):
            exchanged = list(best.order)
            if exchanged[place] != exchanged[place + 1] and exchanges < MOST_EXCHANGES:
                exchanges += 1
                exchanged[place], exchanged[place + 1] = exchanged[place + 1], exchanged[place]
                self.costs(tuple(exchanged), np.array([best.slots]))
                best = self.ranked()[0]
        self._walk(best.order, np.array([best.slots]))

    def ranked(self) -> list[Pattern]:
        """Those so far that fit the day and keep its rules, the best first."""
        allowed = [pattern for pattern, cost in self._costs.items() if cost < np.inf]
        return sorted(allowed, key=lambda pattern: round(self._costs[pattern], 9))

    def schedule(self, pattern: Pattern) -> Schedule:
        layout = Layout.one_a_block(pattern.order)
        (lengths,) = self._lengths(pattern.order, np.array([pattern.slots]))
        return Schedule(tuple(lengths.tolist()), layout.patients, self._setup.population.sequence(layout))

    def costs(self, order: tuple[int, ...], slots: Floats) -> Floats:
        """For (candidates, types) slots. One that does not fit the day, or breaks a rule, costs infinity."""
        patterns = [Pattern(order, tuple(each)) for each in slots.tolist()]
        new = [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._costs]
        if new:
            costs = self._measured(order, np.array([pattern.slots for pattern in new]))
            self._costs.update(zip(new, costs.tolist(), strict=True))
        return np.array([self._costs[pattern] for pattern in patterns])

    def _measured(self, order: tuple[int, ...], slots: Floats) -> Floats:
        layout = Layout.one_a_block(order)
        timetable = Timetable(self._problem, layout)
        lengths = self._lengths(order, slots)
        fits = (lengths[:, :-1].sum(axis=1) <= timetable.latest + 1e-9) & timetable.keeps_rules(lengths)
        costs = np.full(len(slots), np.inf)
        if fits.any():
            measures = self._engine(layout).measure(lengths[fits])
            if self._goal is None:
                costs[fits] = self._setup.pricing.expected(measures)
            else:
                costs[fits] = self._goal.cost(measures).ravel()
        return costs

    def _lengths(self, order: tuple[int, ...], slots: Floats) -> Floats:
        """(candidates, patients). A start in a break moves to its end, and the slots go on from there."""
        assert self._problem.end is not None
        timetable = Timetable(self._problem)
        starts = np.zeros((len(slots), len(order)))
        for place, code in enumerate(order[:-1]):
            starts[:, place + 1] = timetable.past_breaks(starts[:, place] + slots[:, code])
        return timetable.lengths(starts, self._problem.end)

    def _engine(self, layout: Layout) -> Engine:
        if layout not in self._engines:
            setup = self._setup
            scenario = setup.scenario(layout, setup.pricing.needs, setup.search_days, self._days)
            self._engines[layout] = Engine(simulating_backend(setup, scenario), scenario)
        return self._engines[layout]

    def _orders(self) -> Iterator[tuple[int, ...]]:
        """The recommended order, an even mix, and the types sorted by their work in both directions."""
        own = self._recommended_order
        yield own
        if self._problem.order_is_free:
            work = self._work()
            mixed = interleaved(np.bincount(own).tolist(), len(own))
            by_work = sorted(own, key=lambda code: work[code])
            for order in (mixed, by_work, by_work[::-1]):
                yield spread_out(self._problem, order)

    def _work(self) -> Floats:
        """The minutes of the session that a booking of each type takes on average."""
        return work_by_type(self._setup) / self._problem.doctors

    def _shortest(self) -> Floats:
        """Each type's least slot."""
        own_gaps = [each.min_gap or 0 for each in self._problem.types or ()] or [0]
        gaps = np.maximum(own_gaps, self._problem.min_gap or 0)
        return np.maximum(np.ceil(gaps / self._step - 1e-9), 1) * self._step

    def _first_look(self) -> Floats:
        """(candidates, types): from the shortest slots to roomy ones, in proportion to the work."""
        scaled = np.round(np.outer([0, *SCALES], self._work()) / self._step) * self._step
        candidates: Floats = np.maximum(scaled, self._shortest())
        return candidates

    def _walk(self, order: tuple[int, ...], candidates: Floats) -> None:
        """From the best candidate, take the best move for as long as it helps."""
        moves = self._moves(order)
        cost = np.inf
        while True:
            costs = self.costs(order, candidates)
            if costs.min() >= cost:
                return
            cost = costs.min()
            candidates = np.maximum(candidates[costs.argmin()] + moves, self._shortest())

    def _moves(self, order: tuple[int, ...]) -> Floats:
        """(moves, types): one slot changes by a step, or one gains what another loses."""
        singles = self._step * np.eye(len(self._shortest()))[sorted(set(order))]
        moves = list(singles)
        if len(singles) <= MOST_PAIRED:
            for first, second in combinations(singles, 2):
                moves += [first - second, 2 * first - second, first - 2 * second]
        return np.vstack([moves, np.negative(moves)])
