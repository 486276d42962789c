"""A file is data. One that names Python code, or says where to write, does not do so without a word."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import JsonObject
from toolkit._util.text_files import file_digest
from toolkit.config.layers import Layer
from toolkit.config.values.input_paths import input_paths
from toolkit.plugin_host.registry import plugins_from
from toolkit.plugin_host.sources import digest_of
from toolkit.results.study import Study


@dataclass(frozen=True)
class NamedCode:
    #: The file that names it.
    source: str
    files: Sequence[str]

    def __str__(self) -> str:
        return f"{self.source} names Python code to run: {', '.join(self.files)}."


#: Says whether the code may be loaded, or raises.
Consent: TypeAlias = Callable[[NamedCode], bool]


def announce(code: NamedCode) -> bool:
    """For a program that nobody watches."""
    warn(f"{code} It is loaded now. Give plugin_files yourself to do without this notice.")
    return True


def decline(code: NamedCode) -> bool:
    warn(f"{code} It is not loaded here, so its plugins' options are not filled in.")
    return False


def refuse_changed_code(saved: Study, source: str, files: Sequence[str]) -> None:
    for file in files:
        short = saved.versions.get("plugins", {}).get(file)
        now = file_digest(file)
        if now is None:
            continue
        if saved.inputs.get(file, now) != now or short not in (None, digest_of(Path(file).read_bytes())):
            raise InputError(
                f"{file} has changed since {source} was saved, so it is not run. To run it as it is now, add "
                f"plugin_files=[{','.join(files)}]."
            )


def without_installed(files: Sequence[str]) -> list[str]:
    """The plugin files of a saved run, but for those that have since become a package, and would clash."""
    kept = []
    with plugins_from(files) as plugins:
        for file in files:
            package = plugins.successor(file)
            if package is None:
                kept.append(file)
            else:
                warn(f"The plugins of {file} are now installed, as {package}. That package is used instead.")
    return kept


def warn_of_changed_data(saved: Study, source: str, settings: JsonObject) -> None:
    for path in input_paths({key: value for key, value in settings.items() if key != "plugin_files"}):
        if path in saved.inputs and file_digest(path) not in (None, saved.inputs[path]):
            warn(f"{path} has changed since {source} was saved, so the results may differ.")


def announce_writing(layers: Sequence[Layer], keys: Sequence[str]) -> None:
    for key in keys:
        last = next((layer for layer in reversed(layers) if key in layer.settings), None)
        if last is None or not last.source:
            continue
        value = last.settings[key]
        if value:
            warn(f"{last.source} sets {key}={'true' if value is True else value}.")
