"""From composed settings to typed values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from toolkit.compose.interpolation import LISTED, Interpolated, Resolver, marks_in, restored, with_texts
from toolkit.compose.layers import FITTED, input_paths
from toolkit.compose.numbers import with_numbers
from toolkit.compose.recording import recorded
from toolkit.compose.rows import row_layers
from toolkit.extension import options
from toolkit.extension.registry import plugins_from
from toolkit.model.declaration import LOG_TASKS, TASKS_WITHOUT_ROWS, Trait, declarations
from toolkit.model.errors import InputError
from toolkit.model.plain import JsonObject
from toolkit.model.problem import Problem
from toolkit.settings.catalogue import former_values, keys_with
from toolkit.settings.clock import in_minutes, with_minutes
from toolkit.settings.log import LogSettings
from toolkit.settings.now import Now
from toolkit.settings.run import GivenSchedule, RunSettings
from toolkit.settings.serve import ServeSettings
from toolkit.settings.study import Request, Row, StudySettings
from toolkit.settings.to_fit import SIZE, Family, ToFit

#: Their checks depend on the size and the end of the day.
HELD = ("windows", "pace", "walk_ins_per_hour")


def read_request(
    settings: JsonObject, day: Problem | None = None, resolver: Resolver | None = None
) -> Request:
    """`day` is the object that the problem's settings came from, if any: the rows keep its class."""
    settings, resolver = restored(settings), resolver or Resolver()
    task, study = settings["task"], _study(settings, resolver)
    if task in TASKS_WITHOUT_ROWS and (study.vary or study.rows):
        raise InputError(f"task={task} runs no table of rows. To vary a setting, use --multirun.")
    with plugins_from(study.plugin_files):
        rows, inputs = list[Row](), list[str]()
        if task != "plugins":
            for row in row_layers(former_values() | settings, study, resolver):
                run = _run(row.settings, task in LOG_TASKS, day)
                rows.append(Row(run, row.label, row.varied, row.group, row.published_cost))
                inputs += input_paths(row.settings)
        settled = with_numbers(resolver.settled(settings))
        config = with_texts(recorded(settled), str)
    if left := sorted(set(map(str, marks_in(settled)))):
        config[LISTED] = left
    return Request(task, study, tuple(rows), config, tuple(dict.fromkeys([*input_paths(config), *inputs])))


def _study(settings: JsonObject, resolver: Resolver) -> StudySettings:
    """What the lists of a study hold is resolved row by row."""

    def resolved(value: object, *place: str) -> Any:
        in_rows = place[0] in ("vary", "rows", "strategies") and not isinstance(value, Interpolated)
        if in_rows and place == ("vary",) and isinstance(value, dict):
            return {key: resolved(values, "vary", key) for key, values in value.items()}
        return value if in_rows else resolver.resolved(value, settings, *place)

    values = {
        name: resolved(settings[name], name) for name in declarations(StudySettings) if name in settings
    }
    values["serve"] = ServeSettings(**values.get("serve", {}))
    return StudySettings(**values)


def as_begun(request: Request, stored: JsonObject) -> Request:
    """A study that was begun before a setting existed goes on as it began, and still does not name it."""
    former = {
        key: value
        for key, value in former_values().items()
        # The composer fills in from_log, so its value does not show that it was typed.
        if key not in stored and (key == "from_log" or request.config.get(key) == getattr(RunSettings, key))
    }
    if not former:
        return request
    return replace(
        request,
        rows=tuple(replace(row, settings=replace(row.settings, **former)) for row in request.rows),
        config={key: value for key, value in request.config.items() if key not in former},
    )


def _run(settings: JsonObject, fitting: bool, day: Problem | None) -> RunSettings:
    values = {name: settings[name] for name in declarations(RunSettings)}
    for key in keys_with(Trait.CLOCK):
        section, name = key.split(".")
        values[section] = {**values[section], name: in_minutes(key, values[section][name], values["opens"])}
    values["strategy"] = with_minutes(values["strategy"], "strategy", values["opens"])
    if fitting:
        values = _with_parts_to_fit(values)
    typed: JsonObject = {
        "problem": Problem(**values["problem"]) if day is None else replace(day, **values["problem"]),
        "schedule": GivenSchedule(**values["schedule"]),
        "now": Now(**values["now"]),
        "log": options.build(LogSettings, values["log"], "log"),
    }
    return RunSettings(**values | typed)


def _with_parts_to_fit(values: JsonObject) -> JsonObject:
    """The parts that the log is to supply go back to their defaults, and `to_fit` names them."""
    problem = values["problem"]
    service = _family(values["distribution"])
    lateness = _family(values["problem"]["lateness"])
    no_show, types = (
        isinstance(problem[name], str) and problem[name] == FITTED for name in ("no_show", "types")
    )
    open_day = {SIZE, "problem.end"} & set(values["from_log"] or ())
    held = {name: problem[name] for name in HELD if open_day and problem[name]}
    to_fit = ToFit(
        held=held,
        service=service,
        lateness=lateness if lateness and lateness.name is None else None,
        no_show=no_show,
        types=types,
        sequence=problem["sequence"] if types else None,
    )
    waiting = {"lateness": to_fit.lateness, "no_show": no_show, "types": types, "sequence": types}
    waiting |= dict.fromkeys(held, True)
    problem = problem | {name: getattr(Problem, name) for name, waits in waiting.items() if waits}
    distribution = RunSettings.distribution if service else values["distribution"]
    return values | {"problem": problem, "distribution": distribution, "to_fit": to_fit}


def _family(given: object) -> Family | None:
    """None for an object, which is used as it is."""
    named = {"name": given} if isinstance(given, str) else given
    if not isinstance(named, Mapping) or "name" not in named:
        return None
    chosen = {key: value for key, value in named.items() if key != "name"}
    return Family(None if named["name"] == FITTED else str(named["name"]), chosen)
