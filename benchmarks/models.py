"""optimising the example package's model of impatient patients, and what the host adds to its own time."""

import runpy
import tempfile
import time
from pathlib import Path

import toolkit
from benchmarks.tools import command, report

SOURCE = Path(__file__).parents[1] / "plugins/example/src/toolkit_example/impatient.py"
HOOK = """
import toolkit

@toolkit.hookimpl
def toolkit_models():
    return {"impatient": Impatient}
"""
SIXTEEN = {"8 blocks of 2": toolkit.Problem(8, 2), "16 blocks of 1": toolkit.Problem(16, 1)}


class Timed:
    """A model, with a count of the seconds that it takes."""

    def __init__(self, model: toolkit.Model) -> None:
        self._model = model
        self.seconds = 0.0

    def simulate(self, batch: toolkit.Batch) -> toolkit.Measures:
        started = time.perf_counter()
        measures = self._model.simulate(batch)
        self.seconds += time.perf_counter() - started
        return measures


def host_share(problem: toolkit.Problem, strategy: str) -> float:
    """What a search and its score take beyond the model's own time, as a share of that."""
    model = Timed(runpy.run_path(str(SOURCE))["Impatient"]())
    started = time.perf_counter()
    toolkit.solve(problem, model=model, strategy=strategy, cost={"name": "linear", "extra": {"left": 50}})
    return (time.perf_counter() - started) / model.seconds - 1


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "impatient.py"
        file.write_text(SOURCE.read_text() + HOOK)
        for name, problem in SIXTEEN.items():
            size = (f"problem.blocks={problem.blocks}", f"problem.per_block={problem.per_block}")
            seconds, _ = command(f"plugin_files=[{file}]", "model=impatient", "cost.extra={left:50}", *size)
            report(f"{name}: the whole command", f"{seconds:.1f} s", "5 s")
            for strategy in ("optimal", "greedy"):
                share = min(host_share(problem, strategy) for _ in range(2))
                report(f"{name}: the host adds, under {strategy}", f"{share:.0%}", "20%")
