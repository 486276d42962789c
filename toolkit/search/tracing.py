"""Rough slopes on a day by dispatch, for stochastic descent."""

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Weights
from toolkit.plugin_api.protocols import Tracer
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.budget import Budget

#: FittedPatients × days that are drawn at a time.
PIECE = 2**21
# Nominal seconds for a call. And a day that is traced counts for this many that are scored in a batch.
CALL, DAY_FACTOR = 1e-4, 2.0


class Tracing:
    """It goes through the search's days, and then through them again."""

    def __init__(self, backend: Plugin, scenario: Scenario, budget: Budget, day_effort: float) -> None:
        self._backend, self._scenario, self._budget, self._day_effort = backend, scenario, budget, day_effort
        people = len(scenario.layout.kinds) + scenario.problem.expected_walk_ins
        self._piece_days = min(DAY_TILE, max(64, int(PIECE / people)))
        self._tracer: Tracer | None = None
        self._piece, self._next = range(0), 0

    def effort(self, days: int) -> float:
        """Nominal seconds for one call."""
        return CALL + DAY_FACTOR * days * self._day_effort

    def __call__(self, lengths: Floats, weights: Weights, days: int) -> Floats:
        """The slopes in each start and then in the day's end, on up to so many days."""
        self._budget.check()
        if self._tracer is None or self._next >= len(self._piece):
            first = self._piece.stop % self._scenario.day_count
            piece, self._next = range(first, min(first + self._piece_days, self._scenario.day_count)), 0
            if piece != self._piece:
                self._tracer = self._backend.call("tracer", self._scenario.part(first, piece.stop))
                self._piece = piece
        chosen = range(self._next, min(self._next + days, len(self._piece)))
        assert self._tracer is not None
        slopes: Floats = self._backend.run(self._tracer, lengths, weights, chosen)
        if np.shape(slopes) != (len(lengths) + 1,) or not np.isfinite(slopes).all():
            raise self._backend.fault(
                "traced slopes that are not a finite number for each start and the end."
            )
        self._next, self._budget.evaluations = chosen.stop, self._budget.evaluations + 1
        self._budget.effort += self.effort(len(chosen))
        return slopes
