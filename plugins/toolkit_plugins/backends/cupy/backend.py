"""Backend `cupy`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from toolkit import Evaluator, Floats, Scenario, Tallier, TallyPlan, check
from toolkit_plugins.backends.booked import BookedOrder, Shape
from toolkit_plugins.backends.by_patient import ByPatient, needs_each_patient
from toolkit_plugins.backends.cupy.device import Device, device_number, has_started, missing_part
from toolkit_plugins.backends.effort import cpu_seconds
from toolkit_plugins.backends.simulating import SimulatingBackend

# Seconds of the CPU's that repay importing CuPy, starting CUDA and compiling, which take a few; and that
# repay compiling alone, once CUDA has started.
REPAYS_STARTING, REPAYS_COMPILING = 10.0, 2.0


@dataclass(frozen=True)
class CupyBackend(SimulatingBackend):
    """Fused CUDA kernels. auto takes them only for work that would keep the CPU's cores busy for 10 s."""

    precision: Literal["float64", "float32"] = "float64"
    #: A device's number, or several for the jobs of a sweep to take in turn. By default, all.
    device: int | Sequence[int] | None = None
    #: Device memory that a batch may use beside the days. By default, 192 for its outputs, and a quarter of
    #: what is free for the kernels' own scratch.
    memory_mb: float | None = None

    pace = 100.0

    def __post_init__(self) -> None:
        check.choice("precision", self.precision, ["float64", "float32"])
        if self.memory_mb is not None:
            check.positive("memory_mb", self.memory_mb)

    def unavailable(self) -> str | None:
        return missing_part(self.device)

    def unsupported(self, scenario: Scenario) -> str | None:
        if (
            self.precision == "float32"
            and needs_each_patient(scenario)
            and not (scenario.tallied and scenario.problem.in_booked_order)
        ):
            return "float32 is only for a day in booked order, and its totals. Use backend.precision=float64."
        return None

    def speed(self, scenario: Scenario) -> float:
        """For "auto": work that stays on the device, is long enough to pay, and is small enough to fit."""
        # Otherwise the time goes into copying each day's figures back, or into the host's drawing.
        few_outputs = scenario.needs == "means" or (scenario.needs == "days" and needs_each_patient(scenario))
        stays = scenario.tallied or (
            few_outputs and (scenario.counter is not None or scenario.expected_schedules > 2)
        )
        if not stays or cpu_seconds(scenario) < (REPAYS_COMPILING if has_started() else REPAYS_STARTING):
            return 0.0
        if self.unavailable():
            return 0.0
        kept = 0 if scenario.counter else self._day_bytes(scenario) * scenario.day_count
        return 100.0 if kept + 2**28 < 0.8 * self._device().free_bytes() else 0.0

    def load(self, scenario: Scenario) -> Evaluator:
        from toolkit_plugins.backends.cupy.dispatch import CudaDispatch
        from toolkit_plugins.backends.pieces import within

        device = self._device()
        if not needs_each_patient(scenario):
            return within(device.free_bytes() // 2, scenario, self._in_booked_order, threads=1)
        kept = 0 if scenario.counter else self._day_bytes(scenario)
        return ByPatient(
            scenario, device.loading(lambda: CudaDispatch(scenario, device), kept, scenario.day_count)
        )

    def tallier(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
        from toolkit_plugins.backends.cupy.tallier import CudaTallier

        device = self._device()
        return device.shrinking(lambda: CudaTallier(scenario, lengths, plan, device))

    def _in_booked_order(self, scenario: Scenario) -> Evaluator:
        from toolkit_plugins.backends.cupy.recursion import CudaRecursion

        device = self._device()

        def load() -> Evaluator:
            recursion = CudaRecursion(Shape.of(scenario), device, self.precision)
            return BookedOrder(scenario, recursion, recursion.draw(scenario) if scenario.counter else None)

        return device.loading(load, self._day_bytes(scenario), scenario.day_count)

    def _device(self) -> Device:
        return Device(device_number(self.device), self.memory_mb)

    def _day_bytes(self, scenario: Scenario) -> int:
        if needs_each_patient(scenario):
            # Twice the walk-ins that are expected, since counting them would draw the days.
            return 17 * (len(scenario.layout.kinds) + int(2 * scenario.problem.expected_walk_ins))
        shape = Shape.of(scenario)
        return (
            shape.blocks * ((4 if self.precision == "float32" else 8) + 4 * shape.varying)
            + 4 * shape.finishing
        )
