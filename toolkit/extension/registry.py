"""Which plugins there are, where each came from, and which failed to load."""

import dataclasses
import hashlib
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from toolkit.extension import hooks
from toolkit.model import check
from toolkit.model.errors import InputError, PluginError, SettingError

HOOKS = {kind: hook for kind, (hook, _) in hooks.KINDS.items()} | {"experiment": "toolkit_experiments"}


@dataclass(frozen=True)
class Entry:
    """A dataclass, or an experiment's file, and the package or file that registered it."""

    target: Any
    source: str


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, list[Entry]]] = {kind: defaultdict(list) for kind in HOOKS}
        self.versions: dict[str, str] = {}
        #: What went wrong, for each source that did not load whole.
        self.faults: dict[str, str] = {}

    def add_installed(self) -> None:
        from importlib.metadata import entry_points

        for point in entry_points(group=hooks.ENTRY_POINT_GROUP):
            about = point.dist.metadata if point.dist else {"Name": point.name, "Version": "unknown"}
            self._add(about["Name"], about["Version"], point.load)

    def add_file(self, path: str | PathLike[str]) -> None:
        file = Path(path).expanduser().resolve()
        if not file.is_file():
            raise SettingError(
                "plugin_files", str(path), "there is no such file. Give the path of a .py file."
            )
        code = file.read_bytes()
        digest = hashlib.sha256(code).hexdigest()[:16]
        if self.versions.get(str(file)) != digest:
            self._forget(str(file))
            self._add(str(file), digest, partial(_run_as_module, file, code, digest))

    def names(self, kind: str) -> list[str]:
        return list(self.entries[kind])

    def find(self, kind: str, name: Any, setting: str) -> Entry:
        claims = self.entries[kind].get(name, []) if isinstance(name, str) else []
        if len(claims) > 1:
            sources = " and ".join(claim.source for claim in claims)
            raise PluginError(f"The {kind} name '{name}' is claimed by both {sources}. Rename or remove one.")
        if not claims:
            known = ["auto"] * (kind == "backend") + self.names(kind)
            faults = "".join(f" Plugin {source} failed to load: {why}" for source, why in self.faults.items())
            offer = f"{check.suggestion(name, known)} The choices are {', '.join(known)}."
            raise SettingError(setting, name, f"no {kind} has that name.{offer}{faults}")
        return claims[0]

    def usable(self, kind: str) -> dict[str, Entry]:
        """The entries whose name nobody else claims."""
        return {name: claims[0] for name, claims in self.entries[kind].items() if len(claims) == 1}

    def _add(self, source: str, version: str, load: Callable[[], object]) -> None:
        self.versions[source] = version
        # A manager for each source keeps its faults from the others, and tells whose a name is.
        manager = pluggy.PluginManager(hooks.ENTRY_POINT_GROUP)
        manager.add_hookspecs(hooks)
        try:
            manager.register(load(), source)
            manager.check_pending()
            offers = [
                (kind, offer) for kind, hook in HOOKS.items() for offer in getattr(manager.hook, hook)()
            ]
            if not offers:
                raise InputError("it registers nothing. Mark a hook with @toolkit.hookimpl.")
            for kind, offer in offers:
                _check_offer(kind, offer)
        except (Exception, SystemExit) as error:
            self.faults[source] = f"{type(error).__name__}: {error}"
            return
        for kind, offer in offers:
            for name, target in offer.items():
                self.entries[kind][name].append(Entry(target, source))

    def _forget(self, source: str) -> None:
        self.faults.pop(source, None)
        for entries in self.entries.values():
            for name in list(entries):
                entries[name] = [entry for entry in entries[name] if entry.source != source]
                if not entries[name]:
                    del entries[name]


def _check_offer(kind: str, offer: object) -> None:
    if not isinstance(offer, Mapping):
        raise TypeError(f"{HOOKS[kind]} must return a dictionary of names, not {type(offer).__name__}.")
    for name, target in offer.items():
        if not isinstance(name, str) or not name.replace("-", "_").isidentifier():
            raise TypeError(f"{name!r} is no usable name. Use letters, digits and underscores.")
        if kind == "experiment":
            continue
        if not (isinstance(target, type) and dataclasses.is_dataclass(target)):
            raise TypeError(f"the {kind} '{name}' must be a dataclass.")
        if not callable(getattr(target, hooks.KINDS[kind][1], None)):
            raise TypeError(f"the {kind} '{name}' has no method {hooks.KINDS[kind][1]}.")
        if any(field.name == "name" for field in dataclasses.fields(target)):
            raise TypeError(f"the {kind} '{name}' has an option 'name', the key that selects a plugin.")


def _run_as_module(file: Path, code: bytes, digest: str) -> ModuleType:
    module = ModuleType(f"toolkit_plugin_{digest}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    exec(compile(code, str(file), "exec", dont_inherit=True), vars(module))
    return module


@cache
def registry() -> Registry:
    """This process's registry, built at first use."""
    installed = Registry()
    installed.add_installed()
    return installed


def load_plugins(*paths: str | PathLike[str]) -> None:
    """Register the plugins of local .py files, so that their names can be used."""
    for path in paths:
        registry().add_file(path)
        fault = registry().faults.get(str(Path(path).expanduser().resolve()))
        if fault:
            raise PluginError(f"Plugin {path} failed to load: {fault}")


def restart_registry(files: Iterable[str]) -> Registry:
    """A new registry of the installed plugins and these files. Faults are recorded, not raised."""
    registry.cache_clear()
    for file in files:
        registry().add_file(file)
    return registry()
