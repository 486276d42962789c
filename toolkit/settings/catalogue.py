"""Every setting by its dotted key, gathered from the declarations."""

import dataclasses
from collections.abc import Iterator
from functools import cache

from toolkit.model.declaration import Declaration, Trait, declarations
from toolkit.model.plain import JsonObject, plain
from toolkit.settings.run import RunSettings
from toolkit.settings.study import StudySettings


@cache
def catalogue() -> dict[str, Declaration]:
    """A section such as `problem` is listed too, before its own settings."""
    return dict([*_declared(RunSettings), *_declared(StudySettings)])


def _declared(cls: type) -> Iterator[tuple[str, Declaration]]:
    for name, declared in declarations(cls).items():
        yield name, declared
        if is_section(declared):
            for inner, part in declarations(declared.default).items():
                yield f"{name}.{inner}", dataclasses.replace(part, tasks=declared.tasks)


def is_section(declared: Declaration) -> bool:
    return dataclasses.is_dataclass(declared.default)


@cache
def sections() -> tuple[str, ...]:
    return tuple(key for key, declared in catalogue().items() if is_section(declared))


def keys_with(trait: Trait) -> list[str]:
    return [key for key, declared in catalogue().items() if trait in declared.traits]


def former_values() -> JsonObject:
    """What a stored run meant by leaving out a setting that it did not know yet."""
    return {key: declared.formerly for key, declared in catalogue().items() if declared.formerly is not None}


def has_trait(key: str, trait: Trait) -> bool:
    """Whether it has any of these. Two options of any plugin have them by name alone: `path` and `column`."""
    if key in catalogue():
        return bool(trait & catalogue()[key].traits)
    by_name = {"path": Trait.TEXT | Trait.INPUT, "column": Trait.TEXT}
    return bool(trait & by_name.get(key.split(".")[-1], Trait.NONE))


def plugin_kind(key: str) -> str | None:
    """The kind of plugin that a setting chooses, if any."""
    if key in ("problem.types.service", "problem.types.lateness"):
        return "distribution"
    return catalogue()[key].plugin if key in catalogue() else None


def plain_default(declared: Declaration) -> object:
    """As a settings file would give it."""
    default = plain(declared.default)
    whole = isinstance(default, int | float) and not isinstance(default, bool) and default == int(default)
    return int(default) if whole else default
