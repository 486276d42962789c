"""A study's folder: what it holds already, and whether that may be resumed or replaced."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from toolkit._util.atomic_files import is_among, remove_drafts
from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject
from toolkit.plugin_host.registry import registry
from toolkit.report.own_files import FIGURES, own_summaries
from toolkit.results import results_file
from toolkit.results.result import Result
from toolkit.results.study import Study
from toolkit.results.writing import Writer
from toolkit.study.output.growing import carried_over
from toolkit.study.output.same_run import DifferentRun, as_it_stands
from toolkit.study.output.sweep_folder import MANIFEST

#: The files of any task. `Task.files` has the others.
COMMON_OUTPUTS = (results_file.NAME, "results.csv", "report.html", "template.csv")
CURE = "Choose another output, or set overwrite=true."


def output_names() -> list[str]:
    """The files that a run of some task would leave in a folder, with results.json first."""
    of_tasks = [name for task in registry().tasks().values() for name in task.files]
    return list(dict.fromkeys([*COMMON_OUTPUTS, *of_tasks]))


class StudyFolder:
    """For the study that `blank` describes by its settings and inputs. `sources` are its settings' files."""

    def __init__(
        self, path: Path, blank: Study, overwrite: bool, sources: Sequence[str] = (), may_grow: bool = False
    ) -> None:
        """With `may_grow`, the folder may hold a study that has only some of this one's rows."""
        self.path = path
        self._blank = blank
        self._overwrite = overwrite
        self._writer = Writer(path)
        self._may_grow = may_grow
        self._is_growing = False
        #: The settings of the stored study that `previous` has accepted.
        self._accepted: JsonObject | None = None
        self._opened = False
        self._inputs = [*blank.inputs, *sources]
        task = registry().tasks().get(str(blank.config.get("task")))
        self._own_outputs = [*COMMON_OUTPUTS, *(task.files if task else ())]
        check_folder(path)
        refuse_to_replace(path, output_names(), list(blank.inputs))
        if overwrite:
            refuse_to_replace(path, self._own_outputs, sources)

    def previous(self) -> Study | None:
        """What an earlier run of this study saved. A different run's files are refused."""
        present = [] if self._overwrite else list(filter(self._is_in_the_way, output_names()))
        if not present:
            return None
        if present[0] != results_file.NAME:
            raise InputError(f"{self.path} already holds a {present[0]} that is not this run's. {CURE}")
        try:
            saved = results_file.read_results(self.path)
        except InputError as error:
            raise InputError(f"{error} {CURE}") from None
        compared = carried_over if self._may_grow else as_it_stands
        try:
            earlier = compared(saved, self._blank)
        except DifferentRun as found:
            advice = f"{found.advice} {CURE}".lstrip()
            raise InputError(
                f"{self.path} holds the results of a different run ({found.reason}). {advice}"
            ) from None
        self._is_growing = earlier is not saved
        self._accepted = saved.config
        return earlier

    def save(self, study: Study, more_to_come: bool = False, as_they_ended: bool = False) -> None:
        """Nothing in the folder is touched before there is a result to put there."""
        first = not self._opened
        if first:
            # A program that takes no lock may have taken the folder since.
            if self._accepted is None or stored_config(self.path) != self._accepted:
                self.previous()
            remove_drafts(self.path)
        replacing = first and self._overwrite and (self.path / results_file.NAME).exists()
        if more_to_come:
            self._writer.save_so_far(study, as_they_ended)
        else:
            self._writer.save(study)
        self._opened = True
        if first and self._overwrite:  # The folder is no sweep's any more.
            (self.path / MANIFEST).unlink(missing_ok=True)
        if replacing:
            remove_outputs(self.path, output_names()[1:], self._inputs)
        elif first and self._is_growing:  # They show the smaller study, and would pass for this one's.
            remove_outputs(self.path, COMMON_OUTPUTS[1:], self._inputs)

    def append(self, runs: Sequence[Result]) -> None:
        """Add runs to the study that was saved with more to come."""
        self._writer.append(runs)

    def close(self) -> None:
        self._writer.close()

    def _is_in_the_way(self, name: str) -> bool:
        """Another task's file is not, if this run takes its settings from it."""
        file = self.path / name
        return file.exists() and (name in self._own_outputs or not is_among(file, self._inputs))


def refuse_to_replace(folder: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
    for name in (name for name in names if is_among(folder / name, inputs)):
        raise SettingError(
            "output", str(folder), f"its {name} is an input of this run. Choose another folder."
        )


def remove_outputs(folder: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
    """These files of an earlier run, with its summary and its figures."""
    for file in (*(folder / name for name in names), *own_summaries(folder)):
        if not is_among(file, inputs):
            file.unlink(missing_ok=True)
    with suppress(OSError):
        (folder / FIGURES).rmdir()


def stored_config(folder: Path) -> JsonObject | None:
    """The settings of whatever run the folder holds."""
    with suppress(InputError, OSError):
        if (folder / results_file.NAME).is_file():
            return results_file.read_results(folder, with_runs=False).config
    return None


def check_folder(folder: Path) -> None:
    try:
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise SettingError("output", str(folder), f"it cannot be used: {error.strerror}.") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise SettingError("output", str(folder), f"{nearest} is not a folder that can be written to.")
