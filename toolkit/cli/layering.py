"""A run's settings: the defaults, then a saved run, the experiment, the problem, and what was typed.

The layers are plain dictionaries, since OmegaConf would merge one distribution into another and interpolate
a user's text.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from toolkit.cli.composing import Composed, composed, group_entry
from toolkit.cli.conflicts import let_typed_settings_win, refuse_conflicts
from toolkit.cli.locations import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.registry import registry, restart_registry
from toolkit.model import check
from toolkit.model.errors import SettingError, warn
from toolkit.study import results_file
from toolkit.study.problem_file import read_settings_file
from toolkit.study.settings import TASKS, Settings, anchored, flattened, opening_minute, overlay
from toolkit.study.tasks import LOG_TASKS
from toolkit.visits.day_model import FITTED


class Composer:
    """Composes any number of runs, asking Hydra only once for each experiment."""

    def __init__(self, hydra_overrides: list[str]) -> None:
        self._hydra_overrides = hydra_overrides
        self._composed: dict[str | None, Composed] = {}
        self._plugin_files: list[str] | None = None

    def hydra(self, experiment: str | None = None) -> Composed:
        if experiment not in self._composed:
            self._composed[experiment] = composed(experiment, self._hydra_overrides)
        return self._composed[experiment]

    def settings(self, given: Settings) -> Settings:
        typed = anchored(given, Path.cwd())
        self._load_plugins(typed.get("plugin_files", []))
        hydra = self.hydra(typed.pop("experiment", None))
        saved = _saved_run(typed["rerun"]) if typed.get("rerun") else {}
        own_file = (
            read_settings_file(typed["problem_file"], "problem_file") if typed.get("problem_file") else {}
        )
        ready = {"problem": typed.pop("problem")} if isinstance(typed.get("problem"), str) else {}
        layers = [
            part
            for layer in (saved, hydra.experiment, ready, own_file)
            for part in _with_ready_problem(layer)
        ]
        layers.append(typed)

        def last(key: str, default: Any) -> Any:
            return next((layer[key] for layer in reversed(layers) if key in layer), default)

        self._load_plugins(last("plugin_files", []))
        task, settings = check.choice("task", last("task", hydra.defaults["task"]), TASKS), hydra.defaults
        if task in LOG_TASKS:
            fitted = {f"problem.{key}": FITTED for key in ("no_show", "lateness", "types")}
            settings = overlay(settings, {"distribution": FITTED, **fitted})
        for layer in layers:
            settings = overlay(settings, layer)
        if not {"problem.blocks", "problem.per_block"} & {
            key for layer in layers for key in flattened(layer)
        }:
            _book_as_many_as_the_types_count(settings["problem"])
        refuse_conflicts(settings, typed)
        let_typed_settings_win(settings, typed)
        for kind in KINDS:
            if kind != "distribution" or task not in LOG_TASKS:
                settings[kind] = {**group_entry(kind, settings[kind]["name"]), **settings[kind]}
        check.flag("overwrite", settings["overwrite"])
        opening_minute(settings)
        return settings

    def _load_plugins(self, files: Any) -> None:
        files = [str(file) for file in check.items("plugin_files", files or [], "[my_plugin.py]")]
        if files != self._plugin_files:
            self._plugin_files = files
            for source, fault in restart_registry(files).faults.items():
                warn(f"Plugin {source} failed to load: {fault}")


def _saved_run(path: str) -> Settings:
    study = results_file.load(path)
    if not study.config:
        raise SettingError("rerun", path, "it records no settings to run again.")
    for source in study.versions.get("plugins", {}):
        if source not in registry().versions and source not in study.config.get("plugin_files", []):
            warn(f"The saved run had the plugin {source}, which is not installed now.")
    return {
        key: value for key, value in study.config.items() if key not in ("output", "overwrite", "threads")
    }


def _with_ready_problem(layer: Settings) -> list[Settings]:
    """A layer may name a ready problem, which then lies under it."""
    name, files = layer.get("problem"), shipped("problem")
    if not isinstance(name, str):
        return [layer]
    if name not in files:
        offer = f"The choices are {', '.join(files)}; your own goes in problem_file."
        raise SettingError(
            "problem", name, f"no ready problem has that name.{check.suggestion(name, files)} {offer}"
        )
    return [
        read_settings_file(str(files[name]), "problem"),
        {k: v for k, v in layer.items() if k != "problem"},
    ]


def _book_as_many_as_the_types_count(problem: Settings) -> None:
    """Types alone say how many patients there are. Unless that is the default day, they come one a block."""
    if isinstance(problem["types"], list) and problem["book_between"] is None:
        counts = [kind.get("count") for kind in problem["types"] if isinstance(kind, Mapping)]
        total = sum(count for count in counts if isinstance(count, int))
        if total > 0 and total != problem["blocks"] * problem["per_block"]:
            problem |= {"blocks": total, "per_block": 1}
