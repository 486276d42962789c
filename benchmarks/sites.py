"""days by dispatch as whole commands, with their costs, beside version 1.1."""

import json
import tempfile
from pathlib import Path

from benchmarks.release import RELEASE
from benchmarks.searches import LABORATORY, VACCINATION
from benchmarks.tools import checked_out, command, report

#: The settings, and how much sooner the command should end.
CASES = {
    "3,000 patients, 60 doctors": (VACCINATION, "2×"),
    "800 patients, 20 doctors, two rushes": (LABORATORY, "1×"),
    **{name: (f"problem={name}", "1×") for name in ("three_doctors", "family_practice", "specialist")},
}
#: The first round may have to compile the kernels.
ROUNDS = 3


def solved(settings: str, env: dict[str, str] | None) -> tuple[float, float]:
    """The command's seconds, and the cost on fresh days."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = command(*settings.split(), f"output={folder}/run", rounds=1, env=env)
        run = json.loads(Path(folder, "run/results.json").read_text())["runs"][0]
    return seconds, run["estimate"]["cost"]["mean"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(RELEASE, Path(folder))
        if release is None:
            return
        for name, (settings, target) in CASES.items():
            turns = [[solved(settings, env) for env in (None, release)] for _ in range(ROUNDS)]
            (now, cost), (then, old_cost) = map(min, zip(*turns, strict=True))
            what = f"{name}: {cost:.2f} from {old_cost:.2f}, in {now:.1f} s"
            report(what, f"{then / now:.1f}×, from {then:.1f} s", f"{target}, and no dearer")
