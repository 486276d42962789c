"""From composed settings to typed values."""

from dataclasses import replace
from typing import Any

from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_types, typed
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    is_section,
    keys_with,
    settings_class,
    strangers_settings,
    task_named,
)
from toolkit.config.input_paths import input_paths
from toolkit.config.interpolation import LISTED, Interpolated, Resolver, marks_in, restored, with_texts
from toolkit.config.quoted_numbers import with_numbers
from toolkit.config.recording import holds_python_object, recorded
from toolkit.config.request import Request, Row, StudySettings
from toolkit.config.rows import row_layers
from toolkit.model.clock import in_minutes, with_minutes
from toolkit.model.declaration import Declaration, Trait, Use, declarations, run_checks
from toolkit.model.problem import Problem
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.registry import plugins_from, registry
from toolkit.simulation.settings import GivenSchedule, RunSettings


def read_request(
    settings: JsonObject, problem: Problem | None = None, resolver: Resolver | None = None
) -> Request:
    """Check the settings, and make the rows that they describe.

    `problem` is the object that the problem's settings came from, if any: the rows keep its class.
    """
    settings = restored(settings)
    resolver = resolver or Resolver()
    study = _study_settings(settings, resolver)
    with plugins_from(study.plugin_files):
        task = task_named(settings["task"])
        rows = [Row(task, RunSettings(task=settings["task"]))]
        inputs: list[str] = []
        if Use.DAY in task.uses or task.settings or task.run_row:
            rows, inputs = _rows(settings, study, problem, resolver)
        settled = with_numbers(resolver.settled(settings))
        left_out = strangers_settings(task)
        config = with_texts(recorded({key: settled[key] for key in settled if key not in left_out}), str)
        inputs = [*input_paths(config), *inputs]
    unresolved = sorted(set(map(str, marks_in(settled))))
    if unresolved:
        config[LISTED] = unresolved
    return Request(settings["task"], task, study, tuple(rows), config, tuple(dict.fromkeys(inputs)))


def as_begun(request: Request, stored: JsonObject) -> Request:
    """A study that was begun before a setting existed goes on as it began, and still does not name it."""
    supplier = request.task.supplier
    former = {}
    for key, value in former_values().items():
        # A supplier's list is always filled in, so its value does not show that it was typed.
        is_filled_in = supplier is not None and key == supplier.listed_in
        is_default = request.config.get(key) == catalogue()[key].default
        if key in request.config and key not in stored and (is_filled_in or is_default):
            former[key] = value
    if not former or holds_python_object(request.config):  # Such a study cannot be resumed anyway.
        return request
    return replace(
        request,
        rows=read_request(request.config | former).rows,
        config={key: value for key, value in request.config.items() if key not in former},
    )


def _study_settings(settings: JsonObject, resolver: Resolver) -> StudySettings:
    """What the lists of a study hold is resolved row by row."""

    def resolved(value: object, *place: str) -> Any:
        in_rows = place[0] in ("vary", "rows", "strategies") and not isinstance(value, Interpolated)
        if not in_rows:
            return resolver.resolved(value, settings, *place)
        if place == ("vary",) and isinstance(value, dict):
            return {key: resolved(values, "vary", key) for key, values in value.items()}
        return value

    given = [name for name in declarations(StudySettings) if name in settings]
    return StudySettings(**{name: resolved(settings[name], name) for name in given})


def _rows(
    settings: JsonObject, study: StudySettings, problem: Problem | None, resolver: Resolver
) -> tuple[list[Row], list[str]]:
    """The rows, and the files that they read."""
    name = settings["task"]
    task = task_named(name)
    if task.run_row is None and (study.vary or study.rows):
        raise InputError(f"task={name} runs no table of rows. To vary a setting, use --multirun.")
    rows = []
    inputs: list[str] = []
    for layer in row_layers(former_values() | settings, task, study, resolver):
        own_task = task if layer.settings["task"] == name else _task_of_a_row(layer.settings["task"])
        run = _run_settings(own_task, layer.settings, problem)
        rows.append(Row(own_task, run, layer.label, layer.varied, layer.group, layer.published_cost))
        inputs += input_paths(layer.settings)
    return rows, inputs


def _task_of_a_row(name: object) -> Task:
    task = task_named(name)
    if task.run_row is None:
        able = [other for other, each in registry().tasks().items() if each.run_row]
        raise SettingError("a row's task", name, f"a row can only run {', '.join(able)}. Use --multirun.")
    return task


def _run_settings(task: Task, settings: JsonObject, problem: Problem | None) -> RunSettings:
    cls: type = settings_class(task)
    values = _with_minutes({name: settings[name] for name in declarations(cls)})
    if task.supplier is not None:
        values = task.supplier.read(values)
    if problem is None:
        values["problem"] = Problem(**values["problem"])
    else:
        values["problem"] = replace(problem, **values["problem"])
    values["schedule"] = GivenSchedule(**values["schedule"])
    for name, declared in declarations(cls).items():
        if name not in declarations(RunSettings):
            values[name] = _own_setting(name, values[name], declared, option_types(cls)[name])
    return settings_class(task)(**values)


def _with_minutes(values: JsonObject) -> JsonObject:
    """With each time on the clock as minutes from the opening."""
    opens = values["opens"]
    for key in keys_with(Trait.CLOCK):
        head, _, name = key.partition(".")
        if head in values and name:
            values[head] = {**values[head], name: in_minutes(key, values[head][name], opens)}
        elif head in values:
            values[head] = in_minutes(key, values[head], opens)
    values["strategy"] = with_minutes(values["strategy"], "strategy", opens)
    return values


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
