"""Every setting by its dotted key, gathered from the declarations of the toolkit and of each task."""

import dataclasses
from collections.abc import Iterator
from functools import lru_cache

from toolkit._util import check
from toolkit._util.errors import PluginError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.request import StudySettings
from toolkit.model.declaration import Declaration, Trait, Use, declarations
from toolkit.model.problem import Problem
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.registry import BUILT_IN, registry
from toolkit.simulation.settings import RunSettings

#: Options of any plugin that have these traits by their names alone.
OPTION_TRAITS = {"path": Trait.TEXT | Trait.INPUT, "column": Trait.TEXT}
#: Inside `score_under`, a setting is typed and stored as it is outside.
UNDER = "score_under."


def catalogue() -> dict[str, Declaration]:
    """A section such as `problem` is listed too, before its own settings."""
    return _catalogue(registry().revision)


def sections() -> tuple[str, ...]:
    return _sections(registry().revision)


@lru_cache(maxsize=4)
def _catalogue(revision: object) -> dict[str, Declaration]:
    toolkits = dict([*_declared(RunSettings), *_declared(StudySettings)])
    found = dict(_declared(RunSettings))
    for task in registry().tasks().values():
        # Of two that declare one name, the first keeps it. `task_named` refuses the other.
        taken = {*found, *toolkits}
        for key, declared in _declared(settings_class(task)):
            if key.partition(".")[0] not in taken:
                found[key] = declared
    return found | toolkits


@lru_cache(maxsize=4)
def _sections(revision: object) -> tuple[str, ...]:
    return tuple(key for key, declared in catalogue().items() if is_section(declared))


def _declared(cls: type) -> Iterator[tuple[str, Declaration]]:
    for name, declared in declarations(cls).items():
        yield name, declared
        if is_section(declared):
            for inner, part in declarations(declared.default).items():
                yield f"{name}.{inner}", part


def is_section(declared: Declaration) -> bool:
    return dataclasses.is_dataclass(declared.default)


def settings_class(task: Task) -> type[RunSettings]:
    return task.settings or RunSettings


def task_named(name: object) -> Task:
    """The task's row. It raises an error that names the cause if there is none, or if it cannot be used."""
    check.choice("task", name, registry().names("task"))
    entry = registry().find("task", name, "task")
    task: Task = entry.target
    for key, declared in declarations(settings_class(task)).items():
        if catalogue()[key] is not declared:
            raise PluginError(
                f"The task '{name}' (from {entry.source}) declares the setting {key}, but the toolkit or "
                "another task has one of that name. Rename it."
            )
    return task


def tasks_using(key: str) -> list[str]:
    """The names of the tasks that read a setting."""
    return [name for name, task in registry().tasks().items() if is_used(key, task)]


def is_used(key: str, task: Task) -> bool:
    head = key.partition(".")[0]
    if head in declarations(RunSettings) or head in declarations(StudySettings):
        return catalogue()[head].use in task.uses
    return head in declarations(settings_class(task))


def tasks_with_a_day() -> list[str]:
    return [name for name, task in registry().tasks().items() if Use.DAY in task.uses]


def strangers_settings(task: Task) -> set[str]:
    """Those that only other people's tasks have. A run does not record them, so it opens without those."""
    ours = [entry.target for entry in registry().usable("task").values() if entry.source == BUILT_IN]
    kept = {key for each in (*ours, task) for key in declarations(settings_class(each))}
    return {key for key in catalogue() if "." not in key} - kept - set(declarations(StudySettings))


def placeholders_of(task: Task) -> dict[str, str]:
    """The settings that the task supplies by default, each with the word that says so."""
    return dict(task.supplier.placeholders) if task.supplier else {}


def placeholder_words() -> list[str]:
    return [word for task in registry().tasks().values() for word in placeholders_of(task).values()]


def keys_with(trait: Trait) -> list[str]:
    return [key for key, declared in catalogue().items() if trait in declared.traits]


def former_values() -> JsonObject:
    """What a stored run meant by leaving out a setting that it did not know yet."""
    return {key: declared.formerly for key, declared in catalogue().items() if declared.formerly is not None}


def has_trait(key: str, trait: Trait) -> bool:
    """Whether the setting, or the plugin's option, has any of these traits."""
    declared = catalogue().get(key.removeprefix(UNDER))
    if declared is not None:
        return bool(trait & declared.traits)
    return bool(trait & OPTION_TRAITS.get(key.rpartition(".")[2], Trait.NONE))


def plugin_kind(key: str) -> str | None:
    """The kind of plugin that a setting chooses, if any."""
    key = key.removeprefix(UNDER)
    if key in ("problem.types.service", "problem.types.lateness", "problem.stages.service"):
        return "distribution"
    declared = catalogue().get(key)
    return None if declared is None else declared.plugin


def settings_of(problem: Problem) -> JsonObject:
    """Its section of a layer. The fields that a subclass adds are no settings."""
    return {name: getattr(problem, name) for name in declarations(Problem)}


def plain_default(declared: Declaration) -> object:
    """As a settings file would give it."""
    default = json_value(declared.default)
    is_number = isinstance(default, int | float) and not isinstance(default, bool)
    return int(default) if is_number and default == int(default) else default
