"""What a plugin of each kind must have. It need not inherit from anything."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeAlias

from toolkit._util.arrays import Floats
from toolkit.model.distribution_forms import Named
from toolkit.model.measures import Measures
from toolkit.model.schedule import Schedule
from toolkit.model.weights import Weights
from toolkit.plugin_api.batch import Batch

if TYPE_CHECKING:
    from toolkit.plugin_api.scenario import Scenario
    from toolkit.search.objective import Objective


class CostModel(Protocol):
    """The price of a day. `CostBase` has the optional abilities."""

    def cost(self, measures: Measures, /) -> Floats:
        """Costs in the shape of `measures.waiting`, which the host averages over the days.

        An infinite cost means that the schedule is not allowed.
        """


class Evaluator(Protocol):
    """A backend that is ready for one scenario. `EvaluatorBase` has the optional abilities."""

    def measure(self, lengths: Floats, /) -> Measures:
        """The measures of a (candidates, blocks) batch, in the detail that the scenario needs."""


class Backend(Protocol):
    """A way to turn block lengths into measures. `BackendBase` has the optional abilities."""

    def load(self, scenario: "Scenario", /) -> Evaluator:
        """Do all the work that does not depend on the lengths."""


class Model(Protocol):
    """How a day goes. `ModelBase` has the optional abilities."""

    def simulate(self, batch: Batch, /) -> Measures:
        """Each candidate's waiting, idle time and overtime on each day, in the shape `batch.shape`.

        Any other part of `Measures` is optional, and `extra` holds measures of the model's own.
        """


class Strategy(Protocol):
    """A search or a rule. `StrategyBase` has the optional abilities."""

    def search(self, objective: "Objective", /) -> Schedule:
        """The best schedule that it finds. It raises `NotApplicable` for a day that it cannot handle."""


CostLike: TypeAlias = Named | CostModel | Callable[[Measures], Floats]
BackendLike: TypeAlias = Named | Backend
ModelLike: TypeAlias = Named | Model
StrategyLike: TypeAlias = Named | Strategy


#: Takes one schedule's lengths, the unit costs, and some of a scenario's days. It returns the mean cost's
#: slope in each block's start and then in the day's end, as if nobody changed places.
Tracer: TypeAlias = Callable[[Floats, Weights, range], Floats]
