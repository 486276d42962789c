"""The best lengths for a long day of like blocks."""

import math
from fractions import Fraction

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.long_day.beam import Window, improved
from toolkit_plugins.strategies.optimal.long_day.like_blocks import LikeBlocks, Steps
from toolkit_plugins.strategies.optimal.long_day.plateau import best_plateau
from toolkit_plugins.strategies.optimal.long_day.queue import Queue, cost_of
from toolkit_plugins.strategies.optimal.long_day.relaxed import Core, best_core
from toolkit_plugins.strategies.optimal.point import Point

#: A start is rounded down after adding one of these, in steps. They are no simple fractions, which tie.
PHASES = (0.503, 0.131, 0.253, 0.379, 0.631, 0.757, 0.877, 0.007)
#: Up to so many blocks, a fixed day is improved whole, so that its head and its tail can trade steps.
WHOLE_IF_FIXED = 800
#: On a day that is improved whole, the best roundings are taken until they have about so many blocks.
FINALIST_BLOCKS = 480
#: A fixed end is tight if it makes length so many times dearer than idle time alone does.
TIGHT = 8
#: A last block with so many moves beyond the backlog's reach leaves the other lengths free.
SPARE_MOVES = 8
#: The beam search ends when a sweep gains less than this share of the day's cost.
PRECISION = 1e-7


def long_day_timing(objective: Objective, day: LikeBlocks, effort: float) -> Point:
    """The best schedule that the method finds, with its cost on the objective.

    As on a short day, the descent may take three times the `effort`.
    """
    grid = day.problem.grid
    # It gives the host something to fall back on, if the time runs out.
    objective(_first_guess(day))
    core = best_core(day, 3 * effort)
    if day.steps is None:
        lengths = _on_steps(day, _whole_day(day, core, grid), grid, PHASES[0])
    else:
        lengths = _searched_on_grid(day, core, day.steps, effort / 2)
    return Point(lengths, objective(lengths))


def _first_guess(day: LikeBlocks) -> Floats:
    """Even lengths."""
    grid = day.problem.grid
    length = day.mean + day.slack
    if day.problem.end is not None:
        length = day.problem.end / day.blocks
    steps = Fraction(length / grid).limit_denominator(day.longest_period)
    return _on_steps(day, np.full(day.blocks, float(steps) * grid), grid, PHASES[0])


def _searched_on_grid(day: LikeBlocks, core: Core, steps: Steps, effort: float) -> Floats:
    queue = Queue(day, steps.point, math.inf)
    minutes = max(day.problem.grid, steps.point)
    cores = [core]
    keeps_sum = day.problem.end is not None
    if not keeps_sum or _may_end_early(day, core):
        plateau = float(best_plateau(day, queue, steps.move, core.plateau)) * minutes
        moved = _with_plateau(day, core, plateau)
        cores.insert(0, moved)
        if keeps_sum and moved.lengths[-1] > day.reach + SPARE_MOVES * minutes:
            cores = [each._replace(on_length=0.0) for each in cores if each.lengths[-1] > day.reach]
            keeps_sum = False
    queue.effort = effort  # The plateau is nearly all of the cost, so only the ends are cut short.
    ends = _Ends(day, queue, steps.move, cores[0].on_length, keeps_sum)
    days = [_whole_day(day, each, minutes) for each in cores]
    if day.blocks > 2 * (day.head + day.tail) and not (keeps_sum and day.blocks <= WHOLE_IF_FIXED):
        lengths = ends.improved_apart(_on_steps(day, days[0], minutes, PHASES[0]))
    else:
        roundings = [_on_steps(day, each, minutes, phase) for each in days for phase in PHASES]
        lengths = ends.best_improved(np.unique(roundings, axis=0))
    return _on_steps(day, lengths, minutes, PHASES[0])


def _may_end_early(day: LikeBlocks, core: Core) -> bool:
    """Where idle time stops with the last patient, the last block takes the time that the others leave."""
    return day.problem.idle_until == "last_patient" and core.on_length < TIGHT * day.weights.idle


class _Ends:
    """It improves the head and the tail of a day. Its lengths are in minutes."""

    def __init__(self, day: LikeBlocks, queue: Queue, move: int, on_length: float, keeps_sum: bool) -> None:
        self._day = day
        self._queue = queue
        self._move = move
        self._on_length = on_length
        self._keeps_sum = keeps_sum
        price = day.prices(day.head, on_length).length[0]
        self._enough = PRECISION * day.blocks * price * day.slack / queue.step

    def best_improved(self, candidates: Floats) -> Floats:
        """For a day that is little more than its ends: the best of the cheapest few, each improved whole."""
        prices = self._day.prices(self._day.blocks, self._on_length)
        costs = []
        for candidate in candidates:
            points = self._in_points(candidate)
            costs.append(cost_of(points, self._queue.backlogs(points), prices))
        whole = range(self._day.blocks)
        leading = np.argsort(costs)[: max(1, FINALIST_BLOCKS // self._day.blocks)]
        finalists = [self._improved(candidates[index], whole) for index in leading]
        lengths, _ = min(finalists, key=lambda finalist: finalist[1])
        return lengths

    def improved_apart(self, lengths: Floats) -> Floats:
        """Each end is improved beside a stretch of the plateau, which is long enough to be forgotten."""
        head = self._day.head
        tail = self._day.tail
        kept_for_the_tail = self._queue.effort / 2
        self._queue.effort -= kept_for_the_tail
        first, _ = self._improved(lengths[: 2 * head], range(head))
        self._queue.effort = max(0, self._queue.effort) + kept_for_the_tail
        last, _ = self._improved(lengths[-head - tail :], range(head, head + tail))
        return np.concatenate([first[:head], lengths[head:-tail], last[head:]])

    def _improved(self, lengths: Floats, free: range) -> tuple[Floats, float]:
        day = self._day
        points = self._in_points(lengths)
        spare_moves = round((lengths[-1] - day.shortest_last) / (self._move * self._queue.step))
        window = Window(
            prices=day.prices(len(lengths), self._on_length),
            free=free,
            move=self._move,
            keeps_sum=self._keeps_sum,
            shortest_last=max(0, points[-1] - spare_moves * self._move),
        )
        better, cost = improved(self._queue, points, window, self._enough)
        return np.maximum(lengths + self._queue.step * np.subtract(better, points), 0), cost

    def _in_points(self, lengths: Floats) -> list[int]:
        return [round(length / self._queue.step) for length in lengths.tolist()]


def _with_plateau(day: LikeBlocks, core: Core, plateau: float) -> Core:
    """The core with all its lengths changed as much as the plateau's.

    With a fixed end the last block makes up for that, so the change is at most what that block can spare.
    """
    change = plateau - core.plateau
    if day.problem.end is None:
        return Core(np.maximum(core.lengths + change, 0), plateau, core.on_length)
    spare = max(0.0, core.lengths[-1] - core.plateau)
    change = min(change, spare / (day.blocks - 1))
    lengths = np.maximum(core.lengths + change, 0)
    lengths[-1] -= (lengths - core.lengths).sum() + (day.blocks - len(lengths)) * change
    return Core(lengths, core.plateau + change, core.on_length)


def _whole_day(day: LikeBlocks, core: Core, minutes: float) -> Floats:
    """The core with the plateau between its head and its tail.

    The plateau is one or two stretches whose lengths are simple fractions of so many minutes. Once rounded,
    each repeats itself, which makes the day quick to score.
    """
    count = day.blocks - len(core.lengths)
    steps = core.plateau / minutes
    periods = np.arange(1, day.longest_period + 1)
    below = (np.floor(steps * periods + 1e-9) / periods).max()
    above = (np.ceil(steps * periods - 1e-9) / periods).min()
    middle = np.full(count, below * minutes)
    if above > below:
        middle[: round(count * (steps - below) / (above - below))] = above * minutes
    return np.concatenate([core.lengths[: day.head], middle, core.lengths[day.head :]])


def _on_steps(day: LikeBlocks, lengths: Floats, minutes: float, phase: float) -> Floats:
    """Rounding the starts, and not the lengths, makes a constant length an even mix of its two neighbours."""
    steps = lengths / minutes
    # The whole steps are set aside, so that a million additions gather no error.
    whole = np.floor(steps)
    times = np.append(0, np.cumsum(whole) + np.floor(np.cumsum(steps - whole) + phase))
    end = day.problem.end
    if end is None:
        return np.asarray(np.diff(times) * minutes)
    starts = np.minimum(times[:-1], round((end - day.shortest_last) / minutes))
    return np.append(np.diff(starts) * minutes, end - starts[-1] * minutes)
