"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import toolkit
from toolkit.plugin_host.backends.choice import choose_backend
from toolkit.plugin_host.backends.engine import Engine
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup


def side_by_side(work: dict[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each one's best time. They take turns, so that a slow spell of the machine hits all alike."""
    best = dict.fromkeys(work, float("inf"))
    for _ in range(rounds):
        for name, function in work.items():
            started = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def machine_pace() -> float:
    def loop() -> None:
        total = 0
        for turn in range(500_000):
            total += turn

    return side_by_side({"loop": loop}, 3)["loop"] / 500_000 * 1e9


def engine(problem: toolkit.Problem, backend: Any, days: int, threads: int = 1, **settings: Any) -> Engine:
    """A backend with the search days loaded, as a strategy meets it."""
    settings.setdefault("sampling", "classic")
    setup = Setup(
        RunSettings(
            problem=problem, backend=backend, replications=days, fresh_days=2, threads=threads, **settings
        )
    )
    scenario = setup.search_scenario(setup.population.layout(problem))
    return Engine(choose_backend(setup.backend, scenario), scenario)


def report(what: str, measured: str, target: str = "") -> None:
    print(f"  {what:<66}{measured:<26}{target and f'target: {target}'}", flush=True)


def process(*arguments: str, env: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and peak resident megabytes of a Python process and its workers, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        started, peak = time.perf_counter(), 0
        env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(env or {})}  # As in an installation.
        child = psutil.Popen([sys.executable, *arguments], cwd=folder, env=env, stdout=subprocess.DEVNULL)
        family = [child]
        next_look = 0.0
        while child.poll() is None:
            with suppress(psutil.Error):  # One may end meanwhile.
                if time.perf_counter() > next_look:
                    family = [child, *child.children(recursive=True)]
                    next_look = time.perf_counter() + 0.5
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.01)
        if child.returncode:
            raise RuntimeError(f"{arguments} ended with status {child.returncode}.")
        return time.perf_counter() - started, peak / 2**20


def command(*settings: str, rounds: int = 2, env: dict[str, str] | None = None) -> tuple[float, float]:
    return min(process("-m", "toolkit", *settings, env=env) for _ in range(rounds))


def checked_out(commit: str, folder: Path) -> dict[str, str] | None:
    """The environment in which Python runs that release's code, or None if the repository lacks it."""
    unpack = f'git archive {commit} | tar -x -C "{folder}"'
    if subprocess.run(unpack, shell=True, cwd=Path(__file__).parents[1], check=False).returncode:
        return None
    # It comes first on the path, so these entry points take the place of the installed ones.
    about = folder / "appointment_toolkit-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: appointment-toolkit\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[appointment_toolkit]\nbuiltin = toolkit_plugins\n")
    path = f"{folder}{os.pathsep}{folder / 'plugins'}"
    return {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": path}
