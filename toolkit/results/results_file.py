"""Reading and writing results.json."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.errors import InputError
from toolkit._util.growing_file import GrowingFile
from toolkit._util.json_types import json_value
from toolkit.results.rebuilding import rebuilt
from toolkit.results.result import Result, narrowed
from toolkit.results.sections import with_typed_sections, without_empty_sections
from toolkit.results.study import Study

FORMAT = 1
NAME = "results.json"


class Damaged(InputError):
    """A results file is there, but no version could open it."""


class Writer:
    """Saves a study again and again as it grows. Each run is turned into text only once."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self._growing = GrowingFile(self._path)
        #: By each run's identity. Holding the run keeps another from getting that.
        self._texts: dict[int, tuple[Result, bytes]] = {}

    def save(self, study: Study, more_to_come: bool = False) -> None:
        self._texts = {id(run): self._texts.get(id(run)) or (run, _run_text(run)) for run in study.runs}
        pieces = [_head(study)]
        for run in study.runs:
            if len(pieces) > 1:
                pieces.append(b",\n  ")
            pieces.append(self._texts[id(run)][1])
        pieces.append(b"\n ]\n}\n")
        if more_to_come:
            self._growing.write(pieces)
        else:
            self.close()
            write_atomically(self._path, b"".join(pieces))

    def close(self) -> None:
        self._growing.close()


def results_path(path: str | PathLike[str]) -> Path:
    given = Path(path).expanduser()
    return given / NAME if given.is_dir() else given


def read_results(path: str | PathLike[str]) -> Study:
    """Open a results.json, or the folder that holds one."""
    file = results_path(path)
    if file.name == "sweep.json" or (not file.exists() and (file.parent / "sweep.json").exists()):
        raise InputError(
            f"{file.parent} holds a whole sweep. Give one job's folder, or repeat the sweep with the "
            "settings in its .hydra/overrides.yaml."
        )
    try:
        saved = json.loads(file.read_bytes(), parse_constant=_no_number)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Give the path of a results.json.") from None
    except (ValueError, RecursionError) as error:
        raise Damaged(f"{file} is not a results.json: it is not valid JSON ({error}).") from None
    version = saved.get("format") if isinstance(saved, dict) else None
    if type(version) is not int or version < 1 or "runs" not in saved:
        raise Damaged(f"{file} is not a results.json of this toolkit: it lacks a format number or runs.")
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, which is newer than this version reads (up to {FORMAT}). "
            "Upgrade appointment-toolkit to open it."
        )
    try:
        # There was once no other way to draw days.
        study = rebuilt(Study, {**saved, "runs": [{"sampling": "classic", **run} for run in saved["runs"]]})
        if not isinstance(study.versions.get("plugins", {}), dict):
            raise TypeError("versions.plugins is no dictionary.")
        runs = [narrowed(with_typed_sections(run)) for run in study.runs]
        return replace(with_typed_sections(study), runs=tuple(runs))
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Damaged(f"{file} is damaged: {error}") from None


def _no_number(word: str) -> None:
    raise ValueError(f"{word} is no number")


def _text(value: object) -> str:
    return json.dumps(value, allow_nan=False)


def _head(study: Study) -> bytes:
    """All that comes before the first run, with a line for each key."""
    parts = {name: value for name, value in vars(study).items() if value is not None and name != "runs"}
    parts = {"format": FORMAT, **without_empty_sections(parts)}
    lines = [f' "{name}": {_text(json_value(value))},' for name, value in parts.items()]
    return "\n".join(["{", *lines, ' "runs": [', "  "]).encode()


def _run_text(run: Result) -> bytes:
    saved = without_empty_sections(json_value(run))
    if run.schedule is not None:
        saved["schedule"] |= {"starts": run.schedule.starts, "end": run.schedule.end}
    return _text(saved).encode()
