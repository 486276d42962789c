"""The hooks through which every plugin registers, the built-in ones too."""

from pathlib import Path

import pluggy

ENTRY_POINT_GROUP = "appointment_toolkit"

hookimpl = pluggy.HookimplMarker(ENTRY_POINT_GROUP)
hookspec = pluggy.HookspecMarker(ENTRY_POINT_GROUP)

#: For each kind of plugin: its hook, and the one method that it must have.
KINDS = {
    "distribution": ("toolkit_distributions", "sample"),
    "cost": ("toolkit_cost_models", "cost"),
    "backend": ("toolkit_backends", "load"),
    "strategy": ("toolkit_strategies", "search"),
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
def toolkit_experiments() -> dict[str, Path] | None:
    """Names mapped to YAML files, for `+experiment=name`."""
