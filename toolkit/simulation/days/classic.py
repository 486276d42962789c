"""`sampling=classic`: the host draws the days with NumPy's generators, from named streams of one seed.

Draws come in tiles of a fixed shape, each with a generator of its own. So the draws of a type's k-th patient
on a given day do not depend on the layout, the threads, or how many patients or days are asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.deadline import check_time
from toolkit._util.threads import for_each
from toolkit.model.counter import Stream
from toolkit.model.days import Days
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.plugin_api.scenario import DAY_TILE
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.days.source import CACHED_VALUES, DaySource, Purpose, generator
from toolkit.simulation.population import Population

PATIENT_TILE = 16
# Waking a thread pays from this many tiles.
TILES_FOR_A_THREAD = 8

Sampler = Callable[[np.random.Generator, tuple[int, ...]], Floats]


@dataclass(frozen=True)
class _Draws:
    stream: Stream
    kind: int
    sample: Sampler
    threads: int

    @classmethod
    def of(cls, stream: Stream, kind: int, time: RandomTime, threads: int) -> "_Draws":
        safe = time.plugin.vouches("thread_safe", "sample") and time.plugin.get("thread_safe") is True
        return cls(stream, kind, time.sample, threads if safe else 1)


class ClassicDays(DaySource):
    def __init__(self, problem: Problem, population: Population, seed: int, purpose: Purpose) -> None:
        super().__init__()
        self._problem, self._population, self._seed, self._purpose = problem, population, seed, purpose
        self._tiles: dict[tuple[int, ...], Floats] = {}
        self._cached = 0

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        people = self._population
        kinds = np.array(layout.kinds)
        shape = (len(kinds), len(days))
        service, came, lateness = np.empty(shape), np.ones(shape, dtype=bool), np.zeros(shape)
        for kind in set(layout.kinds):
            rows = np.flatnonzero(kinds == kind)
            self._times(service, kinds, kind, days, Stream.SERVICE, people.services, threads)
            if rate := people.no_shows[kind]:
                self._fill(came, rows, days, _Draws(Stream.NO_SHOW, kind, _attendance(rate), threads))
            self._times(lateness, kinds, kind, days, Stream.LATENESS, people.latenesses, threads)
        if self._problem.pace:
            service *= self._problem.paces(len(kinds))[:, None]
        if any(people.no_shows):
            service *= came
        arrivals = self._walk_in_arrivals(days)
        walk_in_service, rows = np.empty_like(arrivals), np.arange(len(arrivals))
        self._fill(walk_in_service, rows, days, _Draws.of(Stream.WALK_IN_SERVICE, 0, people.service, threads))
        walk_in_service[np.isinf(arrivals)] = 0
        return Days(service, came, lateness, arrivals, walk_in_service)

    def _times(
        self, out: Floats, kinds: Integers, kind: int, days: range, stream: Stream,
        by_type: Sequence[RandomTime | None], threads: int,
    ) -> None:  # fmt: skip
        if (time := by_type[kind]) is None:
            return
        if not time.draws_whole_days:
            self._fill(out, np.flatnonzero(kinds == kind), days, _Draws.of(stream, kind, time, threads))
            return
        # The types that share such a distribution share its days, so the first of them draws for all.
        sharing = np.isin(kinds, [other for other, own in enumerate(by_type) if own is time])
        if kind == kinds[sharing].min():
            for tile, inside, columns in _pieces(days):
                check_time()
                rng = generator(self._seed, self._purpose, stream, by_type.index(time), 0, tile)
                out[sharing, columns] = time.sample_days(rng, (int(sharing.sum()), DAY_TILE))[:, inside]

    def _fill(self, out: np.ndarray, rows: Integers, days: range, draws: _Draws) -> None:
        pieces, groups = _pieces(days), -(-len(rows) // PATIENT_TILE)

        def fill(number: int) -> None:
            group, piece = divmod(number, len(pieces))
            members, (tile, inside, columns) = rows[group * PATIENT_TILE :][:PATIENT_TILE], pieces[piece]
            drawn = self._tile((draws.stream, draws.kind, group, tile), draws.sample)
            out[members, columns] = drawn[: len(members), inside]

        # Tiles that are kept already take too little time to share out.
        known = (draws.stream, draws.kind, groups - 1, pieces[-1][0]) in self._tiles
        shared = not known and groups * len(pieces) >= 2 * TILES_FOR_A_THREAD
        for_each(range(groups * len(pieces)), fill, draws.threads if shared else 1)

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
        edges, expected = self._problem.walk_in_spells()
        counts = rng.poisson(expected[-1], shape[1])
        times = np.interp(rng.random((counts.max(), shape[1])) * expected[-1], expected, edges)
        times[np.arange(len(times))[:, None] >= counts] = np.inf
        there = np.repeat(np.array(self._problem.waiting_walk_ins)[:, None], shape[1], axis=1)
        return np.vstack([there, np.sort(times, axis=0)])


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
