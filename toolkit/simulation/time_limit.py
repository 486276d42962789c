"""How a run's time limit is shared among its steps."""

import math
from dataclasses import dataclass

from toolkit._util.deadline import now

# Beyond its limit, a run may take this long, plus this share of the limit, to prepare and to score.
ALLOWANCE_SECONDS, ALLOWANCE_SHARE = 2.0, 0.1


@dataclass(frozen=True)
class Deadlines:
    #: For preparing and searching. Half of the allowance is kept for scoring.
    search: float
    score: float

    @classmethod
    def from_now(cls, time_limit: float | None) -> "Deadlines":
        if time_limit is None:
            return cls(math.inf, math.inf)
        allowance, spent = ALLOWANCE_SECONDS + ALLOWANCE_SHARE * time_limit, now() + time_limit
        return cls(spent + allowance / 2, spent + allowance)
