"""Hydra composes a run: it works out which files make it up, in what order, and its own settings."""

import copy
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hydra import compose
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.files.config_source import address_of, chosen_group, defaults_of
from toolkit.config.files.own_hydra import STORED, own_hydra
from toolkit.config.files.search_path import CHOSEN, SearchPath
from toolkit.config.files.settings_file import ConfigFile
from toolkit.config.layers import Layer
from toolkit.config.values.interpolation import for_omegaconf

#: An interpolation in Hydra's own section that may refer to the run's settings.
OUTWARD = re.compile(r"\$\{(?!hydra\.|now:)")


@dataclass(frozen=True)
class ListedConfig:
    """An entry of Hydra's final defaults list."""

    #: With its group, such as "experiment/table1".
    name: str
    #: None for a plugin that is chosen by its name.
    file: ConfigFile | None
    package: str

    def chooses_from(self, group: str) -> bool:
        return self.file is not None and group in map(chosen_group, defaults_of(self.file))

    def layer(self) -> Layer:
        if self.file is None:
            group, _, member = self.name.partition("/")
            return Layer({group: member}, "a defaults list")
        return self.file.layer(self.package).in_group(self.name)


@dataclass(frozen=True)
class HydraSection:
    """Hydra's own settings for one run."""

    #: All of them, as `.hydra/hydra.yaml` records them.
    whole: JsonObject
    #: Those that were asked for, by their dotted keys and with interpolations resolved.
    wanted: JsonObject


@dataclass(frozen=True)
class Composition:
    search_path: SearchPath
    #: The user's primary file and the experiments, by their names on the search path.
    configs: tuple[str, ...] = ()
    #: Choices from groups, such as `site=big`, which may or may not be in a defaults list already.
    choices: tuple[str, ...] = ()
    #: Of Hydra's own settings.
    overrides: tuple[str, ...] = ()

    @cached_property
    def layers(self) -> list[Layer]:
        """In the order in which they apply."""
        return [config.layer() for config in self._listed]

    @property
    def changed_keys(self) -> list[str]:
        """Those of Hydra's own settings that the user gave, without `hydra.`."""
        keys = []
        for override in self.overrides:
            key = override.lstrip("+~").partition("=")[0]
            keys.append(key.replace("/", ".").removeprefix("hydra."))
        for config in self._listed:
            if config.file is not None:
                keys += _dotted(config.file.for_hydra.get("hydra"))
        return keys

    @property
    def launcher_keys(self) -> set[str]:
        """Those of the launcher's settings that the user gave, also in a launcher's file of their own."""
        keys = list(self.changed_keys)
        with self._hydra({}):
            names = [str(default.config_path) for default in _defaults_list(self._all_overrides)]
        for name in names:
            path = self.search_path.own_file(name) if name.startswith("hydra/launcher/") else None
            if path:
                file = ConfigFile.read(path, name)
                keys += [f"launcher.{key}" for key in file.settings] + _dotted(file.for_hydra.get("hydra"))
        return {key.removeprefix("launcher.") for key in keys if key.startswith("launcher.")}

    def own_section(
        self,
        settings: JsonObject,
        wanted: Sequence[str] = (),
        resolve: bool = False,
        sweep_folder: Path | None = None,
        typed: Sequence[str] = (),
    ) -> HydraSection:
        """Hydra's own settings, which may refer to the run's `settings`. `typed` are the typed overrides."""
        # A large day would take OmegaConf seconds to copy, so it gets the settings only if it needs them.
        refers_out = OUTWARD.search(str(_plain(self._bare.hydra, resolve=False)))
        config = self._composed(settings) if refers_out else copy.deepcopy(self._bare)
        with self._explained():
            # Hydra has not seen the settings that were typed, so it cannot make this name itself.
            naming = config.hydra.job.config.override_dirname
            kept = sorted(each for each in typed if each.partition("=")[0] not in naming.exclude_keys)
            name = naming.item_sep.join(kept).replace("=", naming.kv_sep)
            config.hydra.job.override_dirname = for_omegaconf(name)
            if sweep_folder:
                config.hydra.sweep.dir = for_omegaconf(str(sweep_folder))
            found = {key: _plain(OmegaConf.select(config.hydra, key), resolve=True) for key in wanted}
            if resolve:
                OmegaConf.resolve(config.hydra)
            whole = _plain(config.hydra, resolve=False)
        del whole["help"], whole["hydra_help"]
        return HydraSection(whole, found)

    def print_info(self, topic: str, settings: JsonObject) -> None:
        with self._hydra(settings) as hydra:
            hydra.show_info(topic, STORED, self._all_overrides)

    @cached_property
    def _listed(self) -> list[ListedConfig]:
        if not (self.configs or self.choices or self.overrides):
            return []
        with self._hydra({}):
            defaults = _defaults_list(self._all_overrides)
        listed = []
        for default in defaults:
            name = str(default.config_path)
            if name == STORED or name.startswith("hydra/"):
                continue
            path = self.search_path.find(name)
            file = None if path is None else ConfigFile.read(path, name)
            listed.append(ListedConfig(name, file, default.package or ""))
        for group in reversed(CHOSEN):
            listed = _under_last_chooser(listed, group)
        return listed

    @cached_property
    def _bare(self) -> DictConfig:
        return self._composed({})

    def _composed(self, settings: JsonObject) -> DictConfig:
        with self._hydra(settings):
            return compose(STORED, self._all_overrides, return_hydra_config=True)

    @cached_property
    def _all_overrides(self) -> list[str]:
        """A choice from a group that is in no defaults list yet gets the plus that Hydra wants."""
        found: list[str] = []
        for choice in self.choices:
            try:
                _defaults_list([*found, choice])
            except HydraException:
                if choice.partition("=")[0] not in CHOSEN:
                    choice = f"+{choice}"
            found.append(choice)
        return [*found, *self.overrides]

    @contextmanager
    def _hydra(self, settings: JsonObject) -> Iterator[Any]:
        primary = {
            "defaults": ["_self_", *({group: None} for group in CHOSEN), *self.configs],
            "hydra": {"searchpath": [address_of(place) for place in self.search_path.places]},
            **for_omegaconf(json_value(settings)),
        }
        with self._explained(), own_hydra(primary) as hydra:
            yield hydra

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turns Hydra's errors into ours."""
        try:
            yield
        except RecursionError:
            raise InputError(f"{self._asked} builds on itself. Check the defaults lists.") from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            cause = error.__cause__ or error
            if isinstance(cause, InputError):
                raise cause from None
            raise InputError(f"Hydra cannot compose {self._asked}: {_reason(error)}") from None

    @property
    def _asked(self) -> str:
        files = [str(self.search_path.find(name) or name) for name in self.configs]
        return " ".join([*files, *self.choices, *self.overrides]) or "the run"


def _defaults_list(overrides: Sequence[str]) -> list[Any]:
    loader = GlobalHydra.instance().config_loader()
    return list(loader.compute_defaults_list(STORED, list(overrides), RunMode.RUN).defaults)


def _under_last_chooser(listed: list[ListedConfig], group: str) -> list[ListedConfig]:
    """Hydra puts a choice where the group was first listed, under files that it is meant to change."""
    members = [config for config in listed if config.name.startswith(f"{group}/")]
    others = [config for config in listed if config not in members]
    choosers = [place for place, config in enumerate(others) if config.chooses_from(group)]
    if not choosers:
        return listed
    return [*others[: choosers[-1]], *members, *others[choosers[-1] :]]


def _reason(error: Exception) -> str:
    """Hydra's message, without its advice to add a plus, which would hide a mistyped key."""
    lines = str(error).split("Config search path")[0].replace(STORED, "the run").splitlines()
    reason = " ".join(" ".join(line for line in lines if "To append" not in line).split())
    if "submitit" in reason:
        return f'{reason} The Slurm launchers need: pip install ".[cluster]"'
    if "Could not find '" in reason:
        return f"{reason} A group of your own needs --config-dir."
    return reason


def _plain(node: object, resolve: bool) -> Any:
    if OmegaConf.is_config(node):
        return OmegaConf.to_container(node, resolve=resolve, enum_to_str=True)
    return node


def _dotted(section: object) -> list[str]:
    """The keys of a section, two levels deep."""
    keys = []
    for key, value in section.items() if isinstance(section, dict) else ():
        if isinstance(value, dict):
            keys += [f"{key}.{inner}" for inner in value]
        else:
            keys.append(str(key))
    return keys
