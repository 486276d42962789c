"""Observed durations as a distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from toolkit import InputError, SettingError
from toolkit.plugin import DistributionBase, Floats, read_durations

#: The minutes in each unit.
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}


@dataclass(frozen=True)
class Empirical(DistributionBase):
    """Draws from a list of values, or from a column of a text file or a workbook."""

    values: Sequence[float] | None = None
    path: str | None = None
    column: str | None = None
    unit: Literal["s", "min", "h"] | None = None
    thread_safe = True

    def __post_init__(self) -> None:
        if (self.values is None) == (self.path is None):
            raise InputError(
                "The empirical distribution needs either values or a path, not both: "
                "distribution.values=[8,12,15], or distribution.path=visits.csv distribution.column=Duration."
            )
        if self.path is None and self.column is not None:
            raise SettingError("column", self.column, "there is no file to take it from. Set the path.")
        if self._minutes.ndim != 1 or not self._minutes.size or not np.abs(self._minutes).max() <= 1e9:
            raise SettingError(
                "values", self.values, "it must list at least one time, each finite and below 1e9."
            )

    @classmethod
    def options_for(cls, given: object) -> dict[str, object] | None:
        if isinstance(given, list | tuple):
            return {"values": list(given)}
        if hasattr(given, "__array__"):
            return {"values": np.asarray(given).tolist()}
        return None

    @cached_property
    def _minutes(self) -> Floats:
        if self.path is not None:
            return np.sort(read_durations(self.path, self.column, self.unit))
        values = np.asarray(self.values, dtype=float)
        if self.unit is not None:
            values = values * MINUTES[self.unit]
        return np.sort(values)

    @property
    def mean(self) -> float:
        return float(self._minutes.mean())

    @property
    def sd(self) -> float:
        return float(self._minutes.std())

    @property
    def lowest(self) -> float:
        return float(self._minutes[0])

    @property
    def signed(self) -> bool:
        return self.lowest < 0

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._minutes[rng.integers(len(self._minutes), size=shape)]

    def cdf(self, minutes: Floats) -> Floats:
        return np.searchsorted(self._minutes, minutes, side="right") / len(self._minutes)

    def atoms(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self._minutes, return_counts=True)
        return values, counts / len(self._minutes)
