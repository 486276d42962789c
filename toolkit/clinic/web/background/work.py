"""What a worker process does. Each function takes and returns values that can be pickled."""

import multiprocessing
import os
import signal
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path

import toolkit
from toolkit._util.full_disk import is_full_disk
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.yaml_text import as_yaml
from toolkit.clinic.fitting import default_families
from toolkit.plugin_host import defaults

FULL_DISK = "This computer's disk is full. Free some space, and try again."


@dataclass(frozen=True)
class Step:
    """How far a piece of work has come."""

    label: str = ""
    done: int = 0
    total: int = 1


@dataclass(frozen=True)
class Bench:
    """What each piece of work is given."""

    folder: Path
    report: Callable[[Step], None]


@dataclass(frozen=True)
class Booking:
    """A problem, and each of its patients' times."""

    problem: toolkit.Problem
    starts: tuple[float, ...]


def main(pipe: Connection, folder: Path) -> None:
    """Do each piece of work that comes down the pipe, and send back its steps and then its result."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends its workers.
    multiprocessing.current_process().daemon = False  # A week starts workers, which end when this one does.
    threading.Thread(target=_end_with_server, daemon=True).start()
    warnings.simplefilter("ignore")  # A result has its warnings, and none may reach the terminal.
    _warm_up(Bench(folder, lambda step: None), pipe)
    with suppress(EOFError, OSError):
        while True:
            work = pipe.recv()
            try:
                pipe.send(work(Bench(folder, pipe.send)))
            except toolkit.ToolkitError as error:
                pipe.send(error)
            except Exception as error:  # Its message might quote a log.
                if isinstance(error, OSError) and is_full_disk(error):
                    pipe.send(toolkit.ToolkitError(FULL_DISK))
                else:
                    pipe.send(RuntimeError(type(error).__name__))


def run(settings: JsonObject, bench: Bench, output: Path | None = None) -> toolkit.Study:
    """Run through a settings file, as the command line would. There, a user's ${...} is only text."""
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
        file = Path(folder) / "settings.yaml"
        file.write_text(as_yaml(json_value(settings)), encoding="utf-8")
        return toolkit.run({"problem_file": file}, output, on_step=lambda *step: bench.report(Step(*step)))


def run_long(settings: JsonObject, output: Path, bench: Bench) -> toolkit.Study:
    """It gives way to the page's quick work, and goes on from `output` if it is tried again."""
    if hasattr(os, "nice"):
        os.nice(10)
    return run(settings, bench, output)


def preview(path: Path, log: JsonObject, needs_durations: bool, bench: Bench) -> toolkit.Preview:
    return toolkit.preview(path, needs_durations=needs_durations, **log)


def sample_days(
    bookings: list[Booking], settings: JsonObject, number: int, bench: Bench
) -> list[tuple[toolkit.Visit, ...]]:
    chance = {key: settings[key] for key in ("distribution", "seed") if key in settings}
    return [toolkit.sample_day(each.problem, each.starts, number, **chance) for each in bookings]


def saved_file(study: toolkit.Study, name: str, bench: Bench) -> bytes:
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
        study.save(folder)
        return (Path(folder) / name).read_bytes()


def _warm_up(bench: Bench, pipe: Connection) -> None:
    """Load the kernels while the user is still reading, unless work is waiting already."""
    day = {
        "blocks": 20,
        "per_block": 1,
        "end": 240,
        "grid": 5,
        "lateness": {"name": default_families.LATENESS},
    }
    for task in ({"strategy": defaults.BASELINE}, {"strategy.effort": 0.1, "problem.lateness": None}):
        if not pipe.poll():
            with suppress(Exception):
                run({"problem": day, "fresh_days": 2**15, **task}, bench)


def _end_with_server() -> None:
    server = multiprocessing.parent_process()
    if server is not None:
        wait([server.sentinel])
        os._exit(0)
