"""The cost against one block's length, which Theorem 2 of Chew (2011) says has a single dip."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CostCurve:
    """One run's schedule with one of its lengths changed, and the others held."""

    #: The run's label.
    label: str
    #: The block's number, from 1.
    block: int
    #: Its length in the run's schedule.
    length: float
    #: (length, expected cost), by rising length.
    points: tuple[tuple[float, float], ...]
    #: "exact", or "simulated" with every point on the same fresh days.
    method: str
    #: Whether the day's end is fixed, so that the last block gives up what this one gains.
    keeps_end: bool
