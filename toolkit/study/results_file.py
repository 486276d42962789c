"""Reading and writing results.json."""

import dataclasses
import json
import typing
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any

from toolkit.extension.options import option_types, plain
from toolkit.model.errors import InputError
from toolkit.model.problem import Problem
from toolkit.search.result import Result
from toolkit.study.atomic import write_atomically
from toolkit.study.study import Study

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


def load(path: str | PathLike[str]) -> Study:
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
        return typing.cast(Study, _rebuilt(Study, saved))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{file} is damaged: {error}") from None


def _text(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def _run_text(run: Result) -> str:
    saved = plain(run)
    if run.schedule is not None:
        saved["schedule"] |= {"starts": run.schedule.starts, "end": run.schedule.end}
    return _text(saved)


def _rebuilt(hint: Any, saved: Any) -> Any:
    """Keys that this version does not know are passed over, since a format may gain keys."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if saved is None:
        return None
    if origin is UnionType:
        return _rebuilt(parts[0], saved)
    if origin is tuple:
        return tuple(_rebuilt(parts[0], item) for item in saved)
    if origin is dict:
        return dict(saved)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        types = option_types(hint)
        known = {name: value for name, value in saved.items() if name in types}
        # A problem checks and converts its own settings.
        return hint(
            **(known if hint is Problem else {name: _rebuilt(types[name], known[name]) for name in known})
        )
    return saved
