"""Backend `cupy`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from toolkit import SettingError
from toolkit.plugin import (
    Arrays,
    Evaluator,
    Floats,
    Scenario,
    Scoring,
    Stack,
    Sums,
    Tallier,
    TallyPlan,
    check,
)
from toolkit_plugins.backends.cupy.device import (
    Device,
    device_number,
    missing_part,
    workers_on_a_device,
)
from toolkit_plugins.backends.shared.booked_order import BookedOrder, Shape
from toolkit_plugins.backends.shared.by_patient import needs_each_patient
from toolkit_plugins.backends.shared.days_in_pieces import load_within
from toolkit_plugins.backends.shared.flow import needs_flow
from toolkit_plugins.backends.shared.simulating_backend import SimulatingBackend

#: The host draws a counter's days if they have no more service times than this. A study may have another
#: seed in every row, and each would otherwise take a launch, a wait for it, and 40 bytes a day back.
FEW_VALUES = 2**15
#: Each step of a model is a launch of its own, which fills any card with this many candidates × days.
MODEL_CELLS = 2**20
#: What a model is taken to hold for each of them: a few dozen arrays.
CELL_BYTES = 400
#: And for each person in each of them: the drawn day, and a few figures.
VALUE_BYTES = 64


@dataclass(frozen=True)
class CupyBackend(SimulatingBackend):
    """Fused CUDA kernels. auto tries them on a long run, and keeps them if they are quicker."""

    precision: Literal["float64", "float32"] = "float64"
    #: A device's number, or several for the jobs of a sweep to take in turn. By default, all.
    device: int | Sequence[int] | None = None
    #: Device memory that a batch may use beside the days and their tables. By default, 192 for its outputs,
    #: and a quarter of what is free for the kernels' own scratch.
    memory_mb: float | None = None

    pace = 100.0
    on_device = True
    draws_packed = True
    gives_times = True

    def __post_init__(self) -> None:
        check.choice("precision", self.precision, ["float64", "float32"])
        if self.memory_mb is not None:
            check.positive("memory_mb", self.memory_mb)

    def unavailable(self) -> str | None:
        return missing_part(self.device)

    def unsupported(self, scenario: Scenario) -> str | None:
        tallied_in_turn = scenario.tallied and scenario.problem.in_booked_order
        if self.precision == "float32" and needs_flow(scenario):
            return (
                "float32 is not for stages, rooms, unequal or late doctors, prices for single patients, "
                "no-shows with starts past the end, or each patient's times. Use backend.precision=float64."
            )
        if self.precision == "float32" and needs_each_patient(scenario) and not tallied_in_turn:
            return "float32 is only for a day in booked order, and its totals. Use backend.precision=float64."
        return None

    def speed(self, scenario: Scenario) -> float:
        return 100.0

    def load(self, scenario: Scenario) -> Evaluator:
        from toolkit_plugins.backends.cupy.sites import Site
        from toolkit_plugins.backends.cupy.stacks import loaded_site

        device = self._device()
        if not _is_by_patient(scenario):
            return load_within(device.free_bytes() // 2, scenario, self._in_booked_order, threads=1)
        day_bytes = 0 if scenario.counter else self._day_bytes(scenario)
        return device.loading(
            lambda: loaded_site(Site(scenario, device), device), day_bytes, scenario.day_count
        )

    def arrays(self) -> Arrays:
        if self.precision != "float64":
            rule = "a model of the day is given float64 arrays, and sets its own precision. Use float64."
            raise SettingError("backend.precision", self.precision, rule)
        device = self._device()
        device.begin_work()
        cells = min(MODEL_CELLS, device.fitting(device.workspace, CELL_BYTES))
        values = min(Arrays.values, device.fitting(device.workspace, VALUE_BYTES))
        return Arrays(device.xp, device.get, _rounded_down(cells), _rounded_down(values))

    def stack_rows(self, evaluators: Sequence[Evaluator]) -> Stack:
        from toolkit_plugins.backends.cupy.stacks import stacked

        return stacked(evaluators)

    def can_sum_scores(self, scenario: Scenario) -> bool:
        from toolkit_plugins.backends.cupy.scoring.sums import can_sum

        return can_sum(scenario)

    def sum_scores(self, scorings: Sequence[Scoring]) -> Sequence[Sums]:
        from toolkit_plugins.backends.cupy.scoring.sums import sum_scores

        return sum_scores(scorings, self._device())

    def tallier(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
        from toolkit_plugins.backends.cupy.scoring.tallier import CudaTallier

        device = self._device()
        return device.shrinking(lambda: CudaTallier(scenario, lengths, plan, device))

    def _in_booked_order(self, scenario: Scenario) -> Evaluator:
        from toolkit_plugins.backends.cupy.recursion import CudaRecursion
        from toolkit_plugins.backends.cupy.sites import drawing_of

        device = self._device()

        def load() -> Evaluator:
            recursion = CudaRecursion(Shape.of(scenario), device, self.precision, drawing_of(scenario))
            if scenario.counter is None or len(scenario.layout.kinds) * scenario.day_count <= FEW_VALUES:
                return BookedOrder(scenario, recursion)
            return BookedOrder(scenario, recursion, recursion.draw(scenario))

        return device.loading(load, self._day_bytes(scenario), scenario.day_count)

    def _device(self) -> Device:
        return Device(device_number(self.device), self.memory_mb, workers_on_a_device(self.device))

    def _day_bytes(self, scenario: Scenario) -> int:
        """What one stored day takes on the device."""
        if _is_by_patient(scenario):
            # Twice the walk-ins that are expected, since counting them would draw the days.
            people = len(scenario.layout.kinds) + int(2 * scenario.problem.expected_walk_ins)
            late_doctors = 0 if scenario.doctor_lateness is None else scenario.problem.doctors
            return (17 + 8 * len(scenario.stages)) * people + 8 * late_doctors
        shape = Shape.of(scenario)
        size = {"float32": 4, "float64": 8}[self.precision] * shape.blocks
        if shape.varying:
            size += 4 * shape.blocks
        if shape.finishing:
            size += 4
        return size


def _rounded_down(count: int) -> int:
    """To a power of two, so that a small change in the free memory seldom changes the order of a sum."""
    return 1 << (count.bit_length() - 1)


def _is_by_patient(scenario: Scenario) -> bool:
    """Whether the recursion over blocks cannot take it."""
    return needs_each_patient(scenario) or needs_flow(scenario)
