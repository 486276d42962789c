"""A backend behind the boundary: choosing one, and checking what it returns."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from toolkit.extension.plugin import Plugin, resolve
from toolkit.extension.registry import registry
from toolkit.extension.scenario import Scenario
from toolkit.model import check
from toolkit.model.arrays import Floats
from toolkit.model.errors import InputError, ToolkitError
from toolkit.model.measures import TOTALS, Measures, Weights

NEEDS = {"means": "the means", "days": "each day's measures", "patients": "each patient's wait"}


def named_backend(given: Any) -> Plugin | None:
    """The backend that was asked for, or None for "auto"."""
    if isinstance(given, Mapping) and given.get("name") == "auto":
        check.known_keys("backend", {key: 0 for key in given if key != "name"}, [], "backend=auto")
        return None
    return None if isinstance(given, str) and given == "auto" else resolve("backend", given)


def obstacle(backend: Plugin, scenario: Scenario) -> str | None:
    """Why the backend cannot run the scenario, if it cannot."""
    if not scenario.problem.in_booked_order and not backend.get("dispatch", False):
        return "it handles only a day in booked order (one doctor; no lateness, walk-ins or breaks)."
    if scenario.needs not in backend.get("details", ("means",)):
        return f"it does not give {NEEDS[scenario.needs]}, which this cost model needs."
    reason = backend.call("unsupported", scenario) if backend.has("unsupported") else None
    return reason or backend.get("unavailable") or None


def choose_backend(named: Plugin | None, scenario: Scenario, prefer_exact: bool = False) -> Plugin:
    if named is None:
        fastest = next(_able(scenario, prefer_exact), None)
        if fastest is None:
            raise InputError("No installed backend can run this problem. See task=plugins.")
        return fastest
    if reason := obstacle(named, scenario):
        other = next(_able(scenario, prefer_exact=False), None)
        offer = f" backend={other.name} can." if other else ""
        raise InputError(f"backend={named.name} cannot run this: {reason}{offer}")
    return named


def _able(scenario: Scenario, prefer_exact: bool) -> Iterator[Plugin]:
    """The backends that offer themselves to "auto" and can run the scenario, fastest first."""
    ranked = []
    for name, entry in registry().usable("backend").items():
        if not hasattr(entry.target, "speed"):
            continue
        try:
            backend = resolve("backend", name)
            exact = bool(backend.get("exact", False))
            if prefer_exact or not exact:
                speed = backend.run(float, backend.call("speed", scenario))
                if speed > 0 and not obstacle(backend, scenario):
                    ranked.append((exact, speed, backend))
        except ToolkitError:  # A faulty backend stops only the runs that name it.
            continue
    return (backend for *_, backend in sorted(ranked, key=lambda rank: rank[:2], reverse=True))


class Engine:
    """A backend that has loaded one scenario."""

    def __init__(self, backend: Plugin, scenario: Scenario) -> None:
        self.backend, self.scenario = backend, scenario
        self.exact = bool(backend.get("exact", False))
        self._evaluator = backend.call("load", scenario)
        if not hasattr(self._evaluator, "measure"):
            raise backend.fault("returned something from load that has no method measure.")
        self.has_gradient = hasattr(self._evaluator, "gradient")
        self.smooth = bool(getattr(self._evaluator, "smooth", False))

    def measure(self, lengths: Floats) -> Measures:
        return self._checked(self.backend.run(self._evaluator.measure, lengths), len(lengths))

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        measures, slopes = self.backend.run(lambda: (*self._evaluator.gradient(lengths, weights),))
        if np.shape(slopes) != lengths.shape or not np.isfinite(slopes).all():
            raise self.backend.fault("returned a gradient that is not one finite number for each block.")
        return self._checked(measures, 1), slopes

    def refine(self, lengths: Floats) -> tuple[Measures, Measures]:
        """An exact backend's best values for one schedule, and their numerical errors."""
        if not hasattr(self._evaluator, "refine"):
            return self.measure(lengths[None]), Measures(*np.zeros((5, 1)))
        values, errors = self.backend.run(self._evaluator.refine, lengths)
        return self._checked(values, 1), self._checked(errors, 1)

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """Of each measure, for one candidate."""
        needs, days = self.scenario.needs, self.scenario.day_count
        if needs == "means":
            return dict.fromkeys(TOTALS, ())
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys((*TOTALS, "finish"), (days,))
        if needs == "patients":
            drawn = self.scenario.days
            shapes |= {"waits": drawn.service.shape, "walk_in_waits": drawn.walk_in_service.shape}
        return shapes

    def _checked(self, measures: Any, candidates: int) -> Measures:
        if not isinstance(measures, Measures):
            raise self.backend.fault(f"returned {type(measures).__name__}, not toolkit.Measures.")
        parts = vars(measures)
        for name, each in self._shapes.items():
            if (found := getattr(parts[name], "shape", None)) != (candidates, *each):
                raise self.backend.fault(f"returned {name} in the shape {found}, not {(candidates, *each)}.")
        totals = np.concatenate([parts[name] for name in TOTALS])
        highest = totals.max()
        if not -1e-9 * (1 + highest) <= totals.min() <= highest < np.inf:
            raise self.backend.fault("returned a measure that is NaN, endless or negative.")
        return measures
