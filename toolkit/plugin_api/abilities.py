"""The optional abilities of each kind of plugin, with their types and their defaults.

Inheriting from one of these classes lets an editor show the abilities, and a type checker test them. It is
never required: the host finds an ability by its name. One that takes no argument may be a field, a class
attribute, a property or a method.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.distribution_forms import Distribution
from toolkit.model.measures import Detail, Measures
from toolkit.model.weights import Weights
from toolkit.plugin_api.batch import Arrays
from toolkit.plugin_api.protocols import Backend, CostModel, Evaluator, Model, Strategy, Tracer
from toolkit.plugin_api.stack import Stack
from toolkit.plugin_api.tallies import DayTallies, Tallier, TallyPlan

if TYPE_CHECKING:
    from builtins import property as ability

    from toolkit.plugin_api.scenario import Scenario
    from toolkit.plugin_api.sums import Scoring, Sums
else:

    class ability:
        """A property that any field may replace. Classes do not show it, or it would become that field's
        default in a dataclass."""

        def __init__(self, default: Callable[[object], object]) -> None:
            self._default = default
            self.__doc__ = f"{inspect.getdoc(default)}\n\nBy default, it is {default(None)!r}."

        def __get__(self, instance: object, owner: type) -> object:
            if instance is None:
                raise AttributeError(self._default.__name__)
            return self._default(instance)


@dataclass(frozen=True)
class Effort:
    """Nominal seconds, which count work and not time. Budgets that are set in them repeat on any machine."""

    #: To score one candidate.
    candidate: float
    #: To load the scenario.
    loading: float
    #: For any one call, however small.
    call: float


class DistributionBase(Distribution):
    """A random time in minutes. Only `sample` is required."""

    @ability
    def mean(self) -> float | None:
        """The mean, for the classic rules and first guesses. If it is None, the host works it out."""
        return None

    @ability
    def sd(self) -> float | None:
        """The standard deviation, which may be infinite. If it is None, the host works it out."""
        return None

    @ability
    def signed(self) -> bool:
        """Whether draws may be negative, as lateness is. In a service time, those count as 0."""
        return False

    @ability
    def lowest(self) -> float | None:
        """The least value. One below 0 rules the distribution out as a service time."""
        return None

    @ability
    def thread_safe(self) -> bool:
        """Whether `sample` may run on several threads at once, each with a generator of its own."""
        return False

    @ability
    def ranked(self) -> bool:
        """As a class attribute: False keeps it out of a fit's ranking, so it is fitted only when named."""
        return True

    def sample_days(self, rng: np.random.Generator, shape: tuple[int, ...], /) -> Floats:
        """Whole days, whose times may be related: `shape` is (patients, days), in booked order.

        Such a distribution is always simulated, and gets no proof. `sample` still serves the walk-ins.
        """
        raise NotImplementedError

    def cdf(self, minutes: Floats, /) -> Floats:
        """The chance of a draw of at most each of these times.

        It unlocks exact costs, and so proofs, and `sampling=counter`.
        """
        raise NotImplementedError

    def atoms(self) -> tuple[Floats, Floats] | None:
        """A discrete distribution's values and their probabilities. They unlock what `cdf` does."""
        return None

    @classmethod
    def fit(cls, values: Floats, /) -> Mapping[str, object]:
        """The options that fit these minutes. With `cdf`, it enters the ranking of `task=fit`."""
        raise NotImplementedError

    @classmethod
    def options_for(cls, given: object, /) -> Mapping[str, object] | None:
        """The options that stand for a Python object, such as an array, or None if it is of another kind.

        Users may then give such an object wherever a distribution is wanted.
        """
        return None


class CostBase(CostModel):
    """The price of a day. Only `cost` is required."""

    @ability
    def needs(self) -> Detail:
        """The detail that `cost` reads: "means", each of the "days", or the waits of all "patients".

        Less is faster, and "means" allows exact costs. But such a cost prices the mean day, so a fee for
        each day with overtime needs "days".
        """
        return "days"

    def weights(self) -> Weights | None:
        """The unit costs, if it is linear. With the detail "means", they unlock gradients and proofs."""
        return None

    def linear_part(self) -> Weights | None:
        """For a cost that is not linear: the weights that it builds on.

        The host checks their names, and sees that the measures have what they price.
        """
        return None

    @ability
    def across_days(self) -> bool | None:
        """Whether its cost for one day depends on the other days. If it is None, the host tries it out.

        Such a cost is given all the fresh days at once, and its interval comes from groups of them.
        """
        return None

    @ability
    def fewest_days(self) -> int | None:
        """For a cost that looks across days: from this many on, its daily values give a sound interval.

        The host then needs no groups of days. With fewer days, the user is warned.
        """
        return None

    def cost_from_tallies(self, tallies: DayTallies, /) -> Floats:
        """For a cost of each patient's wait: the same daily costs from sums, so that no wait need be kept."""
        raise NotImplementedError

    @ability
    def wait_threshold(self) -> float | None:
        """The minutes above which `tallies.over_threshold` counts a wait."""
        return None

    @ability
    def waiting(self) -> float | None:
        """The price of a minute's wait. It is reported, and guides the searches' ranges."""
        return None

    @ability
    def idle(self) -> float | None:
        """The price of a minute of idle time, used in the same way."""
        return None

    @ability
    def overtime(self) -> float | None:
        """The price of a minute of overtime, used in the same way."""
        return None

    @ability
    def walk_in_waiting(self) -> float | None:
        """The price of a minute's wait of a walk-in, where that differs from `waiting`."""
        return None

    @ability
    def revenue(self) -> float | None:
        """What the cost falls by for each patient who is seen."""
        return None


class ModelBase(Model):
    """How a day goes. Only `simulate` is required."""

    @ability
    def supports(self) -> Set[str]:
        """The features of a day that it handles, as `Problem.features` names them. Any other is refused.

        With "idle_until", it states that its idle time follows that setting.
        """
        return frozenset()


class BackendBase(Backend):
    """A way to turn block lengths into measures. Only `load` is required."""

    @ability
    def details(self) -> tuple[str, ...]:
        """Those of "means", "days" and "patients" that it can give."""
        return ("means",)

    @ability
    def supports(self) -> Set[str]:
        """The features of a day that it models, as `Problem.features` names them. Any other is refused."""
        return frozenset()

    @ability
    def dispatch(self) -> bool:
        """True is short for supporting "doctors", "lateness", "walk_ins" and "breaks", and nothing more."""
        return False

    @ability
    def exact(self) -> bool:
        """Whether its measures are free of simulation noise, which a proof needs."""
        return False

    @ability
    def pace(self) -> float:
        """How many nominal seconds it gets through in a second. Batches are sized by it, to stop on time.

        It has nothing to do with `problem.pace`.
        """
        return 1.0

    @ability
    def draws_packed(self) -> bool:
        """Whether it heeds `Counter.packed`. If not, `sampling=packed` gives it arrays, and no counter."""
        return False

    @ability
    def gives_times(self) -> bool:
        """Whether it heeds `Scenario.timed`.

        Its measures then have `starts`, `finishes`, `doctor_finishes`, `stage_waiting` and `work`.
        """
        return False

    @ability
    def on_device(self) -> bool:
        """Whether it works on a device, such as a GPU, and not on this machine's cores.

        `backend=auto` never begins with it, but turns to it if it proves quicker, and leaves it after an
        error. Its `speed` then only says whether to try. A study that names it stays in one process.
        """
        return False

    def unavailable(self) -> str | None:
        """Why it cannot run on this machine, or None if it can."""
        return None

    def unsupported(self, scenario: "Scenario", /) -> str | None:
        """Why it cannot run this scenario, or None if it can."""
        return None

    def speed(self, scenario: "Scenario", /) -> float:
        """Above 0, it offers itself to `backend=auto`, which takes the highest.

        The built-in ones say 1 for plain array code, and 10 for compiled code.
        """
        return 0.0

    def tallier(self, scenario: "Scenario", lengths: Floats, plan: TallyPlan, /) -> Tallier:
        """Under `sampling=counter`: what draws, simulates and tallies one schedule's days in one pass.

        Without it, the host makes the tallies from each patient's wait.
        """
        raise NotImplementedError

    def stack_rows(self, evaluators: Sequence[Evaluator], /) -> Stack:
        """What answers for the evaluators of many rows in one call, so that a study is one tensor.

        They come from its own `load`, in the detail "means", and one may serve several rows. They agree in
        their blocks' sizes, their features, `idle_until`, their number of days and whether anyone stays away.
        """
        raise NotImplementedError

    def can_sum_scores(self, scenario: "Scenario", /) -> bool:
        """Whether `sum_scores` handles this scenario."""
        return True

    def sum_scores(self, scorings: "Sequence[Scoring]", /) -> "Sequence[Sums]":
        """The final score under linear costs, for many schedules and sets of days in one call.

        Their scenarios agree in their features and their numbers of patients and days. Without it, the host
        sums each day's figures itself.
        """
        raise NotImplementedError

    def tracer(self, scenario: "Scenario", /) -> Tracer:
        """For a day by dispatch: what gives rough slopes, by tracing each wait back to its cause."""
        raise NotImplementedError

    def arrays(self) -> Arrays:
        """Its array library, so that models of the day can run on it."""
        raise NotImplementedError

    def nominal_effort(self, scenario: "Scenario", /) -> Effort:
        """What its work counts for in a search's budget.

        Without it, the figures of the built-in backend of its kind are used, so that a search takes the same
        steps on both.
        """
        raise NotImplementedError


class EvaluatorBase(Evaluator):
    """A backend that is ready for one scenario. Only `measure` is required."""

    @ability
    def smooth(self) -> bool:
        """Whether `gradient` is that of the true convex cost at any lengths, so that it bounds the gap."""
        return False

    def gradient(self, lengths: Floats, weights: Weights, /) -> tuple[Measures, Floats]:
        """One schedule's measures, and the cost's slope in each length. A search can then descend."""
        raise NotImplementedError

    def sharper(self) -> Evaluator | None:
        """For an exact backend: itself with about half its numerical error or less, if that can be had."""
        return None

    def refine(self, lengths: Floats, /) -> tuple[Measures, Measures]:
        """For an exact backend: one schedule's most accurate measures, and their numerical errors."""
        raise NotImplementedError


class StrategyBase(Strategy):
    """A search or a rule. Only `search` is required."""

    @ability
    def prefers_exact(self) -> bool:
        """Whether `backend=auto` should give it exact costs where those are affordable."""
        return False

    @ability
    def chooses_order(self) -> bool:
        """Whether it chooses the order of the types of patient."""
        return False

    @ability
    def chooses_number(self) -> bool:
        """Whether it handles `problem.book_between` itself. Otherwise it is run once for each number."""
        return False

    @ability
    def is_rule(self) -> bool:
        """Whether it books by a formula, and does not minimise.

        A rule also runs on days with no finite optimum, and appears in a plan's trade-off.
        """
        return False

    @ability
    def is_given(self) -> bool:
        """Whether its schedule is the user's own, which is scored even if it breaks a booking rule."""
        return False

    @ability
    def is_restricted(self) -> bool:
        """Whether it searches only among simple schedules, so that its result should say what that loses."""
        return False

    def schedules_to_score(self, scenario: "Scenario", weights: Weights | None, /) -> int | None:
        """About how many schedules it will score on this day, or None if it does not know.

        `backend=auto` chooses by it. With `prefers_exact`, 1 gets exact costs on a day of any length.
        `weights` are the unit costs, if the cost is linear.
        """
        return None

    @ability
    def searches_in_step(self) -> bool:
        """Whether the rows of a study may run its search side by side, with their candidates in one tensor.

        The search is then paused whenever it asks the objective for costs, while the other rows go on. So it
        must keep its state in local variables, and not on itself or in a module.
        """
        return False

    def prepare(self) -> None:
        """Runs before the search's clock starts, for slow imports."""

    def yardstick_version(self) -> Strategy | None:
        """The version that finds the optimum for `optimum=true`. Only the default strategy is asked."""
        return None

    def quick_version(self) -> Strategy | None:
        """A rougher and quicker form of itself, for when many schedules are wanted and no proof."""
        return None


BASES: dict[str, type] = {
    "distribution": DistributionBase,
    "cost": CostBase,
    "model": ModelBase,
    "backend": BackendBase,
    "evaluator": EvaluatorBase,
    "strategy": StrategyBase,
}


def _abilities_of(base: type) -> dict[str, Any]:
    return {name: part for name, part in vars(base).items() if not name.startswith("_")}


#: For each kind of plugin, its abilities as its base class declares them.
ABILITIES = {kind: _abilities_of(base) for kind, base in BASES.items()}
