"""What a backend can run, and choosing one."""

import inspect
from collections.abc import Iterator, Mapping, Set

from toolkit._util import check
from toolkit._util.deadline import not_timed
from toolkit._util.errors import InputError, ToolkitError
from toolkit.model.problem import DISPATCH_FEATURES, DRAWN_FEATURES
from toolkit.plugin_api.abilities import Effort
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import plugin_classes, resolve

NEEDS = {"means": "the means", "days": "each day's measures", "patients": "each patient's wait"}


def named_backend(given: object) -> Plugin | None:
    """The backend that was asked for, or None if the host is to choose."""
    if isinstance(given, Mapping) and given.get("name") == defaults.BACKEND:
        check.known_keys("backend", set(given) - {"name"}, [], f"backend={defaults.BACKEND}")
        return None
    return None if isinstance(given, str) and given == defaults.BACKEND else resolve("backend", given)


def supported_features(backend: Plugin) -> frozenset[str]:
    # A backend written before features had names may use the word `supports` for something else.
    part = backend.run(getattr, backend.instance, "supports", None)
    takes_arguments = callable(part) and bool(inspect.signature(part).parameters)
    stated = None if takes_arguments else backend.get("supports")
    if isinstance(stated, str):
        stated = [stated]
    named = frozenset(map(str, stated if isinstance(stated, Set | list | tuple) else ()))
    return named | DISPATCH_FEATURES if backend.get("dispatch") else named


def obstacle(backend: Plugin, scenario: Scenario) -> str | None:
    """Why the backend cannot run the scenario, if it cannot."""
    supports = supported_features(backend)
    needed = scenario.problem.features if backend.get("exact") else scenario.problem.features - DRAWN_FEATURES
    if missing := needed - supports:
        if missing <= DISPATCH_FEATURES and not supports & DISPATCH_FEATURES:
            return "it handles only a day in booked order (one doctor; no lateness, walk-ins or breaks)."
        return f"it does not support this day's {_listed(missing)}."
    if backend.get("exact"):
        for service in dict.fromkeys(scenario.services):
            if reason := service.only_drawn:
                return f"the distribution '{service.plugin.name}' {reason}."
    if scenario.needs not in backend.get("details"):
        return f"it does not give {NEEDS[scenario.needs]}, which this cost model needs (see its `details`)."
    reason = backend.call("unsupported", scenario) if backend.has("unsupported") else None
    with not_timed():  # It may import a large library.
        return reason or backend.get("unavailable") or None


def choose_backend(named: Plugin | None, scenario: Scenario, prefer_exact: bool = False) -> Plugin:
    if named is None:
        fastest = next(_able(scenario, prefer_exact), None)
        if fastest is None:
            features = scenario.problem.features
            having = f", with its {_listed(features)}" if features else ""
            raise InputError(f"No installed backend can run this problem{having}. See task=plugins.")
        return fastest
    if reason := obstacle(named, scenario):
        other = next(_able(scenario, prefer_exact=False), None)
        offer = f" backend={other.name} can." if other else ""
        raise InputError(f"backend={named.name} cannot run this: {reason}{offer}")
    return named


def tracing_backend(scenario: Scenario) -> Plugin | None:
    """One and the same whatever backend scores the run, so that a search takes the same steps on all."""
    able = (resolve("backend", each.name) for each in plugin_classes("backend") if each.has("tracer"))
    return next((backend for backend in able if not obstacle(backend, scenario)), None)


def effort_source(backend: Plugin) -> Plugin:
    """The backend itself if it states its effort, and else the first of its kind that does."""
    if backend.has("nominal_effort"):
        return backend
    stating = (
        resolve("backend", each.name) for each in plugin_classes("backend") if each.has("nominal_effort")
    )
    found = next((other for other in stating if bool(other.get("exact")) == bool(backend.get("exact"))), None)
    if found is None:
        raise backend.fault("needs a method nominal_effort, since no other backend of its kind has one.")
    return found


def nominal_effort(source: Plugin, scenario: Scenario) -> Effort:
    effort = source.call("nominal_effort", scenario)
    if not isinstance(effort, Effort) or not (effort.candidate > 0 and min(effort.loading, effort.call) >= 0):
        raise source.fault("has a nominal_effort that is no toolkit.Effort with a candidate's above 0.")
    return effort


def _able(scenario: Scenario, prefer_exact: bool) -> Iterator[Plugin]:
    """The backends that offer themselves and can run the scenario, fastest first."""
    # A faulty backend stops only the runs that name it.
    ranked = []
    for offered in (each for each in plugin_classes("backend") if each.has("speed")):
        try:
            backend = resolve("backend", offered.name)
            exact = bool(backend.get("exact"))
            if (prefer_exact or not exact) and (
                speed := backend.run(float, backend.call("speed", scenario))
            ) > 0:
                ranked.append((exact, speed, backend))
        except ToolkitError:
            continue
    # Asking whether one is available may import a large library, so that waits until it is next in line.
    for *_, backend in sorted(ranked, key=lambda rank: rank[:2], reverse=True):
        try:
            able = not obstacle(backend, scenario)
        except ToolkitError:
            continue
        if able:
            yield backend


def _listed(features: Set[str]) -> str:
    return f"feature{'s' if len(features) > 1 else ''} {', '.join(sorted(features))}"
