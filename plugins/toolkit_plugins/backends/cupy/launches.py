"""Cutting work into launches that each take under half a second, since a display's watchdog ends longer ones.

A kernel's work is some tasks, each of which is one thread block that takes a number of steps. A launch has a
range of the tasks and a range of their steps. A kernel that stops early stores what it has so far, and takes
that up in the next launch. So no sum depends on the cuts. The sizes rest on counts of operations, and have
not been timed on a card.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolkit_plugins.backends.cupy.programs import THREADS

#: The clock cycles of a launch. That is 0.4 s at 1 GHz, which is slower than any card under load.
LAUNCH_CYCLES = 4e8
#: Steps are cut so that a multiprocessor gets this many threads in a launch, and is not left half empty.
FULL_THREADS = 1024


class Step(NamedTuple):
    """What one thread's step takes, counted on the high side."""

    #: Operations in float64, conversions and comparisons included.
    operations: float
    #: Cycles that it would take on an idle card, mostly in waiting for memory.
    latency: float

    def times(self, count: float) -> "Step":
        return Step(count * self.operations, count * self.latency)


@dataclass(frozen=True)
class Launches:
    """How a kernel's tasks and steps are cut."""

    tasks: int
    steps: int
    tasks_at_once: int
    steps_at_once: int

    @property
    def pauses(self) -> bool:
        """Whether a task takes several launches, and so needs room for what it has so far."""
        return self.steps_at_once < self.steps

    def __iter__(self) -> Iterator[tuple[tuple[int], tuple[np.int64, ...]]]:
        """Each launch's grid, and its LAUNCH_PARAMETERS of sums.cuh. A task's launches follow each other."""
        for tasks in spans(self.tasks, self.tasks_at_once):
            for steps in spans(self.steps, self.steps_at_once):
                yield (len(tasks),), tuple(map(np.int64, (tasks.start, steps.start, steps.stop)))


@dataclass(frozen=True)
class Rate:
    """How fast a card is."""

    multiprocessors: int
    #: The float64 operations that one of them starts in a cycle.
    operations: float

    @classmethod
    def of(cls, multiprocessors: int, float32_ratio: int) -> "Rate":
        """From a card's attributes. One that it gives as 0 is taken at its worst."""
        # A multiprocessor has 64 or 128 lanes for float32, and at least 2 for float64. Above 16, memory and
        # the integer operations set the pace.
        operations = min(max(64 / (float32_ratio or 64), 2), 16)
        return cls(max(1, multiprocessors), operations)

    def launches(self, tasks: int, steps: int, step: Step, threads: int = THREADS) -> Launches:
        """Cut tasks of so many steps, as if each multiprocessor took its thread blocks one after another.

        A thread block's step takes max(latency, threads × operations / the multiprocessor's rate) cycles.
        """
        steps_of_multiprocessor = self._steps_in_a_launch(step, threads)
        steps_at_once = min(steps, max(1, steps_of_multiprocessor * threads // FULL_THREADS))
        tasks_at_once = self.multiprocessors * (steps_of_multiprocessor // steps_at_once)
        return Launches(tasks, steps, min(tasks, tasks_at_once), steps_at_once)

    def fewest_launches(self, tasks: int, steps: int, step: Step) -> Launches:
        """The same, but tasks that are too few to fill the card take longer turns."""
        sharing = min(math.ceil(tasks / self.multiprocessors), FULL_THREADS // THREADS)
        steps_at_once = min(steps, max(1, self._steps_in_a_launch(step, THREADS) // sharing))
        return Launches(tasks, steps, min(tasks, sharing * self.multiprocessors), steps_at_once)

    def _steps_in_a_launch(self, step: Step, threads: int) -> int:
        """Of all one multiprocessor's thread blocks together."""
        cycles = max(step.latency, threads * step.operations / self.operations)
        return max(1, int(LAUNCH_CYCLES / cycles))


def spans(count: int, most: int) -> list[range]:
    """The numbers below `count`, in ranges of at most this length."""
    return [range(start, min(start + most, count)) for start in range(0, count, most)]


def sliced(span: range) -> slice:
    return slice(span.start, span.stop)
