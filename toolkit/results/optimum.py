"""The best schedule of a run's day, which the setting `optimum` asks for."""

from dataclasses import dataclass, field

from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Interval


@dataclass(frozen=True)
class Optimum:
    """What the built-in `optimal` finds for a run's day. Unless `proved`, it is only the best found."""

    #: Its schedule.
    schedule: Schedule
    #: Its expected cost.
    cost: Interval
    #: The cost of the run's own schedule, worked out in the same way.
    run_cost: Interval
    #: Whether no schedule of these blocks is cheaper.
    proved: bool
    #: How both costs were worked out: "exact", or "simulated" on the run's fresh days.
    method: str
    #: With exact costs: all the totals of the run's own schedule, without simulation noise.
    run_estimate: Estimate | None = field(default=None, repr=False)

    @property
    def share(self) -> float | None:
        """How much more the run costs, as a share of `cost`: 0.01 is 1%. It is None if that cost is 0."""
        if abs(self.cost.mean) <= 1e-9:
            return None
        return (self.run_cost.mean - self.cost.mean) / abs(self.cost.mean)
