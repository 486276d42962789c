"""Loading one package or file of plugins, and saying where it went wrong."""

import dataclasses
import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import pluggy

from toolkit._util.errors import InputError
from toolkit.model import distribution_forms
from toolkit.plugin_api import hooks, protocols
from toolkit.plugin_api.task import Task

HOOKS = {
    **{kind: about.hook for kind, about in hooks.KINDS.items()},
    "experiment": "toolkit_experiments",
    "task": "toolkit_tasks",
}
PROTOCOLS = (protocols.__name__, distribution_forms.__name__)


@dataclasses.dataclass(frozen=True)
class Offer:
    kind: str
    name: str
    #: A dataclass, an experiment's file or a task.
    target: type | Path | Task


class BadOffer(TypeError):
    """What a hook returned cannot be used. `culprit` is the class or the hook to look at."""

    def __init__(self, message: str, culprit: type | Callable[..., object]) -> None:
        super().__init__(message)
        self.culprit = culprit


def offers_of(module: object, source: str) -> list[Offer]:
    # A manager for each source keeps its faults from the others, and tells whose a name is.
    manager = pluggy.PluginManager(hooks.ENTRY_POINT_GROUP)
    manager.add_hookspecs(hooks)
    manager.register(module, source)
    for caller in manager.get_hookcallers(module) or ():
        for hook in caller.get_hookimpls():
            if not caller.has_spec() and not hook.optionalhook:
                known = ", ".join(HOOKS.values())
                raise BadOffer(f"{caller.name} is no hook. The hooks are {known}.", hook.function)
    offers = []
    has_answered = False
    for kind, hook_name in HOOKS.items():
        caller = getattr(manager.hook, hook_name)
        for answer in caller():
            has_answered = True
            offers += _checked(kind, answer, caller.get_hookimpls()[0].function)
    if not has_answered:
        raise InputError("it registers nothing. Mark a hook with @toolkit.hookimpl.")
    return offers


def _checked(kind: str, answer: object, hook: Callable[..., object]) -> list[Offer]:
    if not isinstance(answer, Mapping):
        raise BadOffer(f"{HOOKS[kind]} must return a dictionary of names, not {type(answer).__name__}.", hook)
    for name, target in answer.items():
        if not isinstance(name, str) or not name.replace("-", "_").isidentifier():
            raise BadOffer(f"{name!r} is no usable name. Use letters, digits and underscores.", hook)
        if kind == "task" and not isinstance(target, Task):
            raise BadOffer(f"the task '{name}' must be a toolkit.plugin.Task.", hook)
        if kind not in hooks.KINDS:
            continue
        if not isinstance(target, type):
            raise BadOffer(f"the {kind} '{name}' must be a dataclass: give the class itself.", hook)
        if not dataclasses.is_dataclass(target):
            raise BadOffer(f"the {kind} '{name}' must be a dataclass.", target)
        method = hooks.KINDS[kind].method
        if not has_required_method(target, method):
            raise BadOffer(f"the {kind} '{name}' has no method {method}.", target)
        if any(field.name == "name" for field in dataclasses.fields(target)):
            raise BadOffer(
                f"the {kind} '{name}' has an option 'name', the key that selects a plugin.", target
            )
    return [Offer(kind, name, target) for name, target in answer.items()]


def modules_of(hooks_holder: object, offers: Sequence[Offer], package: str) -> list[str]:
    """The names of those that hold a source's hooks and classes. `package` begins its modules' names."""
    first = getattr(hooks_holder, "__module__", package)
    if isinstance(hooks_holder, ModuleType):
        first = hooks_holder.__name__
    of_classes = [offer.target.__module__ for offer in offers if isinstance(offer.target, type)]
    return list(dict.fromkeys([first, *(name for name in of_classes if name.startswith(package))]))


def has_required_method(target: object, method: str) -> bool:
    """The empty one that a base class inherits from its protocol does not count."""
    found = getattr(target, method, None)
    return callable(found) and getattr(found, "__module__", None) not in PROTOCOLS


def digest_of(code: bytes) -> str:
    return hashlib.sha256(code).hexdigest()[:16]


def module_of(file: Path, code: bytes) -> ModuleType:
    """The file's code is run once, however often it is registered."""
    name = f"toolkit_plugin_{digest_of(bytes(file) + code)}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)  # Dataclasses look their module up.
        module.__file__ = str(file)
        try:
            exec(compile(code, str(file), "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def describe_fault(error: BaseException, package: str) -> str:
    """The error, with the file and line in the plugin's own code. `package` begins its modules' names."""
    what = str(error) if isinstance(error, BadOffer | InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename:
        return f"{type(error).__name__}: {error.msg} ({error.filename}, line {error.lineno})"
    place = _place(error, package)
    return what if place is None else f"{what} ({place[0]}, line {place[1]})"


def _place(error: BaseException, package: str) -> tuple[str, int] | None:
    culprit = getattr(error, "culprit", None)
    if culprit is not None:
        with suppress(OSError, TypeError):
            return inspect.getfile(culprit), inspect.getsourcelines(culprit)[1]
    own = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).startswith(package)
    ]
    return own[-1] if own else None
