"""Proofs and bounds as whole commands, beside version 1.1."""

import json
import tempfile
from pathlib import Path

from benchmarks.release import RELEASE
from benchmarks.tools import checked_out, command, report

SINGLES = "problem.per_block=1"
LOGNORMAL = "distribution={name:lognormal,mean:10,sd:6} problem.no_show=0.1"
CASES = {
    "100 blocks of 1": (f"problem.blocks=100 {SINGLES}", "5 s, proved"),
    "100 blocks of 2": ("problem.blocks=100", ""),
    "100 lognormal blocks of 1": (f"problem.blocks=100 {SINGLES} {LOGNORMAL}", ""),
    "100 lognormal blocks of 2": (f"problem.blocks=100 {LOGNORMAL}", ""),
    "100 blocks of 1, fixed end": (f"problem.blocks=100 {SINGLES} problem.end=1300", ""),
    "40 blocks of 2": ("problem.blocks=40", "no slower"),
    "1,000 blocks of 1 with a pace": (f"problem.blocks=1000 {SINGLES} problem.pace=[1.2,0.8]", ""),
}


def outcome(settings: str, env: dict[str, str] | None = None) -> str:
    """The command's time, its cost, and what it claims."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = command(*settings.split(), f"output={folder}/run", rounds=1, env=env)
        run = json.loads(Path(folder, "run/results.json").read_text())["runs"][0]
    cost = run["estimate"]["cost"]["mean"]
    gap = run["search"]["gap_bound"]
    claim = "no bound"
    if run["search"]["proved_optimal"]:
        claim = "proved"
    elif gap is not None:
        claim = f"within {gap / (cost - gap):.3%}"
    return f"{seconds:.1f} s, {cost:,.3f}, {claim} "


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(RELEASE, Path(folder))
        for env in (None, release):
            command(rounds=1, env=env)  # It compiles the kernels.
        for name, (settings, target) in CASES.items():
            report(name, outcome(settings), target)
            if release is not None:
                report("  version 1.1", outcome(settings, release))
