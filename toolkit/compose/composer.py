"""The layers of a run: the defaults, a saved run, the experiment, the problem, and what was typed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from toolkit.compose.conflicts import let_typed_settings_win, refuse_conflicts
from toolkit.compose.layers import anchored, copied, default_layer, flattened, overlay, with_default_options
from toolkit.compose.reading import FITTED, read_request
from toolkit.compose.settings_file import read_settings_file
from toolkit.compose.shipped import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.registry import plugins_from, registry
from toolkit.model import check
from toolkit.model.declaration import LOG_TASKS, TASKS, Trait, declarations
from toolkit.model.errors import SettingError, warn
from toolkit.model.plain import JsonObject
from toolkit.model.problem import Problem
from toolkit.results.results_file import read_results
from toolkit.settings.catalogue import catalogue, former_values, keys_with
from toolkit.settings.study import Request, checked_files

if TYPE_CHECKING:
    from toolkit.compose.hydra_config import HydraConfig


class Composer:
    """Composes any number of runs. Hydra is loaded only if needed, and asked once for each experiment."""

    def __init__(self, hydra_overrides: Sequence[str] = ()) -> None:
        self._hydra_overrides = hydra_overrides
        self._hydra: dict[str | None, HydraConfig] = {}

    def hydra(self, experiment: str | None = None) -> "HydraConfig":
        from toolkit.compose.hydra_config import hydra_config

        if experiment not in self._hydra:
            self._hydra[experiment] = hydra_config(experiment, self._hydra_overrides)
        return self._hydra[experiment]

    def request(self, given: Mapping[str, object]) -> Request:
        day = given.get("problem")
        return read_request(self.composed(given), day if isinstance(day, Problem) else None)

    def composed(self, given: Mapping[str, object]) -> JsonObject:
        """Every setting, nested. `given` has the command line's keys."""
        typed = anchored({str(key).lstrip("+"): copied(value) for key, value in given.items()}, Path.cwd())
        experiment = typed.pop("experiment", None)
        problem = typed.pop("problem") if isinstance(typed.get("problem"), str | Problem) else None
        loaded = list(registry().files)
        with plugins_from(checked_files("plugin_files", typed.get("plugin_files"))):
            layers = self._stored_layers(typed, None if experiment is None else str(experiment), problem)
        task = check.choice("task", _last([*layers, typed], "task"), TASKS)
        if isinstance(problem, Problem):
            layers.append(_layer_of(problem, leave_to_log=task in LOG_TASKS))
        files = checked_files("plugin_files", _last([*layers, typed], "plugin_files"))
        with plugins_from(files) as plugins:
            for fault in plugins.fault_messages():
                warn(fault)
            settings = _merged([*layers, typed], fitting=task in LOG_TASKS)
        refuse_conflicts(settings, typed)
        let_typed_settings_win(settings, typed)
        # Files from load_plugins are recorded too, so that the run can be repeated.
        return settings | {"plugin_files": list(dict.fromkeys([*loaded, *files]))}

    def _stored_layers(self, typed: JsonObject, experiment: str | None, problem: object) -> list[JsonObject]:
        rerun, own_file = typed.get("rerun"), typed.get("problem_file")
        layers = [
            _saved_run(str(rerun)) if rerun else {},
            self.hydra(experiment).experiment if experiment is not None or self._hydra_overrides else {},
            {"problem": problem} if isinstance(problem, str) else {},
            read_settings_file(str(own_file), "problem_file") if own_file else {},
        ]
        return [part for layer in layers for part in _with_ready_problem(layer)]


def _last(layers: list[JsonObject], key: str) -> object:
    return next((layer[key] for layer in reversed(layers) if key in layer), catalogue()[key].default)


def _merged(layers: list[JsonObject], fitting: bool) -> JsonObject:
    settings = default_layer()
    if fitting:
        settings = overlay(settings, dict.fromkeys(keys_with(Trait.FROM_LOG), FITTED))
    for layer in layers:
        settings = overlay(settings, layer)
    day, stated = settings["problem"], {key for layer in layers for key in flattened(layer)}
    counted = isinstance(day["types"], list | tuple) and day["book_between"] is None
    if counted and not {"problem.blocks", "problem.per_block"} & stated:
        sized = Problem(types=day["types"])
        day |= {"blocks": sized.blocks, "per_block": sized.per_block}
    for kind in KINDS:
        if isinstance(settings[kind], dict) and not (fitting and kind == "distribution"):
            settings[kind] = with_default_options(kind, settings[kind])
    return settings


def _layer_of(problem: Problem, leave_to_log: bool) -> JsonObject:
    """A part that a log can supply is left to it, if it stands at its default."""
    return {
        f"problem.{name}": value
        for name, declared in declarations(Problem).items()
        for value in [getattr(problem, name)]
        if not (leave_to_log and Trait.FROM_LOG in declared.traits and _is_default(value, declared.default))
    }


def _is_default(value: object, default: object) -> bool:
    return value is None if default is None else value == default


def _saved_run(path: str) -> JsonObject:
    study = read_results(path)
    if "task" not in study.config:
        raise SettingError("rerun", path, "it records no settings to run again.")
    for source in study.versions.get("plugins", {}):
        if source not in registry().versions and source not in study.config.get("plugin_files", []):
            warn(f"The saved run had the plugin {source}, which is not installed now.")
    kept = {key: value for key, value in study.config.items() if key not in keys_with(Trait.LOCAL)}
    return former_values() | kept


def _with_ready_problem(layer: JsonObject) -> list[JsonObject]:
    """A layer may name a ready problem, which then lies under it."""
    name = layer.get("problem")
    if not isinstance(name, str):
        return [layer]
    files = shipped("problem")
    if name not in files:
        offer = f"The choices are {', '.join(files)}; your own goes in problem_file."
        raise SettingError(
            "problem", name, f"no ready problem has that name.{check.suggestion(name, files)} {offer}"
        )
    rest = {key: value for key, value in layer.items() if key != "problem"}
    return [read_settings_file(str(files[name]), "problem"), rest]
