"""Reading and writing results.json."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path

from toolkit.files.atomic import write_atomically
from toolkit.model.errors import InputError
from toolkit.model.plain import plain
from toolkit.results.rebuilding import rebuilt
from toolkit.results.result import Result, narrowed
from toolkit.results.study import Study

FORMAT = 1
NAME = "results.json"


class Writer:
    """Saves a study again and again as it grows. Each run is turned into text only once."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / NAME
        self._texts: dict[int, tuple[Result, str]] = {}

    def save(self, study: Study) -> None:
        self._texts = {id(run): self._texts.get(id(run)) or (run, _run_text(run)) for run in study.runs}
        parts = {name: value for name, value in vars(study).items() if value is not None and name != "runs"}
        head = [f' "{name}": {_text(plain(value))}' for name, value in {"format": FORMAT, **parts}.items()]
        runs = ",\n".join(f"  {self._texts[id(run)][1]}" for run in study.runs)
        write_atomically(self._file, "{\n" + ",\n".join([*head, f' "runs": [\n{runs}\n ]']) + "\n}\n")


def read_results(path: str | PathLike[str]) -> Study:
    """Open a results.json, or the folder that holds one."""
    file = Path(path) / NAME if Path(path).is_dir() else Path(path)
    try:
        saved = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Give the path of a results.json.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a results.json: it is not valid JSON ({error}).") from None
    version = saved.get("format") if isinstance(saved, dict) else None
    if type(version) is not int or version < 1 or "runs" not in saved:
        raise InputError(f"{file} is not a results.json of this toolkit: it lacks a format number or runs.")
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, which is newer than this version reads (up to {FORMAT}). "
            "Upgrade appointment-toolkit to open it."
        )
    try:
        runs = [{"sampling": "classic", **run} for run in saved["runs"]]  # There was once no other way.
        study = rebuilt(Study, {**saved, "runs": runs})
        return replace(study, runs=tuple(map(narrowed, study.runs)))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{file} is damaged: {error}") from None


def _text(value: object) -> str:
    return json.dumps(value, allow_nan=False)


def _run_text(run: Result) -> str:
    saved = plain(run)
    if run.schedule is not None:
        saved["schedule"] |= {"starts": run.schedule.starts, "end": run.schedule.end}
    return _text(saved)
