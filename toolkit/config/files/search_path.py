"""Where experiments, ready problems and the members of other groups are looked for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.text_files import is_present
from toolkit.config.files.shipped import CONF, shipped
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import registry

ENDINGS = (".yaml", ".yml")
#: The groups of which a run has one member.
CHOSEN = (*KINDS, "problem")
#: The name in its group of an experiment that was given by its path.
BY_PATH = "given_file"


@dataclass(frozen=True)
class Place:
    """A folder of groups, or one experiment's file. That one may build on the files beside it."""

    path: Path

    def find(self, name: str) -> Path | None:
        stem = name.removesuffix(".yaml").removesuffix(".yml")
        folder = self.path
        if self.path.is_file():
            group, _, stem = stem.partition("/")
            if (group, stem) == ("experiment", BY_PATH):
                return self.path
            if group != "experiment" or stem == self.path.stem:
                return None
            folder = self.path.parent
        return next(filter(is_present, (folder / f"{stem}{ending}" for ending in ENDINGS)), None)

    def members(self, group: str) -> list[str]:
        return sorted(file.stem for file in self._entries(group) if file.suffix in ENDINGS)

    def groups(self, group: str) -> list[str]:
        return sorted(entry.name for entry in self._entries(group) if entry.is_dir())

    def _entries(self, group: str) -> list[Path]:
        return list((self.path / group).iterdir()) if (self.path / group).is_dir() else []


@dataclass(frozen=True)
class SearchPath:
    #: The user's own. They come before the toolkit's.
    own: tuple[Place, ...] = ()

    @property
    def places(self) -> tuple[Place, ...]:
        return (*self.own, Place(CONF))

    def with_folders(self, setting: str, given: object) -> "SearchPath":
        return replace(self, own=(*self.own, *map(Place, _folders(setting, given))))

    def with_experiment(self, file: Path) -> "SearchPath":
        return replace(self, own=(Place(file.resolve()), *self.own))

    def own_file(self, name: str) -> Path | None:
        return next(filter(None, (place.find(name) for place in self.own)), None)

    def find(self, name: str) -> Path | None:
        group, _, member = name.partition("/")
        own = self.own_file(name)
        if own is None and group == "experiment" and member in _experiments():
            return Path(registry().find("experiment", member, "+experiment").target)
        return own or Place(CONF).find(name)

    def members(self, group: str) -> list[str]:
        names = []
        if group in KINDS:
            names = registry().choices(group)
        elif group == "experiment":
            names = _experiments()
        for place in self.places:
            names += place.members(group)
        return list(dict.fromkeys(names))


def _experiments() -> list[str]:
    registry().add_shipped_experiments(shipped("experiment"))
    return registry().names("experiment")


def _folders(setting: str, given: object) -> Iterator[Path]:
    for entry in map(str, check.items(setting, given, "[file://my_conf]")):
        if entry.startswith("pkg://"):
            folder = _in_package(entry.removeprefix("pkg://"))
        else:
            folder = Path(entry.removeprefix("file://")).expanduser()
        if folder is None or not folder.is_dir():
            raise SettingError(setting, entry, "there is no such folder.")
        yield folder.resolve()


def _in_package(name: str) -> Path | None:
    package, *inside = name.replace("/", ".").split(".")
    spec = find_spec(package) if package.isidentifier() else None
    if spec is None or not spec.submodule_search_locations:
        return None
    return Path(next(iter(spec.submodule_search_locations)), *inside)
