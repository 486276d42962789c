"""Trying several ways of booking on the same days, so that their differences are paired."""

from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.deferred import Deferred
from toolkit.clinic.baseline.bookings import Bookings, rows_for, shuffled
from toolkit.clinic.results.comparison import Template
from toolkit.model.days import Days
from toolkit.model.measures import Measures, joined_days, with_parts
from toolkit.model.problem import with_number
from toolkit.model.schedule import Layout, Schedule
from toolkit.plugin_host.backends.engine import Engine
from toolkit.simulation.days.source import DaySource, Purpose, generator
from toolkit.simulation.scoring.batch_sizes import batch_days
from toolkit.simulation.scoring.fresh_days import simulating_backend
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import Scorer, first_search_days
from toolkit.simulation.setup import Setup

#: Types in no special order are shuffled anew for this many stretches of the days.
SHUFFLES = 4096
#: The arrays of `Days` that have a row for each booked patient.
OF_THE_BOOKED = ("service", "came", "lateness")
#: The same of `Measures`, as far as they are worked out only when a cost reads them.
TIMES_OF_PATIENTS = ("appointments", "arrivals", "starts", "finishes")


def template_of(score: Score, recommended: Score | None = None) -> Template:
    """A trial's score as a result, with what the recommended template saves on it, if that is given."""
    schedule = score.schedule
    template = Template(schedule.starts, schedule.end, schedule.sequence, score.estimate, score.experience)
    if recommended is None:
        return template
    return replace(template, saving=score.above(recommended))


@dataclass(frozen=True, eq=False)
class Trial:
    """Some days to score on. It puts each day's patients in the order in which they are booked."""

    setup: Setup
    source: DaySource
    days: int
    #: The days go through the same real ones this many times.
    repeats: int = 1
    is_replay: bool = False

    @classmethod
    def fresh(cls, setup: Setup) -> "Trial":
        """The days that a result's `experience` rests on."""
        return cls(setup, setup.fresh, min(setup.settings.fresh_days, batch_days(setup.problem, "patients")))

    @classmethod
    def searching(cls, setup: Setup) -> "Trial":
        """The days on which a search under a limit ranks its schedules."""
        return cls(setup, setup.search_days, first_search_days(setup))

    def score_schedule(self, schedule: Schedule) -> Score:
        return self.score(Bookings.of(self.setup, schedule))

    def score(self, bookings: Bookings) -> Score:
        """The score is named by the usual times. It has a sequence only if that is the same every day."""
        orders = self._orders(bookings)
        # The source keeps its latest days, so every order takes its patients from one sorted layout.
        by_type = _sorted_layout(orders)
        drawn = self._draw(by_type)
        if (orders == orders[0]).all():
            layout = Layout.one_a_block(orders[0].tolist())
            days = self._reordered(drawn, rows_for(orders[:1]).T, np.arange(self.days))
            measures = self._measured(bookings, layout, days)
            schedule = bookings.usual_schedule(self.setup.population.sequence(layout))
            return self._score(schedule, days, measures, priced=measures)

        stretches = np.arange(self.days) * len(orders) // self.days
        rows = rows_for(orders)[stretches].T  # (patients, days)
        days = self._reordered(drawn, rows, np.arange(self.days))
        measures = self._measured(bookings, by_type, days)
        priced = measures
        if self.setup.pricing.needs == "patients":
            priced = _by_patient(measures, rows)
        return self._score(bookings.usual_schedule(None), days, measures, priced)

    def score_fairly(self, bookings: Bookings, mixed: Integers | None = None) -> Score:
        """For a baseline: with its types mixed, unless the order that it was given is better all round.

        `mixed` has the orders to mix them in. By default, those are random.
        """
        in_order = self.score(bookings)
        if bookings.orders is None or len(set(bookings.orders[0].tolist())) == 1:
            return in_order
        in_no_order = self.score(replace(bookings, orders=mixed))
        if all(in_order.mean(name) <= in_no_order.mean(name) for name in ("cost", "waiting", "overtime")):
            return in_order
        return in_no_order

    def score_open_to_any_type(self, bookings: Bookings) -> Score:
        """Each slot goes to whoever calls, so the mix is right on average but differs from day to day."""
        by_type = _sorted_layout(self._orders(bookings))
        rng = generator(self.setup.settings.seed, Purpose.ORDERS)
        rows = rng.integers(bookings.patients, size=(bookings.patients, self.days))
        # Each slot draws on another day, or two slots could get the very same visit.
        columns = (np.arange(self.days) + np.arange(bookings.patients)[:, None]) % self.days
        days = self._reordered(self._draw(by_type), rows, columns)
        measures = self._measured(bookings, by_type, days)
        return self._score(bookings.usual_schedule(None), days, measures, priced=measures)

    def _score(self, schedule: Schedule, days: Days, measures: Measures, priced: Measures) -> Score:
        method = "replayed" if self.is_replay else "simulated"
        scorer = Scorer(self.setup)
        return scorer.from_days(schedule, days, measures, priced=priced, repeats=self.repeats, method=method)

    def _orders(self, bookings: Bookings) -> Integers:
        """(rows, patients): the bookings' own orders of the types, or else random ones."""
        problem = self.setup.problem
        if bookings.orders is not None and problem.types is not None:
            return bookings.orders
        free = replace(with_number(problem, bookings.patients).without_rules(), sequence=None)
        order = self.setup.population.layout(free).kinds
        count = SHUFFLES if len(set(order)) > 1 else 1
        return shuffled(order, self.setup.settings.seed, count)

    def _draw(self, layout: Layout) -> Days:
        return self.source.draw(layout, 0, self.days, self.setup.threads)

    def _reordered(self, days: Days, rows: Integers, columns: Integers) -> Days:
        """Each place on each day gets the patient of that row and column.

        `rows` is (patients, days), or (patients, 1) if whole rows move.
        """
        cells = rows[:, 0] if rows.shape[1] == 1 else (rows, columns)
        moved: dict[str, Any] = {}
        for name in OF_THE_BOOKED:
            moved[name] = np.ascontiguousarray(getattr(days, name)[cells])
        problem = self.setup.problem
        if problem.pace and not self.is_replay:  # The pace belongs to the place in the day.
            paces = problem.paces(len(rows))
            moved["service"] = moved["came"] * problem.paced(moved["service"], paces[:, None] / paces[rows])
        if days.stage_service is not None:
            moved["stage_service"] = days.stage_service.copy()  # The walk-ins, who come last, stay.
            for stage, minutes in zip(moved["stage_service"], days.stage_service, strict=True):
                stage[: len(rows)] = minutes[cells]
        return replace(days, **moved)

    def _measured(self, bookings: Bookings, layout: Layout, days: Days) -> Measures:
        """Each row of the bookings' times is measured on its own stretch of the days."""
        scenario = self.setup.scenario(layout, "patients", _Drawn(days), range(self.days))
        backend = simulating_backend(self.setup, scenario)
        variants = bookings.starts[: self.days]
        borders = np.ceil(np.arange(len(variants) + 1) * self.days / len(variants)).astype(int)
        parts = []
        for starts, (first, stop) in zip(variants, pairwise(borders.tolist()), strict=True):
            lengths = np.diff(starts, append=bookings.end)
            parts.append(Engine(backend, scenario.part(first, stop)).measure(lengths[None]))
        return joined_days(parts)


def _sorted_layout(orders: Integers) -> Layout:
    return Layout.one_a_block(np.sort(orders[0]).tolist())


def _by_patient(measures: Measures, rows: Integers) -> Measures:
    """Each figure back in its patient's row, so that a cost which reads the types finds the right one."""
    if measures.waits is None or measures.came is None:
        return measures
    back = np.argsort(rows, axis=0)[None]

    def moved(name: str) -> Floats | None:
        values = getattr(measures, name)
        if values is None:
            return None
        return np.take_along_axis(values, back, axis=1)

    parts: dict[str, object] = {"waits": moved("waits"), "came": moved("came")}
    for name in TIMES_OF_PATIENTS:
        # A backend's subclass may use the name for something of its own.
        if type(measures) is Measures or isinstance(vars(measures).get(name), Deferred):
            parts[name] = Deferred(partial(moved, name))
    return with_parts(measures, parts)


class _Drawn(DaySource):
    """Days that exist already, as a source."""

    def __init__(self, days: Days) -> None:
        super().__init__()
        self._days = days

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        arrays: dict[str, Any] = {}
        for field in fields(self._days):
            whole = getattr(self._days, field.name)
            if whole is not None:
                arrays[field.name] = np.ascontiguousarray(whole[..., days.start : days.stop])
        return replace(self._days, **arrays)
