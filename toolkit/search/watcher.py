"""Following long work."""


class Watcher:
    """This one shows nothing. A front end overrides what it wants to hear of."""

    def begin(self, label: str, done: int, total: int) -> None:
        """A step starts, after `done` of `total` like it."""

    def progress(self, evaluations: int, cost: float) -> None:
        """A search has scored this many schedules, and this is the lowest cost so far."""
