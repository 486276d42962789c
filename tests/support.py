"""Random days, reference figures, and ways into the toolkit that several test files share."""

import csv
import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import toolkit
from toolkit._util.deferred import Deferred
from toolkit.model.measures import PEOPLE
from toolkit.plugin_host.backends.choice import choose_backend, named_backend
from toolkit.plugin_host.backends.engine import Engine
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup

ROOT = Path(__file__).parents[1]
PUBLISHED = json.loads((ROOT / "tests/reference/published.json").read_text())
PAPER_ROWS = list(csv.DictReader((ROOT / "tests/reference/paper_optima.csv").read_text().splitlines()))
PAPER_OPTIMUM = [27, 32, 32, 33, 32, 32, 30, 20]
FEATURES = ("walk_ins", "lateness", "doctors", "breaks", "types", "pace", "walk_ins_first")
STEADY = """
from dataclasses import dataclass
import numpy as np
import pytest
import toolkit

@dataclass(frozen=True)
class Steady:
    minutes: float = 10.0

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        return np.full(shape, self.minutes)

@toolkit.hookimpl
def toolkit_distributions() -> dict[str, type]:
    return {"steady": Steady}
"""
#: A strategy that waits while its seed is not below the number in the file `gate`, so that a test can kill a
#: run at a known point.
GATED = """
import dataclasses, pathlib, time, toolkit

@dataclasses.dataclass
class Gated:
    def search(self, objective):
        gate = pathlib.Path(__file__).with_name("gate")
        while gate.exists() and objective.seed >= int(gate.read_text()):
            time.sleep(0.01)
        return objective.schedule(objective.rng.integers(20, 40, objective.layout.blocks))

@toolkit.hookimpl
def toolkit_strategies(): return {"gated": Gated}
"""


def linear(waiting=1, idle=1, overtime=1, **more):
    return {"name": "linear", "waiting": waiting, "idle": idle, "overtime": overtime, **more}


def paper_row(row):
    """The problem and the cost of a row of paper_optima.csv."""
    costs = (int(row[f"unit_{name}"]) for name in ("waiting", "idle", "overtime"))
    return toolkit.Problem(8, int(row["per_block"])), linear(*costs)


def setup_of(problem=None, **settings):
    return Setup(RunSettings(problem=problem or toolkit.Problem(), **settings))


def scenario(problem, days=50, needs="means", **settings):
    setup = setup_of(problem, **settings)
    return setup.scenario(setup.population.layout(problem), needs, setup.search_days, range(days))


def engine(problem, backend, days=50, needs="means", **settings):
    loaded = scenario(problem, days, needs, **settings)
    return Engine(choose_backend(named_backend(backend), loaded), loaded)


def random_problem(rng, features=(), most_blocks=7):
    """A day in booked order, plus the features that are named."""
    sizes = rng.integers(1, 4, rng.integers(2, most_blocks + 1)).tolist()
    day = {
        "blocks": len(sizes),
        "per_block": sizes,
        "grid": 0,
        "no_show": rng.choice([0, 0.3, 0.8]),
        "idle_until": str(rng.choice(["day_end", "last_patient"])),
        "end": 12.0 * sum(sizes) if "walk_ins" in features or rng.random() < 0.5 else None,
    }
    own = {"name": "exponential", "mean": 9} if "lateness" in features else None
    extras = {
        "walk_ins": {"walk_ins_per_hour": 4},
        "lateness": {"lateness": {"name": "normal", "mean": -3, "sd": 12}, "see_early": rng.random() < 0.5},
        "pace": {"pace": [1.4, 0.7]},
        "walk_ins_first": {"walk_ins_first": "walk_ins" in features},
        "doctors": {"doctors": int(rng.integers(2, 7))},
        "breaks": {"breaks": [(7, 16), (16, 18), (22, 35)]},
        "types": {
            "types": [
                toolkit.PatientType("long", 1, {"name": "lognormal", "mean": 25, "sd": 9}, 0.1, lateness=own),
                toolkit.PatientType("short", sum(sizes) - 1),
            ],
            "sequence": rng.permutation(["long"] + ["short"] * (sum(sizes) - 1)).tolist(),
        },
    }
    return toolkit.Problem(**day, **{key: value for name in features for key, value in extras[name].items()})


def random_lengths(rng, problem, candidates):
    """Some lengths are 0, and some candidates begin alike, as a search's do."""
    shape = (candidates, problem.blocks)
    lengths = rng.random(shape) * 22 * np.array(problem.block_sizes) * (rng.random(shape) > 0.15)
    alike = np.arange(problem.blocks) < rng.integers(0, problem.blocks + 1, (candidates, 1))
    return toolkit.Timetable(problem).snap(np.where(alike, lengths[-1], lengths))


def assert_same_measures(found, expected, tolerance=1e-9):
    for name, values in vars(expected).items():
        if values is not None and name not in PEOPLE and not isinstance(values, Deferred):
            np.testing.assert_allclose(getattr(found, name), values, tolerance, 100 * tolerance, err_msg=name)


def assert_same_scores(found, expected, nan_ok=False):
    """Two results' estimates, and what they say of the day. A figure that a model does not give is NaN."""

    def numbers(value):
        if dataclasses.is_dataclass(value):
            return numbers(dataclasses.asdict(value))
        if isinstance(value, dict | tuple):
            return [
                n for part in (value.values() if isinstance(value, dict) else value) for n in numbers(part)
            ]
        return [value] if isinstance(value, int | float) else []

    for part in ("estimate", "experience"):
        ours, theirs = (numbers(getattr(result, part)) for result in (found, expected))
        assert ours == pytest.approx(theirs, rel=1e-8, abs=1e-7, nan_ok=nan_ok), part


def python(*arguments, cwd=None, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, timeout=300, check=False, **options
    )


def install_module(folder, name, source):
    """A plugin package as pip would leave it, for a process that has the folder on its path."""
    (folder / f"{name}.py").write_text(source)
    (about := folder / f"{name}-1.0.dist-info").mkdir()
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text(f"[appointment_toolkit]\n{name} = {name}\n")
