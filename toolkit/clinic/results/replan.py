"""What planning a day again returns."""

from dataclasses import dataclass

from toolkit.results.estimate import Interval


@dataclass(frozen=True)
class Move:
    """A patient who is postponed. Times are minutes from the opening."""

    #: The patient's place in the schedule, from 1.
    patient: int
    old: float
    new: float


@dataclass(frozen=True)
class Outlook:
    """What to expect of the rest of the day. Times are minutes from the opening."""

    #: From now on, for each booked patient who is still to be seen, and for each walk-in.
    mean_wait: float
    walk_in_wait: float | None
    median_finish: float
    p90_finish: float
    #: The same for each booked patient, with 0 for those who are past waiting.
    mean_waits: tuple[float, ...]


@dataclass(frozen=True)
class Replan:
    """The rest of a day, planned again."""

    #: The time at which it was planned.
    time: float
    #: Every patient's time, moved or not.
    starts: tuple[float, ...]
    #: Whom to postpone. Each has the `patient`, from 1, and the `old` and `new` time.
    moves: tuple[Move, ...]
    #: The `mean_wait`, `median_finish` and so on to expect if they are told.
    with_change: Outlook
    #: The same if nobody is.
    without_change: Outlook
    #: In the expected cost of the rest of the day. It puts no price on being postponed.
    saving: Interval
    #: Why nobody is moved, if nobody is.
    note: str | None = None
