"""Our files as Hydra sees them: their defaults lists, and its own section.

Hydra then works out which files make up a run, and in what order. Their settings are kept from it, since its
reader takes 8:30 for 510, and its merge would mix one distribution's options into another's.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from toolkit._util import check
from toolkit._util.json_types import JsonObject
from toolkit.config.files.search_path import CHOSEN, Place, SearchPath
from toolkit.config.files.settings_file import GLOBAL, ConfigFile
from toolkit.config.files.shipped import CONF
from toolkit.plugin_api.hooks import KINDS

SCHEME = "settings"


def address_of(place: Place) -> str:
    return f"{SCHEME}://" + re.sub(r"[%$\\]", lambda found: f"%{ord(found[0]):02X}", str(place.path))


def chosen_group(entry: object) -> str | None:
    """The group that an entry of a defaults list chooses from, if it is one of the toolkit's own."""
    if not isinstance(entry, dict) or len(entry) != 1:
        return None
    group = str(next(iter(entry))).split(" ")[-1].lstrip("/")
    return group if group in (*CHOSEN, "experiment") else None


def defaults_of(file: ConfigFile) -> list[JsonObject | str]:
    return check.items(f"defaults in {file.path}", file.for_hydra.get("defaults", []), "[base, _self_]")


class SettingsSource(ConfigSource):
    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self._place = Place(Path(unquote(self.path)))
        #: The last place also stands for the plugins, whose names are checked once all are loaded.
        self._is_last = self._place.path == CONF
        self._files = SearchPath() if self._is_last else self._place

    @staticmethod
    def scheme() -> str:
        return SCHEME

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return (self._place.path / config_path).is_dir() or (self._is_last and config_path in KINDS)

    def is_config(self, config_path: str) -> bool:
        return self._files.find(config_path) is not None or (
            self._is_last and config_path.split("/")[0] in KINDS
        )

    def load_config(self, config_path: str) -> ConfigResult:
        group = config_path.rpartition("/")[0]
        path = self._files.find(config_path)
        file = ConfigFile.read(path, config_path) if path else ConfigFile(CONF, {})
        content = dict(file.for_hydra)
        package = file.package
        if group.startswith("hydra"):
            content |= file.settings
        elif "defaults" in content:
            content["defaults"] = _with_overrides(defaults_of(file), is_primary=not group)
        if isinstance(content.get("hydra"), dict):  # The folders are on the search path already.
            content["hydra"] = {key: value for key, value in content["hydra"].items() if key != "searchpath"}
        if package is None and group.split("/")[0] in ("experiment", "problem"):
            package = GLOBAL
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        found = []
        if results_filter != ObjectType.GROUP:
            found += self._files.members(config_path)
        if results_filter != ObjectType.CONFIG:
            found += self._place.groups(config_path)
        return sorted(found)


def _with_overrides(defaults: Sequence[JsonObject | str], is_primary: bool) -> list[JsonObject | str]:
    """Our own groups are in the list already, so any choice from them overrides. Overrides come last."""
    others: list[JsonObject | str] = []
    overrides: list[JsonObject | str] = []
    for entry in defaults:
        group = chosen_group(entry)
        if group is None or isinstance(entry, str):
            others.append(entry)
            continue
        (member,) = entry.values()
        if group != "experiment":
            overrides.append({f"override /{group}": member})
        elif member and not is_primary:
            others.append(f"/experiment/{member}")
    return others + overrides
