"""What a plugin of each kind must have. docs/plugin-reference.md adds the optional parts."""

from typing import Any, Protocol

import numpy as np

from toolkit.model.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.schedule import Schedule


class Distribution(Protocol):
    """A random time in minutes. Optional: `mean`, `sd`, `cdf`, `atoms`, `signed`, `lowest`, `fit`."""

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...], /) -> Floats:
        """Independent draws, made with `rng` alone."""


class CostModel(Protocol):
    """The price of a day. Optional: `needs`, `weights`, and unit costs `waiting`, `idle` and `overtime`."""

    def cost(self, measures: Measures, /) -> Floats:
        """Costs in the shape of `measures.waiting`. The host averages them over the days."""


class Evaluator(Protocol):
    """A backend that is ready for one scenario. Optional: `gradient`, `refine`, `smooth`."""

    def measure(self, lengths: Floats, /) -> Measures:
        """The measures of a (candidates, blocks) batch, in the detail that the scenario needs."""


class Backend(Protocol):
    """Optional: `details`, `dispatch`, `exact`, `unavailable`, `unsupported`, `speed`."""

    def load(self, scenario: Any, /) -> Evaluator:
        """Do, for a `toolkit.Scenario`, all the work that does not depend on the lengths."""


class Strategy(Protocol):
    """Optional: `prepare`, `prefers_exact`, `is_rule`, `chooses_number`, `chooses_order`."""

    def search(self, objective: Any, /) -> Schedule:
        """The best schedule that it finds with a `toolkit.Objective`."""
