"""Keeping a formula for days from a backend that does not know it, and would draw other days."""

from dataclasses import replace

from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.plugin import Plugin


def knows_formula(backend: Plugin, method: str, scenario: Scenario) -> bool:
    """Whether the method may be shown the scenario's counter. An override must say so for itself."""
    if scenario.counter is None or not scenario.counter.packed:
        return True
    return backend.vouches("draws_packed", method) and bool(backend.get("draws_packed"))


def shown_to(backend: Plugin, method: str, scenario: Scenario) -> Scenario:
    """The scenario for this method: as it is, or with the same days as arrays only."""
    if knows_formula(backend, method, scenario):
        return scenario
    return replace(scenario, counter_from=lambda first: None)
