"""Laying out the days for the CPU kernels, and calling them."""

import weakref
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from toolkit import Days, Flags, Floats, Scenario
from toolkit_plugins.backends.booked import Shape
from toolkit_plugins.backends.by_patient import Outputs, attendance
from toolkit_plugins.backends.numba import dispatch_kernels, drawing_kernels, recursion_kernels
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.lanes import WIDTH, Singles
from toolkit_plugins.backends.numba.stripes import Stripes

CACHE_LINE = 64
# One dispatched patient takes as long as this many steps of the recursion.
DISPATCH_STEPS = 64
# And so does drawing one.
DRAW_STEPS = 8
CANDIDATES_AT_ONCE = 4096


class FusedRecursion:
    """The days are padded to whole groups with empty ones, which add nothing to any sum.

    Pieces that are drawn again and again hand their memory on through `spare`, since new pages are slow.
    """

    def __init__(self, shape: Shape, threads: int, spare: list[Floats]) -> None:
        groups = -(-shape.days // WIDTH)
        self._shape, self._first_last = shape, shape.blocks
        self._work = _reused(spare, (groups, shape.blocks, WIDTH))
        weakref.finalize(self, spare.append, self._work)
        self._present = _aligned_zeros(self._work.shape, np.float32) if shape.varying else None
        self._last = _aligned_zeros((groups, WIDTH), np.float32) if shape.finishing else None
        self._stripes = Stripes(groups, max(4, 1024 // shape.blocks), threads)

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        _regroup(self._work, days.start, work)
        if self._present is not None and present is not None:
            _regroup(self._present, days.start, present)
        self._store_last(days, last)

    def draw(self, scenario: Scenario) -> Floats:
        """In place of `store`: draw all the days from the scenario's counter, and return their digest."""
        assert scenario.counter is not None
        days, groups, sizes = self._shape.days, len(self._work), self._shape.booked.astype(np.int64)
        digest = _aligned_zeros((5, groups * WIDTH), np.float64)
        stripes = Stripes(groups, ROW // WIDTH, scenario.threads, whole=ROW // WIDTH)
        arguments = (Draws.of(scenario.counter), days, sizes, self._work, self._present, digest)
        stripes.run(
            drawing_kernels.digest_stripes, DRAW_STEPS * days * len(scenario.layout.kinds), *arguments
        )
        self._store_last(slice(0, days), digest[drawing_kernels.LAST, :days])
        return digest[:, :days]

    def _store_last(self, days: slice, last: Floats) -> None:
        if self._last is not None:
            self._last.reshape(-1)[days] = last
            self._first_last = min(self._first_last, int(last.min()))
        if days.stop == self._shape.days and not self._shape.daily:
            # A call on no stripes compiles the gradient now, since compiling is not the search's time.
            none, bounds = np.empty((0, 0)), np.zeros(1, np.int64)
            recursion_kernels.slope_stripes(0, 0, bounds, *self._days, none, np.empty(0), none, none)

    def sums(self, lengths: Floats) -> Floats:
        if len(lengths) > CANDIDATES_AT_ONCE:  # Each stripe has its own sums for every candidate.
            return np.hstack([self.sums(half) for half in np.array_split(lengths, 2)])
        sums = np.zeros((self._stripes.count, 3, len(lengths)))
        self._run(recursion_kernels.sum_stripes, lengths, sums)
        return np.asarray(sums[0] if len(sums) == 1 else sums.sum(axis=0))

    def daily(self, lengths: Floats) -> Floats:
        daily = np.empty((3, len(lengths), len(self._work) * WIDTH))
        self._run(recursion_kernels.daily_stripes, lengths, daily)
        return daily[..., : self._shape.days]

    def slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> tuple[Floats, Floats]:
        sums, slopes = np.zeros((self._stripes.count, 3)), np.zeros((self._stripes.count, len(lengths)))
        self._run(recursion_kernels.slope_stripes, lengths[None], np.array(prices, dtype=float), sums, slopes)
        return sums.sum(axis=0), slopes.sum(axis=0)

    @property
    def _days(self) -> tuple[Floats, Singles | None, Singles | None, int, Floats]:
        return self._work, self._present, self._last, self._first_last, self._shape.booked

    def _run(self, kernel: Callable[..., None], lengths: Floats, *outputs: Floats) -> None:
        steps = len(lengths) * self._work.size
        self._stripes.run(kernel, steps, *self._days, np.ascontiguousarray(lengths), *outputs)


class FusedDispatch:
    def __init__(self, scenario: Scenario) -> None:
        self._problem, self._by_day = scenario.problem, scenario.needs != "means"
        self.days = days_of(scenario)
        self._breaks = np.array(self._problem.breaks, dtype=float).reshape(-1, 2)
        self._stripes = Stripes(
            scenario.day_count, 512 if self._problem.in_booked_order else 32, scenario.threads
        )

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> tuple[Flags, Flags] | None:
        self._simulate(appointments, ends, out)
        return attendance(self.days, out, self._by_day)

    def _simulate(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        problem, days = self._problem, self.days
        to_last_patient, steps = problem.idle_until == "last_patient", appointments.size * days.count
        if problem.in_booked_order:
            arguments = (days.service, days.came, to_last_patient, appointments, ends, out.totals, out.waits)
            self._stripes.run(dispatch_kernels.in_turn_stripes, 8 * steps, *arguments)
            return
        totals = out.totals if self._by_day else np.zeros((6, len(ends), self._stripes.count))
        self._stripes.run(
            dispatch_kernels.dispatch_stripes,
            DISPATCH_STEPS * steps,
            *(days.service, days.came, days.lateness, days.walk_in_arrivals, days.walk_in_service),
            *(problem.doctors, self._breaks, problem.see_early, problem.walk_ins_first, to_last_patient),
            *(appointments, ends, self._by_day, totals, out.waits),
        )
        if not self._by_day:
            out.totals[..., 0] = totals.sum(axis=2)


def days_of(scenario: Scenario) -> Days:
    if scenario.counter is None:
        return scenario.days
    booked = (len(scenario.layout.kinds), scenario.day_count)
    walk_ins = (scenario.most_walk_ins, scenario.day_count)
    arrays = (
        np.empty(booked),
        np.empty(booked, dtype=bool),
        np.zeros(booked),
        np.empty(walk_ins),
        np.empty(walk_ins),
    )
    stripes = Stripes(scenario.day_count, ROW, scenario.threads, whole=ROW)
    steps = 2 * DRAW_STEPS * arrays[0].size
    stripes.run(drawing_kernels.day_stripes, steps, Draws.of(scenario.counter), *arrays)
    return Days(*arrays)


def _aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """A vector load that straddles two cache lines costs double."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, dtype=np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)


def _reused(spare: list[Floats], shape: tuple[int, ...]) -> Floats:
    with suppress(IndexError):
        if len(memory := spare.pop()) >= shape[0]:
            return memory[: shape[0]]
    return _aligned_zeros(shape, np.float64)


def _regroup(groups: np.ndarray, first_day: int, rows: Floats) -> None:
    """Copy (blocks, days) into (groups, blocks, WIDTH). `first_day` begins a group."""
    first, (whole, rest) = first_day // WIDTH, divmod(rows.shape[1], WIDTH)
    groups[first : first + whole] = (
        rows[:, : whole * WIDTH].reshape(len(rows), whole, WIDTH).transpose(1, 0, 2)
    )
    if rest:
        groups[first + whole, :, :rest] = rows[:, -rest:]
