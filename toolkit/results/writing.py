"""Writing results.json. Each key of the study has a line of its own, and so has each run."""

import json
import operator
from collections.abc import Iterator, Sequence
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.growing_file import GrowingFile
from toolkit._util.json_types import JsonObject, fields_of, json_value
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.results.result import Result
from toolkit.results.results_file import AS_THEY_ENDED, ENDING, FORMAT, NAME, RUNS_BEGIN
from toolkit.results.sections import without_empty_sections
from toolkit.results.study import Study

#: These hold most of a run's numbers, in types that the encoder takes as they are.
PLAIN_PARTS = ("schedule", "search", "estimate", "experience")

_encode = json.JSONEncoder(allow_nan=False, check_circular=False, default=fields_of).encode


class Writer:
    """Saves a study again and again as it grows. Each run is turned into text only once."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self._growing = GrowingFile(self._path, ENDING)
        #: What the growing file holds.
        self._head = b""
        self._runs: list[Result] = []
        #: By the identity of each run, and of each problem. Holding it keeps another from getting that.
        self._texts: dict[int, tuple[Result, bytes]] = {}
        self._problems: dict[int, tuple[Problem | None, JsonObject]] = {}

    def save(self, study: Study) -> None:
        """Write the whole file."""
        self.close()
        write_atomically(self._path, [_head(study), *self._pieces(study.runs, is_first=True), ENDING])

    def save_so_far(self, study: Study, as_they_ended: bool = False) -> None:
        """If the study begins as the one before it did, only its further runs are written.

        With `as_they_ended`, the file says that its runs are to be sorted by their rows.
        """
        head = _head(study, as_they_ended)
        held = len(self._runs)
        if head == self._head and held <= len(study) and all(map(operator.is_, self._runs, study)):
            self.append(study.runs[held:])
            return
        self.close()
        self._texts = {id(run): self._texts[id(run)] for run in study if id(run) in self._texts}
        self._grow([head, *self._pieces(study.runs, is_first=True)], study.runs, head)

    def append(self, runs: Sequence[Result]) -> None:
        """Add runs to the study that `save_so_far` got."""
        self._grow(list(self._pieces(runs, is_first=not self._runs)), runs, self._head)

    def close(self) -> None:
        self._head = b""
        self._runs = []
        self._growing.close()

    def _grow(self, pieces: list[bytes], runs: Sequence[Result], head: bytes) -> None:
        self._head = b""  # If this is cut short, `save_so_far` begins the file anew.
        self._growing.add(pieces)
        self._runs += runs
        self._head = head

    def _pieces(self, runs: Sequence[Result], is_first: bool) -> Iterator[bytes]:
        for run in runs:
            if not is_first:
                yield b",\n  "
            is_first = False
            if id(run) not in self._texts:
                self._texts[id(run)] = (run, self._text(run).encode())
            yield self._texts[id(run)][1]

    def _text(self, run: Result) -> str:
        saved = without_empty_sections(fields_of(run))
        for name, value in saved.items():
            if name == "problem":
                saved[name] = self._problem(value)
            elif name not in PLAIN_PARTS:
                saved[name] = json_value(value)
        if run.schedule is not None:
            saved["schedule"] = _with_times(run.schedule)
        if run.scored_under is not None and run.scored_under.best_schedule is not None:
            saved["scored_under"]["best_schedule"] = _with_times(run.scored_under.best_schedule)
        if run.optimum is not None:
            saved["optimum"]["schedule"] = _with_times(run.optimum.schedule)
        try:
            return _encode(saved)
        except (ValueError, TypeError):  # A number is not finite, or a task gave one of NumPy's.
            return _encode(json_value(saved))

    def _problem(self, problem: Problem | None) -> JsonObject:
        if id(problem) not in self._problems:
            self._problems[id(problem)] = (problem, json_value(problem))
        return self._problems[id(problem)][1]


def _with_times(schedule: Schedule) -> JsonObject:
    return fields_of(schedule) | {"starts": schedule.starts, "end": schedule.end}


def _head(study: Study, as_they_ended: bool = False) -> bytes:
    """All that comes before the first run."""
    parts = {name: value for name, value in vars(study).items() if value is not None and name != "runs"}
    parts = {"format": FORMAT, **without_empty_sections(parts)}
    if as_they_ended:
        parts[AS_THEY_ENDED] = True
    lines = [f' "{name}": {_encode(json_value(value))},\n' for name, value in parts.items()]
    return "".join(["{\n", *lines]).encode() + RUNS_BEGIN + b"  "
