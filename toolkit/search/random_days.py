"""Drawing days from named streams of one seed.

Draws come in tiles of a fixed shape, each with a generator of its own. So the draws of a type's k-th patient
on a given day depend neither on the layout, nor on how many patients or days are asked for.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Protocol

import numpy as np

from toolkit.extension.scenario import DAY_TILE
from toolkit.model.arrays import Floats, Integers
from toolkit.model.days import Days
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.search.population import Population

PATIENT_TILE = 16
# Searches that try many layouts ask for the same tiles again and again.
CACHED_VALUES = 2**22

Sampler = Callable[[np.random.Generator, tuple[int, ...]], Floats]


# These numbers are part of every seed's meaning: add to them, never change them.
class Purpose(IntEnum):
    SEARCH = 0
    FRESH = 1
    STRATEGY = 2
    REPLAY = 3


class Stream(IntEnum):
    SERVICE = 0
    NO_SHOW = 1
    LATENESS = 2
    WALK_IN_ARRIVAL = 3
    WALK_IN_SERVICE = 4


class DaySource(Protocol):
    def draw(self, layout: Layout, start: int, stop: int) -> Days: ...


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class RandomDays:
    def __init__(self, problem: Problem, population: Population, seed: int, purpose: Purpose) -> None:
        self._problem, self._population, self._seed, self._purpose = problem, population, seed, purpose
        self._tiles: dict[tuple[int, ...], Floats] = {}
        self._cached = 0
        self._latest: dict[tuple[Layout, int, int], Days] = {}

    def draw(self, layout: Layout, start: int, stop: int) -> Days:
        """The latest days are kept if they are few, since each row of a table asks for the same ones."""
        days = self._latest.get((layout, start, stop))
        if days is None:
            self._latest = {}
            days = self._drawn(layout, range(start, stop))
            if days.service.size <= CACHED_VALUES:
                self._latest = {(layout, start, stop): days}
        return days

    def _drawn(self, layout: Layout, days: range) -> Days:
        people = self._population
        kinds = np.array(layout.kinds)
        shape = (len(kinds), len(days))
        service, came, lateness = np.empty(shape), np.ones(shape, dtype=bool), np.zeros(shape)
        for kind in set(layout.kinds):
            rows = np.flatnonzero(kinds == kind)
            self._fill(service, rows, days, Stream.SERVICE, kind, people.services[kind].sample)
            if rate := people.no_shows[kind]:
                self._fill(came, rows, days, Stream.NO_SHOW, kind, _attendance(rate))
            if people.lateness is not None:
                self._fill(lateness, rows, days, Stream.LATENESS, kind, people.lateness.sample)
        if any(people.no_shows):
            service *= came
        arrivals = self._walk_in_arrivals(days)
        walk_in_service = np.empty_like(arrivals)
        rows = np.arange(len(arrivals))
        self._fill(walk_in_service, rows, days, Stream.WALK_IN_SERVICE, 0, people.service.sample)
        walk_in_service[np.isinf(arrivals)] = 0
        return Days(service, came, lateness, arrivals, walk_in_service)

    def _fill(
        self, out: np.ndarray, rows: Integers, days: range, stream: Stream, kind: int, sample: Sampler
    ) -> None:
        pieces = _pieces(days)
        for group, first in enumerate(range(0, len(rows), PATIENT_TILE)):
            members = rows[first : first + PATIENT_TILE]
            for tile, inside, columns in pieces:
                out[members, columns] = self._tile((stream, kind, group, tile), sample)[
                    : len(members), inside
                ]

    def _tile(self, key: tuple[int, ...], sample: Sampler) -> Floats:
        tile = self._tiles.get(key)
        if tile is None:
            tile = sample(generator(self._seed, self._purpose, *key), (PATIENT_TILE, DAY_TILE))
            if self._purpose != Purpose.FRESH and self._cached < CACHED_VALUES:
                self._tiles[key] = tile.copy()  # A plugin may reuse its buffer.
                self._cached += tile.size
        return tile

    def _walk_in_arrivals(self, days: range) -> Floats:
        if not self._problem.expected_walk_ins:
            return np.empty((0, len(days)))
        tiles = [
            (self._tile((Stream.WALK_IN_ARRIVAL, 0, 0, tile), self._poisson_stream)[:, inside], columns)
            for tile, inside, columns in _pieces(days)
        ]
        arrivals = np.full((max(len(tile) for tile, _ in tiles), len(days)), np.inf)
        for tile, columns in tiles:
            arrivals[: len(tile), columns] = tile
        return arrivals

    def _poisson_stream(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Given their number, Poisson arrivals are independent draws from the rate's profile."""
        rates = np.atleast_1d(self._problem.walk_ins_per_hour)
        edges = np.append(60.0 * np.arange(len(rates)), self._problem.end or 0)
        expected = np.append(0, np.cumsum(rates * np.diff(edges) / 60))
        counts = rng.poisson(expected[-1], shape[1])
        times = np.interp(rng.random((counts.max(), shape[1])) * expected[-1], expected, edges)
        times[np.arange(len(times))[:, None] >= counts] = np.inf
        return np.sort(times, axis=0)


def _attendance(no_show: float) -> Sampler:
    return lambda rng, shape: (rng.random(shape) >= no_show).astype(float)


def _pieces(days: range) -> list[tuple[int, slice, slice]]:
    """For each tile that the days touch: its number, its part that they cover, and where that part goes."""
    pieces = []
    for tile in range(days.start // DAY_TILE, -(-days.stop // DAY_TILE)):
        origin = tile * DAY_TILE
        first, stop = max(days.start, origin), min(days.stop, origin + DAY_TILE)
        pieces.append(
            (tile, slice(first - origin, stop - origin), slice(first - days.start, stop - days.start))
        )
    return pieces
