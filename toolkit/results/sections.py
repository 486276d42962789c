"""Sections: the typed values that a task adds to a study or to its runs."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from toolkit._util.json_types import JsonObject, json_value
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.task_calls import task_plugin
from toolkit.results.rebuilding import rebuilt
from toolkit.results.released_sections import RELEASED_AS_FIELDS

if TYPE_CHECKING:
    from toolkit.results.result import Result
    from toolkit.results.study import Study

Holder = TypeVar("Holder", "Study", "Result")


def sections_of(holder: "Study | Result") -> dict[str, object]:
    """All that it holds, by name."""
    released = {name: getattr(holder, name, None) for name in RELEASED_AS_FIELDS}
    return {name: value for name, value in released.items() if value is not None} | dict(holder.sections)


def with_typed_sections(holder: Holder) -> Holder:
    """After reading a file. The section of a task that is not installed stays a dictionary."""
    sections = {name: _typed(name, value) for name, value in sections_of(holder).items()}
    if not sections:
        return holder
    released = {name: sections.pop(name) for name in RELEASED_AS_FIELDS if name in sections}
    return replace(holder, sections=sections, **released)  # type: ignore[arg-type]


def check_sections(task_name: str, holder: "Study | Result") -> None:
    """Refuse what a task returns, if the file could not be opened again with the same sections."""
    declared = registry().tasks()[task_name].sections
    for name, value in holder.sections.items():
        task = task_plugin(task_name)
        if name not in declared:
            raise task.fault(f"returned the section '{name}', which is not among its Task's sections.")
        if not isinstance(value, declared[name]):
            found = type(value).__name__
            raise task.fault(f"returned {found} as the section '{name}', not {declared[name].__name__}.")
        try:
            rebuilt(declared[name], json_value(value))
        except (TypeError, ValueError) as error:
            raise task.fault(f"returned a section '{name}' that does not fit its class: {error}") from None


def type_plain_sections(study: "Study") -> None:
    """For a study that is built from the dictionaries of a file. One that is no such section is kept."""
    for name in RELEASED_AS_FIELDS:
        if type(given := getattr(study, name, None)) is dict:
            with suppress(TypeError, ValueError, AttributeError):
                object.__setattr__(study, name, _typed(name, given))


def without_empty_sections(saved: JsonObject) -> JsonObject:
    return {key: value for key, value in saved.items() if key != "sections" or value}


def _typed(name: str, value: object) -> object:
    declared = (task.sections[name] for task in registry().tasks().values() if name in task.sections)
    cls = next(declared, None)
    if cls is None or isinstance(value, cls):
        return value
    if not isinstance(value, dict):
        raise TypeError(f"{name} must be a dictionary.")
    return rebuilt(cls, value)
