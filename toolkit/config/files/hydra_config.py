"""Hydra's part in composing a run: which files make it up, and Hydra's own settings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hydra import compose, initialize, version
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.files.config_source import SettingsSource, address_of, chosen_group, defaults_of
from toolkit.config.files.search_path import CHOSEN, SearchPath
from toolkit.config.files.settings_file import ConfigFile
from toolkit.config.interpolation import for_omegaconf
from toolkit.config.layers import Layer

#: Our name in Hydra's store, which a user's own Hydra application shares.
STORED = "appointment_toolkit"
JOB_NAME = "appointment-toolkit"


@dataclass(frozen=True)
class HydraConfig:
    search_path: SearchPath
    #: The user's primary file and the experiments, by their names on the search path.
    configs: tuple[str, ...] = ()
    #: Choices from groups, such as `site=big`, which may or may not be in a defaults list already.
    choices: tuple[str, ...] = ()
    #: Of Hydra's own settings.
    overrides: tuple[str, ...] = ()

    @cached_property
    def files(self) -> list[tuple[str, ConfigFile | None, str]]:
        """In the order in which they apply: each one's name, content and package. A plugin has no file."""
        with self._session():
            listed = self._defaults_list(self._all_overrides)
        found = []
        for default in listed:
            name = str(default.config_path)
            if name != STORED and not name.startswith("hydra/"):
                path = self.search_path.find(name)
                found.append((name, ConfigFile.read(path, name) if path else None, default.package or ""))
        for group in reversed(CHOSEN):
            # Hydra puts a choice where the group was first listed, under files that it is meant to change.
            members = [each for each in found if each[0].startswith(f"{group}/")]
            others = [each for each in found if each not in members]
            choosers = [
                place
                for place, (_, file, _) in enumerate(others)
                if file and group in map(chosen_group, defaults_of(file))
            ]
            if choosers:
                found = [*others[: choosers[-1]], *members, *others[choosers[-1] :]]
        return found

    @property
    def layers(self) -> list[Layer]:
        return [
            file.layer(package).in_group(name)
            if file
            else Layer(dict([name.split("/", 1)]), "a defaults list")
            for name, file, package in self.files
        ]

    @property
    def changed_keys(self) -> list[str]:
        """Those of Hydra's own settings that the user gave, without `hydra.`."""
        typed = (override.lstrip("+~").partition("=")[0][6:].replace("/", ".") for override in self.overrides)
        sections = (file.for_hydra.get("hydra") for _, file, _ in self.files if file)
        return [*typed, *(key for section in sections for key in _dotted(section))]

    def own_section(
        self,
        settings: JsonObject,
        wanted: Sequence[str] = (),
        resolve: bool = False,
        sweep_folder: Path | None = None,
        typed: Sequence[str] = (),
    ) -> tuple[JsonObject, JsonObject]:
        """Hydra's own settings, and the `wanted` ones resolved. They may refer to the run's `settings`."""
        with self._session(settings):
            config = compose(STORED, self._all_overrides, return_hydra_config=True)
            # Hydra has not seen the settings that were typed, so it cannot make this name itself.
            naming = config.hydra.job.config.override_dirname
            kept = sorted(each for each in typed if each.partition("=")[0] not in naming.exclude_keys)
            config.hydra.job.override_dirname = for_omegaconf(
                naming.item_sep.join(kept).replace("=", naming.kv_sep)
            )
            if sweep_folder:
                config.hydra.sweep.dir = for_omegaconf(str(sweep_folder))
            found = {key: _plain(OmegaConf.select(config.hydra, key), resolve=True) for key in wanted}
            if resolve:
                OmegaConf.resolve(config.hydra)
            whole = _plain(config.hydra, resolve=False)
        return {key: value for key, value in whole.items() if key not in ("help", "hydra_help")}, found

    def print_info(self, topic: str, settings: JsonObject) -> None:
        with self._session(settings):
            running_hydra().show_info(topic, STORED, self._all_overrides)

    @cached_property
    def _all_overrides(self) -> list[str]:
        found: list[str] = []
        for choice in self.choices:
            try:
                self._defaults_list([*found, choice])
                found.append(choice)
            except HydraException:
                found.append(choice if choice.partition("=")[0] in CHOSEN else f"+{choice}")
        return [*found, *self.overrides]

    def _defaults_list(self, overrides: Sequence[str]) -> list[Any]:
        loader = GlobalHydra.instance().config_loader()
        return list(loader.compute_defaults_list(STORED, list(overrides), RunMode.RUN).defaults)

    @contextmanager
    def _session(self, settings: JsonObject | None = None) -> Iterator[None]:
        primary = {
            "defaults": ["_self_", *({group: None} for group in CHOSEN), *self.configs],
            "hydra": {"searchpath": [address_of(place) for place in self.search_path.places]},
            **for_omegaconf(json_value(settings or {})),
        }
        try:
            with own_hydra(primary):
                yield
        except RecursionError:
            raise InputError(f"{self._asked} builds on itself. Check the defaults lists.") from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            if isinstance(cause := error.__cause__ or error, InputError):
                raise cause from None
            # Hydra's advice to add a plus would hide a mistyped key.
            lines = str(error).split("Config search path")[0].replace(STORED, "the run").splitlines()
            reason = " ".join(" ".join(line for line in lines if "To append" not in line).split())
            if "submitit" in reason:
                reason += ' The Slurm launchers need: pip install ".[cluster]"'
            elif "Could not find '" in reason:
                reason += " A group of your own needs --config-dir."
            raise InputError(f"Hydra cannot compose {self._asked}: {reason}") from None

    @property
    def _asked(self) -> str:
        files = (str(self.search_path.find(name) or name) for name in self.configs)
        return " ".join([*files, *self.choices, *self.overrides])


def running_hydra() -> Any:
    """Inside `own_hydra`. `hydra.main` would do the same, but only after reading the command line itself."""
    return GlobalHydra.instance().hydra


@contextmanager
def own_hydra(primary: JsonObject) -> Iterator[None]:
    """Hydra's state is global, so that of an application which calls us is put aside, and then put back."""
    theirs, store = GlobalHydra.instance().hydra, ConfigStore.instance()
    their_base, their_job = (version.getbase(), JobRuntime().get("name")) if theirs else (None, None)
    GlobalHydra.instance().clear()
    if SettingsSource not in Plugins.instance().discover():
        Plugins.instance().register(SettingsSource)
    store.store(STORED, DictConfig(primary), provider=JOB_NAME)
    try:
        with initialize(None, JOB_NAME, version_base="1.3"):
            yield
    finally:
        store.repo.pop(f"{STORED}.yaml", None)
        if theirs and their_base:
            GlobalHydra.instance().clear()
            GlobalHydra.instance().initialize(theirs)
            version.VersionBase.instance().setbase(their_base)
            JobRuntime().set("name", their_job)


def _plain(node: object, resolve: bool) -> Any:
    return (
        OmegaConf.to_container(node, resolve=resolve, enum_to_str=True) if OmegaConf.is_config(node) else node
    )


def _dotted(section: object) -> Iterator[str]:
    if isinstance(section, dict):
        for key, value in section.items():
            yield from (f"{key}.{inner}" for inner in value) if isinstance(value, dict) else [str(key)]
