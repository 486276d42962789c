"""Backend `numpy`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit.plugin import Arrays, Evaluator, Scenario, Scoring, Stack, Sums
from toolkit_plugins.backends.numpy.dispatch import TensorDispatch
from toolkit_plugins.backends.numpy.flow import TensorFlow
from toolkit_plugins.backends.numpy.recursion import TensorRecursion, TensorRecursions
from toolkit_plugins.backends.numpy.scoring import TensorInTurn
from toolkit_plugins.backends.numpy.series import TensorSeries
from toolkit_plugins.backends.shared.booked_order import BookedOrder, Shape
from toolkit_plugins.backends.shared.by_patient import ByPatient, needs_each_patient
from toolkit_plugins.backends.shared.days_in_pieces import HOST_BYTES, load_within
from toolkit_plugins.backends.shared.flow import goes_in_series, needs_flow
from toolkit_plugins.backends.shared.series import series_evaluator
from toolkit_plugins.backends.shared.simulating_backend import SimulatingBackend
from toolkit_plugins.backends.shared.stacks import stacked
from toolkit_plugins.backends.shared.stations import Flow
from toolkit_plugins.backends.shared.summing import can_sum, sum_scores

MOST_PATIENTS = 100_000
#: A model makes a new array at every step, and a dozen of this size stay in the cache.
MODEL_CELLS = 2**14


@dataclass(frozen=True)
class NumpyBackend(SimulatingBackend):
    """All candidates × days as one tensor, in tiles that stay in the cache."""

    pace = 0.1
    draws_packed = True
    gives_times = True

    def unsupported(self, scenario: Scenario) -> str | None:
        if len(scenario.layout.kinds) > MOST_PATIENTS:
            return f"it takes a step of Python for each patient, and its limit is {MOST_PATIENTS:,}."
        return None

    def speed(self, scenario: Scenario) -> float:
        return 1.0

    def load(self, scenario: Scenario) -> Evaluator:
        return load_within(HOST_BYTES, scenario, _loaded, scenario.threads)

    def arrays(self) -> Arrays:
        return Arrays(np, np.asarray, MODEL_CELLS)

    def stack_rows(self, evaluators: Sequence[Evaluator]) -> Stack:
        return stacked(evaluators, TensorRecursions)

    def can_sum_scores(self, scenario: Scenario) -> bool:
        return can_sum(scenario)

    def sum_scores(self, scorings: Sequence[Scoring]) -> Sequence[Sums]:
        return sum_scores(scorings, TensorInTurn())


def _loaded(scenario: Scenario) -> Evaluator:
    if needs_flow(scenario):
        if goes_in_series(scenario):
            return series_evaluator(scenario, TensorSeries(scenario))
        return Flow(scenario, TensorFlow(scenario))
    if needs_each_patient(scenario):
        return ByPatient(scenario, TensorDispatch(scenario))
    return BookedOrder(scenario, TensorRecursion(Shape.of(scenario)))
