"""The searches of many rows of a study, as one tensor of rows × candidates × days."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from toolkit._util.arrays import Floats, Integers
from toolkit.model.measures import Measures
from toolkit.model.weights import Weights


@dataclass(frozen=True, eq=False)
class Walk:
    """One row's steepest descent over fixed moves, which needs the host only at its end.

    In each round, score `lengths + move` for every move that leaves no length below `shortest`. Take the one
    that `first_cheapest` picks if it is `cheaper` than the present cost, and otherwise stop.
    """

    #: (blocks,): where it starts.
    lengths: Floats
    #: The cost there.
    cost: float
    #: (moves, blocks): what each adds to the lengths.
    moves: Floats
    #: (blocks,): the least that each length may be.
    shortest: Floats
    #: The prices.
    weights: Weights


@dataclass(frozen=True, eq=False)
class Trail:
    """Where a `Walk` has led."""

    #: (blocks,): the last lengths that it took.
    lengths: Floats
    #: The cost after each move that it took.
    costs: Floats
    #: How many schedules each round scored. It has one more entry than `costs` if the walk has stopped.
    scored: Integers


class Stack(Protocol):
    """Some evaluators in the detail "means", one for each row. No row's answer depends on the other rows."""

    def measure(self, lengths: Floats, /) -> Measures:
        """The measures of (rows, candidates, blocks) lengths, shaped (rows, candidates)."""

    def gradient(self, lengths: Floats, weights: Sequence[Weights], /) -> tuple[Measures, Floats]:
        """For (rows, blocks) lengths: their (rows, 1) measures, and each cost's (rows, blocks) slopes.

        It is called only if the evaluators have a gradient.
        """

    def walk(self, walks: Sequence[Walk], rounds: int, /) -> Sequence[Trail]:
        """Each row's walk, for at most so many rounds. They have equally many moves.

        It is called only if the evaluators have a gradient.
        """
