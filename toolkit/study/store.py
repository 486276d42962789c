"""A study's folder: what it holds already, and whether that may be resumed or replaced."""

import hashlib
import os
import platform
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from toolkit.extension.hooks import KINDS
from toolkit.extension.options import option_defaults, plain
from toolkit.extension.registry import registry
from toolkit.model.errors import InputError, SettingError
from toolkit.study import results_file
from toolkit.study.atomic import remove_drafts
from toolkit.study.settings import Settings, names_a_file
from toolkit.study.study import Study
from toolkit.visits.sheets import MAX_MEGABYTES
from toolkit.visits.text import MEGABYTE

OUTPUTS = (
    "results.json",
    "results.csv",
    "report.html",
    "template.csv",
    "template.xlsx",
    "problem.yaml",
    "rows.csv",
)
# These change no finished result, so a study may be resumed with others.
INCIDENTAL = ("output", "overwrite", "threads", "time_limit", "rerun", "problem_file")


class Store:
    def __init__(self, config: Settings, folder: Path) -> None:
        self.folder, self._writer, self._overwrite = folder, results_file.Writer(folder), config["overwrite"]
        self._blank = Study(config=plain(config), inputs=_input_digests(config), complete=False)
        self._opened = False
        check_folder(folder)
        for name in OUTPUTS:
            if str((folder / name).resolve()) in self._blank.inputs:
                raise SettingError(
                    "output", str(folder), f"its {name} is an input of this run. Choose another folder."
                )
        #: What an earlier run of these same settings saved.
        self.previous = None if self._overwrite else self._same_run()

    def save(self, **parts: Any) -> Study:
        """Nothing in the folder is touched before there is a result to put there."""
        if not self._opened:
            if not self._overwrite:
                self._same_run()  # Another run may have taken the folder meanwhile.
            self._blank, self._opened = replace(self._blank, versions=_versions()), True
            remove_drafts(self.folder)
            for name in OUTPUTS[1:] if self._overwrite and (self.folder / OUTPUTS[0]).exists() else ():
                (self.folder / name).unlink(missing_ok=True)
        study = replace(self._blank, **parts)
        self._writer.save(study)
        return study

    def _same_run(self) -> Study | None:
        cure = "Choose another output, or set overwrite=true."
        present = [name for name in OUTPUTS if (self.folder / name).exists()]
        if not present:
            return None
        if present[0] != results_file.NAME:
            raise InputError(f"{self.folder} already holds a {present[0]} that is not this run's. {cure}")
        try:
            previous = results_file.load(self.folder)
        except InputError as error:
            raise InputError(f"{error} {cure}") from None
        changed = differences(previous.config, self._blank.config)
        changed += [
            f"the content of {path}"
            for path, old in previous.inputs.items()
            if self._blank.inputs.get(path, old) != old
        ]
        if changed:
            raise InputError(
                f"{self.folder} holds the results of a different run ({changed[0]} differs). {cure}"
            )
        return previous


def check_folder(folder: Path) -> None:
    try:
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise SettingError("output", str(folder), f"it cannot be used: {error.strerror}.") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise SettingError("output", str(folder), f"{nearest} is not a folder that can be written to.")


def differences(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> list[str]:
    """The settings that differ. One that the old run did not know yet is no difference."""
    found = []
    for key, value in old.items():
        if isinstance(value, Mapping) and isinstance(new.get(key), Mapping) and key != "vary":
            found += differences(value, new[key], f"{prefix}{key}.")
            if "name" in value and value["name"] == new[key].get("name"):
                found += [
                    f"{prefix}{key}.{option}"
                    for option in _changed_options(key, new[key])
                    if option not in value
                ]
        elif value != new.get(key) and f"{prefix}{key}" not in INCIDENTAL:
            found.append(f"{prefix}{key}")
    return found


def _changed_options(key: str, plugin: Mapping[str, Any]) -> list[str]:
    entry = registry().usable(key if key in KINDS else "distribution").get(plugin["name"])
    defaults = plain(option_defaults(entry.target)) if entry else {}
    return [option for option, value in plugin.items() if option not in defaults or defaults[option] != value]


def _input_digests(config: Settings) -> dict[str, str]:
    digests = {}
    for path in dict.fromkeys(_paths(config)):
        try:
            if Path(path).is_file() and Path(path).stat().st_size <= MAX_MEGABYTES * MEGABYTE:
                with Path(path).open("rb") as file:
                    digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
        except (OSError, ValueError):  # Whoever reads the file says what is wrong with it.
            continue
    return digests


def _paths(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _paths(inner, str(name))
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, key)
    elif isinstance(value, str) and names_a_file(key):
        yield value


def _versions() -> dict[str, Any]:
    names = ("appointment-toolkit", "numpy", "scipy", "numba", "optuna")
    packages = {
        name: next((found.version for found in metadata.distributions(name=name)), None) for name in names
    }
    return {"python": platform.python_version(), **packages, "plugins": dict(registry().versions)}
