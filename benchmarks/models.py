"""optimising the example package's model of impatient patients, and what the host adds to its own time."""

import runpy
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import toolkit
from benchmarks.tools import command, report
from toolkit.plugin import Objective

SOURCE = Path(__file__).parents[1] / "plugins/example/src/toolkit_example/impatient.py"
HOOK = """
import toolkit

@toolkit.hookimpl
def toolkit_models():
    return {"impatient": Impatient}
"""
SIXTEEN = {"8 blocks of 2": toolkit.Problem(8, 2), "16 blocks of 1": toolkit.Problem(16, 1)}


class Stopwatch:
    """The seconds spent in the functions that it times."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def timing(self, function: Callable[..., object]) -> Callable[..., object]:
        def timed(*arguments: object) -> object:
            started = time.perf_counter()
            found = function(*arguments)
            self.seconds += time.perf_counter() - started
            return found

        return timed


def added_shares(problem: toolkit.Problem, strategy: str) -> tuple[float, float]:
    """What the host and the strategy take in a search and its score, as shares of the model's own time."""
    in_model = Stopwatch()
    in_objective = Stopwatch()
    model = SimpleNamespace(simulate=in_model.timing(runpy.run_path(str(SOURCE))["Impatient"]().simulate))
    cost = {"name": "linear", "extra": {"left": 50}}
    with patch.object(Objective, "_costs", in_objective.timing(Objective._costs)):
        started = time.perf_counter()
        result = toolkit.solve(problem, model=model, strategy=strategy, cost=cost)
        whole = time.perf_counter() - started
    in_strategy = result.search.seconds - in_objective.seconds
    return (whole - in_strategy) / in_model.seconds - 1, in_strategy / in_model.seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "impatient.py"
        file.write_text(SOURCE.read_text() + HOOK)
        for name, problem in SIXTEEN.items():
            size = (f"problem.blocks={problem.blocks}", f"problem.per_block={problem.per_block}")
            seconds, _ = command(f"plugin_files=[{file}]", "model=impatient", "cost.extra={left:50}", *size)
            report(f"{name}: the whole command", f"{seconds:.1f} s", "5 s")
            for strategy in ("optimal", "greedy"):
                host, own = min(added_shares(problem, strategy) for _ in range(3))
                report(f"{name}: the host adds, under {strategy}", f"{host:.0%}", "20%")
                report(f"{name}: {strategy} itself adds", f"{own:.0%}")
