"""From a row's parts to its typed settings. Rows with equal parts get the very same objects."""

from dataclasses import replace
from functools import cache
from typing import Any

from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_types, typed
from toolkit.config.catalogue import is_section, keys_with, settings_class
from toolkit.config.layers import copied
from toolkit.config.rows.parts import Part, Parts, PartsOfRow
from toolkit.model.clock import in_minutes, with_minutes
from toolkit.model.declaration import Declaration, Trait, declarations, run_checks
from toolkit.model.problem import Problem
from toolkit.plugin_api.task import Task
from toolkit.simulation.settings import GivenSchedule, RunSettings


class RunReader:
    """`problem` is the object that the problem's settings came from, if any: the rows keep its class."""

    def __init__(self, parts: Parts, problem: Problem | None) -> None:
        self._parts = parts
        self._problem = problem
        self._clock_keys = keys_with(Trait.CLOCK)
        self._in_minutes = cache(self._with_minutes)
        self._typed = cache(self._typed_value)

    def settings(self, task: Task, row: PartsOfRow) -> RunSettings:
        cls: type = settings_class(task)
        opens = row["opens"]
        parts = [self._in_minutes(row[name], opens) for name in declarations(cls)]
        if task.supplier is not None:
            supplied = task.supplier.read({part.key: copied(part.value) for part in parts})
            parts = [self._parts.of(name, value) for name, value in supplied.items()]
        values: JsonObject = {part.key: self._typed(part) for part in parts}
        if cls is not RunSettings:
            values |= _own_settings(cls, values)
        return settings_class(task)(**values)

    def _with_minutes(self, part: Part, opens: Part) -> Part:
        """With each time on the clock as minutes from the opening."""
        value = part.value
        for key in self._clock_keys:
            head, _, name = key.partition(".")
            if head == part.key and name:
                value = {**value, name: in_minutes(key, value[name], opens.value)}
            elif head == part.key:
                value = in_minutes(key, value, opens.value)
        if part.key == "strategy":
            value = with_minutes(value, "strategy", opens.value)
        if value is part.value:
            return part
        return self._parts.of(part.key, value)

    def _typed_value(self, part: Part) -> object:
        if part.key == "schedule":
            return GivenSchedule(**part.value)
        if part.key != "problem":
            return part.value
        if self._problem is None:
            return Problem(**part.value)
        return replace(self._problem, **part.value)


def _own_settings(cls: type, values: JsonObject) -> JsonObject:
    """A task may change a list of its own, so each row gets a copy."""
    own = {}
    for name, declared in declarations(cls).items():
        if name not in declarations(RunSettings):
            own[name] = _own_setting(name, copied(values[name]), declared, option_types(cls)[name])
    return own


def _own_setting(key: str, value: Any, declared: Declaration, hint: object) -> object:
    """One of a task's own. Unless it declares a check, it is held to its annotation, as an option is."""
    if not is_section(declared):
        return value if declared.check or declared.plugin else typed(key, value, hint)
    cls: type = type(declared.default)
    hints = option_types(cls)
    parts = {
        name: _own_setting(f"{key}.{name}", value[name], part, hints[name])
        for name, part in declarations(cls).items()
    }
    section = cls(**parts)
    run_checks(section, f"{key}.")
    return section
