"""Backend `numba`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from toolkit.plugin import (
    Evaluator,
    Floats,
    Scenario,
    Scoring,
    Stack,
    Sums,
    Tallier,
    TallyPlan,
    Tracer,
    not_timed,
)
from toolkit_plugins.backends.shared.booked_order import BookedOrder, Shape
from toolkit_plugins.backends.shared.by_patient import ByPatient, needs_each_patient
from toolkit_plugins.backends.shared.days_in_pieces import HOST_BYTES, load_within
from toolkit_plugins.backends.shared.flow import goes_in_series, needs_flow
from toolkit_plugins.backends.shared.series import series_evaluator
from toolkit_plugins.backends.shared.simulating_backend import SimulatingBackend
from toolkit_plugins.backends.shared.stacks import stacked
from toolkit_plugins.backends.shared.stations import Flow
from toolkit_plugins.backends.shared.summing import can_sum, sum_scores

# Importing numba and loading a kernel takes as long as this many patients take in plain array code.
STEPS_THAT_PAY = 10**7


@dataclass(frozen=True)
class NumbaBackend(SimulatingBackend):
    """Fused, vectorised and threaded CPU kernels, compiled once and cached on disk."""

    draws_packed = True
    gives_times = True

    def unavailable(self) -> str | None:
        return _why_unusable()

    def speed(self, scenario: Scenario) -> float:
        steps = len(scenario.layout.kinds) * scenario.day_count
        if scenario.one_pass and scenario.problem.in_booked_order and steps < STEPS_THAT_PAY:
            return 0.5
        return 10.0

    def load(self, scenario: Scenario) -> Evaluator:
        return load_within(HOST_BYTES, scenario, partial(_loaded, spare=[]), scenario.threads)

    def stack_rows(self, evaluators: Sequence[Evaluator]) -> Stack:
        from toolkit_plugins.backends.numba.recursion import FusedRecursions

        return stacked(evaluators, FusedRecursions)

    def can_sum_scores(self, scenario: Scenario) -> bool:
        return can_sum(scenario)

    def sum_scores(self, scorings: Sequence[Scoring]) -> Sequence[Sums]:
        with not_timed():
            from toolkit_plugins.backends.numba.scoring.sums import FusedInTurn

        return sum_scores(scorings, FusedInTurn())

    def tallier(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
        each_wait = replace(scenario, needs="patients", timed=False)
        if needs_flow(each_wait):
            with not_timed():
                from toolkit_plugins.backends.numba.scoring.flow_tallier import FlowTallier

            return FlowTallier(each_wait, lengths, plan)
        with not_timed():
            from toolkit_plugins.backends.numba.scoring.tallier import FusedTallier

        return FusedTallier(scenario, lengths, plan)

    def tracer(self, scenario: Scenario) -> Tracer:
        only_sums = replace(scenario, needs="means", timed=False)
        if needs_flow(only_sums):
            with not_timed():
                from toolkit_plugins.backends.numba.flow import FusedFlow

            return FusedFlow(only_sums).trace
        with not_timed():
            from toolkit_plugins.backends.numba.tracer import FusedTracer

        return FusedTracer(scenario)


def _loaded(scenario: Scenario, spare: list[Floats]) -> Evaluator:
    if needs_flow(scenario):
        return _flow(scenario)
    with not_timed():
        from toolkit_plugins.backends.numba.dispatch import FusedDispatch
        from toolkit_plugins.backends.numba.recursion import FusedRecursion

    if needs_each_patient(scenario):
        return ByPatient(scenario, FusedDispatch(scenario))
    recursion = FusedRecursion(Shape.of(scenario), scenario.threads, spare)
    if scenario.counter is None:
        return BookedOrder(scenario, recursion)
    return BookedOrder(scenario, recursion, recursion.draw(scenario))


def _flow(scenario: Scenario) -> Evaluator:
    with not_timed():
        from toolkit_plugins.backends.numba.flow import flow_simulation
        from toolkit_plugins.backends.numba.series import FusedSeries

    if goes_in_series(scenario):
        return series_evaluator(scenario, FusedSeries(scenario))
    return Flow(scenario, flow_simulation(scenario))


@cache
def _why_unusable() -> str | None:
    try:
        import numba
    except ImportError as error:
        return f"numba cannot be imported ({error}). Install it with: pip install numba"
    if numba.config.DISABLE_JIT:
        return "its compiler is switched off. Unset NUMBA_DISABLE_JIT."
    return None
