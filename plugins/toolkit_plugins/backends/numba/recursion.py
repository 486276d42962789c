"""Laying out a day in booked order for the kernels of its recursion, and calling them."""

import math
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np

from toolkit.plugin import Floats, Integers, Scenario, for_each
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.groups import aligned_zeros, regroup
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH, Singles
from toolkit_plugins.backends.numba.kernels.drawing import digest_stripes
from toolkit_plugins.backends.numba.kernels.recursion import (
    daily_stripes,
    slope_rows,
    slope_stripes,
    sum_rows,
    sum_stripes,
)
from toolkit_plugins.backends.numba.stripes import DRAW_STEPS, STEPS_FOR_A_THREAD, Stripes
from toolkit_plugins.backends.shared.booked_order import LAST, BookedOrder, Prices, Shape

#: Each stripe has its own sums for every candidate, so a larger batch is halved.
CANDIDATES_AT_ONCE = 4096


class FusedRecursion:
    """A `Recursion` that keeps its days in groups of WIDTH, which the kernels take side by side.

    The days are padded to whole groups with empty ones, which add nothing to any sum. Pieces that are drawn
    again and again hand their memory on through `spare`, since new pages are slow.
    """

    def __init__(self, shape: Shape, threads: int, spare: list[Floats]) -> None:
        groups = math.ceil(shape.days / WIDTH)
        self._shape = shape
        self._work = _reused(spare, (groups, shape.blocks, WIDTH))
        weakref.finalize(self, spare.append, self._work)
        self._present: Singles | None = None
        if shape.varying:
            self._present = aligned_zeros(self._work.shape, np.float32)
        self._last: Singles | None = None
        if shape.finishing:
            self._last = aligned_zeros((groups, WIDTH), np.float32)
        #: No earlier block is the last attended on any day.
        self._first_last = shape.blocks
        self._stripes = Stripes(groups, max(4, 1024 // shape.blocks), threads)

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        regroup(self._work, days.start, work)
        if self._present is not None and present is not None:
            regroup(self._present, days.start, present)
        self._store_last(days, last)

    def draw(self, scenario: Scenario) -> Floats:
        """In place of `store`: draw all the days from the scenario's counter, and return their digest."""
        assert scenario.counter is not None
        days = self._shape.days
        groups = len(self._work)
        sizes = self._shape.booked.astype(np.int64)
        digest = aligned_zeros((5, groups * WIDTH), np.float64)
        stripes = Stripes(groups, ROW // WIDTH, scenario.threads, whole=ROW // WIDTH)
        arguments = (Draws.of(scenario.counter), days, sizes, self._work, self._present, digest)
        stripes.run(digest_stripes, DRAW_STEPS * days * len(scenario.layout.kinds), *arguments)
        self._store_last(slice(0, days), digest[LAST, :days])
        return digest[:, :days]

    def _store_last(self, days: slice, last: Floats) -> None:
        if self._last is not None:
            self._last.reshape(-1)[days] = last
            self._first_last = min(self._first_last, int(last.min()))
        if days.stop == self._shape.days and days.stop % WIDTH:
            # With no work at all, a padding day would still have overtime if the last length is negative.
            self._work[-1, -1, days.stop % WIDTH :] = -np.inf
        if days.stop == self._shape.days and not self._shape.daily:
            # A call on no stripes compiles the gradient now, since compiling is not the search's time.
            none = np.empty((0, 0))
            bounds = np.zeros(1, np.int64)
            slope_stripes(0, 0, bounds, *self._days, none, np.empty(0), none, none)

    def sums(self, lengths: Floats) -> Floats:
        if len(lengths) > CANDIDATES_AT_ONCE:
            return np.hstack([self.sums(half) for half in np.array_split(lengths, 2)])
        sums = np.zeros((self._stripes.count, 3, len(lengths)))
        self._run(sum_stripes, lengths, sums)
        return _added(sums)

    def daily(self, lengths: Floats) -> Floats:
        daily = np.empty((3, len(lengths), len(self._work) * WIDTH))
        self._run(daily_stripes, lengths, daily)
        return daily[..., : self._shape.days]

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        sums = np.zeros((self._stripes.count, 3))
        slopes = np.zeros((self._stripes.count, len(lengths)))
        self._run(slope_stripes, lengths[None], np.array(prices, dtype=float), sums, slopes)
        return _added(sums), _added(slopes)

    @property
    def _days(self) -> tuple[Floats, Singles | None, Singles | None, int, Floats]:
        return self._work, self._present, self._last, self._first_last, self._shape.booked

    @cached_property
    def _place(self) -> list[int]:
        """Its row of `places`, for the kernels that serve many rows."""
        arrays = (self._work, self._present, self._last)
        return [*(0 if array is None else array.ctypes.data for array in arrays), self._first_last]

    def _run(self, kernel: Callable[..., None], lengths: Floats, *outputs: Floats) -> None:
        steps = len(lengths) * self._work.size
        self._stripes.run(kernel, steps, *self._days, np.ascontiguousarray(lengths), *outputs)


class FusedRecursions:
    """`Recursions`. One kernel serves many rows, and the threads share out the rows.

    Where a row has enough work for the threads, they share out its days, as they do when it is alone.
    """

    def __init__(self, evaluators: Sequence[BookedOrder]) -> None:
        self._recursions = [cast(FusedRecursion, evaluator.recursion) for evaluator in evaluators]
        self._first = self._recursions[0]
        self._threads = evaluators[0].threads
        self._places = np.array([recursion._place for recursion in self._recursions], dtype=np.int64)

    def sums(self, rows: Integers, lengths: Floats) -> Floats:
        _, candidates, _ = lengths.shape
        steps = candidates * self._first._work.size
        if len(self._recursions) == 1 or steps >= 2 * STEPS_FOR_A_THREAD or candidates > CANDIDATES_AT_ONCE:
            by_row = [self._recursions[row].sums(own) for row, own in zip(rows, lengths, strict=True)]
            return np.array(by_row).transpose(1, 0, 2)
        sums = np.zeros((len(rows), self._first._stripes.count, 3, candidates))
        self._run(sum_rows, steps, self._places[rows], np.ascontiguousarray(lengths), sums)
        return _added(sums.transpose(1, 2, 0, 3))

    def slopes(self, lengths: Floats, prices: Floats) -> tuple[Floats, Floats]:
        rows, blocks = lengths.shape
        sums = np.zeros((rows, self._first._stripes.count, 3))
        slopes = np.zeros((rows, self._first._stripes.count, blocks))
        by_row = lengths.reshape(rows, 1, blocks)
        self._run(slope_rows, 3 * self._first._work.size, self._places, by_row, prices, sums, slopes)
        return _added(sums.transpose(1, 2, 0)), _added(slopes.transpose(1, 0, 2))

    def _run(self, kernel: Callable[..., None], steps: int, places: Integers, *arguments: Floats) -> None:
        """`steps` is one row's work."""
        work, present, last, _, booked = self._first._days
        given = (places, self._first._stripes.bounds, work, present, last, booked, *arguments)
        rows = len(places)
        parts = min(rows, 4 * self._threads, rows * steps // STEPS_FOR_A_THREAD)
        if parts < 2 or self._threads < 2:
            kernel(0, rows, *given)
            return
        runs = [(rows * part // parts, rows * (part + 1) // parts) for part in range(parts)]
        for_each(runs, lambda run: kernel(*run, *given), self._threads)


def _added(by_stripe: Floats) -> Floats:
    """The sum over the first axis. A running sum adds in one order, whatever the other axes are."""
    if len(by_stripe) > 1:
        by_stripe = by_stripe.cumsum(axis=0)
    return np.asarray(by_stripe[-1])


def _reused(spare: list[Floats], shape: tuple[int, ...]) -> Floats:
    """Memory that an earlier piece has left, if it is large enough, or else new memory."""
    with suppress(IndexError):  # Looking first would not do, since another thread may take the last.
        memory = spare.pop()
        if len(memory) >= shape[0]:
            return memory[: shape[0]]
    return aligned_zeros(shape, np.float64)
