"""A backend that is at work behind the boundary: all that it returns is checked."""

from functools import cached_property

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS, Measures, Weights
from toolkit.plugin_api.scenario import Scenario, with_people
from toolkit.plugin_api.tallies import DayTallies, TallyPlan, WaitTallies
from toolkit.plugin_host.known_formula import shown_to
from toolkit.plugin_host.plugin import Plugin


class Engine:
    """A backend that has loaded one scenario."""

    def __init__(self, backend: Plugin, scenario: Scenario, evaluator: object = None) -> None:
        self.backend = backend
        self.scenario = scenario
        self.exact = bool(backend.get("exact"))
        if evaluator is None:
            evaluator = backend.call("load", shown_to(backend, "load", scenario))
        self._evaluator = Plugin("evaluator", backend.name, evaluator)
        if not hasattr(self._evaluator.instance, "measure"):
            raise backend.fault("returned something from load that has no method measure.")
        self.has_gradient = self._evaluator.has("gradient")
        self.smooth = bool(self._evaluator.get("smooth"))

    def measure(self, lengths: Floats) -> Measures:
        """The measures of a (candidates, blocks) batch, in the scenario's detail."""
        measures = self._checked(self._call("measure", lengths), len(lengths))
        return with_people(measures, self.scenario)

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        """One schedule's measures, and the linear cost's slope in each of its lengths."""
        measures, slopes = self._pair("gradient", lengths, weights)
        slopes = self.backend.run(np.asarray, slopes, np.float64)
        if np.shape(slopes) != lengths.shape or not np.isfinite(slopes).all():
            raise self.backend.fault("returned a gradient that is not one finite number for each block.")
        return self._checked(measures, 1), slopes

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
        return _checked(self.backend, measures, shapes)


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
        _checked(self._backend, found.measures, dict.fromkeys((*TOTALS, "finish"), (1, stop - start)))
        return found

    def waits(self) -> WaitTallies:
        found = self._backend.run(lambda: self._tallier.waits())
        if not isinstance(found, WaitTallies) or found.histograms.shape != self._histograms:
            raise self._backend.fault(
                f"returned no toolkit.WaitTallies with histograms of {self._histograms}."
            )
        return found


def _checked(backend: Plugin, measures: object, shapes: dict[str, tuple[int, ...]]) -> Measures:
    if not isinstance(measures, Measures):
        raise backend.fault(f"returned {type(measures).__name__}, not toolkit.Measures.")
    for name, shape in shapes.items():
        found = getattr(getattr(measures, name, None), "shape", None)
        if found != shape:
            raise backend.fault(f"returned {name} in the shape {found}, not {shape}.")
    totals = np.concatenate([getattr(measures, name) for name in TOTALS])
    highest = totals.max()
    if not -1e-9 * (1 + highest) <= totals.min() <= highest < np.inf:
        raise backend.fault("returned a measure that is NaN, endless or negative.")
    return measures
