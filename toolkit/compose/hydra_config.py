"""Hydra's part in composing a run: the experiment, and Hydra's own settings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from hydra import compose, initialize_config_dir, version
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from toolkit.compose.layers import anchored, copied, default_layer
from toolkit.compose.settings_file import read_settings_file
from toolkit.compose.shipped import CONF, shipped
from toolkit.extension.registry import BUILT_IN, registry
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.model.plain import JsonObject

#: Our name in Hydra's store, which a user's own Hydra application shares.
STORED = "appointment_toolkit"


@dataclass(frozen=True)
class HydraConfig:
    experiment: JsonObject
    #: Hydra's folders for a run and for a sweep, and its launcher's settings.
    run_folder: str
    sweep_folder: str
    launcher: JsonObject


def hydra_config(experiment: str | None, hydra_overrides: Sequence[str]) -> HydraConfig:
    overrides = list(hydra_overrides)
    try:
        with _own_hydra():
            if experiment is not None:
                overrides.insert(0, f"+experiment={_experiment(experiment)}")
            config = compose(STORED, overrides, return_hydra_config=True)
        layer = anchored(copied(config.get("experiment", {})), CONF / "experiment")
        launcher = copied(OmegaConf.to_container(config.hydra.launcher))
        return HydraConfig(layer, config.hydra.run.dir, config.hydra.sweep.dir, launcher)
    except (HydraException, OmegaConfBaseException) as error:
        # Hydra's advice to add a plus would hide a mistyped key.
        lines = [
            line for line in str(error).split("Config search path")[0].splitlines() if "To append" not in line
        ]
        advice = ' The Slurm launchers need: pip install ".[cluster]"' if "submitit" in str(error) else ""
        asked = " ".join([*([f"+experiment={experiment}"] if experiment else []), *hydra_overrides])
        reason = " ".join(" ".join(lines).split())
        raise InputError(f"Hydra cannot compose {asked}: {reason}{advice}") from None


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra's state is global, so that of an application which calls us is put aside, and then put back."""
    theirs, store = GlobalHydra.instance().hydra, ConfigStore.instance()
    their_base, their_job = (version.getbase(), JobRuntime().get("name")) if theirs else (None, None)
    GlobalHydra.instance().clear()
    store.store(STORED, default_layer())
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    finally:
        store.repo.pop(f"{STORED}.yaml", None)
        store.repo.get("experiment", {}).pop(f"{STORED}.yaml", None)
        if theirs and their_base:
            GlobalHydra.instance().clear()
            GlobalHydra.instance().initialize(theirs)
            version.VersionBase.instance().setbase(their_base)
            JobRuntime().set("name", their_job)


def _experiment(name: str) -> str:
    """Its name in Hydra's group. One from a plugin or a user's file is put there first."""
    registry().add_shipped_experiments(shipped("experiment"))
    known, file = registry().names("experiment"), name
    if name in known:
        entry = registry().find("experiment", name, "+experiment")
        if entry.source == BUILT_IN:
            return name
        file = str(entry.target)
    elif not name.endswith((".yaml", ".yml")):
        offer = (
            f"{check.suggestion(name, known)} The choices are {', '.join(known)}, or the path of a YAML file."
        )
        raise SettingError("+experiment", name, f"no experiment has that name.{offer}")
    ConfigStore.instance().store(STORED, DictConfig(read_settings_file(file, "+experiment")), "experiment")
    return STORED
