"""searches and final scores beside the last release, in turns. It needs the repository's history."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.tools import checked_out, command, report

RELEASE = "6856932"
#: Each case gets at least so many pairs of turns, and so many seconds.
PAIRS = 9
SECONDS = 12
GAMMA = {"name": "gamma", "mean": 10, "sd": 5}
BUSY = {"problem.blocks": 40, "problem.per_block": 1, "problem.end": 240, "problem.doctors": 2}
BUSY |= {"problem.walk_ins_per_hour": 2, "problem.lateness": {"name": "normal", "mean": -5, "sd": 10}}
#: Settings, as `toolkit.run` takes them.
CASES = {
    "greedy, the paper's day": {"strategy": "greedy", "replications": 1000},
    "greedy, 60 blocks": {"strategy": "greedy", "problem.blocks": 60, "replications": 2000},
    "greedy on numpy": {"strategy": "greedy", "backend": "numpy", "replications": 2000},
    "a proof for 24 patients": {"problem.blocks": 24, "problem.per_block": 1, "distribution": GAMMA},
    "optuna": {"strategy": {"name": "optuna", "sampler": "cmaes", "trials": 300}, "replications": 1000},
    "a quadratic cost": {"cost": "quadratic", "replications": 2000},
    "two doctors with walk-ins": {**BUSY, "replications": 1000},
    "types in a free order": {"problem": "specialist"},
    "1,500 blocks": {"problem.blocks": 1500, "distribution": GAMMA, "fresh_days": 50_000},
}
#: It uses only public names, so that it runs on both versions.
WORKER = """
import json, sys, time, warnings
import toolkit

warnings.simplefilter("ignore")
for line in sys.stdin:
    study = toolkit.run(json.loads(line))
    keywords = {key: study.config[key] for key in ("distribution", "cost", "backend", "fresh_days")}
    started = time.perf_counter()
    toolkit.evaluate(study[0].problem, study[0].schedule, **keywords)
    print(json.dumps([study[0].search.seconds, time.perf_counter() - started]), flush=True)
"""

Turn = Callable[[], list[float]]


def in_pairs(ours: Turn, theirs: Turn) -> list[tuple[list[float], list[float]]]:
    """The machine's speed drifts within seconds, so only neighbouring turns are compared."""
    ours()  # The first turns load the kernels.
    theirs()
    pairs = []
    begun = time.perf_counter()
    while len(pairs) < PAIRS or time.perf_counter() - begun < SECONDS:
        if len(pairs) % 2:
            second = theirs()
            first = ours()
        else:
            first = ours()
            second = theirs()
        pairs.append((first, second))
    return pairs


def worker(environment: dict[str, str] | None, folder: str) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", WORKER], env=environment, cwd=folder, text=True, **pipes)


def search_and_score(process: subprocess.Popen[str], name: str) -> list[float]:
    print(json.dumps(CASES[name]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def whole_command(line: str, environment: dict[str, str] | None) -> list[float]:
    return [command(*line.split(), rounds=1, env=environment)[0]]


def main() -> None:
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as empty:
        release = checked_out(RELEASE, Path(code))
        if release is None:
            return
        with worker(None, empty) as new, worker(release, empty) as old:
            for name in CASES:
                pairs = in_pairs(partial(search_and_score, new, name), partial(search_and_score, old, name))
                for place, step in enumerate(("search", "score")):
                    ratio = statistics.median(ours[place] / theirs[place] for ours, theirs in pairs)
                    report(f"{name}: the {step}", f"{ratio:.2f}× as long", "1.05×")
        for line in ("strategy=equal backend=numpy fresh_days=100", "+experiment=table1"):
            pairs = in_pairs(partial(whole_command, line, None), partial(whole_command, line, release))
            longer = statistics.median(ours[0] - theirs[0] for ours, theirs in pairs)
            report(f"the whole command {line}", f"{longer:+.2f} s", "+0.4 s")
