"""The hooks through which every plugin registers, the built-in ones too."""

from pathlib import Path
from typing import NamedTuple

import pluggy

from toolkit.plugin_api.task import Task

ENTRY_POINT_GROUP = "appointment_toolkit"

hookimpl = pluggy.HookimplMarker(ENTRY_POINT_GROUP)
hookspec = pluggy.HookspecMarker(ENTRY_POINT_GROUP)


class Kind(NamedTuple):
    hook: str
    #: The one method that a plugin of this kind must have.
    method: str


KINDS: dict[str, Kind] = {
    "distribution": Kind("toolkit_distributions", "sample"),
    "cost": Kind("toolkit_cost_models", "cost"),
    "backend": Kind("toolkit_backends", "load"),
    "strategy": Kind("toolkit_strategies", "search"),
    "model": Kind("toolkit_models", "simulate"),
}


@hookspec
def toolkit_distributions() -> dict[str, type] | None:
    """Names mapped to dataclasses that follow `toolkit.Distribution`."""


@hookspec
def toolkit_cost_models() -> dict[str, type] | None:
    """Names mapped to dataclasses that follow `toolkit.CostModel`."""


@hookspec
def toolkit_backends() -> dict[str, type] | None:
    """Names mapped to dataclasses that follow `toolkit.Backend`."""


@hookspec
def toolkit_strategies() -> dict[str, type] | None:
    """Names mapped to dataclasses that follow `toolkit.Strategy`."""


@hookspec
def toolkit_models() -> dict[str, type] | None:
    """Names mapped to dataclasses that follow `toolkit.Model`."""


@hookspec
def toolkit_experiments() -> dict[str, Path] | None:
    """Names mapped to YAML files, for `+experiment=name`."""


@hookspec
def toolkit_tasks() -> dict[str, Task] | None:
    """Names mapped to values of `toolkit.plugin.Task`, for `task=name`."""
