"""`sampling=counter`: each draw is a function of the seed, the purpose, the stream, the patient and the day.

This is the definition, in array code. The kernels that draw for themselves must give the same bits.
"""

import math
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Floats, Integers
from toolkit._util.threads import for_each
from toolkit.model.counter import Counter, Stream
from toolkit.model.days import Days
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.days.draw_table import DrawTable, draw_table
from toolkit.simulation.days.philox import philox
from toolkit.simulation.days.quantiles import unit_exponential_segments
from toolkit.simulation.days.source import DaySource, Purpose
from toolkit.simulation.population import Population

#: A counter's first word holds a quarter of the day's number.
MOST_DAYS = 2**34
# Arrays for this many draws stay in the cache.
PIECE = 2**16


def counter_obstacle(problem: Problem, population: Population) -> str | None:
    """Why these people cannot be drawn this way, if they cannot."""
    if problem.waiting_walk_ins:
        return "walk-ins are waiting already"
    tables = (draw_table(time) for time in _times(problem, population) if time is not None)
    return next((reason for reason in tables if isinstance(reason, str)), None)


class CounterDays(DaySource):
    def __init__(self, problem: Problem, population: Population, seed: int, purpose: Purpose) -> None:
        super().__init__()
        self._problem, self._population = problem, population
        self._key, self._purpose = (seed % 2**32, (seed >> 32) % 2**32), purpose + 256 * (seed >> 64)
        self._no_show_below = np.array([round(rate * 2**32) for rate in population.no_shows])
        expected, self._paces = problem.expected_walk_ins, lru_cache(maxsize=4)(problem.paces)
        self._most_walk_ins = math.ceil(expected + 7 * math.sqrt(expected) + 10) if expected else 0

    def counter(self, layout: Layout, first_day: int) -> Counter:
        kinds, ranks = _places(layout)
        return Counter(
            key=self._key,
            purpose=self._purpose,
            first_day=first_day,
            kinds=kinds,
            ranks=ranks,
            no_show_below=self._no_show_below,
            tables=self._packed[0],
            values=self._packed[1],
            paces=self._paces(len(kinds)),
            has_lateness=any(self._population.latenesses),
            walk_in_spells=self._spells,
            most_walk_ins=self._most_walk_ins,
        )

    @cached_property
    def _tables(self) -> list[DrawTable]:
        """In the order of `Counter.tables`. One that no draw needs holds the single value 0."""
        *booked, walk_in = (time and draw_table(time) for time in _times(self._problem, self._population))
        wanted = [*booked, walk_in and _gaps(), walk_in]
        unused = DrawTable.discrete(np.zeros(1), np.ones(1))
        return [table if isinstance(table, DrawTable) else unused for table in wanted]

    @cached_property
    def _packed(self) -> tuple[Integers, Floats]:
        starts = np.cumsum([0, *(len(table.values) for table in self._tables)])
        rows = [(start, table.atoms, table.shift) for start, table in zip(starts, self._tables, strict=False)]
        return np.array(rows, dtype=np.int64), np.concatenate([table.values for table in self._tables])

    @cached_property
    def _spells(self) -> Floats:
        edges, expected = self._problem.walk_in_spells()
        paces = np.divide(
            np.diff(edges), np.diff(expected), out=np.zeros(len(edges) - 1), where=np.diff(expected) > 0
        )
        return np.array([expected, edges, np.append(paces, 0)])

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        (kinds, ranks), shape = _places(layout), (len(layout.kinds), len(days))
        service, came, lateness = np.empty(shape), np.ones(shape, dtype=bool), np.zeros(shape)
        width, tables, paces = min(len(days), PIECE), self._tables, self._paces(len(kinds))
        pieces = [
            (kind, rows, slice(first, first + width))
            for kind in set(layout.kinds)
            for members in [np.flatnonzero(kinds == kind)]
            for rows in np.array_split(members, -(-len(members) // (PIECE // width)))
            for first in range(0, len(days), width)
        ]

        def fill(piece: tuple[int, Integers, slice]) -> None:
            kind, rows, columns = piece
            where = kind, ranks[rows], days[columns]
            minutes = tables[kind].minutes(self._bits(Stream.SERVICE, *where))
            if self._no_show_below[kind]:
                came[rows, columns] = present = (
                    self._bits(Stream.NO_SHOW, *where) >= self._no_show_below[kind]
                )
                minutes *= present
            service[rows, columns] = minutes * paces[rows, None]
            if self._population.latenesses[kind] is not None:
                lateness[rows, columns] = tables[len(self._no_show_below) + kind].minutes(
                    self._bits(Stream.LATENESS, *where)
                )

        for_each(pieces, fill, threads)
        return Days(service, came, lateness, *self._walk_ins(days, threads))

    def _walk_ins(self, days: range, threads: int) -> tuple[Floats, Floats]:
        """A Poisson stream has exponential gaps, on a clock that counts the walk-ins expected so far."""
        arrivals, service = np.empty((2, self._most_walk_ins, len(days)))
        ranks, (expected, edges, paces) = np.arange(self._most_walk_ins), self._spells
        width = PIECE // (self._most_walk_ins + 1) + 4

        def fill(columns: slice) -> None:
            gaps = self._tables[-2].minutes(self._bits(Stream.WALK_IN_ARRIVAL, 0, ranks, days[columns]))
            clock = np.cumsum(gaps, axis=0)
            spell, in_time = np.searchsorted(expected, clock, side="right") - 1, clock < expected[-1]
            arrivals[:, columns] = np.where(
                in_time, edges[spell] + (clock - expected[spell]) * paces[spell], np.inf
            )
            minutes = self._tables[-1].minutes(self._bits(Stream.WALK_IN_SERVICE, 0, ranks, days[columns]))
            service[:, columns] = minutes * in_time

        if self._most_walk_ins:
            for_each([slice(first, first + width) for first in range(0, len(days), width)], fill, threads)
        return arrivals, service

    def _bits(self, stream: Stream, kind: int, ranks: Integers, days: range) -> NDArray[np.uint32]:
        """(ranks, days)."""
        fours = np.arange(days.start // 4, -(-days.stop // 4))
        words = philox((fours, ranks[:, None], stream + 256 * kind, self._purpose), self._key)
        return words.reshape(len(ranks), -1)[:, days.start % 4 :][:, : len(days)]


def _times(problem: Problem, population: Population) -> list[RandomTime | None]:
    return [
        *population.services,
        *population.latenesses,
        population.service if problem.expected_walk_ins else None,
    ]


@cache
def _gaps() -> DrawTable:
    return DrawTable.smooth(unit_exponential_segments())


@lru_cache(maxsize=4)
def _places(layout: Layout) -> tuple[Integers, Integers]:
    """Each patient's type, and their place among that type."""
    kinds = np.array(layout.kinds, dtype=np.int64)
    ranks = np.empty_like(kinds)
    for kind in set(layout.kinds):
        ranks[kinds == kind] = np.arange(np.count_nonzero(kinds == kind))
    return kinds, ranks
