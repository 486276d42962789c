"""A plugin that can be called, asked for its abilities, and blamed."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from toolkit._util.errors import Malformed, PluginError, ToolkitError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.plugin_api.abilities import ABILITIES
from toolkit.plugin_host.registry import BUILT_IN

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Plugin:
    kind: str
    name: str
    #: The plugin's object or, for the abilities that need no options, its class.
    instance: object
    source: str = ""

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'" + (f" (from {self.source})" if self.source else "")

    @property
    def is_built_in(self) -> bool:
        return self.source == BUILT_IN

    def states(self, ability: str) -> bool:
        """Whether it has the ability in any form, and not just its base class's default."""
        inherited = inspect.getattr_static(self.instance, ability, None) is ABILITIES[self.kind][ability]
        return not inherited and hasattr(self.instance, ability)

    def has(self, method: str) -> bool:
        """The same for an ability that must be a method."""
        return self.states(method) and callable(getattr(self.instance, method))

    def vouches(self, ability: str, method: str) -> bool:
        """Whether it has an ability that was written for this very method, and not for one it overrides."""
        owners = [self.instance, *type(self.instance).__mro__]
        first, second = (
            next((place for place, owner in enumerate(owners) if name in getattr(owner, "__dict__", ())), 0)
            for name in (ability, method)
        )
        return self.states(ability) and first <= second

    def get(self, ability: str) -> Any:
        """An ability that takes no argument, or its default."""
        declared = ABILITIES[self.kind][ability]
        default = declared.__get__(self.instance, object)
        value = self.run(getattr, self.instance, ability, default)
        return self.run(value) if callable(value) else value

    def call(self, method: str, *arguments: object) -> Any:
        return self.run(getattr(self.instance, method), *arguments, inside=method)

    def run(self, function: Callable[..., T], *arguments: object, inside: str = "") -> T:
        """Call the plugin's code, and put its name on whatever goes wrong there."""
        try:
            return function(*arguments)
        except Malformed as error:
            raise self.fault(f"built something infeasible: {error}") from error
        except (ToolkitError, MemoryError, Warning):
            raise
        except (Exception, SystemExit) as error:
            place = f" (in its method {inside})" if inside else ""
            raise self.fault(f"failed with {type(error).__name__}: {error}{place}") from error

    def fault(self, what: str) -> PluginError:
        return PluginError(f"The {self} {what}")

    def describe(self) -> JsonObject:
        """The name and options, as a settings file would give them."""
        described = json_value(self.instance) if dataclasses.is_dataclass(self.instance) else {}
        return {"name": self.name, **described}
