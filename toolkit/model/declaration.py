"""Declaring a setting. The help text, the reference page and the checks all follow from the declaration."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import cache
from typing import Literal, TypeAlias, TypeVar, cast, get_args

T = TypeVar("T")

Task: TypeAlias = Literal[
    "optimize", "evaluate", "compare", "improve", "fit", "plan", "week", "replan", "serve", "plugins"
]
TASKS: tuple[Task, ...] = get_args(Task)
LOG_TASKS: tuple[Task, ...] = ("fit", "plan", "week")
TASKS_WITHOUT_ROWS: tuple[Task, ...] = (*LOG_TASKS, "replan", "improve")

PluginKind: TypeAlias = Literal["distribution", "cost", "backend", "strategy"]

#: Takes the setting's key and its value, and returns the value or raises an error that names the key.
Check: TypeAlias = Callable[[str, object], object]


class Trait(Flag):
    NONE = 0
    #: On the command line it is taken as typed, since "Duration (min)" and 08:30 are no expressions.
    TEXT = auto()
    #: It names files that the run reads. Their paths are made absolute, and their digests are recorded.
    INPUT = auto()
    #: A sweep never splits it at commas.
    UNSWEPT = auto()
    #: With `opens`, its times may be written as on the clock.
    CLOCK = auto()
    #: A visit log supplies it, unless it is given.
    FROM_LOG = auto()
    #: It belongs in the problem file that a fit writes.
    OF_THE_DAY = auto()
    #: The rows of one comparison may differ in it, and can still be paired day by day.
    COMPARABLE = auto()
    #: It changes no finished result, so a study may be resumed with another value.
    INCIDENTAL = auto()
    #: It belongs to one machine or folder, so `rerun` leaves it behind.
    LOCAL = auto()
    #: Typing it for another task hints at a forgotten `task=`, so that is refused and not just warned of.
    IMPLIES_TASK = auto()


@dataclass(frozen=True)
class Declaration:
    default: object
    help: str
    traits: Trait
    tasks: tuple[Task, ...]
    #: Null needs no check where it is the default.
    check: Check | None
    #: The kind of plugin that it chooses, if any.
    plugin: PluginKind | None
    #: Another setting whose place it takes, so that typing both is refused.
    replaces: str | None
    #: The tasks whose result it would make wrong, so that it is refused there even from a file.
    spoils: tuple[Task, ...]
    #: What a stored run that does not name it was made with, if that is not the default.
    formerly: object


def setting(
    default: T,
    help: str,
    traits: Trait = Trait.NONE,
    *,
    tasks: tuple[Task, ...] = TASKS,
    check: Check | None = None,
    plugin: PluginKind | None = None,
    replaces: str | None = None,
    spoils: tuple[Task, ...] = (),
    formerly: T | None = None,
) -> T:
    """A dataclass's field that is a setting. If its default is a dataclass, it is a section of settings."""
    metadata = {
        Declaration: Declaration(default, help, traits, tasks, check, plugin, replaces, spoils, formerly)
    }
    if isinstance(default, dict):
        return cast(T, dataclasses.field(default_factory=default.copy, metadata=metadata))
    return dataclasses.field(default=default, metadata=metadata)


def declarations(holder: object) -> dict[str, Declaration]:
    """The settings of a dataclass, or of one of its values, by name."""
    cls: type = holder if isinstance(holder, type) else type(holder)
    return _declarations(cls)


@cache
def _declarations(cls: type) -> dict[str, Declaration]:
    fields = dataclasses.fields(cls)
    return {field.name: field.metadata[Declaration] for field in fields if Declaration in field.metadata}


def run_checks(value: object, prefix: str = "") -> None:
    """For the `__post_init__` of a frozen dataclass: keep each setting as its declared check returns it."""
    for name, declared in declarations(value).items():
        given = getattr(value, name)
        if declared.check is not None and not (given is None and declared.default is None):
            object.__setattr__(value, name, declared.check(f"{prefix}{name}", given))
