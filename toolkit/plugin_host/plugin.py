"""A plugin that can be called, asked for its abilities, and blamed."""

import dataclasses
import inspect
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from toolkit._util.errors import Malformed, PluginError, ToolkitError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.plugin_api.abilities import ABILITIES
from toolkit.plugin_host.registry import BUILT_IN

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Plugin:
    """A plugin behind the boundary. Whatever goes wrong in its code is raised with its name."""

    #: Such as "cost" or "backend".
    kind: str
    name: str
    #: The plugin's object or, for the abilities that need no options, its class.
    instance: object
    #: The package or the file that registered it. It is empty for an object that the user gave.
    source: str = ""
    #: For a backend that `auto` chose: whether a device that proves quicker may take over its calls.
    may_give_way: bool = False

    def __str__(self) -> str:
        if not self.source:
            return f"{self.kind} '{self.name}'"
        return f"{self.kind} '{self.name}' (from {self.source})"

    @property
    def is_built_in(self) -> bool:
        return self.source == BUILT_IN

    def states(self, ability: str) -> bool:
        """Whether it has the ability in any form, and not just its base class's default."""
        inherited = inspect.getattr_static(self.instance, ability, None) is ABILITIES[self.kind][ability]
        return not inherited and hasattr(self.instance, ability)

    def has(self, method: str) -> bool:
        """Whether it states an ability that must be a method."""
        return self.states(method) and callable(getattr(self.instance, method))

    def vouches(self, ability: str, method: str) -> bool:
        """Whether it has an ability that was written for this very method, and not for one it overrides."""
        return self.states(ability) and self._depth(ability) <= self._depth(method)

    def _depth(self, name: str) -> int:
        """Where the name is defined: 0 on the object, 1 in its class, and more in the base classes."""
        for depth, owner in enumerate([self.instance, *type(self.instance).__mro__]):
            if name in getattr(owner, "__dict__", ()):
                return depth
        return 0

    def get(self, ability: str) -> Any:
        """An ability that takes no argument, or its default."""
        declared = ABILITIES[self.kind][ability]
        default = declared.__get__(self.instance, object)
        value = self.run(getattr, self.instance, ability, default)
        if callable(value):
            return self.run(value)
        return value

    def call(self, method: str, *arguments: object) -> Any:
        """Call one of its methods, as `run` does."""
        return self.run(getattr(self.instance, method), *arguments, inside=method)

    def attempt(self, method: str, *arguments: object) -> Any:
        """Call a method on trial and in silence. A failure gives None, and shows in the run itself."""
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                return self.call(method, *arguments)
        except Exception:
            return None

    def run(self, function: Callable[..., T], *arguments: object, inside: str = "") -> T:
        """Call the plugin's code, and put its name on whatever goes wrong there."""
        try:
            return function(*arguments)
        except Malformed as error:
            raise self.fault(f"built something infeasible: {error}") from error
        except (ToolkitError, MemoryError, Warning):
            raise
        except (Exception, SystemExit) as error:
            place = f" (in its method {inside}{self._line_of(error)})" if inside else ""
            raise self.fault(f"failed with {type(error).__name__}: {error}{place}") from error

    def _line_of(self, error: BaseException) -> str:
        """The last line of a stranger's method's own file that the error passed through."""
        frames = traceback.extract_tb(error.__traceback__)[1:]  # The first is that of `run`.
        if self.is_built_in or not frames:
            return ""
        last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
        if Path(last.filename).is_relative_to(Path(__file__).parents[1]):  # An adapter of ours called it.
            return ""
        return f", at line {last.lineno} of {Path(last.filename).name}"

    def fault(self, what: str) -> PluginError:
        """An error that names the plugin. `what` goes on from that name."""
        return PluginError(f"The {self} {what}")

    def describe(self) -> JsonObject:
        """The name and options, as a settings file would give them."""
        if not dataclasses.is_dataclass(self.instance):
            return {"name": self.name}
        return {"name": self.name, **json_value(self.instance)}
