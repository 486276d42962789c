"""searches and final scores beside the last release, in turns. It needs the repository's history."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.tools import checked_out, command, report

RELEASE = "6856932"
ROUNDS = 3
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
#: It uses only public names, so that it runs on both versions. The first turn also loads the kernels.
TIMING = """
import json, sys, time, warnings
import toolkit

warnings.simplefilter("ignore")
found = {}
for name, settings in json.loads(sys.argv[1]).items():
    searches, scores = [], []
    begun = time.perf_counter()
    while len(searches) < 2 or time.perf_counter() - begun < 2:
        study = toolkit.run(settings)
        searches.append(study[0].search.seconds)
        keywords = {key: study.config[key] for key in ("distribution", "cost", "backend", "fresh_days")}
        started = time.perf_counter()
        toolkit.evaluate(study[0].problem, study[0].schedule, **keywords)
        scores.append(time.perf_counter() - started)
    found[name] = {"search": min(searches), "score": min(scores)}
print(json.dumps(found))
"""


def timed(name: str, environment: dict[str, str] | None, folder: str) -> dict[str, float]:
    arguments = [sys.executable, "-c", TIMING, json.dumps({name: CASES[name]})]
    return json.loads(subprocess.check_output(arguments, env=environment, cwd=folder))[name]


def main() -> None:
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as empty:
        release = checked_out(RELEASE, Path(code))
        if release is None:
            return
        for name in CASES:
            turns = [(timed(name, None, empty), timed(name, release, empty)) for _ in range(ROUNDS)]
            for step in ("search", "score"):
                ours = min(turn[0][step] for turn in turns)
                theirs = min(turn[1][step] for turn in turns)
                report(f"{name}: the {step}", f"{ours:.4f} s: {ours / theirs:.2f}× as long", "1.05×")
        for line in ("strategy=equal backend=numpy fresh_days=100", "+experiment=table1"):
            turns = [
                [command(*line.split(), rounds=1, env=env)[0] for env in (None, release)] for _ in range(5)
            ]
            ours, theirs = map(min, zip(*turns, strict=True))
            report(f"the whole command {line}", f"{ours:.2f} s: {ours - theirs:+.2f} s", "+0.4 s")
