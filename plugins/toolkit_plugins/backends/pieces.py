"""A search on more days than can be kept: some pieces stay loaded, and the rest are drawn again each time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import Protocol, TypeAlias, cast

import numpy as np

from toolkit import Evaluator, Floats, Measures, Scenario, Weights, for_each
from toolkit_plugins.backends.by_patient import needs_each_patient

Work: TypeAlias = Callable[[Evaluator], list[Floats]]

#: What a search on the CPU may keep of its days.
HOST_BYTES = 2**29
#: A piece takes about this share of the room, in days that are a multiple of PIECE_DAYS.
PIECE_SHARE, PIECE_DAYS = 1 / 32, 256
#: However large the room, no piece has more days, since each day's totals pass through the host.
MOST_DAYS = 2**22
#: Pieces for each thread, before their results are summed.
ROUND = 32


class WithGradient(Evaluator, Protocol):
    def gradient(self, lengths: Floats, weights: Weights, /) -> tuple[Measures, Floats]: ...


def day_bytes(scenario: Scenario) -> int:
    """What a loaded day takes, with the totals that loading passes through."""
    if needs_each_patient(scenario):
        return 17 * (len(scenario.layout.kinds) + scenario.most_walk_ins) + 48
    return scenario.layout.blocks * (12 if any(scenario.no_shows) else 8) + 48


def within(room: int, scenario: Scenario, load: Callable[[Scenario], Evaluator], threads: int) -> Evaluator:
    """Only a counter's days are cheap enough to draw again, and only if their waits are not all wanted."""
    if scenario.counter is None or scenario.needs == "patients":
        return load(scenario)
    if scenario.day_count <= min(MOST_DAYS, room // day_bytes(scenario)):
        return load(scenario)
    has_gradient = scenario.needs == "means" and not needs_each_patient(scenario)
    return (PiecesWithGradient if has_gradient else Pieces)(room, scenario, load, threads)


class Pieces:
    """Each thread takes whole pieces. Their size does not depend on the threads, so neither does any sum."""

    def __init__(
        self, room: int, scenario: Scenario, load: Callable[[Scenario], Evaluator], threads: int
    ) -> None:
        self._scenario, self._load, fitting = replace(scenario, threads=1), load, room // day_bytes(scenario)
        self._step = min(MOST_DAYS, max(1, int(fitting * PIECE_SHARE) // PIECE_DAYS) * PIECE_DAYS)
        self._threads = max(1, min(threads, fitting // self._step))
        # Room is left for the pieces in hand.
        self._kept_days, self._kept = fitting - self._threads * self._step, dict[int, Evaluator]()

    def measure(self, lengths: Floats) -> Measures:
        def values(piece: Evaluator) -> list[Floats]:
            return _values(piece.measure(lengths))

        if self._scenario.needs == "means":
            return Measures(*np.array(self._averaged(values)))
        return Measures(*map(np.hstack, zip(*(part for _, part in self._on_each(values)), strict=True)))

    def _averaged(self, work: Work) -> list[Floats]:
        parts = ([share * each for each in part] for share, part in self._on_each(work))
        return reduce(lambda sums, part: list(map(np.add, sums, part)), parts)

    def _on_each(self, work: Work) -> Iterator[tuple[float, list[Floats]]]:
        """Each piece's share of the days, and its result. Only a round's results are held at once."""
        count, results = self._scenario.day_count, dict[int, tuple[float, list[Floats]]]()

        def take(start: int) -> None:
            stop = min(start + self._step, count)
            piece = self._kept.get(start) or self._load(self._scenario.part(start, stop))
            if stop <= self._kept_days:
                self._kept[start] = piece
            results[start] = (stop - start) / count, work(piece)

        starts, in_a_round = range(0, count, self._step), ROUND * self._threads
        for first in range(0, len(starts), in_a_round):
            for_each(taken := starts[first : first + in_a_round], take, self._threads)
            yield from map(results.pop, taken)


class PiecesWithGradient(Pieces):
    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        def values(piece: Evaluator) -> list[Floats]:
            measures, slopes = cast(WithGradient, piece).gradient(lengths, weights)
            return [slopes, *_values(measures)]

        slopes, *totals = self._averaged(values)
        return Measures(*np.array(totals)), slopes


def _values(measures: Measures) -> list[Floats]:
    return [values for values in vars(measures).values() if values is not None]
