"""The evaluators of many rows as one `Stack`, as every simulating backend sees them."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar, cast

import numpy as np

from toolkit.plugin import Evaluator, Floats, Integers, Measures, Stack, Trail, Walk, Weights, for_each
from toolkit_plugins.backends.shared.booked_order import BookedOrder, Digest
from toolkit_plugins.backends.shared.by_patient import ByPatient
from toolkit_plugins.backends.shared.days_in_pieces import Pieces, WithGradient
from toolkit_plugins.backends.shared.stations import Flow
from toolkit_plugins.backends.shared.walking import walk_in_step

T = TypeVar("T")

#: The fields of `Measures` that every day has in the detail "means".
TOTAL_NAMES = ("waiting", "idle", "overtime", "walk_in_waiting", "seen")


class Recursions(Protocol):
    """Each row's `Recursion`. They agree in their `Shape`."""

    def sums(self, rows: Integers, lengths: Floats) -> Floats:
        """For these rows, the outputs of (rows, candidates, blocks) lengths: (3, rows, candidates)."""

    def slopes(self, lengths: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """For (rows, blocks) lengths and (rows, 3) prices: (3, rows) sums, and (rows, blocks) slopes."""


def stacked(
    evaluators: Sequence[Evaluator], recursions: Callable[[Sequence[BookedOrder]], Recursions]
) -> Stack:
    """One tensor for days in booked order that are loaded whole, and otherwise a thread for each row."""
    if isinstance(evaluators[0], BookedOrder):
        in_order = cast(Sequence[BookedOrder], evaluators)
        return BookedOrderStack(in_order, recursions(in_order))
    return RowByRow(evaluators, cast(ByPatient | Flow | Pieces, evaluators[0]).threads)


class BookedOrderStack:
    """What `BookedOrder` does for one row."""

    def __init__(self, evaluators: Sequence[BookedOrder], recursions: Recursions) -> None:
        self._evaluators = evaluators
        self._recursions = recursions
        self._digest = Digest.stacked([evaluator.digest for evaluator in evaluators])
        self._days = evaluators[0].shape.days

    def measure(self, lengths: Floats) -> Measures:
        return self._measure(np.arange(len(lengths)), lengths)

    def gradient(self, lengths: Floats, weights: Sequence[Weights]) -> tuple[Measures, Floats]:
        rows = list(zip(self._evaluators, weights, strict=True))
        prices = np.array([evaluator.prices(own) for evaluator, own in rows], dtype=float)
        direct = np.array([evaluator.direct_slopes(own) for evaluator, own in rows])
        sums, slopes = self._recursions.slopes(lengths, prices)
        measures = self._digest.measures(lengths[:, None], *sums[..., None] / self._days)
        return measures, slopes / self._days + direct

    def walk(self, walks: Sequence[Walk], rounds: int) -> Sequence[Trail]:
        return walk_in_step(self._measure, walks, rounds)

    def _measure(self, rows: Integers, lengths: Floats) -> Measures:
        means = self._recursions.sums(rows, lengths) / self._days
        return self._digest.of_rows(rows).measures(lengths, *means)


class RowByRow:
    """For days whose simulation takes far longer than a call: the threads share out the rows."""

    def __init__(self, evaluators: Sequence[Evaluator], threads: int) -> None:
        self._evaluators = evaluators
        self._threads = threads

    def measure(self, lengths: Floats) -> Measures:
        return self._measure(np.arange(len(lengths)), lengths)

    def gradient(self, lengths: Floats, weights: Sequence[Weights]) -> tuple[Measures, Floats]:
        evaluators = cast(Sequence[WithGradient], self._evaluators)
        pairs = self._each(len(lengths), lambda row: evaluators[row].gradient(lengths[row], weights[row]))
        measures, slopes = zip(*pairs, strict=True)
        return _joined(measures), np.array(slopes)

    def walk(self, walks: Sequence[Walk], rounds: int) -> Sequence[Trail]:
        return walk_in_step(self._measure, walks, rounds)

    def _measure(self, rows: Integers, lengths: Floats) -> Measures:
        evaluators = [self._evaluators[row] for row in rows]
        return _joined(self._each(len(rows), lambda place: evaluators[place].measure(lengths[place])))

    def _each(self, count: int, work: Callable[[int], T]) -> list[T]:
        found: dict[int, T] = {}
        for_each(range(count), lambda place: found.update({place: work(place)}), self._threads)
        return [found[place] for place in range(count)]


def _joined(by_row: Sequence[Measures]) -> Measures:
    totals = np.array([[getattr(measures, name) for measures in by_row] for name in TOTAL_NAMES])
    if by_row[0].priced_waiting is None:
        return Measures(*totals)
    return Measures(*totals, priced_waiting=np.array([measures.priced_waiting for measures in by_row]))
