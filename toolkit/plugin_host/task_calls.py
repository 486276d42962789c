"""A task's functions behind the boundary."""

from collections.abc import Callable
from typing import Any, TypeVar

from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.registry import registry

T = TypeVar("T")


def task_plugin(name: str) -> Plugin:
    entry = registry().usable("task")[name]
    return Plugin("task", name, entry.target, entry.source)


def call_task(name: str, function: Callable[[Any], object], argument: object, returns: type[T]) -> T:
    """Call a function of the task that has this name, and put the name on whatever goes wrong there."""
    task = task_plugin(name)
    registry().record_use("task", name, task.source)
    # The host's own tasks run the plugins, whose faults must keep their names. So must the system's.
    found = function(argument) if task.is_built_in else task.run(function, argument)
    if not isinstance(found, returns):
        raise task.fault(f"returned {type(found).__name__}, not toolkit.{returns.__name__}.")
    return found
