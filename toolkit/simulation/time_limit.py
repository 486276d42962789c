"""How a run's time limit is shared among its steps."""

import math
from dataclasses import dataclass

from toolkit._util.deadline import now

# Beyond its limit, a run may take this long, plus this share of the limit, to prepare and to score.
ALLOWANCE_SECONDS = 2.0
ALLOWANCE_SHARE = 0.1


@dataclass(frozen=True)
class Deadlines:
    """When a run's steps must end, on the clock of `now`. They are infinite without a time limit."""

    #: For preparing and searching. Half of the allowance is kept for scoring.
    search: float
    #: For the final score.
    score: float

    @classmethod
    def from_now(cls, time_limit: float | None) -> "Deadlines":
        if time_limit is None:
            return cls(math.inf, math.inf)
        limit_ends = now() + time_limit
        allowance = ALLOWANCE_SECONDS + ALLOWANCE_SHARE * time_limit
        return cls(search=limit_ends + allowance / 2, score=limit_ends + allowance)
