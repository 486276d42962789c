"""Rough slopes on a day by dispatch, for stochastic descent."""

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.weights import Weights
from toolkit.plugin_api.protocols import Tracer
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_host.backends.known_formula import shown_to
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.budget import Budget

#: Patients × days that are drawn at a time.
PIECE = 2**21
#: The nominal seconds of a call.
CALL = 1e-4
#: A day that is traced counts for this many that are scored in a batch.
DAY_FACTOR = 2.0


class Tracing:
    """It goes through the search's days, and then through them again."""

    def __init__(self, backend: Plugin, scenario: Scenario, budget: Budget, day_effort: float) -> None:
        self._backend = backend
        self._scenario = scenario
        self._budget = budget
        self._day_effort = day_effort
        people = len(scenario.layout.kinds) + scenario.problem.expected_walk_ins
        self._piece_days = min(DAY_TILE, max(64, int(PIECE / people)))
        #: The days that the tracer has loaded, and how many of those were used.
        self._piece = range(0)
        self._used = 0
        self._tracer: Tracer | None = None

    def effort(self, days: int) -> float:
        """Nominal seconds for one call."""
        return CALL + DAY_FACTOR * days * self._day_effort

    def __call__(self, lengths: Floats, weights: Weights, days: int) -> Floats:
        """The slopes in each start and then in the day's end, on up to so many days."""
        self._budget.check()
        self._budget.charge_slopes(len(lengths))
        if self._used >= len(self._piece):
            self._load_next_piece()
        assert self._tracer is not None
        chosen = range(self._used, min(self._used + days, len(self._piece)))
        slopes: Floats = self._backend.run(self._tracer, lengths, weights, chosen)
        if np.shape(slopes) != (len(lengths) + 1,) or not np.isfinite(slopes).all():
            raise self._backend.fault(
                "traced slopes that are not a finite number for each start and the end."
            )
        self._used = chosen.stop
        self._budget.spend(1, self.effort(len(chosen)))
        return slopes

    def _load_next_piece(self) -> None:
        day_count = self._scenario.day_count
        first = self._piece.stop % day_count
        piece = range(first, min(first + self._piece_days, day_count))
        if piece != self._piece:
            part = shown_to(self._backend, "tracer", self._scenario.part(piece.start, piece.stop))
            self._tracer = self._backend.call("tracer", part)
            self._piece = piece
        self._used = 0
