"""The files that a command names through groups: its primary file, its experiments and its choices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit.config.files.composition import Composition
from toolkit.config.files.config_source import chosen_group, defaults_of
from toolkit.config.files.search_path import BY_PATH, ENDINGS, SearchPath
from toolkit.config.files.settings_file import ConfigFile
from toolkit.config.layers import Layer
from toolkit.config.values.interpolation import Resolver, marked


@dataclass(frozen=True)
class HydraOptions:
    """What the command line says to Hydra."""

    config_dirs: Sequence[str] = ()
    config_name: str | None = None
    #: Of Hydra's own settings, as typed.
    overrides: Sequence[str] = ()


class ConfigStack:
    """Finds the files that are named, and hands them to Hydra. The jobs of a sweep share what it composes."""

    def __init__(self, options: HydraOptions) -> None:
        self._options = options
        self._known: dict[tuple[str, ...], Composition] = {}

    @cached_property
    def search_path(self) -> SearchPath:
        """The typed folders, and then those that the primary file adds."""
        section = self._primary.for_hydra.get("hydra") if self._primary else None
        if not (isinstance(section, Mapping) and "searchpath" in section):
            return self._typed_folders
        folders = Resolver().resolved(marked(section["searchpath"]), {})
        return self._typed_folders.with_folders("hydra.searchpath", folders)

    def is_group(self, key: str) -> bool:
        return any(place.members(key) for place in self.search_path.own)

    def composition(self, experiment: object = None, choices: Sequence[str] = ()) -> Composition:
        """`experiment` is a name, a path, or a list of names. `choices` are such as `site=big`."""
        key = (str(experiment), *choices)
        if key not in self._known:
            self._known[key] = self._composition(self._experiments(experiment), choices)
        return self._known[key]

    def member(self, group: str, name: str) -> list[Layer]:
        """The layers of one ready problem, or of one of the user's files for a plugin."""
        key = (group, name)
        if key not in self._known:
            config = _on_path(self.search_path, group, name, group)
            self._known[key] = Composition(self.search_path, (config,))
        return self._known[key].layers

    def _composition(self, experiments: Sequence[str], choices: Sequence[str]) -> Composition:
        search_path = self.search_path
        configs = [self._options.config_name] if self._options.config_name else []
        for name in experiments:
            if name.endswith(ENDINGS) and not search_path.own_file(f"experiment/{name}"):
                file = Path(name).expanduser()
                ConfigFile.read(file, "+experiment")  # So that a fault in it names that setting.
                search_path = search_path.with_experiment(file)
                name = BY_PATH
            configs.append(_on_path(search_path, "experiment", name, "+experiment"))
        overrides = [each for each in self._options.overrides if not _is_search_path(each)]
        return Composition(search_path, tuple(configs), tuple(choices), tuple(overrides))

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
        path = self._typed_folders.own_file(name)
        if path is None:
            raise SettingError(
                "--config-name", name, "no folder of --config-dir has a YAML file of that name."
            )
        return ConfigFile.read(path, "--config-name")

    def _experiments(self, given: object) -> list[str]:
        if given is None:
            given = self._experiment_of_primary()
        if isinstance(given, list | tuple):
            return list(map(str, given))
        return [] if given is None else [str(given)]

    def _experiment_of_primary(self) -> object:
        for entry in defaults_of(self._primary) if self._primary else ():
            if isinstance(entry, dict) and chosen_group(entry) == "experiment":
                return next(iter(entry.values()))
        return None


def _is_search_path(override: str) -> bool:
    return override.lstrip("+").startswith("hydra.searchpath=")


def _on_path(search_path: SearchPath, group: str, name: str, setting: str) -> str:
    """The member's name as Hydra knows it. One that is not there is refused, with the choices."""
    if search_path.find(f"{group}/{name}") is not None:
        return f"{group}/{name}"
    known = search_path.members(group)
    what = "ready problem" if group == "problem" else group
    own = "; your own goes in problem_file" if group == "problem" else ", or the path of a YAML file"
    offer = f"{check.suggestion(name, known)} The choices are {', '.join(known)}{own}."
    raise SettingError(setting, name, f"no {what} has that name.{offer}")
