"""`counter` and `packed`: each draw is a function of the seed, purpose, stream, patient and day.

This is the definition, in array code. The kernels that draw for themselves must give the same bits.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.threads import for_each
from toolkit.model.counter import Counter, Stream
from toolkit.model.days import Days
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.draw_table import DrawTable, draw_table
from toolkit.simulation.days.philox import philox
from toolkit.simulation.days.quantiles import unit_exponential_segments
from toolkit.simulation.days.source import DaySource, Purpose
from toolkit.simulation.population import Population

#: For each sampling. A counter's first word holds a quarter of the day's number, or all of it.
MOST_DAYS = {"counter": 2**34, "packed": 2**32}
# Arrays for this many draws stay in the cache.
PIECE = 2**16


class _Piece(NamedTuple):
    """Some patients of one type, on some of the days that are asked for."""

    type_index: int
    rows: Integers
    columns: slice


def counter_obstacle(problem: Problem, population: Population) -> str | None:
    """Why these people cannot be drawn this way, if they cannot."""
    if problem.waiting_walk_ins:
        return "walk-ins are waiting already"
    times = [*population.services, *population.latenesses, *population.stages, population.doctor_lateness]
    if problem.expected_walk_ins:
        times.append(population.service)
    for time in filter(None, times):
        table = draw_table(time)
        if isinstance(table, str):
            return table
    return None


def has_formula(problem: Problem) -> bool:
    """Whether kernels can draw its days. A `Counter`'s paces would multiply the turnover too."""
    return not (problem.pace and problem.turnover)


class CounterDays(DaySource):
    """The days of one seed and one purpose, for people whom `counter_obstacle` allows."""

    _is_packed = False

    def __init__(self, problem: Problem, population: Population, seed: int, purpose: Purpose) -> None:
        super().__init__()
        self._problem = problem
        self._population = population
        self._key = (seed % 2**32, (seed >> 32) % 2**32)
        self._purpose = purpose + 256 * (seed >> 64)  # The largest seed has one bit more than the key.
        self._no_show_below = np.array([round(rate * 2**32) for rate in population.no_shows])
        self._paces = lru_cache(maxsize=4)(problem.paces)
        self._most_walk_ins = _most_walk_ins(problem.expected_walk_ins)
        self._classic = ClassicDays(problem, population, seed, purpose)

    def named(self, name: str, time: RandomTime, kinds: Sequence[int], days: range) -> Floats:
        """No kernel draws these, so they are the classic ones, which any distribution allows."""
        return self._classic.named(name, time, kinds, days)

    def counter(self, layout: Layout, first_day: int) -> Counter | None:
        if not has_formula(self._problem):
            return None
        order, ranks = _places(layout)
        rows, values = self._joined_tables
        first_stage = len(self._tables)
        after_stages = first_stage + len(self._population.stages)
        return Counter(
            key=self._key,
            purpose=self._purpose,
            first_day=first_day,
            kinds=order,
            ranks=ranks,
            no_show_below=self._no_show_below,
            tables=rows[:first_stage],
            values=values,
            paces=self._paces(len(order)),
            has_lateness=any(self._population.latenesses),
            walk_in_spells=self._spells,
            most_walk_ins=self._most_walk_ins,
            packed=self._is_packed,
            stage_tables=rows[first_stage:after_stages],
            doctor_lateness_tables=rows[after_stages:],
        )

    @cached_property
    def _tables(self) -> list[DrawTable]:
        """The tables, in the order of `Counter.tables`."""
        people = self._population
        booked = [_table_of(time) for time in (*people.services, *people.latenesses)]
        if self._most_walk_ins:
            return [*booked, _gaps(), _table_of(people.service)]
        return [*booked, _unused(), _unused()]

    @cached_property
    def _joined_tables(self) -> tuple[Integers, Floats]:
        """The rows of `Counter.tables`, the stages and the doctors' lateness, and `Counter.values`."""
        later = filter(None, [*self._population.stages, self._population.doctor_lateness])
        tables = [*self._tables, *map(_table_of, later)]
        starts = np.cumsum([0, *(len(table.values) for table in tables)])
        rows = [(start, table.atoms, table.shift) for start, table in zip(starts, tables, strict=False)]
        return np.array(rows, dtype=np.int64), np.concatenate([table.values for table in tables])

    @cached_property
    def _spells(self) -> Floats:
        """`Counter.walk_in_spells`."""
        edges, expected = self._problem.walk_in_spells()
        counts = np.diff(expected)
        mean_gaps = np.divide(np.diff(edges), counts, out=np.zeros(len(counts)), where=counts > 0)
        return np.array([expected, edges, np.append(mean_gaps, 0)])

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        order, ranks = _places(layout)
        shape = (len(order), len(days))
        service = np.empty(shape)
        came = np.ones(shape, dtype=bool)
        lateness = np.zeros(shape)
        paces = self._paces(len(order))
        service_tables = self._tables
        lateness_tables = self._tables[len(self._population.services) :]

        def fill(piece: _Piece) -> None:
            index, rows, columns = piece
            where = (index, ranks[rows], days[columns])
            minutes = service_tables[index].minutes(self._bits(Stream.SERVICE, *where))
            minutes = self._problem.paced(minutes, paces[rows, None])
            if self._no_show_below[index]:
                present = self._bits(Stream.NO_SHOW, *where) >= self._no_show_below[index]
                came[rows, columns] = present
                minutes *= present
            service[rows, columns] = minutes
            if self._population.latenesses[index] is not None:
                lateness[rows, columns] = lateness_tables[index].minutes(self._bits(Stream.LATENESS, *where))

        for_each(_pieces(layout, len(days)), fill, threads)
        arrivals, walk_in_service = self._walk_ins(days, threads)
        return Days(
            service,
            came,
            lateness,
            arrivals,
            walk_in_service,
            stage_service=self._stage_service(layout, came, arrivals, days, threads),
            doctor_lateness=self._doctor_lateness(days),
        )

    def _stage_service(
        self, layout: Layout, came: Flags, arrivals: Floats, days: range, threads: int
    ) -> Floats | None:
        tables = [_table_of(time) for time in self._population.stages]
        if not tables:
            return None
        _, ranks = _places(layout)
        minutes = np.empty((len(tables), len(came) + len(arrivals), len(days)))

        def fill(piece: _Piece) -> None:
            index, rows, columns = piece
            for stage, table in enumerate(tables):
                bits = self._bits(Stream.STAGE + stage, index, ranks[rows], days[columns])
                minutes[stage, rows, columns] = table.minutes(bits)

        for_each(_pieces(layout, len(days)), fill, threads)
        if len(arrivals):
            for stage, table in enumerate(tables):
                bits = self._bits(Stream.WALK_IN_STAGE + stage, 0, np.arange(len(arrivals)), days)
                minutes[stage, len(came) :] = table.minutes(bits)
        minutes *= np.vstack([came, np.isfinite(arrivals)])
        return minutes

    def _doctor_lateness(self, days: range) -> Floats | None:
        time = self._population.doctor_lateness
        if time is None:
            return None
        bits = self._bits(Stream.DOCTOR_LATENESS, 0, np.arange(self._problem.doctors), days)
        return np.maximum(_table_of(time).minutes(bits), 0)

    def _walk_ins(self, days: range, threads: int) -> tuple[Floats, Floats]:
        """Their arrivals and their service times, each shaped (walk-ins, days).

        On a clock that counts the walk-ins expected so far, a Poisson stream has exponential gaps with a mean
        of 1. Within a spell of one rate, that clock runs in proportion to the minutes.
        """
        arrivals, service = np.empty((2, self._most_walk_ins, len(days)))
        if not self._most_walk_ins:
            return arrivals, service
        ranks = np.arange(self._most_walk_ins)
        expected, edges, mean_gaps = self._spells
        gap_table, service_table = self._tables[-2:]

        def fill(columns: slice) -> None:
            gaps = gap_table.minutes(self._bits(Stream.WALK_IN_ARRIVAL, 0, ranks, days[columns]))
            clock = np.cumsum(gaps, axis=0)
            spell = np.searchsorted(expected, clock, side="right") - 1
            in_time = clock < expected[-1]
            times = edges[spell] + (clock - expected[spell]) * mean_gaps[spell]
            arrivals[:, columns] = np.where(in_time, times, np.inf)
            minutes = service_table.minutes(self._bits(Stream.WALK_IN_SERVICE, 0, ranks, days[columns]))
            service[:, columns] = minutes * in_time

        width = PIECE // (self._most_walk_ins + 1) + 4
        for_each([slice(first, first + width) for first in range(0, len(days), width)], fill, threads)
        return arrivals, service

    def _bits(self, stream: int, type_index: int, ranks: Integers, days: range) -> NDArray[np.uint32]:
        """(ranks, days): word `day % 4` of Philox for (day // 4, rank, stream + 256 × type, purpose)."""
        fours = np.arange(days.start // 4, math.ceil(days.stop / 4))
        words = philox((fours, ranks[:, None], stream + 256 * type_index, self._purpose), self._key)
        first = days.start % 4
        return words.reshape(len(ranks), -1)[:, first : first + len(days)]


class PackedDays(CounterDays):
    """Days for which one call of Philox serves four patients, so that a thread with one day wastes none."""

    _is_packed = True

    def _bits(self, stream: int, type_index: int, ranks: Integers, days: range) -> NDArray[np.uint32]:
        """(ranks, days): word `rank % 4` of Philox for (day, rank // 4, stream + 256 × type, purpose)."""
        fours, places = np.unique(ranks // 4, return_inverse=True)
        numbers = np.arange(days.start, days.stop)
        words = philox((numbers, fours[:, None], stream + 256 * type_index, self._purpose), self._key)
        return words[places, :, ranks % 4]


def _most_walk_ins(expected: float) -> int:
    """A day has more than this many with a chance of under 1e-11."""
    if not expected:
        return 0
    return math.ceil(expected + 7 * math.sqrt(expected) + 10)


def _pieces(layout: Layout, days: int) -> list[_Piece]:
    """The draws of the booked patients on so many days, cut into pieces that stay in the cache."""
    order, _ = _places(layout)
    width = min(days, PIECE)
    height = PIECE // width
    pieces = []
    for index in set(layout.kinds):
        members = np.flatnonzero(order == index)
        for rows in np.array_split(members, math.ceil(len(members) / height)):
            pieces += [_Piece(index, rows, slice(first, first + width)) for first in range(0, days, width)]
    return pieces


def _table_of(time: RandomTime | None) -> DrawTable:
    if time is None:
        return _unused()
    table = draw_table(time)
    assert isinstance(table, DrawTable), table
    return table


@cache
def _unused() -> DrawTable:
    """A table that no draw needs holds the single value 0."""
    return DrawTable.discrete(np.zeros(1), np.ones(1))


@cache
def _gaps() -> DrawTable:
    return DrawTable.smooth(unit_exponential_segments())


@lru_cache(maxsize=4)
def _places(layout: Layout) -> tuple[Integers, Integers]:
    """Each patient's type, and their place among that type."""
    order = np.array(layout.kinds, dtype=np.int64)
    ranks = np.empty_like(order)
    for index in set(layout.kinds):
        ranks[order == index] = np.arange(np.count_nonzero(order == index))
    return order, ranks
