"""How a front end follows long work."""

from collections.abc import Callable
from typing import TypeAlias

#: Called when a step starts, with its label, how many like it are done, and how many there are.
OnStep: TypeAlias = Callable[[str, int, int], None]


class Watcher:
    """A front end overrides what it wants to hear of."""

    def __init__(self, on_step: OnStep | None = None) -> None:
        self._on_step = on_step

    def begin(self, label: str, done: int, total: int) -> None:
        """A step starts, after `done` of `total` like it."""
        if self._on_step is not None:
            self._on_step(label, done, total)

    def progress(self, evaluations: int, cost: float) -> None:
        """A search has scored this many schedules, and this is the lowest cost so far."""
