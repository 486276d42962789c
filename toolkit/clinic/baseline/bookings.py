"""Scoring a way of booking whose order of types, and even whose times, may differ from day to day."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.clinic.results.comparison import Template
from toolkit.model.days import Days
from toolkit.model.measures import TOTALS, Measures, joined_days
from toolkit.model.problem import with_number
from toolkit.model.schedule import Layout, Schedule, tidy
from toolkit.plugin_host.engine import Engine
from toolkit.results.estimate import Estimate
from toolkit.simulation.days.source import DaySource, Purpose, generator
from toolkit.simulation.scoring.cost_intervals import CostSample
from toolkit.simulation.scoring.experience import experience_of_waits
from toolkit.simulation.scoring.fresh_days import batch_days, simulating_backend
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.setup import Setup

#: Types in no special order are shuffled anew for this many stretches of the days.
SHUFFLES = 4096


@dataclass(frozen=True, eq=False)
class Bookings:
    """The rows of each array take turns, each for an equal stretch of the days."""

    #: (rows, patients). The first row is the usual one.
    starts: Floats
    end: float
    #: (rows, patients): the types by their numbers. None stands for no special order.
    orders: Integers | None = None

    @classmethod
    def of(cls, setup: Setup, schedule: Schedule) -> "Bookings":
        starts = np.repeat(np.array(schedule.starts, dtype=float), schedule.patients)
        return cls(starts[None], schedule.end, np.array([setup.population.layout_of(schedule).kinds]))

    @property
    def patients(self) -> int:
        return int(self.starts.shape[1])


@dataclass(frozen=True, eq=False)
class Scored:
    template: Template
    cost: CostSample

    def beside(self, recommended: "Scored") -> Template:
        """With what the recommended template saves on it, if the cost allows both."""
        costs = (self.template.estimate.cost.mean, recommended.template.estimate.cost.mean)
        saving = self.cost.less(recommended.cost).interval() if max(costs) < np.inf else None
        return replace(self.template, saving=saving)


@dataclass(frozen=True, eq=False)
class Trial:
    """Some days to score on. With `repeats`, they go through the same real days that many times."""

    setup: Setup
    source: DaySource
    days: int
    repeats: int = 1
    is_replay: bool = False

    @classmethod
    def fresh(cls, setup: Setup) -> "Trial":
        """The days that a result's `experience` rests on."""
        return cls(setup, setup.fresh, min(setup.settings.fresh_days, batch_days(setup.problem, "patients")))

    @classmethod
    def searching(cls, setup: Setup) -> "Trial":
        days = min(setup.settings.replications, batch_days(setup.problem, "patients"))
        return cls(setup, setup.search_days, max(days, 2))

    def score(self, bookings: Bookings) -> Scored:
        orders = self._orders(bookings)
        is_fixed = bool((orders == orders[0]).all())
        # The source keeps its latest days, so every order takes its patients from one sorted layout.
        by_type = Layout.one_a_block(np.sort(orders[0]).tolist())
        layout = Layout.one_a_block(orders[0].tolist()) if is_fixed else by_type
        stretches = np.zeros(1, dtype=int) if is_fixed else np.arange(self.days) * len(orders) // self.days
        places = rows_for(orders)[stretches].T
        days = self._reordered(
            self.source.draw(by_type, 0, self.days, self.setup.threads), places, np.arange(self.days)
        )
        measures = self._measured(bookings, layout, days)
        by_patient = self.setup.pricing.needs == "patients" and not is_fixed
        priced = _by_patient(measures, places) if by_patient else measures
        return self._scored(bookings, layout if is_fixed else None, days, measures, priced)

    def fairly(self, bookings: Bookings, mixed: Integers | None = None) -> Scored:
        """For a baseline: with its types mixed, unless the order that it was given is better all round."""
        own = self.score(bookings)
        if bookings.orders is None or len(set(bookings.orders[0].tolist())) == 1:
            return own
        in_no_order = self.score(replace(bookings, orders=mixed))
        ordered, unordered = (
            np.array([totals.cost.mean, totals.waiting.mean, totals.overtime.mean])
            for totals in (own.template.estimate, in_no_order.template.estimate)
        )
        return own if (ordered <= unordered).all() else in_no_order

    def open_to_any_type(self, bookings: Bookings) -> Scored:
        """Each slot goes to whoever calls, so the mix is right on average but differs from day to day."""
        by_type = Layout.one_a_block(np.sort(self._orders(bookings)[0]).tolist())
        shape = (bookings.patients, self.days)
        places = generator(self.setup.settings.seed, Purpose.ORDERS).integers(bookings.patients, size=shape)
        # Each slot draws on another day, or two slots could get the very same visit.
        columns = (np.arange(self.days) + np.arange(bookings.patients)[:, None]) % self.days
        days = self._reordered(self.source.draw(by_type, 0, self.days, self.setup.threads), places, columns)
        measures = self._measured(bookings, by_type, days)
        return self._scored(bookings, None, days, measures, measures)

    def _scored(
        self, bookings: Bookings, fixed: Layout | None, days: Days, measures: Measures, priced: Measures
    ) -> Scored:
        cost = CostSample.of(self.setup.pricing, priced, self.repeats)
        daily = {name: getattr(measures, name).reshape(self.repeats, -1).mean(axis=0) for name in TOTALS}
        totals = {name: RunningMean().add(values).interval() for name, values in daily.items()}
        template = Template(
            starts=tuple(map(tidy, bookings.starts[0])),
            end=tidy(bookings.end),
            sequence=None if fixed is None else self.setup.population.sequence(fixed),
            estimate=Estimate("replayed" if self.is_replay else "simulated", cost.interval(), **totals),
            experience=experience_of_waits(measures, days),
        )
        return Scored(template, cost)

    def _orders(self, bookings: Bookings) -> Integers:
        problem = self.setup.problem
        if bookings.orders is not None and problem.types is not None:
            return bookings.orders
        day = with_number(problem, bookings.patients)
        kinds = self.setup.population.layout(replace(day.without_rules(), sequence=None)).kinds
        return shuffled(kinds, self.setup.settings.seed, SHUFFLES if len(set(kinds)) > 1 else 1)

    def _reordered(self, days: Days, places: Integers, columns: Integers) -> Days:
        cells = places[:, 0] if places.shape[1] == 1 else (places, columns)
        moved = {name: getattr(days, name)[cells] for name in ("service", "came", "lateness")}
        if self.setup.problem.pace and not self.is_replay:  # The pace belongs to the place in the day.
            paces = self.setup.problem.paces(len(places))
            moved["service"] *= paces[:, None] / paces[places]
        return replace(days, **{name: np.ascontiguousarray(array) for name, array in moved.items()})

    def _measured(self, bookings: Bookings, layout: Layout, days: Days) -> Measures:
        scenario = self.setup.scenario(layout, "patients", _Drawn(days), range(self.days))
        backend, rows = simulating_backend(self.setup, scenario), min(len(bookings.starts), self.days)
        borders = -(-np.arange(rows + 1) * self.days // rows)
        parts = [
            Engine(backend, scenario.part(first, stop)).measure(np.diff(starts, append=bookings.end)[None])
            for starts, (first, stop) in zip(bookings.starts, pairwise(borders.tolist()), strict=False)
        ]
        return joined_days(parts)


def shuffled(kinds: Sequence[int], seed: int, count: int) -> Integers:
    return generator(seed, Purpose.ORDERS).permuted(np.tile(np.array(kinds), (count, 1)), axis=1)


def rows_for(orders: Integers) -> Integers:
    """For each place in each order, which of the patients it gets, if those are sorted by type."""
    return np.argsort(np.argsort(orders, axis=-1, kind="stable"), axis=-1)


def _by_patient(measures: Measures, places: Integers) -> Measures:
    """Each wait back in its patient's row, so that a cost which reads the types finds the right one."""
    if measures.waits is None or measures.came is None:
        return measures
    back = np.argsort(places, axis=0)[None]
    waits, came = np.take_along_axis(measures.waits, back, 1), np.take_along_axis(measures.came, back, 1)
    return replace(measures, waits=waits, came=came)


class _Drawn(DaySource):
    def __init__(self, days: Days) -> None:
        super().__init__()
        self._days = days

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        arrays = (getattr(self._days, field.name) for field in fields(Days))
        return Days(*(np.ascontiguousarray(array[:, days.start : days.stop]) for array in arrays))
