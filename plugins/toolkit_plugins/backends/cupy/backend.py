"""Backend `cupy`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from toolkit import Evaluator, Floats, Scenario, check
from toolkit_plugins.backends.booked import BookedOrder, Shape
from toolkit_plugins.backends.by_patient import ByPatient, Outputs, needs_each_patient
from toolkit_plugins.backends.cupy.device import Device, device_number, missing_part
from toolkit_plugins.backends.cupy.launch import CudaRecursion
from toolkit_plugins.backends.numpy.dispatch import TensorDispatch
from toolkit_plugins.backends.simulating import SimulatingBackend

# About a quarter of a millisecond on one core, several times the fixed cost of a launch and its copies.
STEPS_THAT_PAY = 10**6


@dataclass(frozen=True)
class CupyBackend(SimulatingBackend):
    """A fused CUDA kernel for the day in booked order, and the array code on the GPU for any other."""

    precision: Literal["float64", "float32"] = "float64"
    #: A device's number, or several for the jobs of a sweep to take in turn. By default, all.
    device: int | Sequence[int] | None = None
    #: Device memory that a batch may use beside the days. By default, 192.
    memory_mb: float | None = None

    pace = 100.0

    def __post_init__(self) -> None:
        check.choice("precision", self.precision, ["float64", "float32"])
        if self.memory_mb is not None:
            check.positive("memory_mb", self.memory_mb)

    def unavailable(self) -> str | None:
        return missing_part()

    def unsupported(self, scenario: Scenario) -> str | None:
        if self.precision == "float32" and needs_each_patient(scenario):
            return (
                "float32 is for the fused kernel, which does not cover this. Use backend.precision=float64."
            )
        return None

    def speed(self, scenario: Scenario) -> float:
        """For "auto": only a search on the fused kernel, large enough to pay and small enough to fit."""
        shape = Shape.of(scenario)
        if shape.daily or needs_each_patient(scenario) or shape.blocks * shape.days < STEPS_THAT_PAY:
            return 0.0
        if missing_part():
            return 0.0
        return 100.0 if self._day_bytes(shape) * shape.days < 0.8 * self._device().free_bytes() else 0.0

    def load(self, scenario: Scenario) -> Evaluator:
        device, shape = self._device(), Shape.of(scenario)
        if not needs_each_patient(scenario):
            return device.loading(
                lambda: BookedOrder(scenario, CudaRecursion(shape, device, self.precision)),
                self._day_bytes(shape),
                shape.days,
            )
        day_bytes = 17 * (len(scenario.days.service) + len(scenario.days.walk_in_service))
        on_device = device.loading(lambda: TensorDispatch(scenario, device), day_bytes, shape.days)

        def simulate(appointments: Floats, ends: Floats, out: Outputs) -> None:
            def attempt() -> None:
                out.totals[...] = 0  # An attempt that ran out of memory has left partial sums.
                on_device(appointments, ends, out)

            device.shrinking(attempt)

        return ByPatient(scenario, simulate)

    def _device(self) -> Device:
        return Device(device_number(self.device), self.memory_mb)

    def _day_bytes(self, shape: Shape) -> int:
        return (
            shape.blocks * ((4 if self.precision == "float32" else 8) + 4 * shape.varying)
            + 4 * shape.finishing
        )
