"""Reading results.json."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from toolkit._util.errors import InputError
from toolkit._util.garbage import collection_paused
from toolkit._util.json_types import JsonObject
from toolkit.model.problem import Problem
from toolkit.results.rebuilding import rebuilt
from toolkit.results.result import Result, narrowed
from toolkit.results.sections import with_typed_sections
from toolkit.results.study import Study

FORMAT = 1
NAME = "results.json"
#: Between these two, the toolkit writes one run a line.
RUNS_BEGIN = b' "runs": [\n'
ENDING = b"\n ]\n}\n"
#: The key by which a study under way says that its runs are not in the order of their rows.
AS_THEY_ENDED = "runs_as_they_ended"


class Damaged(InputError):
    """A results file is there, but no version could open it."""


class _OtherLayout(Exception):
    """The file's lines are not as the toolkit writes them. It may still be valid."""


def results_path(path: str | PathLike[str]) -> Path:
    given = Path(path).expanduser()
    return given / NAME if given.is_dir() else given


def read_results(path: str | PathLike[str], with_runs: bool = True) -> Study:
    """Open a results.json, or the folder that holds one. Without its runs, even a large one opens at once."""
    file = results_path(path)
    if file.name == "sweep.json" or (not file.exists() and (file.parent / "sweep.json").exists()):
        raise InputError(
            f"{file.parent} holds a whole sweep. Give one job's folder, or repeat the sweep with the "
            "settings in its .hydra/overrides.yaml."
        )
    try:
        with file.open("rb") as content, collection_paused():
            if content.seekable():
                # Run by run, a large study is never in memory as JSON's lists and dictionaries.
                with suppress(_OtherLayout):
                    return _study(_head(content), _lines(content) if with_runs else (), file)
                content.seek(0)
            saved = _whole(content, file)
            return _study(saved, None if with_runs else (), file)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Give the path of a results.json.") from None


def _whole(content: BinaryIO, file: Path) -> object:
    try:
        return json.loads(content.read(), parse_constant=_no_number)
    except (ValueError, RecursionError) as error:
        raise Damaged(f"{file} is not a results.json: it is not valid JSON ({error}).") from None


def _head(content: BinaryIO) -> JsonObject:
    """All that comes before the first run."""
    lines = []
    for line in content:
        lines.append(line)
        if line == RUNS_BEGIN:
            head: JsonObject = _piece(b"".join([*lines, ENDING]))
            if {"format", "config", "inputs"} <= set(head):
                return head
    raise _OtherLayout


def _lines(content: BinaryIO) -> Iterator[object]:
    """The runs that follow the head."""
    for line in content:
        yield _piece(line.removesuffix(b",\n"))
        if not line.endswith(b",\n"):
            break
    if b"\n" + content.read() != ENDING:
        raise _OtherLayout


def _piece(text: bytes) -> Any:
    try:
        return json.loads(text, parse_constant=_no_number)
    except (ValueError, RecursionError):
        raise _OtherLayout from None


def _study(saved: Any, runs: Iterable[object] | None, file: Path) -> Study:
    """`runs` take the place of those that are `saved`."""
    version = saved.get("format") if isinstance(saved, dict) else None
    if type(version) is not int or version < 1 or "runs" not in saved:
        raise Damaged(f"{file} is not a results.json of this toolkit: it lacks a format number or runs.")
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, which is newer than this version reads (up to {FORMAT}). "
            "Upgrade appointment-toolkit to open it."
        )
    try:
        study = rebuilt(Study, {**saved, "runs": []})
        if not isinstance(study.versions.get("plugins", {}), dict):
            raise TypeError("versions.plugins is no dictionary.")
        if not _lists_texts(study.versions.get("used", {})):
            raise TypeError("versions.used is no dictionary of lists of texts.")
        if not all(isinstance(names, dict) for names in study.versions.get("plugin_code", {}).values()):
            raise TypeError("versions.plugin_code is no dictionary of dictionaries.")
        problems: dict[str, Problem] = {}
        results = [_result(run, problems) for run in (saved["runs"] if runs is None else runs)]
        if saved.get(AS_THEY_ENDED):
            results.sort(key=lambda run: run.row)
        return replace(with_typed_sections(study), runs=tuple(results))
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Damaged(f"{file} is damaged: {error}") from None


def _result(saved: Any, problems: dict[str, Problem]) -> Result:
    """`problems` has those of the earlier runs by their text, so that each is checked and held only once."""
    saved = {"sampling": "classic", **saved}  # There was once no other way to draw days.
    known = {}
    if isinstance(saved.get("problem"), dict):
        problem = saved.pop("problem")
        text = repr(problem)
        if text not in problems:
            problems[text] = rebuilt(Problem, problem)
        known["problem"] = problems[text]
    return narrowed(with_typed_sections(rebuilt(Result, saved, **known)))


def _no_number(word: str) -> None:
    raise ValueError(f"{word} is no number")


def _lists_texts(found: object) -> bool:
    if not isinstance(found, dict) or not all(isinstance(values, list) for values in found.values()):
        return False
    return all(isinstance(value, str) for values in found.values() for value in values)
