"""A study's folder: what it holds already, and whether that may be resumed or replaced."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from toolkit.compose.recording import holds_python_object
from toolkit.extension.hooks import KINDS
from toolkit.extension.options import option_defaults
from toolkit.extension.registry import registry
from toolkit.files.atomic import is_among, remove_drafts
from toolkit.model.declaration import LOG_TASKS, Trait
from toolkit.model.errors import InputError, SettingError
from toolkit.model.plain import JsonObject, plain
from toolkit.report.extras import FIGURES, own_extras
from toolkit.results import results_file
from toolkit.results.study import Study
from toolkit.settings.catalogue import catalogue, former_values, has_trait, plain_default
from toolkit.study.sweep_folder import MANIFEST

OUTPUTS = (
    "results.json",
    "results.csv",
    "report.html",
    "template.csv",
    "template.xlsx",
    "problem.yaml",
    "rows.csv",
)
CURE = "Choose another output, or set overwrite=true."


class StudyFolder:
    """For the study that `blank` describes by its settings and inputs. `sources` are its settings' files."""

    def __init__(self, path: Path, blank: Study, overwrite: bool, sources: Sequence[str] = ()) -> None:
        self.path, self._blank, self._overwrite = path, blank, overwrite
        self._writer, self._opened = results_file.Writer(path), False
        self._inputs = [*blank.inputs, *sources]
        check_folder(path)
        refuse_to_replace(path, OUTPUTS, list(blank.inputs))
        if overwrite:
            fitting = blank.config.get("task") in LOG_TASKS
            refuse_to_replace(path, [name for name in OUTPUTS if fitting or name != "problem.yaml"], sources)

    def previous(self) -> Study | None:
        """What an earlier run of these same settings saved. A different run's files are refused."""
        present = [] if self._overwrite else [name for name in OUTPUTS if (self.path / name).exists()]
        if self._blank.config.get("task") not in LOG_TASKS and is_among(
            self.path / "problem.yaml", self._inputs
        ):
            present = [name for name in present if name != "problem.yaml"]
        if not present:
            return None
        if present[0] != results_file.NAME:
            raise InputError(f"{self.path} already holds a {present[0]} that is not this run's. {CURE}")
        try:
            saved = results_file.read_results(self.path)
        except InputError as error:
            raise InputError(f"{error} {CURE}") from None
        if reason := difference(saved, self._blank):
            extend = " Only a sweep with --multirun can be extended." if reason == "vary differs" else ""
            raise InputError(f"{self.path} holds the results of a different run ({reason}). {CURE}{extend}")
        return saved

    def save(self, study: Study, more_to_come: bool = False) -> None:
        """Nothing in the folder is touched before there is a result to put there."""
        first = not self._opened
        if first:
            self.previous()  # A program that takes no lock may have taken the folder meanwhile.
            remove_drafts(self.path)
        replacing = first and self._overwrite and (self.path / results_file.NAME).exists()
        self._writer.save(study, more_to_come)
        self._opened = True
        if first and self._overwrite:  # The folder is no sweep's any more.
            (self.path / MANIFEST).unlink(missing_ok=True)
        if replacing:
            remove_outputs(self.path, OUTPUTS[1:], self._inputs)

    def close(self) -> None:
        self._writer.close()


def refuse_to_replace(folder: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
    for name in (name for name in names if is_among(folder / name, inputs)):
        raise SettingError(
            "output", str(folder), f"its {name} is an input of this run. Choose another folder."
        )


def remove_outputs(folder: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
    """These files of an earlier run, with its summary and its figures."""
    for file in (*(folder / name for name in names), *own_extras(folder)):
        if not is_among(file, inputs):
            file.unlink(missing_ok=True)
    with suppress(OSError):
        (folder / FIGURES).rmdir()


def stored_config(folder: Path) -> JsonObject | None:
    """The settings of whatever run the folder holds."""
    with suppress(InputError, OSError):
        if (folder / results_file.NAME).is_file():
            return results_file.read_results(folder).config
    return None


def check_folder(folder: Path) -> None:
    try:
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise SettingError("output", str(folder), f"it cannot be used: {error.strerror}.") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise SettingError("output", str(folder), f"{nearest} is not a folder that can be written to.")


def difference(old: Study, new: Study) -> str | None:
    """Why the two may not be the same run, if there is a reason."""
    changed = _changed_settings(former_values() | old.config, former_values() | new.config)
    changed += [
        f"the content of {path}" for path, was in old.inputs.items() if new.inputs.get(path, was) != was
    ]
    if changed:
        return f"{changed[0]} differs"
    if "task" not in old.config or "task" not in new.config:
        return "there are no settings to tell them by"
    if holds_python_object(old.config) or holds_python_object(new.config):
        return "it used a Python object, which may have changed"
    return None


def _changed_settings(old: JsonObject, new: JsonObject, prefix: str = "") -> list[str]:
    """One that the old run did not know yet is no difference, while it has its default."""
    found = []
    for key in (key for key in new if key not in old and f"{prefix}{key}" in catalogue()):
        if prefix and new[key] != plain_default(catalogue()[f"{prefix}{key}"]):
            found.append(f"{prefix}{key}")
    for key, value in old.items():
        if isinstance(value, dict) and isinstance(new.get(key), dict) and key != "vary":
            found += _changed_settings(value, new[key], f"{prefix}{key}.")
            if "name" in value and value["name"] == new[key].get("name"):
                added = (option for option in _changed_options(key, new[key]) if option not in value)
                found += [f"{prefix}{key}.{option}" for option in added]
        elif value != new.get(key) and not has_trait(f"{prefix}{key}", Trait.INCIDENTAL):
            found.append(f"{prefix}{key}")
    return found


def _changed_options(key: str, plugin: JsonObject) -> list[str]:
    entry = registry().usable(key if key in KINDS else "distribution").get(plugin["name"])
    defaults = plain(option_defaults(entry.target)) if entry else {}
    return [option for option, value in plugin.items() if option not in defaults or defaults[option] != value]
