"""A backend that is at work behind the boundary: all that it returns is checked."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.in_step import together
from toolkit.model.measures import TOTALS, Measures, Weights
from toolkit.plugin_api.scenario import Scenario, with_people
from toolkit.plugin_api.stack import Trail, Walk
from toolkit.plugin_api.tallies import DayTallies, TallyPlan, WaitTallies
from toolkit.plugin_host.checks import checked_measures, checked_slopes
from toolkit.plugin_host.known_formula import shown_to
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.stacking import gradient_of_all, measure_all, walk_all


class Engine:
    """A backend that has loaded one scenario."""

    def __init__(self, backend: Plugin, scenario: Scenario, evaluator: object = None) -> None:
        self.backend = backend
        self.scenario = scenario
        self.exact = bool(backend.get("exact"))
        if evaluator is None:
            evaluator = backend.call("load", shown_to(backend, "load", scenario))
        #: What the backend's `load` returned.
        self.evaluator = evaluator
        self._evaluator = Plugin("evaluator", backend.name, evaluator)
        if not hasattr(evaluator, "measure"):
            raise backend.fault("returned something from load that has no method measure.")
        self.has_gradient = self._evaluator.has("gradient")
        self.smooth = bool(self._evaluator.get("smooth"))
        #: Whether its calls can be joined with those of other rows, which may also share it.
        self.stacks = scenario.needs == "means" and backend.vouches("stack_rows", "load")

    def measure(self, lengths: Floats) -> Measures:
        """The measures of a (candidates, blocks) batch, in the scenario's detail."""
        if self.stacks:
            return together(measure_all, (self, lengths), (self._shape, len(lengths)))
        return self.measure_alone(lengths)

    def measure_alone(self, lengths: Floats) -> Measures:
        measures = self._checked(self._call("measure", lengths), len(lengths))
        return with_people(measures, self.scenario)

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        """One schedule's measures, and the linear cost's slope in each of its lengths."""
        if self.stacks:
            return together(gradient_of_all, (self, lengths, weights), self._shape)
        return self.gradient_alone(lengths, weights)

    def gradient_alone(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        measures, slopes = self._pair("gradient", lengths, weights)
        slopes = checked_slopes(self.backend, slopes, lengths.shape)
        return self._checked(measures, 1), slopes

    def walk(self, walk: Walk, rounds: int) -> Trail:
        """At most so many rounds of the walk, for an engine that stacks and has a gradient."""
        return together(walk_all, (self, walk, rounds), (self._shape, len(walk.moves), rounds))

    @cached_property
    def _shape(self) -> Hashable:
        """What the engines of one stack have in common."""
        scenario = self.scenario
        problem = scenario.problem
        days = (scenario.day_count, bool(scenario.show_rates.min() < 1), scenario.threads)
        day = (scenario.layout.patients, problem.features, problem.idle_until)
        return id(self.backend.instance), id(type(self.evaluator)), days, day

    def sharper(self) -> "Engine | None":
        """An exact backend with a smaller numerical error, if it has that."""
        if not self._evaluator.has("sharper"):
            return None
        evaluator = self._call("sharper")
        if evaluator is None:
            return None
        return Engine(self.backend, self.scenario, evaluator)

    def refine(self, lengths: Floats) -> tuple[Measures, Measures]:
        """An exact backend's best values for one schedule, and their numerical errors."""
        if not self._evaluator.has("refine"):
            return self.measure(lengths[None]), Measures(*np.zeros((5, 1)))
        values, errors = self._pair("refine", lengths)
        return self._checked(values, 1), self._checked(errors, 1)

    def _call(self, method: str, *arguments: object) -> object:
        return self.backend.run(getattr(self._evaluator.instance, method), *arguments)

    def _pair(self, method: str, *arguments: object) -> tuple[object, object]:
        pair = self._call(method, *arguments)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise self.backend.fault(f"returned {type(pair).__name__} from {method}, not a pair.")
        return pair[0], pair[1]

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each part of the measures, for one candidate."""
        if self.scenario.needs == "means":
            return dict.fromkeys(TOTALS, ())
        days = self.scenario.day_count
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys((*TOTALS, "finish"), (days,))
        if self.scenario.needs == "patients":
            shapes["waits"] = (len(self.scenario.layout.kinds), days)
            shapes["walk_in_waits"] = (self.scenario.most_walk_ins, days)
        return shapes

    def _checked(self, measures: object, candidates: int) -> Measures:
        shapes = {name: (candidates, *shape) for name, shape in self._shapes.items()}
        return checked_measures(self.backend, measures, shapes)


class CheckedTallier:
    """A backend's own tallier, behind the boundary."""

    def __init__(self, backend: Plugin, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._backend = backend
        self._tallier = backend.call("tallier", scenario, lengths.copy(), plan)
        self._histograms = (len(scenario.layout.kinds) + 1, plan.bins, 3)

    def days(self, start: int, stop: int) -> DayTallies:
        found = self._backend.run(lambda: self._tallier.days(start, stop))
        if not isinstance(found, DayTallies):
            raise self._backend.fault(f"returned {type(found).__name__}, not toolkit.DayTallies.")
        shapes = dict.fromkeys((*TOTALS, "finish"), (1, stop - start))
        checked_measures(self._backend, found.measures, dict(shapes))
        return found

    def waits(self) -> WaitTallies:
        found = self._backend.run(lambda: self._tallier.waits())
        if not isinstance(found, WaitTallies) or found.histograms.shape != self._histograms:
            raise self._backend.fault(
                f"returned no toolkit.WaitTallies with histograms of {self._histograms}."
            )
        return found
