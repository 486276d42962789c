"""The files that a command names through groups: its primary file, its experiments and its choices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit.config.files.search_path import BY_PATH, ENDINGS, SearchPath
from toolkit.config.files.settings_file import GLOBAL, ConfigFile
from toolkit.config.layers import Layer

if TYPE_CHECKING:
    from toolkit.config.files.hydra_config import HydraConfig


@dataclass(frozen=True)
class HydraOptions:
    """What the command line says to Hydra."""

    config_dirs: Sequence[str] = ()
    config_name: str | None = None
    #: Of Hydra's own settings, as typed.
    overrides: Sequence[str] = ()


class ConfigStack:
    """Hydra is loaded only if a file or the command speaks to it."""

    def __init__(self, options: HydraOptions) -> None:
        self._options, self._known = options, dict[tuple[object, ...], "Composition"]()

    @cached_property
    def search_path(self) -> SearchPath:
        folders = self._typed_folders
        own = self._primary.for_hydra.get("hydra") if self._primary else None
        if isinstance(own, Mapping) and "searchpath" in own:
            from toolkit.config.interpolation import Resolver, marked

            return folders.with_folders(
                "hydra.searchpath", Resolver().resolved(marked(own["searchpath"]), {})
            )
        return folders

    def is_group(self, key: str) -> bool:
        return any(place.members(key) for place in self.search_path.own)

    def composition(self, experiment: object = None, choices: Sequence[str] = ()) -> "Composition":
        """`experiment` is a name, a path, or a list of names."""
        key = (str(experiment), *choices)
        if key not in self._known:
            search_path, names = self.search_path, []
            for name in self._experiments(experiment):
                if name.endswith(ENDINGS) and not search_path.own_file(f"experiment/{name}"):
                    ConfigFile.read(file := Path(name).expanduser(), "+experiment")
                    search_path, name = search_path.with_experiment(file), BY_PATH
                names.append(_on_path(search_path, "experiment", name, "+experiment"))
            primary = [self._options.config_name] if self._options.config_name else []
            overrides = [each for each in self._options.overrides if not _is_search_path(each)]
            self._known[key] = Composition(search_path, (*primary, *names), tuple(choices), tuple(overrides))
        return self._known[key]

    def member(self, group: str, name: str) -> list[Layer]:
        """The layers of one ready problem, or of one of the user's files for a plugin."""
        key = (group, name)
        if key not in self._known:
            self._known[key] = Composition(
                self.search_path, (_on_path(self.search_path, group, name, group),)
            )
        return self._known[key].layers

    @cached_property
    def _typed_folders(self) -> SearchPath:
        found = SearchPath().with_folders("--config-dir", self._options.config_dirs)
        for override in filter(_is_search_path, self._options.overrides):
            entries = override.partition("=")[2].strip("[]").split(",")
            found = found.with_folders("hydra.searchpath", [each.strip(" '\"") for each in entries if each])
        return found

    @cached_property
    def _primary(self) -> ConfigFile | None:
        name = self._options.config_name
        if name is None:
            return None
        if path := self._typed_folders.own_file(name):
            return ConfigFile.read(path, "--config-name")
        raise SettingError("--config-name", name, "no folder of --config-dir has a YAML file of that name.")

    def _experiments(self, given: object) -> list[str]:
        if given is None and self._primary and "defaults" in self._primary.for_hydra:
            from toolkit.config.files.config_source import chosen_group, defaults_of

            entries = (entry for entry in defaults_of(self._primary) if chosen_group(entry) == "experiment")
            given = next(
                (name for entry in entries if isinstance(entry, dict) for name in entry.values()), None
            )
        return [] if given is None else list(map(str, given if isinstance(given, list | tuple) else [given]))


@dataclass(frozen=True)
class Composition:
    search_path: SearchPath
    configs: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()

    @cached_property
    def hydra(self) -> "HydraConfig":
        from toolkit.config.files.hydra_config import HydraConfig

        return HydraConfig(self.search_path, self.configs, self.choices, self.overrides)

    @cached_property
    def speaks_to_hydra(self) -> bool:
        plain = all(not file.for_hydra and file.package in (None, GLOBAL) for file in self._files.values())
        return bool(self.choices or self.overrides) or not plain

    @cached_property
    def layers(self) -> list[Layer]:
        if self.speaks_to_hydra:
            return self.hydra.layers
        return [file.layer(_package(name, file)).in_group(name) for name, file in self._files.items()]

    @cached_property
    def _files(self) -> dict[str, ConfigFile]:
        paths = {name: self.search_path.find(name) for name in self.configs}
        return {name: ConfigFile.read(path, name) for name, path in paths.items() if path}


def _package(name: str, file: ConfigFile) -> str:
    group = name.split("/")[0] if "/" in name else ""
    return file.package or ("" if group in ("experiment", "problem") else group)


def _is_search_path(override: str) -> bool:
    return override.lstrip("+").startswith("hydra.searchpath=")


def _on_path(search_path: SearchPath, group: str, name: str, setting: str) -> str:
    if search_path.find(f"{group}/{name}") is None:
        known = search_path.members(group)
        what = {"experiment": "experiment", "problem": "ready problem"}.get(group, group)
        own = "; your own goes in problem_file" if group == "problem" else ", or the path of a YAML file"
        offer = f"{check.suggestion(name, known)} The choices are {', '.join(known)}{own}."
        raise SettingError(setting, name, f"no {what} has that name.{offer}")
    return f"{group}/{name}"
