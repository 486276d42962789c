"""A search on more days than can be kept: some pieces stay loaded, and the rest are drawn again each time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol, TypeAlias, cast

import numpy as np

from toolkit.plugin import Evaluator, Floats, Measures, Scenario, Weights, for_each
from toolkit_plugins.backends.shared.by_patient import needs_each_patient
from toolkit_plugins.backends.shared.flow import goes_in_series, needs_flow
from toolkit_plugins.backends.shared.stations import measures_of

Load: TypeAlias = Callable[[Scenario], Evaluator]
#: Arrays by name, and what works them out on one piece.
Parts: TypeAlias = dict[str, Floats]
Work: TypeAlias = Callable[[Evaluator], Parts]

#: What a search on the CPU may keep of its days.
HOST_BYTES = 2**29
#: A piece takes about this share of the room.
PIECE_SHARE = 1 / 32
#: A piece's days are a multiple of this.
PIECE_DAYS = 256
#: Or of this, if the room does not hold so many.
FEWEST_DAYS = 8
#: However large the room, no piece has more days, since each day's totals pass through the host.
MOST_DAYS = 2**22
#: Pieces for each thread, before their results are summed.
ROUND = 32


class WithGradient(Evaluator, Protocol):
    def gradient(self, lengths: Floats, weights: Weights, /) -> tuple[Measures, Floats]: ...


def day_bytes(scenario: Scenario) -> int:
    """What a loaded day takes, with the totals that loading passes through."""
    totals = 48
    if needs_flow(scenario):
        stages = 8 * len(scenario.stages)
        if goes_in_series(scenario):
            return (9 + stages) * len(scenario.layout.kinds) + totals
        people = len(scenario.layout.kinds) + scenario.most_walk_ins
        return (17 + stages) * people + 8 * scenario.problem.doctors + totals
    if needs_each_patient(scenario):
        return 17 * (len(scenario.layout.kinds) + scenario.most_walk_ins) + totals
    if any(scenario.no_shows):
        return 12 * scenario.layout.blocks + totals
    return 8 * scenario.layout.blocks + totals


def load_within(room: int, scenario: Scenario, load: Load, threads: int) -> Evaluator:
    """Load the days whole if they fit in `room` bytes, and otherwise in pieces where that is possible."""
    # Only a counter's days are cheap enough to draw again, and only if their waits are not all wanted.
    if scenario.counter is None or scenario.needs == "patients":
        return load(scenario)
    if scenario.day_count <= min(MOST_DAYS, room // day_bytes(scenario)):
        return load(scenario)
    if scenario.needs == "means" and scenario.problem.in_series:
        return PiecesWithGradient(room, scenario, load, threads)
    return Pieces(room, scenario, load, threads)


class Pieces:
    """Each thread takes whole pieces. Their size does not depend on the threads, so neither does any sum."""

    def __init__(self, room: int, scenario: Scenario, load: Load, threads: int) -> None:
        self._scenario = replace(scenario, threads=1)
        self._load = load
        days_that_fit = room // day_bytes(scenario)
        multiples = max(1, int(days_that_fit * PIECE_SHARE) // PIECE_DAYS)
        self._piece_days = min(MOST_DAYS, multiples * PIECE_DAYS)
        if days_that_fit < PIECE_DAYS:
            self._piece_days = max(1, days_that_fit // 2 // FEWEST_DAYS) * FEWEST_DAYS
        self.threads = max(1, min(threads, days_that_fit // self._piece_days))
        # Room is left for the pieces in hand.
        self._kept_days = days_that_fit - self.threads * self._piece_days
        #: The pieces that stay loaded, by their first day.
        self._kept: dict[int, Evaluator] = {}

    def measure(self, lengths: Floats) -> Measures:
        def measured(piece: Evaluator) -> Parts:
            return _parts(piece.measure(lengths))

        if self._scenario.needs == "means":
            return measures_of(self._averaged(measured))
        by_piece = [parts for _, parts in self._on_each(measured)]
        return measures_of({name: np.hstack([parts[name] for parts in by_piece]) for name in by_piece[0]})

    def _averaged(self, work: Work) -> Parts:
        """The mean of the pieces' results, each weighted by its days."""
        means: Parts = {}
        for share, parts in self._on_each(work):
            for name, values in parts.items():
                means[name] = means.get(name, 0.0) + share * values
        return means

    def _on_each(self, work: Work) -> Iterator[tuple[float, Parts]]:
        """Each piece's share of the days, and its result. Only a round's results are held at once."""
        days = self._scenario.day_count
        results: dict[int, tuple[float, Parts]] = {}

        def take(start: int) -> None:
            stop = min(start + self._piece_days, days)
            piece = self._kept.get(start)
            if piece is None:
                piece = self._load(self._scenario.part(start, stop))
            if stop <= self._kept_days:
                self._kept[start] = piece
            results[start] = ((stop - start) / days, work(piece))

        starts = range(0, days, self._piece_days)
        in_a_round = ROUND * self.threads
        for first in range(0, len(starts), in_a_round):
            taken = starts[first : first + in_a_round]
            for_each(taken, take, self.threads)
            yield from map(results.pop, taken)


class PiecesWithGradient(Pieces):
    """Pieces of a day in series, whose gradients are averaged as their means are."""

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        def differentiated(piece: Evaluator) -> Parts:
            measures, slopes = cast(WithGradient, piece).gradient(lengths, weights)
            return {"slopes": slopes, **_parts(measures)}

        means = self._averaged(differentiated)
        slopes = means.pop("slopes")
        return measures_of(means), slopes


def _parts(measures: Measures) -> Parts:
    return {name: values for name, values in vars(measures).items() if isinstance(values, np.ndarray)}
