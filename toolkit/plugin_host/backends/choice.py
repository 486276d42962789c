"""What a backend can run, and choosing one."""

import inspect
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from toolkit._util.deadline import not_timed
from toolkit._util.errors import InputError, ToolkitError
from toolkit.model.features import DISPATCH_FEATURES, drawn_features
from toolkit.plugin_api.abilities import Effort
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.resolving import in_use, on_trial, plugin_classes, resolve_any

NEEDS = {"means": "the means", "days": "each day's measures", "patients": "each patient's wait"}


def named_backend(given: object) -> Plugin | None:
    """The backend that was asked for, or None if the host is to choose."""
    return resolve_any("backend", given)


def is_ours(backend: Plugin) -> bool:
    """Whether it is a built-in backend, which is known to simulate the built-in day."""
    if backend.source:
        return backend.is_built_in
    return any(
        type(backend.instance) is each.instance for each in plugin_classes("backend") if each.is_built_in
    )


def supported_features(backend: Plugin) -> frozenset[str]:
    """The features that it names in `supports`, and those that its `dispatch` stands for."""
    named = named_features(backend)
    if backend.get("dispatch"):
        return named | DISPATCH_FEATURES
    return named


def obstacle(backend: Plugin, scenario: Scenario) -> str | None:
    """Why the backend cannot run the scenario, if it cannot."""
    is_exact = backend.get("exact")
    supports = supported_features(backend)
    missing = scenario.features - supports
    if missing and not is_exact:  # It finds these in the days that it is given.
        missing -= drawn_features(scenario.problem)
    if missing:
        if missing <= DISPATCH_FEATURES and not supports & DISPATCH_FEATURES:
            return "it handles only a day in booked order (one doctor; no lateness, walk-ins or breaks)."
        return f"it does not support this day's {listed(missing)}."
    if is_exact:
        for service in dict.fromkeys(scenario.services):
            if service.only_drawn:
                return f"the distribution '{service.plugin.name}' {service.only_drawn}."
    if scenario.needs not in backend.get("details"):
        return f"it does not give {NEEDS[scenario.needs]}, which this cost model needs (see its `details`)."
    if scenario.timed and not (backend.vouches("gives_times", "load") and backend.get("gives_times")):
        return "it does not give each patient's times."
    reason: str | None = None
    if backend.has("unsupported"):
        reason = backend.call("unsupported", scenario)
    if not reason:
        with not_timed():  # It may import a large library.
            reason = backend.get("unavailable")
    return reason or None


def choose_backend(named: Plugin | None, scenario: Scenario, prefer_exact: bool = False) -> Plugin:
    """The named backend, or else the fastest. It raises `InputError` if that cannot run the scenario."""
    if named is None:
        fastest = next(_able(scenario, prefer_exact), None)
        if fastest is not None:
            return in_use(fastest)
        features = scenario.features
        having = f", with its {listed(features)}" if features else ""
        raise InputError(f"No installed backend can run this problem{having}. See task=plugins.")
    reason = obstacle(named, scenario)
    if reason:
        other = next(_able(scenario, prefer_exact=False), None)
        offer = f" backend={other.name} can." if other else ""
        raise InputError(f"backend={named.name} cannot run this: {reason}{offer}")
    return named


def our_exact_backend(scenario: Scenario) -> Plugin | None:
    """The built-in backend without simulation noise, if that can run the scenario."""
    able = (offer.backend for offer in _offers(scenario, prefer_exact=True) if offer.is_exact)
    return next((each for each in able if each.is_built_in and not obstacle(each, scenario)), None)


def device_backends() -> list[Plugin]:
    """Those that work on a device and offer themselves to `auto`, which tries them once that would pay."""
    found = []
    for name in _names_having("speed", registry().revision):
        with suppress(ToolkitError):
            backend = _with_defaults(name)
            if backend.get("on_device"):
                found.append(backend)
    return found


def keeps_to_one_process(given: Iterable[object]) -> bool:
    """Whether any of these backends works on a device, which more processes would only compete for."""
    distinct = {repr(each): each for each in given}
    backends = map(named_backend, distinct.values())
    return any(backend.get("on_device") for backend in backends if backend is not None)


def tracing_backend(scenario: Scenario) -> Plugin | None:
    """The first backend that can trace the scenario.

    It is the same whatever backend scores the run, so that a search takes the same steps on all.
    """
    for backend in _having("tracer"):
        if not obstacle(backend, scenario):
            return in_use(backend)
    return None


def effort_source(backend: Plugin) -> Plugin:
    """The backend itself if it states its effort, and else the first that does and is as exact as it."""
    if backend.has("nominal_effort"):
        return backend
    for other in _having("nominal_effort"):
        if bool(other.get("exact")) == bool(backend.get("exact")):
            return in_use(other)
    raise backend.fault("needs a method nominal_effort, since no other backend of its kind has one.")


def nominal_effort(source: Plugin, scenario: Scenario) -> Effort:
    """What work on the scenario counts for in a search's budget."""
    effort = source.call("nominal_effort", scenario)
    if not isinstance(effort, Effort) or not (effort.candidate > 0 and min(effort.loading, effort.call) >= 0):
        raise source.fault("has a nominal_effort that is no toolkit.Effort with a candidate's above 0.")
    return effort


def named_features(backend: Plugin) -> frozenset[str]:
    """Those that a backend or a model lists in `supports`."""
    # A backend written before features had names may use the word `supports` for something else.
    part = backend.run(getattr, backend.instance, "supports", None)
    if callable(part) and inspect.signature(part).parameters:
        return frozenset()
    stated = backend.get("supports")
    if isinstance(stated, str):
        return frozenset({stated})
    if isinstance(stated, Set | list | tuple):
        return frozenset(map(str, stated))
    return frozenset()


def _having(method: str) -> Iterator[Plugin]:
    """The backends that have this ability, with their default options."""
    for name in _names_having(method, registry().revision):
        yield _with_defaults(name)


@lru_cache(maxsize=8)
def _names_having(method: str, revision: object) -> list[str]:
    return [unbuilt.name for unbuilt in plugin_classes("backend") if unbuilt.has(method)]


def _with_defaults(name: str) -> Plugin:
    """Rows can share a call only if they share the backend's very object. Any other gets one of its own."""
    return _if_shared(name, registry().revision) or on_trial("backend", name)


@lru_cache(maxsize=16)
def _if_shared(name: str, revision: object) -> Plugin | None:
    backend = on_trial("backend", name)
    if backend.is_built_in:
        return replace(backend, may_give_way=not backend.get("exact") and not backend.get("on_device"))
    return backend if backend.has("stack_rows") else None


class _Offer(NamedTuple):
    is_exact: bool
    speed: float
    backend: Plugin


def _offers(scenario: Scenario, prefer_exact: bool) -> Iterator[_Offer]:
    for name in _names_having("speed", registry().revision):
        try:
            backend = _with_defaults(name)
            is_exact = bool(backend.get("exact"))
            if (is_exact and not prefer_exact) or backend.get("on_device"):
                continue
            speed = backend.run(float, backend.call("speed", scenario))
        except ToolkitError:  # A faulty backend stops only the runs that name it.
            continue
        if speed > 0:
            yield _Offer(is_exact, speed, backend)


def _able(scenario: Scenario, prefer_exact: bool) -> Iterator[Plugin]:
    """The backends that offer themselves and can run the scenario: the exact ones first, then the fastest."""
    offers = sorted(_offers(scenario, prefer_exact), key=attrgetter("is_exact", "speed"), reverse=True)
    # Asking whether one is available may import a large library, so that waits until it is next in line.
    for offer in offers:
        try:
            reason = obstacle(offer.backend, scenario)
        except ToolkitError:
            continue
        if not reason:
            yield offer.backend


def listed(features: Set[str]) -> str:
    noun = "features" if len(features) > 1 else "feature"
    return f"{noun} {', '.join(sorted(features))}"
