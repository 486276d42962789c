"""From what the user gave (a name, a dictionary or an object) to a plugin that can be called and blamed."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from toolkit.extension import options
from toolkit.extension.adapters import adapted
from toolkit.extension.hooks import KINDS
from toolkit.extension.registry import registry
from toolkit.model.errors import Malformed, PluginError, SettingError, ToolkitError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Plugin:
    kind: str
    name: str
    instance: Any
    source: str = ""

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'" + (f" (from {self.source})" if self.source else "")

    def has(self, method: str) -> bool:
        return callable(getattr(self.instance, method, None))

    def get(self, attribute: str, default: Any = None) -> Any:
        """An optional part, whether it is a field, a property or a method without arguments."""
        value = self.run(getattr, self.instance, attribute, default)
        return self.run(value) if callable(value) else value

    def call(self, method: str, *arguments: Any) -> Any:
        return self.run(getattr(self.instance, method), *arguments)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call the plugin's code, and put its name on whatever goes wrong there."""
        try:
            return function(*arguments)
        except Malformed as error:
            raise self.fault(f"built something infeasible: {error}") from error
        except (ToolkitError, MemoryError, Warning):
            raise
        except (Exception, SystemExit) as error:
            raise self.fault(f"failed with {type(error).__name__}: {error}") from error

    def fault(self, what: str) -> PluginError:
        return PluginError(f"The {self} {what}")

    def describe(self) -> dict[str, Any]:
        """The name and options, as a settings file would give them."""
        described = options.plain(self.instance) if dataclasses.is_dataclass(self.instance) else {}
        return {"name": self.name, **described}


def resolve(kind: str, given: Any, setting: str | None = None) -> Plugin:
    setting = setting or kind
    if isinstance(given, Plugin):
        return given
    if isinstance(given, str):
        given = {"name": given}
    if not isinstance(given, Mapping):
        instance = adapted(kind, given)
        if isinstance(instance, Mapping):
            return resolve(kind, instance, setting)
        if isinstance(instance, type) or not callable(getattr(instance, KINDS[kind][1], None)):
            rule = (
                f"it must be a name, a dictionary with a name, or an object with a method {KINDS[kind][1]}."
            )
            raise SettingError(setting, given, rule)
        return Plugin(kind, _name_of(kind, instance), instance)
    if "name" not in given:
        raise SettingError(setting, given, f"it needs a name: one of {', '.join(registry().names(kind))}.")
    name = given["name"]
    entry = registry().find(kind, name, setting)
    chosen = {key: value for key, value in given.items() if key != "name"}
    unbuilt = Plugin(kind, name, None, entry.source)
    instance = unbuilt.run(partial(options.build, entry.target, chosen, setting, f"the {kind} '{name}'"))
    return dataclasses.replace(unbuilt, instance=instance)


def _name_of(kind: str, instance: object) -> str:
    registered = (name for name, entry in registry().usable(kind).items() if entry.target is type(instance))
    return next(registered, getattr(instance, "__name__", type(instance).__name__))
