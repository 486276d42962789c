"""Hydra's part in composing a run: conf/, the experiment, and a typed group entry for each plugin."""

import dataclasses
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from toolkit.cli.locations import CONF, shipped
from toolkit.extension.options import option_defaults, option_types, plain
from toolkit.extension.registry import registry
from toolkit.model import check
from toolkit.model.errors import InputError, PluginError, SettingError
from toolkit.study.problem_file import read_settings_file
from toolkit.study.settings import Settings, anchored

SIMPLE_TYPES = (bool, int, float, str, int | None, float | None, str | None)
DEFAULT_CHOICES = {"distribution": "exponential", "cost": "linear", "backend": "auto", "strategy": "optimal"}


@dataclasses.dataclass(frozen=True)
class Composed:
    defaults: Settings
    experiment: Settings
    #: Hydra's folders for a run and for a sweep, and its launcher's settings.
    run_folder: str
    sweep_folder: str
    launcher: dict[str, Any]


def composed(experiment: str | None, hydra_overrides: list[str]) -> Composed:
    for kind, name in DEFAULT_CHOICES.items():
        _register(kind, name)
    overrides = [
        *([] if experiment is None else [f"+experiment={_experiment(experiment)}"]),
        *hydra_overrides,
    ]
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            config = compose("config", overrides, return_hydra_config=True)
        hydra = config.hydra
        settings = {str(key): _container(config[key]) for key in config if key != "hydra"}
        layer = anchored(settings.pop("experiment", {}), CONF / "experiment")
        launcher: Any = OmegaConf.to_container(hydra.launcher)
        return Composed(settings, layer, hydra.run.dir, hydra.sweep.dir, launcher)
    except (HydraException, OmegaConfBaseException) as error:
        # Hydra's advice to add a plus would hide a mistyped key.
        lines = [
            line for line in str(error).split("Config search path")[0].splitlines() if "To append" not in line
        ]
        advice = ' The Slurm launchers need: pip install ".[cluster]"' * ("submitit" in str(error))
        reason = " ".join(" ".join(lines).split())
        raise InputError(f"Hydra cannot compose {' '.join(overrides)}: {reason}{advice}") from None


def group_entry(kind: str, name: Any) -> Settings:
    """A plugin's name and default options, as its entry in the Hydra group has them."""
    _register(kind, name)
    node = ConfigStore.instance().load(f"{kind}/{name}.yaml").node
    return {key: value for key, value in _container(node).items() if value != MISSING}


def _container(node: Any) -> Any:
    return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node


def _experiment(name: str) -> str:
    """Its name in Hydra's group. One from a plugin or a user's file is put there first."""
    files, source = shipped("experiment"), name
    if name in registry().entries["experiment"]:
        entry = registry().find("experiment", name, "+experiment")
        if name in files:
            raise PluginError(
                f"The experiment name '{name}' is claimed by both appointment-toolkit and {entry.source}."
            )
        source = str(Path(entry.target))
    elif name in files:
        return name
    elif not name.endswith((".yaml", ".yml")):
        known = [*files, *registry().names("experiment")]
        offer = (
            f"{check.suggestion(name, known)} The choices are {', '.join(known)}, or the path of a YAML file."
        )
        raise SettingError("+experiment", name, f"no experiment has that name.{offer}")
    try:
        ConfigStore.instance().store(
            "external", DictConfig(read_settings_file(source, "+experiment")), "experiment"
        )
    except OmegaConfBaseException as error:
        raise InputError(f"Hydra cannot read {source}: {error}") from None
    return "external"


def _register(kind: str, name: Any) -> None:
    """Entries are built as they are chosen, so that installed plugins do not slow the start."""
    fields: list[Any] = [("name", str, name)]
    if (kind, name) != ("backend", "auto"):
        entry = registry().find(kind, name, kind)
        for option, default in option_defaults(entry.target).items():
            hint = option_types(entry.target)[option]
            # Any other default, such as an object, is left to the dataclass.
            simple = (
                type(default) in (bool, int, float, str, type(None))
                and default == plain(default)
                and "${" not in str(default)
            )
            typed = simple and hint in SIMPLE_TYPES and isinstance(default, hint)
            fields.append((option, hint if typed else Any, default if simple else MISSING))
    # A copy that is not frozen, since OmegaConf would make a frozen one read-only.
    ConfigStore.instance().store(name, dataclasses.make_dataclass(f"{kind}_entry", fields), group=kind)
