"""A run's settings: the defaults, then a saved run, the experiment, the problem, and what was typed.

The layers are plain dictionaries, since OmegaConf would merge one distribution into another and interpolate
a user's text.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from toolkit.cli.composing import Composed, composed, group_entry
from toolkit.cli.locations import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.registry import registry, restart_registry
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError, warn
from toolkit.study import results_file
from toolkit.study.problem_file import read_settings_file
from toolkit.study.settings import TASKS, Settings, anchored, flattened, opening_minute, overlap, overlay
from toolkit.study.tasks import LOG_TASKS
from toolkit.visits.day_model import FITTED

# A setting that only some tasks use. Where it hints at a forgotten `task=`, it is refused; else it is warned of.
REFUSED_UNLESS = {"strategies": ("compare",), "schedule": ("evaluate", "plan"), "log": LOG_TASKS}
REFUSED_UNLESS["max_mean_wait"] = ("optimize", "fit", "plan")
WARNED_UNLESS = {
    "strategy": ("optimize", "plan"),
    "replications": ("optimize", "compare", "plan"),
    "time_limit": ("optimize", "compare", "plan"),
    "fresh_days": ("optimize", "evaluate", "compare", "plan"),
    "backend": ("optimize", "evaluate", "compare", "plan"),
}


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
        keys = [key for key in flattened(typed) if typed.get(key, "") is not None]
        _refuse_conflicts(settings, keys, [key for layer in layers[1:] for key in flattened(layer)])
        _let_typed_settings_win(settings, typed)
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
        offer = f"{check.suggestion(name, files)} The choices are {', '.join(files)}; your own goes in problem_file."
        raise SettingError("problem", name, f"no ready problem has that name.{offer}")
    return [
        read_settings_file(str(files[name]), "problem"),
        {k: v for k, v in layer.items() if k != "problem"},
    ]


def _refuse_conflicts(settings: Settings, typed: list[str], given: list[str]) -> None:
    task, problem = settings["task"], settings["problem"]
    for key in typed if task != "plugins" else ():
        group = key.split(".")[0]
        if task not in REFUSED_UNLESS.get(group, TASKS):
            raise InputError(
                f"{key} is not used by task={task}. Set task={' or task='.join(REFUSED_UNLESS[group])}."
            )
        if task not in WARNED_UNLESS.get(group, TASKS):
            warn(
                f"{key} is not used by task={task}." + " Its list is strategies=[...]." * (task == "compare")
            )
    if settings["max_mean_wait"] is not None and "cost.waiting" in typed:
        raise InputError(
            "max_mean_wait takes the place of cost.waiting. Give one of them, or max_mean_wait=null."
        )
    if problem["book_between"] is not None:
        if "problem.per_block" in typed and problem["per_block"] != 1:
            raise SettingError(
                "problem.per_block", problem["per_block"], "problem.book_between books one a block."
            )
        if "problem.blocks" in typed:
            warn("problem.book_between chooses the number of blocks, so problem.blocks is not used.")
    elif isinstance(problem["types"], list) and not {"problem.blocks", "problem.per_block"} & set(given):
        # Types alone say how many patients there are. Unless that is the default day, they come one a block.
        counts = [kind.get("count") for kind in problem["types"] if isinstance(kind, Mapping)]
        total = sum(count for count in counts if isinstance(count, int))
        if total > 0 and not settings["rerun"] and total != problem["blocks"] * problem["per_block"]:
            problem |= {"blocks": total, "per_block": 1}


def _let_typed_settings_win(settings: Settings, typed: Settings) -> None:
    """A typed value pins a setting that the experiment varies. One that its rows set is a conflict."""
    keys = [key for key in flattened(typed) if key != "cost" or isinstance(typed[key], Mapping)]
    keys += [f"cost.{option}" for option in typed.get("cost", ()) if isinstance(typed["cost"], Mapping)]
    keys = [key for key in keys if key != "cost"]
    if isinstance(settings["vary"], Mapping) and "vary" not in typed:
        for varied in list(settings["vary"]):
            if any(f"{varied}.".startswith(f"{key}.") for key in keys):
                del settings["vary"][varied]
            elif clash := next((key for key in keys if overlap(key, varied)), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, which varies {varied}. Set {varied} too."
                )
    rows = settings["rows"] if isinstance(settings["rows"], list) and "rows" not in typed else []
    for row in (row for row in rows if isinstance(row, Mapping)):
        for own in flattened(row):
            if clash := next((key for key in keys if overlap(key, str(own))), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, whose row {row.get('label', '')!r} sets {own}. "
                    "Leave it out, or add rows=[] to drop such rows."
                )
