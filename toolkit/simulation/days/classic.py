"""`sampling=classic`: the host draws the days with NumPy's generators, from named streams of one seed.

Draws come in tiles of a fixed shape, each with a generator of its own. So the draws of a type's k-th patient
on a given day do not depend on the layout, the threads, or how many patients or days are asked for.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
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
class _Source:
    """One stream of one type of patient, and how many threads may draw from it at once."""

    #: A `Stream`, or that of a later stage.
    stream: int
    type_index: int
    sample: Sampler
    threads: int

    @classmethod
    def of(cls, stream: int, type_index: int, time: RandomTime, threads: int) -> "_Source":
        if not time.is_thread_safe:
            threads = 1
        return cls(stream, type_index, time.sample, threads)


class _Piece(NamedTuple):
    """The part of one tile of days that is asked for."""

    #: The tile's number.
    tile: int
    #: Which of its days are wanted.
    inside: slice
    #: Where they go in the result.
    columns: slice


class ClassicDays(DaySource):
    """The days of one seed and one purpose, drawn tile by tile."""

    def __init__(self, problem: Problem, population: Population, seed: int, purpose: Purpose) -> None:
        super().__init__()
        self._problem = problem
        self._population = population
        self._seed = seed
        self._purpose = purpose
        self._tiles: dict[tuple[int, ...], Floats] = {}
        self._cached = 0

    def named(self, name: str, time: RandomTime, kinds: Sequence[int], days: range) -> Floats:
        digest = hashlib.sha256(name.encode(errors="replace")).digest()
        stream = Stream.MODEL + 256 * int.from_bytes(digest[:8])
        # A source of its own, since tiles that are kept do not know their distribution.
        source = ClassicDays(self._problem, self._population, self._seed, self._purpose)
        order = np.array(kinds)
        values = np.empty((len(order), len(days)))
        for index in set(kinds):
            source._times(values, order, index, days, stream, [time] * len(self._population.services), 1)
        return values

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        people = self._population
        order = np.array(layout.kinds)
        shape = (len(order), len(days))
        service = np.empty(shape)
        came = np.ones(shape, dtype=bool)
        lateness = np.zeros(shape)
        for index in set(layout.kinds):
            self._times(service, order, index, days, Stream.SERVICE, people.services, threads)
            if people.no_shows[index]:
                attendance = _Source(Stream.NO_SHOW, index, _attendance(people.no_shows[index]), threads)
                self._fill(came, np.flatnonzero(order == index), days, attendance)
            self._times(lateness, order, index, days, Stream.LATENESS, people.latenesses, threads)
        if self._problem.pace:
            service = self._problem.paced(service, self._problem.paces(len(order))[:, None])
        if any(people.no_shows):
            service *= came
        arrivals = self._walk_in_arrivals(days)
        walk_in_service = np.empty_like(arrivals)
        walk_ins = _Source.of(Stream.WALK_IN_SERVICE, 0, people.service, threads)
        self._fill(walk_in_service, np.arange(len(arrivals)), days, walk_ins)
        walk_in_service[np.isinf(arrivals)] = 0
        return Days(
            service,
            came,
            lateness,
            arrivals,
            walk_in_service,
            stage_service=self._stage_service(order, came, arrivals, days, threads),
            doctor_lateness=self._doctor_lateness(days),
        )

    def _stage_service(
        self, order: Integers, came: Flags, arrivals: Floats, days: range, threads: int
    ) -> Floats | None:
        stages = self._population.stages
        if not stages:
            return None
        booked = len(order)
        minutes = np.empty((len(stages), booked + len(arrivals), len(days)))
        for stage, time in enumerate(stages):
            by_type = [time] * len(self._population.services)
            for index in set(order.tolist()):
                self._times(
                    minutes[stage, :booked], order, index, days, Stream.STAGE + stage, by_type, threads
                )
            walk_ins = _Source.of(Stream.WALK_IN_STAGE + stage, 0, time, threads)
            self._fill(minutes[stage, booked:], np.arange(len(arrivals)), days, walk_ins)
        minutes *= np.vstack([came, np.isfinite(arrivals)])
        return minutes

    def _doctor_lateness(self, days: range) -> Floats | None:
        time = self._population.doctor_lateness
        if time is None:
            return None
        minutes = np.empty((self._problem.doctors, len(days)))
        self._fill(minutes, np.arange(len(minutes)), days, _Source.of(Stream.DOCTOR_LATENESS, 0, time, 1))
        return minutes

    def _times(
        self,
        out: Floats,
        order: Integers,
        type_index: int,
        days: range,
        stream: int,
        by_type: Sequence[RandomTime | None],
        threads: int,
    ) -> None:
        """Draw one type's rows of `out`, which is (patients, days). `order` has each patient's type."""
        time = by_type[type_index]
        if time is None:
            return
        if not time.draws_whole_days:
            rows = np.flatnonzero(order == type_index)
            self._fill(out, rows, days, _Source.of(stream, type_index, time, threads))
            return
        # The types that share such a distribution share its days, so the first of them draws for all.
        sharing = np.isin(order, [other for other, own in enumerate(by_type) if own is time])
        if type_index == order[sharing].min():
            for tile, inside, columns in _pieces(days):
                check_time()
                rng = generator(self._seed, self._purpose, stream, by_type.index(time), 0, tile)
                out[sharing, columns] = time.sample_days(rng, (int(sharing.sum()), DAY_TILE))[:, inside]

    def _fill(self, out: np.ndarray, rows: Integers, days: range, source: _Source) -> None:
        """Fill these rows of `out` from the tiles of each group of patients and each piece of the days."""
        pieces = _pieces(days)
        groups = math.ceil(len(rows) / PATIENT_TILE)

        def fill(number: int) -> None:
            group, place = divmod(number, len(pieces))
            piece = pieces[place]
            members = rows[group * PATIENT_TILE : (group + 1) * PATIENT_TILE]
            drawn = self._tile((source.stream, source.type_index, group, piece.tile), source.sample)
            out[members, piece.columns] = drawn[: len(members), piece.inside]

        tiles = groups * len(pieces)
        threads = source.threads
        # Tiles that are kept already take too little time to share out.
        are_kept = (source.stream, source.type_index, groups - 1, pieces[-1].tile) in self._tiles
        if are_kept or tiles < 2 * TILES_FOR_A_THREAD:
            threads = 1
        for_each(range(tiles), fill, threads)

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
        pieces = _pieces(days)
        keys = [(Stream.WALK_IN_ARRIVAL, 0, 0, piece.tile) for piece in pieces]
        tiles = [self._tile(key, self._poisson_stream) for key in keys]
        arrivals = np.full((max(map(len, tiles)), len(days)), np.inf)
        for piece, tile in zip(pieces, tiles, strict=True):
            arrivals[: len(tile), piece.columns] = tile[:, piece.inside]
        return arrivals

    def _poisson_stream(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """(walk-ins, days): each day's arrivals in order, and infinity after its last.

        Given their number, Poisson arrivals are independent draws from the rate's profile.
        """
        edges, expected = self._problem.walk_in_spells()
        counts = rng.poisson(expected[-1], shape[1])
        times = np.interp(rng.random((counts.max(), shape[1])) * expected[-1], expected, edges)
        times[np.arange(len(times))[:, None] >= counts] = np.inf
        there = np.repeat(np.array(self._problem.waiting_walk_ins)[:, None], shape[1], axis=1)
        return np.vstack([there, np.sort(times, axis=0)])


def _attendance(no_show: float) -> Sampler:
    return lambda rng, shape: (rng.random(shape) >= no_show).astype(float)


def _pieces(days: range) -> list[_Piece]:
    """One for each tile that the days touch."""
    pieces = []
    for tile in range(days.start // DAY_TILE, math.ceil(days.stop / DAY_TILE)):
        origin = tile * DAY_TILE
        first = max(days.start, origin)
        stop = min(days.stop, origin + DAY_TILE)
        inside = slice(first - origin, stop - origin)
        pieces.append(_Piece(tile, inside, columns=slice(first - days.start, stop - days.start)))
    return pieces
