"""`Stack.walk` on the device. The host queues many rounds at a time, and only the trails come back."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from toolkit.plugin import TIE, Trail, Walk, check_time
from toolkit_plugins.backends.cupy.device import NULL, DeviceArray
from toolkit_plugins.backends.cupy.launches import Step, sliced, spans
from toolkit_plugins.backends.cupy.programs import CARRIED, THREADS
from toolkit_plugins.backends.cupy.recursion import MEASURE, CudaRecursions, grouped, stripes_for
from toolkit_plugins.backends.shared.booked_order import INNER_WAITING, LAST_WORK, SEEN, WORK, BookedOrder
from toolkit_plugins.backends.shared.stacks import BookedOrderStack

#: A row stays in one thread block if a round takes each thread no more steps than this. Such a round should
#: take about as long as the three launches that would spread it over the card.
SMALL_ROUND = 2**11
#: Rounds that are queued before the host looks whether any row still walks, and whether time is up.
QUEUED_ROUNDS = 64
#: What a thread spends on one block of one move while it chooses.
CHOOSE = Step(operations=8, latency=1200)


class CudaStack(BookedOrderStack):
    """A stack whose walks stay on the device."""

    def __init__(self, evaluators: Sequence[BookedOrder], recursions: CudaRecursions) -> None:
        super().__init__(evaluators, recursions)
        self._on_device = recursions

    def walk(self, walks: Sequence[Walk], rounds: int) -> Sequence[Trail]:
        return self._on_device.device.shrinking(partial(self._in_chunks, walks, rounds))

    def _in_chunks(self, walks: Sequence[Walk], rounds: int) -> Sequence[Trail]:
        recursions = self._on_device
        moves, blocks = walks[0].moves.shape
        columns = 2 * blocks + 3 * stripes_for(self._days) + 4
        row_bytes = 8 * ((moves + CARRIED) * columns + 2 * rounds + 3 * blocks + 16)
        at_once = recursions.device.scratch // row_bytes
        if not at_once or recursions.launches(1, self._days).pauses:
            return super().walk(walks, rounds)  # A round is then so long that waiting for it costs nothing.
        trails: list[Trail] = []
        for rows in map(sliced, spans(len(walks), at_once)):
            trails += _Walks(recursions.of_rows(rows), self._evaluators[rows], walks[rows], rounds).trails()
        return trails


class _Walks:
    """The arrays of the kernel `walk`, which says what each holds."""

    def __init__(
        self,
        recursions: CudaRecursions,
        evaluators: Sequence[BookedOrder],
        walks: Sequence[Walk],
        rounds: int,
    ) -> None:
        self._recursions = recursions
        self._rounds = rounds
        device = self._device = recursions.device
        xp = device.xp
        lengths = np.array([walk.lengths for walk in walks], dtype=float)
        moves = np.array([walk.moves for walk in walks], dtype=float)
        self._rows, self._moves, self._blocks = moves.shape
        self._groups = math.ceil(self._moves / CARRIED)
        self._days = range(recursions.shape.days)
        self._constants = (
            device.put(np.array(list(map(_pricing, evaluators, walks)), dtype=float)),
            device.put(np.array([evaluator.digest.last_shares for evaluator in evaluators])),
            device.put(np.array([walk.shortest for walk in walks], dtype=float)),
            device.put(grouped(moves)),
            np.float64(TIE),
        )
        self._lengths = device.put(lengths)
        self._tried = device.put(grouped(lengths[:, None] + moves), recursions.real)
        self._sums = xp.empty((3, self._rows, self._moves), dtype=np.float64)
        self._prices = xp.empty((self._rows, self._moves), dtype=np.float64)
        self._costs = xp.empty((1 + rounds, self._rows), dtype=np.float64)
        self._costs[0].set(np.array([walk.cost for walk in walks], dtype=float))
        self._scored = xp.empty((rounds, self._rows), dtype=np.int32)
        self._taken = xp.zeros((2, self._rows), dtype=np.int32)

    def trails(self) -> list[Trail]:
        device = self._device
        steps = self._groups * self._blocks * math.ceil(len(self._days) / THREADS)
        queue = self._in_one_block(steps) if steps <= SMALL_ROUND else self._over_the_card()
        for queued in queue:
            taken, left_out = device.get(self._taken)
            if taken.max() < queued:
                break
            check_time()
        # The rounds come first in these two, so what the longest trail has used is in one piece.
        used = int(taken.max()) + 1
        costs = device.get(self._costs[:used])
        scored = np.full((min(used, self._rounds), self._rows), self._moves)
        if left_out.any():
            scored[:] = device.get(self._scored[:used])
        lengths = device.get(self._lengths)
        return [
            Trail(lengths[row], costs[1 : steps + 1, row], scored[: steps + 1, row])
            for row, steps in enumerate(taken.tolist())
        ]

    def _in_one_block(self, steps: int) -> Iterator[int]:
        """Launch all the rows' rounds, as many at a time as a launch allows. It yields how many so far."""
        # Choosing, and each group's sums, take about as long as this many more steps.
        step = MEASURE.times(steps + 16 * self._groups + 2 * self._blocks)
        launches = self._device.rate.fewest_launches(self._rows, self._rounds, step)
        for rounds in spans(self._rounds, launches.steps_at_once):
            self._launch(rounds, launches.tasks_at_once, measures=True)
            yield rounds.stop

    def _over_the_card(self) -> Iterator[int]:
        """The same, with a round's days shared among many thread blocks, and one for each row to choose."""
        device = self._device
        recursions = self._recursions
        parts = device.xp.empty((*self._sums.shape, stripes_for(len(self._days))), dtype=np.float64)
        step = CHOOSE.times(math.ceil(self._moves / THREADS) * self._blocks + self._moves)
        rows_at_once = device.rate.launches(self._rows, 1, step).tasks_at_once
        for rounds in spans(self._rounds, QUEUED_ROUNDS):
            for turn in rounds:
                outputs = (NULL, parts, self._taken, np.int32(turn))
                recursions.launch(self._tried, self._moves, self._days, outputs)
                device.sum_into(recursions.kernels, parts, self._sums)
                self._launch(range(turn, turn + 1), rows_at_once, measures=False)
            yield rounds.stop

    def _launch(self, rounds: range, rows_at_once: int, measures: bool) -> None:
        state: Sequence[DeviceArray] = (self._lengths, self._tried, self._sums, self._prices)
        trail = (self._costs, self._scored, self._taken)
        batch = self._recursions.arguments(self._moves, self._days, stripes=1)
        arguments = (*batch, np.int32(measures), *self._constants, *state, *trail)
        for rows in spans(self._rows, rows_at_once):
            part = map(np.int64, (rows.start, rounds.start, rounds.stop))
            self._recursions.kernels["walk"]((len(rows),), (THREADS,), (*part, *arguments))


def _pricing(evaluator: BookedOrder, walk: Walk) -> tuple[float, ...]:
    """The `Pricing` of recursion.cu."""
    weights = walk.weights
    means = evaluator.digest.values[[INNER_WAITING, WORK, LAST_WORK, SEEN]]
    return (weights.waiting, weights.idle, weights.overtime, weights.revenue, *means)
