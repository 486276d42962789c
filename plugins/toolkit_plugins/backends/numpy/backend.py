"""Backend `numpy`."""

from dataclasses import dataclass

from toolkit import Evaluator, Scenario
from toolkit_plugins.backends.booked import BookedOrder, Shape
from toolkit_plugins.backends.by_patient import ByPatient, needs_each_patient
from toolkit_plugins.backends.numpy.dispatch import TensorDispatch
from toolkit_plugins.backends.numpy.recursion import TensorRecursion
from toolkit_plugins.backends.numpy.space import HostSpace
from toolkit_plugins.backends.simulating import SimulatingBackend


@dataclass(frozen=True)
class NumpyBackend(SimulatingBackend):
    """All candidates × days as one tensor, in tiles that stay in the cache."""

    pace = 0.1

    def speed(self, scenario: Scenario) -> float:
        return 1.0

    def load(self, scenario: Scenario) -> Evaluator:
        if needs_each_patient(scenario):
            return ByPatient(scenario, TensorDispatch(scenario, HostSpace()))
        return BookedOrder(scenario, TensorRecursion(Shape.of(scenario), HostSpace()))
