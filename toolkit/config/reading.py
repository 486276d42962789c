"""From composed settings to typed values."""

from dataclasses import replace
from functools import cache
from typing import Any

from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.garbage import collection_paused
from toolkit._util.json_types import JsonObject
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    has_trait,
    placeholders_of,
    strangers_settings,
    task_named,
)
from toolkit.config.request import Request, Row, StudySettings
from toolkit.config.rows.combining import row_layers
from toolkit.config.rows.parts import Part, Parts
from toolkit.config.rows.run_reader import RunReader
from toolkit.config.values.input_paths import input_paths
from toolkit.config.values.interpolation import LISTED, Interpolated, Resolver, marks_in, restored, with_texts
from toolkit.config.values.quoted_numbers import with_numbers
from toolkit.config.values.recording import holds_python_object, recorded
from toolkit.model.declaration import Trait, Use, declarations
from toolkit.model.problem import Problem
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.registry import plugins_from, registry
from toolkit.simulation.settings import RunSettings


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
        only_adds = has_trait(key, Trait.ONLY_ADDS)
        if key in request.config and key not in stored and (is_filled_in or is_default or only_adds):
            former[key] = value
            if only_adds and not is_default:
                warn(
                    f"This study was begun before {key} existed, so it goes on without it. To have it, "
                    "choose another output, or set overwrite=true."
                )
    if not former or holds_python_object(request.config):  # Such a study cannot be resumed anyway.
        return request
    begun = read_request(request.config | former)
    of_the_study = {key: value for key, value in former.items() if key in declarations(StudySettings)}
    return replace(
        request,
        study=replace(request.study, **of_the_study),
        rows=begun.rows,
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
    parts = Parts(resolver, placeholders_of(task))
    reader = RunReader(parts, problem)
    task_of = cache(lambda part: task if part.value == name else _task_of_a_row(part.value))
    rows = []
    used: dict[Part, None] = {}
    with collection_paused():
        for layer in row_layers(former_values() | settings, task, study, parts):
            own_task = task_of(layer.settings["task"])
            run = reader.settings(own_task, layer.settings)
            rows.append(Row(own_task, run, layer.label, layer.varied, layer.group, layer.published_cost))
            used.update(dict.fromkeys(layer.settings.values()))
    return rows, [path for part in used for path in input_paths(part.value, part.key)]


def _task_of_a_row(name: object) -> Task:
    task = task_named(name)
    if task.run is not None:  # Its work on the whole study would be left out.
        able = [other for other, each in registry().tasks().items() if each.run is None]
        raise SettingError("a row's task", name, f"a row can only run {', '.join(able)}. Use --multirun.")
    return task
