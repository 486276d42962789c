"""Backend `numba`."""

from dataclasses import dataclass
from functools import cache, partial

from toolkit import Evaluator, Floats, Scenario, Tallier, TallyPlan, Tracer, not_timed
from toolkit_plugins.backends.booked import BookedOrder, Shape
from toolkit_plugins.backends.by_patient import ByPatient, needs_each_patient
from toolkit_plugins.backends.pieces import HOST_BYTES, within
from toolkit_plugins.backends.simulating import SimulatingBackend

# Importing numba and loading a kernel takes as long as this many patients take in plain array code.
STEPS_THAT_PAY = 10**7


@dataclass(frozen=True)
class NumbaBackend(SimulatingBackend):
    """Fused, vectorised and threaded CPU kernels, compiled once and cached on disk."""

    def unavailable(self) -> str | None:
        return _import_problem()

    def speed(self, scenario: Scenario) -> float:
        steps = len(scenario.layout.kinds) * scenario.day_count
        too_short = scenario.one_pass and scenario.problem.in_booked_order and steps < STEPS_THAT_PAY
        return 0.5 if too_short else 10.0

    def load(self, scenario: Scenario) -> Evaluator:
        return within(HOST_BYTES, scenario, partial(_loaded, spare=[]), scenario.threads)

    def tallier(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
        with not_timed():
            from toolkit_plugins.backends.numba.tallier import FusedTallier

        return FusedTallier(scenario, lengths, plan)

    def tracer(self, scenario: Scenario) -> Tracer:
        with not_timed():
            from toolkit_plugins.backends.numba.tracer import FusedTracer

        return FusedTracer(scenario)


def _loaded(scenario: Scenario, spare: list[Floats]) -> Evaluator:
    with not_timed():
        from toolkit_plugins.backends.numba.launch import FusedDispatch, FusedRecursion

    if needs_each_patient(scenario):
        return ByPatient(scenario, FusedDispatch(scenario))
    recursion = FusedRecursion(Shape.of(scenario), scenario.threads, spare)
    return BookedOrder(scenario, recursion, recursion.draw(scenario) if scenario.counter else None)


@cache
def _import_problem() -> str | None:
    try:
        import numba
    except ImportError as error:
        return f"numba cannot be imported ({error}). Install it with: pip install numba"
    return "its compiler is switched off. Unset NUMBA_DISABLE_JIT." if numba.config.DISABLE_JIT else None
