"""What a minute of each measure costs."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import NDArray

from toolkit._util import check
from toolkit._util.arrays import Floats
from toolkit._util.errors import SettingError
from toolkit._util.messages import Setting
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem


@dataclass(frozen=True)
class Weights:
    """The unit costs of a linear cost."""

    #: For a minute of a booked patient's wait.
    waiting: float
    #: For a minute of idle time.
    idle: float
    #: For a minute of overtime.
    overtime: float
    #: For a minute of a walk-in's wait.
    walk_in_waiting: float
    #: Subtracted for each patient who is seen.
    revenue: float = 0.0
    _: KW_ONLY
    #: In place of `waiting`, for the booked patients of the types that it names.
    waiting_by_type: Mapping[str, float] | None = field(default=None, hash=False)
    #: In place of `waiting`, for each booked patient in order.
    waiting_by_patient: Sequence[float] | None = field(default=None, hash=False)
    #: For each unit of a model's own measures, by their names.
    extra: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def differ_by_patient(self) -> bool:
        """Whether any booked patient has a price of their own."""
        return bool(self.waiting_by_type) or self.waiting_by_patient is not None

    def wait_prices(self, types: NDArray[np.str_]) -> Floats:
        """The price of a minute's wait for the day's first patients, whose types have these names."""
        if self.waiting_by_patient is not None:
            return np.array(self.waiting_by_patient[: len(types)], dtype=float)
        prices = np.full(len(types), float(self.waiting))
        for name, price in (self.waiting_by_type or {}).items():
            prices[types == name] = price
        return prices

    def cost(self, measures: Measures) -> Floats:
        """The measures times their prices, in the measures' shape."""
        if self.differ_by_patient:
            assert measures.priced_waiting is not None
            cost = measures.priced_waiting + self.walk_in_waiting * measures.walk_in_waiting
            cost += self.idle * measures.idle + self.overtime * measures.overtime
        else:
            cost = self.waiting * measures.waiting + self.idle * measures.idle
            cost = cost + self.overtime * measures.overtime
            if self.walk_in_waiting != self.waiting:
                cost += (self.walk_in_waiting - self.waiting) * measures.walk_in_waiting
        for name, price in self.extra.items():
            cost = cost + price * measures.extra[name]
        if self.revenue:
            return cost - self.revenue * measures.seen
        return cost


def patients_own_prices(prices: Weights | None) -> Setting | None:
    """The setting that gives booked patients prices of their own, with its value, if one does."""
    if prices is None or not prices.differ_by_patient:
        return None
    if prices.waiting_by_patient is None:
        return Setting("cost.waiting_by_type", prices.waiting_by_type)
    return Setting("cost.waiting_by_patient", prices.waiting_by_patient)


def check_wait_prices(prices: Weights | None, problem: Problem) -> None:
    """Raise `SettingError` if the prices name a type that the day lacks, or are not one for each patient."""
    if prices is None:
        return
    names = [patient_type.name for patient_type in problem.types or ()]
    for name in prices.waiting_by_type or ():
        if name in names:
            continue
        rule = "the day has no types of patient. Set problem.types, or use cost.waiting_by_patient."
        if names:
            rule = (
                f"no type is called {name}.{check.suggestion(name, names)} The types are {', '.join(names)}."
            )
        raise SettingError("cost.waiting_by_type", prices.waiting_by_type, rule)
    by_patient = prices.waiting_by_patient
    most = problem.numbers[-1]
    if by_patient is not None and len(by_patient) != most:
        books = "books" if problem.book_between is None else "may book up to"
        rule = f"it needs a price for each patient. It has {len(by_patient):,}, and the day {books} {most:,}."
        raise SettingError("cost.waiting_by_patient", by_patient, rule)
