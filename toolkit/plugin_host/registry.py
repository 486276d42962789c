"""Which plugins there are, where each came from, and which failed to load."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toolkit._util import check
from toolkit._util.errors import PluginError, SettingError, warn
from toolkit._util.uses import record_plugin
from toolkit.plugin_api import hooks
from toolkit.plugin_api.task import Task
from toolkit.plugin_host import defaults
from toolkit.plugin_host.fingerprints import Code
from toolkit.plugin_host.sources import HOOKS, describe_fault, digest_of, module_of, modules_of, offers_of

if TYPE_CHECKING:
    from importlib.metadata import Distribution

#: The source of the built-in plugins.
BUILT_IN = "appointment-toolkit"


@dataclass(frozen=True)
class Entry:
    """A dataclass, an experiment's file or a task, and the package or file that registered it."""

    target: Any
    source: str


class Registry:
    def __init__(self) -> None:
        self._entries: dict[str, dict[str, list[Entry]]] = {kind: defaultdict(list) for kind in HOOKS}
        #: For each kind, the names that no stranger could have had first. Any other built-in gives way.
        self._reserved: dict[str, set[str]] = defaultdict(set)
        #: Of each package that has plugins, or a digest for a local file.
        self.versions: dict[str, str] = {}
        self._code: dict[str, Code] = {}
        #: What went wrong, for each source that did not load whole.
        self.faults: dict[str, str] = {}
        #: The local files among the sources.
        self.files: list[str] = []
        #: A new object after every change, so that what is worked out from the registry can be kept.
        self.revision = object()

    def add_installed(self) -> None:
        from importlib.metadata import entry_points

        points = []
        # Reading a package's metadata is slow, and one package may have several entry points.
        metadata_of = cache(lambda package: package.metadata)
        for point in entry_points(group=hooks.ENTRY_POINT_GROUP):
            if point.dist is None:
                points.append((point.name, "unknown", point))
            else:
                about = metadata_of(point.dist)
                points.append((about["Name"], about["Version"], point))
        # The built-in ones come first, so that they head every list.
        for source, version, point in sorted(points, key=lambda found: found[0] != BUILT_IN):
            self._add(source, version, point.load, point.module.split(".")[0], point.dist)

    def add_file(self, path: str | PathLike[str]) -> str:
        """Returns the file's name as a source."""
        file = Path(path).expanduser().resolve()
        if not file.is_file():
            raise SettingError(
                "plugin_files", str(path), "there is no such file. Give the path of a .py file."
            )
        code = file.read_bytes()
        source = str(file)
        if self.versions.get(source) != digest_of(code):
            self.forget(source)
            self.files.append(source)
            self._add(source, digest_of(code), partial(module_of, file, code), "toolkit_plugin_")
        return source

    def add_shipped_experiments(self, files: Mapping[str, Path]) -> None:
        for name, file in files.items():
            claims = self._entries["experiment"][name]
            if (entry := Entry(file, BUILT_IN)) not in claims:
                claims.insert(0, entry)

    def forget(self, source: str) -> None:
        self.revision = object()
        self.faults.pop(source, None)
        self.versions.pop(source, None)
        self._code.pop(source, None)
        self.files = [file for file in self.files if file != source]
        for entries in self._entries.values():
            for name in list(entries):
                entries[name] = [entry for entry in entries[name] if entry.source != source]
                if not entries[name]:
                    del entries[name]

    def names(self, kind: str) -> list[str]:
        return list(self._entries[kind])

    def choices(self, kind: str) -> list[str]:
        if kind in defaults.NO_PLUGIN:
            return [defaults.NO_PLUGIN[kind], *self.names(kind)]
        return self.names(kind)

    def find(self, kind: str, name: object, setting: str) -> Entry:
        claims = self._claims(kind, name) if isinstance(name, str) else []
        if len(claims) > 1:
            sources = " and ".join(claim.source for claim in claims)
            raise PluginError(f"The {kind} name '{name}' is claimed by both {sources}. Rename or remove one.")
        if not claims:
            known = self.choices(kind)
            faults = "".join(f" {fault}" for fault in self.fault_messages())
            offer = f"{check.suggestion(name, known)} The choices are {', '.join(known)}."
            if not self.names(kind):
                offer += " To add your own, install its package or list its file in plugin_files."
            raise SettingError(setting, name, f"no {kind} has that name.{offer}{faults}")
        if notice := self.notice(kind, str(name)):
            warn(notice)
        return claims[0]

    def built_in(self, kind: str, name: str) -> Entry:
        """The toolkit's own plugin of that name, even if a stranger's hides it from users."""
        for entry in self._entries[kind].get(name, []):
            if entry.source == BUILT_IN:
                return entry
        faults = "".join(f" {fault}" for fault in self.fault_messages())
        raise PluginError(f"The built-in {kind} '{name}' is missing. Install the toolkit again.{faults}")

    def usable(self, kind: str) -> dict[str, Entry]:
        """The entries whose name nobody else claims."""
        claims = {name: self._claims(kind, name) for name in self._entries[kind]}
        return {name: entries[0] for name, entries in claims.items() if len(entries) == 1}

    def tasks(self) -> dict[str, Task]:
        """The table of tasks: the toolkit's own, and those that applications add."""
        return {name: entry.target for name, entry in self.usable("task").items()}

    def notice(self, kind: str, name: str) -> str | None:
        """What to tell the user, if a stranger's plugin hides the built-in one of this name."""
        claims = self._claims(kind, name)
        if len(claims) != 1 or len(self._entries[kind][name]) == 1:
            return None
        return (
            f"The {kind} '{name}' from {claims[0].source} is used, and hides the built-in one of that name. "
            "Rename it to have both."
        )

    def successor(self, file: str) -> str | None:
        """The installed package that has every name of this local file's, if there is one."""
        rivals = []
        for entries in self._entries.values():
            for claims in entries.values():
                sources = {claim.source for claim in claims}
                if file in sources:
                    rivals.append(sources - {BUILT_IN, *self.files})
        return min(set.intersection(*rivals), default=None) if rivals else None

    def fingerprint(self, source: str) -> str:
        """It changes with the source's code. The toolkit's own never does, so a study outlives an upgrade."""
        if source not in self._code:
            return source
        return self._code[source].fingerprint

    def record_use(self, kind: str, name: str, source: str) -> None:
        """Tell the study under way that its results depend on this plugin."""
        record_plugin(kind, name, self.fingerprint(source))

    def fault_messages(self) -> list[str]:
        return [f"Plugin {source} failed to load: {fault}" for source, fault in self.faults.items()]

    def _claims(self, kind: str, name: str) -> list[Entry]:
        claims = self._entries[kind].get(name, [])
        strangers = [entry for entry in claims if entry.source != BUILT_IN]
        if strangers and name not in self._reserved[kind]:
            return strangers
        return claims

    def _add(
        self,
        source: str,
        version: str,
        load: Callable[[], object],
        package: str,
        installed: "Distribution | None" = None,
    ) -> None:
        self.versions[source] = version
        self.revision = object()
        try:
            module = load()
            offers = offers_of(module, source)
        except (Exception, SystemExit) as error:
            self.faults[source] = describe_fault(error, package)
            return
        if source == BUILT_IN:
            for kind, names in getattr(module, "RESERVED_NAMES", {}).items():
                self._reserved[kind].update(names)
        else:
            earlier = self._code[source].modules if source in self._code else ()  # Of another entry point.
            self._code[source] = Code(version, [*earlier, *modules_of(module, offers, package)], installed)
        for offer in offers:
            self._entries[offer.kind][offer.name].append(Entry(offer.target, source))


@cache
def registry() -> Registry:
    """This process's registry, built at first use."""
    installed = Registry()
    installed.add_installed()
    return installed


def load_plugins(*paths: str | PathLike[str]) -> None:
    """Register the plugins of local .py files, so that their names can be used.

    Args:
        paths: Files that hold hooks.

    Raises:
        PluginError: One does not load. The message has the file and the line.
    """
    for path in paths:
        if not isinstance(path, str | PathLike):
            raise SettingError("path", path, "it must be the path of one .py file. Give several one by one.")
        source = registry().add_file(path)
        fault = registry().faults.get(source)
        if fault:
            registry().forget(source)
            raise PluginError(f"Plugin {path} failed to load: {fault}")


@contextmanager
def plugins_from(files: Iterable[str]) -> Iterator[Registry]:
    """The registry with these files too, for one run. Faults are recorded, not raised."""
    plugins = registry()
    before = set(plugins.files)
    try:
        for file in files:
            if file not in before:
                plugins.add_file(file)
        yield plugins
    finally:
        for source in set(plugins.files) - before:
            plugins.forget(source)
