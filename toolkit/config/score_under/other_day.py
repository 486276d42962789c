"""The settings that a schedule is scored under: the run's own, with those of `score_under` over them."""

from collections.abc import Mapping
from dataclasses import replace

from toolkit._util.json_types import JsonObject
from toolkit.config.catalogue import has_trait, settings_of
from toolkit.config.layers import copied, with_default_options
from toolkit.config.overlay import overlay
from toolkit.config.values.quoted_numbers import with_numbers
from toolkit.model.clock import in_minutes
from toolkit.model.declaration import Trait, declarations
from toolkit.model.problem import Problem
from toolkit.simulation.settings import CHANGED_BY_SCORE_UNDER, RunSettings


def settings_under(settings: RunSettings) -> RunSettings:
    """The run for the settings of `score_under`. Its errors name the keys without that prefix."""
    changes = settings.score_under or {}
    heads = {key.partition(".")[0] for key in changes}
    own = {head: _as_a_layer_has_it(settings, head) for head in CHANGED_BY_SCORE_UNDER if head in heads}
    other = overlay(own, changes)
    for head, value in other.items():
        if head != "problem" and isinstance(value, dict):
            other[head] = with_default_options(head, value)
    other = with_numbers(other)
    if "problem" in other:
        other["problem"] = _problem(settings, changes.get("problem"), other["problem"])
    return replace(settings, score_under=None, **other)


def _as_a_layer_has_it(settings: RunSettings, head: str) -> object:
    given = getattr(settings, head)
    if isinstance(given, Problem):
        return settings_of(given)
    if given is None:
        given = declarations(RunSettings)[head].default
    if isinstance(given, str):
        return {"name": given}
    return copied(given) if isinstance(given, Mapping) else given


def _problem(settings: RunSettings, given: object, values: JsonObject) -> Problem:
    """A whole problem that is `given` keeps its class, and with that any features of its own."""
    for name, value in values.items():
        key = f"problem.{name}"
        if has_trait(key, Trait.CLOCK):
            values[name] = in_minutes(key, value, settings.opens)
    if isinstance(given, Problem):
        return replace(given, **values)
    return replace(settings.problem, **values)
