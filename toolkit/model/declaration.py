"""Declaring a setting. The help text, the reference page and the checks all follow from the declaration."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import cache
from typing import Literal, TypeAlias, TypeVar, cast

T = TypeVar("T")

PluginKind: TypeAlias = Literal["distribution", "cost", "backend", "strategy", "model"]

#: Takes the setting's key and its value, and returns the value or raises an error that names the key.
Check: TypeAlias = Callable[[str, object], object]


class Use(Flag):
    """What the toolkit's settings are for. A setting has one use, and a task names those that it has."""

    #: No setting but those of the output.
    NOTHING = 0
    #: The day: `problem`, `distribution`, `opens` and `seed`.
    DAY = auto()
    #: `cost`.
    COST = auto()
    #: The final score: `backend`, `fresh_days`, `sampling` and `time_limit`.
    SCORE = auto()
    #: `replications`.
    SEARCH = auto()
    #: `strategy`.
    STRATEGY = auto()
    #: `strategies`, with a row for each.
    STRATEGIES = auto()
    #: `max_mean_wait`.
    GOAL = auto()
    #: `schedule`.
    SCHEDULE = auto()
    #: `model`.
    MODEL = auto()
    #: `score_under`.
    SCORE_UNDER = auto()
    #: `optimum`, and `paper` with its choices.
    OPTIMUM = auto()
    #: `max_evaluations`.
    BUDGET = auto()
    #: All that `task=optimize` uses, and so `Job.solve`.
    SOLVING = DAY | COST | SCORE | SEARCH | STRATEGY | GOAL | MODEL | SCORE_UNDER | OPTIMUM | BUDGET


class Trait(Flag):
    """How a setting is typed, stored and compared."""

    #: None of those below.
    NONE = 0
    #: On the command line it is taken as typed, since "Duration (min)" and 08:30 are no expressions.
    TEXT = auto()
    #: It names files that the run reads. Their paths are made absolute, and their digests are recorded.
    INPUT = auto()
    #: A sweep never splits it at commas.
    UNSWEPT = auto()
    #: With `opens`, its times may be written as on the clock.
    CLOCK = auto()
    #: Digits in it stay text, and are not read as a number.
    VERBATIM = auto()
    #: It is a dictionary, and one entry can be set with a dot.
    ENTRIES = auto()
    #: It describes the day, and so belongs in a problem file.
    OF_THE_DAY = auto()
    #: The rows of one comparison may differ in it, and can still be paired day by day.
    COMPARABLE = auto()
    #: It changes no finished result, so a study may be resumed with another value.
    INCIDENTAL = auto()
    #: It belongs to one machine or folder, so `rerun` leaves it behind.
    LOCAL = auto()
    #: Typing it for another task hints at a forgotten `task=`, so that is refused and not just warned of.
    IMPLIES_TASK = auto()
    #: It only adds to the results, so a study that was begun before it existed goes on without it.
    ONLY_ADDS = auto()


@dataclass(frozen=True)
class Declaration:
    """All that `setting` was told of one setting."""

    default: object
    help: str
    traits: Trait
    #: Only a task that has this use reads it.
    use: Use
    #: Null needs no check where it is the default.
    check: Check | None
    #: The kind of plugin that it chooses, if any.
    plugin: PluginKind | None
    #: Another setting whose place it takes, so that typing both is refused.
    replaces: str | None
    #: What a stored run that does not name it was made with, if that is not the default.
    formerly: object
    #: For a section: its heading in the help.
    title: str | None


def setting(
    default: T,
    help: str,
    traits: Trait = Trait.NONE,
    *,
    use: Use = Use.NOTHING,
    check: Check | None = None,
    plugin: PluginKind | None = None,
    replaces: str | None = None,
    formerly: T | None = None,
    title: str | None = None,
) -> T:
    """Declare a field of a frozen dataclass as a setting.

    Args:
        default: Its value unless it is given. If that is a dataclass, it is a section of settings.
        help: What it means, for `--help` and the manual.
        traits: How it is typed, stored and compared.
        use: For one of the toolkit's own, what it is for. Only a task that has this use reads it.
        check: Takes the key and the value, and returns the value or raises `SettingError`. Without one, a
            task's own setting is held to its annotation.
        plugin: The kind of plugin that it chooses, if any.
        replaces: Another setting whose place it takes, so that typing both is refused.
        formerly: What a stored run that does not name it was made with, if that is not the default.
        title: For a section, its heading in the help.

    Returns:
        The field.
    """
    metadata = {
        Declaration: Declaration(default, help, traits, use, check, plugin, replaces, formerly, title)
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
        is_unset = given is None and declared.default is None
        if declared.check is not None and not is_unset:
            object.__setattr__(value, name, declared.check(f"{prefix}{name}", given))
