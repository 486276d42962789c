"""The paper's cost."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from toolkit import SettingError
from toolkit.plugin import CostBase, Floats, Measures, Weights, check


@dataclass(frozen=True)
class UnitCosts(CostBase):
    """The options that every built-in cost has. Walk-ins wait at the booked patients' price unless told."""

    waiting: float = 1.0
    idle: float = 1.0
    overtime: float = 1.0
    walk_in_waiting: float | None = None
    revenue: float = 0.0
    _: KW_ONLY
    #: In place of `waiting` for the types that it names, such as {new:3}.
    waiting_by_type: Mapping[str, float] | None = None
    #: In place of `waiting` for each patient, in booked order.
    waiting_by_patient: Sequence[float] | None = None
    #: The price of each of a model's own measures, such as {left:50}.
    extra: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and name not in ("waiting_by_type", "waiting_by_patient", "extra"):
                check.number(name, value)
        if self.waiting_by_type and self.waiting_by_patient is not None:
            rule = "cost.waiting_by_type is given too, and a patient can have only one price. Leave one out."
            raise SettingError("waiting_by_patient", self.waiting_by_patient, rule)
        self.linear_part()

    def linear_part(self) -> Weights:
        return self._linear

    @cached_property
    def _linear(self) -> Weights:
        walk_ins = self.waiting if self.walk_in_waiting is None else self.walk_in_waiting
        by_patient = None
        if self.waiting_by_patient is not None:
            given = check.items("waiting_by_patient", self.waiting_by_patient, "[3,1,1]")
            by_patient = tuple(check.number("an entry of cost.waiting_by_patient", each) for each in given)
        return Weights(
            self.waiting,
            self.idle,
            self.overtime,
            walk_ins,
            self.revenue,
            waiting_by_type=_prices("waiting_by_type", self.waiting_by_type, "{new:3}") or None,
            waiting_by_patient=by_patient,
            extra=_prices("extra", self.extra, "{left:50}"),
        )


def _prices(option: str, given: object, example: str) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise SettingError(option, given, f"it must give a price for each name, such as {example}.")
    return {str(name): check.number(f"cost.{option}.{name}", price) for name, price in given.items()}


@dataclass(frozen=True)
class Linear(UnitCosts):
    """A price for each minute of waiting, idle time and overtime, less revenue for each patient seen.

        cost = waiting × W + idle × D + overtime × V - revenue × the patients seen

    W, D and V are a day's waiting, idle time and overtime. Without revenue, it is the cost of Chew (2011).
    Its mean needs only the means of the measures.
    """

    needs = "means"

    def weights(self) -> Weights:
        return self._linear

    def cost(self, measures: Measures) -> Floats:
        return self._linear.cost(measures)
