"""A cost model. Only `cost` is required."""

from dataclasses import dataclass

from toolkit.plugin import CostBase, Floats, Measures, check


@dataclass(frozen=True)
class OvertimeFee(CostBase):
    """The linear cost, plus a flat fee for each day that runs over."""

    waiting: float = 1.0
    idle: float = 1.0
    overtime: float = 1.0
    fee: float = 60.0

    # The means would not say on which days there was overtime.
    needs = "days"

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check.number(name, value)

    def cost(self, measures: Measures) -> Floats:
        linear = (
            self.waiting * measures.waiting + self.idle * measures.idle + self.overtime * measures.overtime
        )
        return linear + self.fee * (measures.overtime > 1e-9)
