"""A limit as a cost model, for the searches that go by the limit itself and not by a price."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures

#: A minute beyond the limit costs as much as this many minutes of the measure that is minimised.
PENALTY = 1000.0


@dataclass(frozen=True)
class WithinLimit:
    """The cost E[least] + PENALTY × max(E[limited] − most, 0)."""

    #: The measure to minimise, such as "waiting".
    least: str
    #: The measure whose mean has a limit, such as "overtime".
    limited: str
    most: float
    needs = "means"

    def cost(self, measures: Measures) -> Floats:
        return self.of(getattr(measures, self.least), getattr(measures, self.limited))

    def of(self, least: Floats, limited: Floats) -> Floats:
        """The cost from the means of the two measures, each shaped (candidates,)."""
        return np.asarray(least + PENALTY * np.maximum(limited - self.most, 0))
